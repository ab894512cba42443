//! Works out before the search which values a selective receive can accept.
//!
//! In `atomic { m = bag.take(); await m.to == self && …; }` a value that makes the `await` false is a dead end, which
//! `merge-steps` leaves out. Where the first conjuncts read nothing but `m`, they reject the same values in every state.

use super::partial_order::parts;
use crate::lower::compile::code::{CodeNode, NodeOp};
use crate::lower::layout::bag::BagLayout;
use crate::lower::layout::bits::BitField;
use crate::lower::step::evaluate::{Pick, Term};

/// Sets `accepted` at each such `Take` among `nodes`. States have `width` words.
pub fn install(nodes: &mut [CodeNode], bags: &[BagLayout], width: usize) {
    for at in 0..nodes.len() {
        let found = accepted(&nodes[at], nodes, bags, width);
        if let NodeOp::Take { accepted, .. } = &mut nodes[at].op {
            *accepted = found;
        }
    }
}

fn accepted(node: &CodeNode, nodes: &[CodeNode], bags: &[BagLayout], width: usize) -> Option<Box<[u32]>> {
    let NodeOp::Take { bag, target: Some(target), .. } = &node.op else { return None };
    let wait = Some(&nodes[node.next as usize]).filter(|next| next.atomic && target.field.is_none())?;
    let (NodeOp::Await { condition, assumed: false }, Pick::One(slot)) = (&wait.op, &target.slot) else {
        return None;
    };
    let conjuncts: Vec<&Term> =
        parts((condition, true)).map(|it| it.0).take_while(|it| reads_only(it, slot.field)).collect();
    // The elements of an array of bags list the same values.
    let values = &bags[first(bag).filter(|_| !conjuncts.is_empty())?.index()].values;
    let mut state = vec![0; width];
    let is_accepted = |&position: &u32| {
        let is_stored = target.store(&mut state, values[position as usize]).is_ok();
        !is_stored
            || conjuncts.iter().map(|it| it.holds(&state)).find(|it| *it != Ok(true)) != Some(Ok(false))
    };
    Some((0..values.len() as u32).filter(is_accepted).collect())
}

fn first<T: Copy>(pick: &Pick<T>) -> Option<T> {
    match pick {
        Pick::One(only) => Some(*only),
        Pick::Element(_, all) => all.first().copied(),
        Pick::Nested(_, all) => first(all.first()?),
    }
}

/// False where that is not plain to see.
fn reads_only(term: &Term, whole: BitField) -> bool {
    let is_within = |part: BitField| {
        part.word == whole.word && (part.mask << part.shift) & !(whole.mask << whole.shift) == 0
    };
    let all = |terms: &[Term]| terms.iter().all(|it| reads_only(it, whole));
    match term {
        Term::Constant(_) => true,
        Term::Read(slot) => is_within(slot.field),
        Term::Test(test) => is_within(test.field),
        Term::Not(inner) | Term::Negate(inner) => reads_only(inner, whole),
        Term::Field(parts) => reads_only(&parts.0, whole),
        Term::Arithmetic(_, parts) | Term::Compare(_, parts) => all(&parts[..]),
        Term::If(parts) => all(&parts[..]),
        Term::Junction { parts, .. } => all(parts),
        _ => false,
    }
}
