//! Which cells a term can read, and which elements an index can select in one thread.
//!
//! An index is evaluated, by the search's own code, for every combination of the values of the cells that it reads.
//! A cell can hold any value of its type, and a local only those that are assigned to it. A combination is left out
//! if it contradicts a condition that the thread has just passed. Where that is too much work, an index can select
//! any element.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::cells::{CellKind, Cells};
use super::flow::ThreadFlow;
use super::operands::{Operand, operands};
use crate::lower::compile::code::{NodeOp, ThreadCode};
use crate::lower::layout::bits::{BitField, BitSlot};
use crate::lower::step::evaluate::{Pick, Term};

/// The most combinations for one term.
const MAX_COMBINATIONS: usize = 4096;
/// The work on a whole program after which no index is evaluated, and after which the analysis gives up.
const MAX_EXACT_WORK: usize = 2_000_000;
pub const MAX_WORK: usize = 8_000_000;
/// How many locals are followed back to their assignments, and how many nodes back to conditions.
const MAX_DEPTH: usize = 8;
const MAX_DISTANCE: usize = 16;

/// A node that writes a local, the base of its slot, and the value if it is known.
type LocalWrite<'a> = (usize, i64, Option<&'a Term>);

/// A condition, its truth, and the cells that it reads.
type Guard<'a> = (&'a Term, bool, Vec<usize>);

pub struct IndexAnalysis<'a> {
    cells: &'a Cells,
    code: Option<(&'a ThreadCode, &'a ThreadFlow)>,
    definitions: FxHashMap<usize, Vec<LocalWrite<'a>>>,
    /// Per cell, the numbers that its field can hold, unless they are too many.
    domains: FxHashMap<usize, Option<Rc<[u64]>>>,
    depth: usize,
    /// Counts the quantifiers and their variables that [`IndexAnalysis::reads`] has met.
    quantifiers: usize,
    state: Vec<u64>,
    /// Above [`MAX_WORK`], the results are incomplete and must not be used.
    pub work: usize,
}

impl<'a> IndexAnalysis<'a> {
    /// For the properties, until it is told a thread.
    pub fn new(cells: &'a Cells, width: usize) -> IndexAnalysis<'a> {
        let (definitions, domains) = Default::default();
        let state = vec![0; width];
        IndexAnalysis { cells, code: None, definitions, domains, depth: 0, quantifiers: 0, state, work: 0 }
    }

    pub fn enter(&mut self, thread: &'a ThreadCode, flow: &'a ThreadFlow) {
        self.code = Some((thread, flow));
        self.definitions.clear();
        for at in 0..thread.nodes.len() {
            for operand in operands(thread, at) {
                self.work += 1;
                if let Operand::Write(slot, value) | Operand::Target(&Pick::One(slot), value) = operand
                    && let Some(cell) = self.cell(slot.field)
                    && self.cells.0[cell].kind == CellKind::Local
                {
                    self.definitions.entry(cell).or_default().push((at, slot.base, value));
                }
            }
        }
    }

    /// `None` for a field without bits. A field that is no known cell ends the analysis.
    pub fn cell(&mut self, field: BitField) -> Option<usize> {
        if field.mask == 0 {
            return None;
        }
        let cell = self.cells.find(field);
        self.work += if cell.is_some() { 1 } else { MAX_WORK + 1 };
        cell
    }

    /// Adds the cells that `term` can read. `at` is the node that evaluates it, if it is known.
    pub fn reads(&mut self, term: &Term, at: Option<usize>, into: &mut Vec<usize>) {
        match term {
            Term::Constant(_) => {}
            Term::Read(slot) => into.extend(self.cell(slot.field)),
            Term::Test(test) => into.extend(self.cell(test.field)),
            Term::Element(pick) => {
                let slots = self.candidates(pick, at, into);
                into.extend(slots.into_iter().filter_map(|slot| self.cell(slot.field)));
            }
            Term::Size { size, comparison: _, constant: _ } => {
                let fields =
                    self.candidates(size, at, into).into_iter().flat_map(|it| [it.height, it.negative]);
                into.extend(fields.filter_map(|field| self.cell(field)));
            }
            Term::Forwarded(..) => self.work += MAX_WORK + 1,
            Term::Bound(_) => self.quantifiers += 1,
            Term::Quantified { body, decisive: _, lo: _, hi: _ } => {
                self.quantifiers += 1;
                self.reads(body, at, into);
            }
            Term::Not(inner) | Term::Negate(inner) | Term::Wide(inner) => self.reads(inner, at, into),
            Term::Field(parts) => self.reads(&parts.0, at, into),
            Term::Arithmetic(_, parts) | Term::Compare(_, parts) => {
                parts.iter().for_each(|part| self.reads(part, at, into));
            }
            Term::If(parts) => parts.iter().for_each(|part| self.reads(part, at, into)),
            Term::Junction { parts, decisive: _ } => parts.iter().for_each(|part| self.reads(part, at, into)),
            Term::MixedRadix { digits, fault: _ } => {
                digits.iter().for_each(|(digit, _)| self.reads(digit, at, into));
            }
            Term::Select(index, all) => {
                for position in self.positions(index, all.len(), at, into) {
                    self.reads(&all[position], at, into);
                }
            }
        }
    }

    /// What `pick` can select. Adds the cells that its indices read.
    pub fn candidates<T: Copy>(
        &mut self,
        pick: &Pick<T>,
        at: Option<usize>,
        into: &mut Vec<usize>,
    ) -> Vec<T> {
        match pick {
            Pick::One(only) => vec![*only],
            Pick::Element(index, all) => {
                self.positions(index, all.len(), at, into).into_iter().map(|position| all[position]).collect()
            }
            Pick::Nested(index, all) => {
                let positions = self.positions(index, all.len(), at, into);
                positions.into_iter().flat_map(|position| self.candidates(&all[position], at, into)).collect()
            }
        }
    }

    fn positions(
        &mut self,
        index: &Term,
        length: usize,
        at: Option<usize>,
        into: &mut Vec<usize>,
    ) -> Vec<usize> {
        if self.work > MAX_WORK {
            return Vec::new();
        }
        self.reads(index, at, into);
        let positions: Vec<usize> = match self.values(index, at) {
            Some(values) => values.into_iter().flat_map(usize::try_from).filter(|&it| it < length).collect(),
            None => (0..length).collect(),
        };
        self.work += positions.len();
        positions
    }

    /// The cells that decide the value of `term`, unless it has a quantifier or lies in one.
    fn inputs(&mut self, term: &Term) -> Option<Vec<usize>> {
        let (mut cells, quantifiers) = (Vec::new(), self.quantifiers);
        self.reads(term, None, &mut cells);
        cells.sort_unstable();
        cells.dedup();
        (self.quantifiers == quantifiers).then_some(cells)
    }

    /// The values that `term` can have, or `None` for any.
    fn values(&mut self, term: &Term, at: Option<usize>) -> Option<Vec<i128>> {
        self.work += 1;
        if self.work > MAX_EXACT_WORK {
            return None;
        }
        let mut inputs = self.inputs(term)?;
        let (mut domains, mut combinations) = self.domains_of(&inputs)?;
        let mut conditions = Vec::new();
        for (condition, truth, cells) in at.map_or_else(Vec::new, |at| self.guards(at)) {
            let added = cells.iter().filter(|cell| !inputs.contains(cell));
            let wider: Vec<usize> = inputs.iter().chain(added).copied().collect();
            if wider.len() < inputs.len() + cells.len()
                && let Some(found) = self.domains_of(&wider)
            {
                (inputs, (domains, combinations)) = (wider, found);
                conditions.push((condition, truth));
            }
        }

        self.work += combinations * (1 + conditions.len());
        let mut values = Vec::new();
        for combination in 0..combinations {
            let mut rest = combination;
            for (&cell, domain) in inputs.iter().zip(&domains) {
                self.cells.0[cell].field.set(&mut self.state, domain[rest % domain.len()]);
                rest /= domain.len();
            }
            let agrees =
                |&(it, truth): &(&Term, bool)| it.exact(&self.state).is_ok_and(|it| (it != 0) == truth);
            if conditions.iter().all(agrees) {
                values.extend(term.exact(&self.state));
            }
        }
        values.sort_unstable();
        values.dedup();
        Some(values)
    }

    /// The domain of each cell, and the number of their combinations.
    fn domains_of(&mut self, cells: &[usize]) -> Option<(Vec<Rc<[u64]>>, usize)> {
        let (mut domains, mut combinations) = (Vec::new(), 1_usize);
        for &cell in cells {
            let domain = self.domain(cell)?;
            combinations = combinations.checked_mul(domain.len()).filter(|&it| it <= MAX_COMBINATIONS)?;
            domains.push(domain);
        }
        Some((domains, combinations))
    }

    /// The numbers that the field of `cell` can hold, in order, unless they are too many.
    pub fn domain(&mut self, cell: usize) -> Option<Rc<[u64]>> {
        if let Some(known) = self.domains.get(&cell) {
            return known.clone();
        }
        // An assignment that depends on the local itself finds its whole type here.
        let most = self.cells.0[cell].most;
        let whole: Option<Rc<[u64]>> = (most < MAX_COMBINATIONS as u64).then(|| (0..=most).collect());
        self.work += whole.as_ref().map_or(0, |whole| whole.len() / 8);
        self.domains.insert(cell, whole.clone());
        self.depth += 1;
        let domain = self.assigned(cell).or(whole);
        self.depth -= 1;
        self.domains.insert(cell, domain.clone());
        domain
    }

    /// The numbers that the assignments to a local can store. A value outside its type is not stored.
    fn assigned(&mut self, cell: usize) -> Option<Rc<[u64]>> {
        let definitions = self.definitions.get(&cell).filter(|_| self.depth <= MAX_DEPTH)?.clone();
        let (mut numbers, most) = (Vec::new(), self.cells.0[cell].most);
        for (at, base, value) in definitions {
            let values = self.values(value?, Some(at))?;
            let offsets = values.into_iter().flat_map(|it| u64::try_from(it.saturating_sub(base.into())));
            numbers.extend(offsets.filter(|&number| number <= most));
        }
        numbers.sort_unstable();
        numbers.dedup();
        Some(numbers.into())
    }

    /// The conditions on the one way to `at` whose cells nothing can have written since.
    fn guards(&mut self, mut at: usize) -> Vec<Guard<'a>> {
        let (mut guards, mut written, mut alone) = (Vec::new(), Vec::new(), true);
        let Some((thread, flow)) = self.code else { return guards };
        // These evaluate all their terms before they change anything.
        let is_simple = matches!(
            thread.nodes[at].op,
            NodeOp::Assign { .. }
                | NodeOp::Fill { .. }
                | NodeOp::Branch { .. }
                | NodeOp::Await { .. }
                | NodeOp::Assert(_)
                | NodeOp::Call { .. }
        );
        for _ in 0..if is_simple { MAX_DISTANCE } else { 0 } {
            let (&[before], 1..) = (&flow.predecessors[at][..], at) else { break };
            let node = &thread.nodes[before as usize];
            alone &= thread.nodes[at].atomic;
            let mut passed = None;
            match &node.op {
                NodeOp::Await { condition, .. } | NodeOp::Assert(condition) => {
                    passed = Some((condition, true))
                }
                NodeOp::Branch { condition, .. } => passed = Some((condition, node.next as usize == at)),
                NodeOp::Assign { target, .. } => {
                    written.extend(self.candidates(&target.slot, None, &mut Vec::new()));
                }
                NodeOp::Fill { slots, .. } => written.extend(slots.iter().copied()),
                NodeOp::Skip | NodeOp::Atomic | NodeOp::Either(_) | NodeOp::Fork { .. } => {}
                _ => break,
            }
            for (condition, truth) in passed.into_iter().flat_map(parts) {
                let Some(cells) = self.inputs(condition) else { continue };
                self.work += cells.len() + written.len();
                let is_read = |slot: &BitSlot| {
                    self.cells.find(slot.field).is_some_and(|it| cells.binary_search(&it).is_ok())
                };
                if !written.iter().filter(|slot| slot.field.mask != 0).any(is_read)
                    && (alone || cells.iter().all(|&cell| self.cells.is_local(cell)))
                {
                    guards.push((condition, truth, cells));
                }
            }
            at = before as usize;
        }
        guards
    }
}

/// The parts of a true `&&` or of a false `||`, each of which has that truth too.
pub fn parts((condition, truth): (&Term, bool)) -> impl Iterator<Item = (&Term, bool)> {
    let parts = match condition {
        Term::Junction { decisive, parts } if *decisive != truth => &parts[..],
        whole => std::slice::from_ref(whole),
    };
    parts.iter().map(move |part| (part, truth))
}
