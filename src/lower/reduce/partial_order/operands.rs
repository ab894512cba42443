//! What each operation names.
//!
//! The matches list every variant and every field on purpose: an operand that is left out loses runs.

use smallvec::SmallVec;

use super::effect::ResourceEffect;
use crate::lower::compile::code::{CompiledTarget, LoopStart, NodeOp, SyncOp, ThreadCode};
use crate::lower::layout::bag::BagId;
use crate::lower::layout::bits::{BitField, BitSlot};
use crate::lower::layout::memory::StoreId;
use crate::lower::layout::primitives::SyncId;
use crate::lower::step::evaluate::{Pick, Term};

/// The `Option<&Term>` of a write is the whole new value, where one term gives it. It is an operand too.
#[derive(Clone, Copy)]
pub enum Operand<'a> {
    Value(&'a Term),
    Read(BitField),
    Write(BitSlot, Option<&'a Term>),
    Target(&'a Pick<BitSlot>, Option<&'a Term>),
    Primitive(&'a Pick<SyncId>, ResourceEffect),
    Memory(&'a Pick<StoreId>),
    Bag(&'a Pick<BagId>),
}

type Operands<'a> = SmallVec<[Operand<'a>; 4]>;

fn written(target: &CompiledTarget) -> Operand<'_> {
    Operand::Target(&target.slot, None)
}

/// Leaves out what only resets or restores the thread's own fields.
pub fn operands(thread: &ThreadCode, at: usize) -> Operands<'_> {
    use Operand::{Bag, Memory, Read, Target, Value, Write};
    let mut all = Operands::new();
    match &thread.nodes[at].op {
        NodeOp::Skip | NodeOp::Fork { otherwise: _ } | NodeOp::Either(_) | NodeOp::Atomic | NodeOp::Ended => {
        }
        // It sets a local array.
        NodeOp::FillFreely(_) => {}
        NodeOp::Assign { target, value } => {
            all.extend([Target(&target.slot, target.field.is_none().then_some(value)), Value(value)]);
        }
        NodeOp::Choose { target, single: _ } => all.push(written(target)),
        NodeOp::Fill { slots, ty: _, value } => {
            all.extend(slots.iter().map(|&slot| Write(slot, Some(value))).chain([Value(value)]));
        }
        NodeOp::Branch { condition: value, otherwise: _ }
        | NodeOp::Match { value, ranges: _ }
        | NodeOp::Await { condition: value, assumed: _ }
        | NodeOp::Assert(value) => all.push(Value(value)),
        // The tests that it jumps over read the same field.
        NodeOp::Switch(table) => all.push(Read(table.first.field)),
        NodeOp::BeginLoop(start) => {
            let LoopStart { first, last, variable, limit, otherwise: _ } = &**start;
            all.extend([Value(first), Value(last), Write(*variable, None), Write(*limit, None)]);
        }
        NodeOp::Iterate { slot, last, body: _ } => all.extend([Write(*slot, None), Read(last.field)]),
        NodeOp::Count { counter: store, amount: value, up: _ }
        | NodeOp::Push { stack: store, ty: _, value } => {
            all.extend([Memory(store), Value(value)]);
        }
        NodeOp::Pop { stack, target, keep: _ } => {
            all.extend(target.iter().map(written).chain([Memory(stack)]))
        }
        NodeOp::Open(stack) | NodeOp::Close(stack) => all.push(Memory(stack)),
        NodeOp::Put { bag, ty: _, value } => all.extend([Bag(bag), Value(value)]),
        NodeOp::Take { bag, target, may_pass_await: _, accepted: _ } => {
            all.extend(target.iter().map(written).chain([Bag(bag)]))
        }
        NodeOp::Sync(op) => synchronization(op, &thread.nodes[at.saturating_sub(1)].op, &mut all),
        NodeOp::Call { site, arguments } => {
            let callee = &thread.routines[thread.sites[*site as usize].callee as usize];
            for (argument, &(slot, _)) in arguments.iter().zip(&callee.parameters) {
                all.extend([Value(argument), Write(slot, Some(argument))]);
            }
        }
        NodeOp::Spawn { .. } => unreachable!("a program that starts threads is not reduced"),
        NodeOp::Return { routine, value } => {
            all.extend(value.iter().map(|(value, _)| Value(value)));
            let sites = thread.sites.iter().filter(|site| site.callee == *routine);
            all.extend(sites.flat_map(|site| &site.target).map(written));
        }
        // A term reads a position only as `finished`, which no other step changes.
        NodeOp::End => all.push(Write(BitSlot { field: thread.position, base: 0 }, None)),
    }
    all
}

/// Falling asleep and going on change only the thread's own fields, which a `notify` reads and writes. So they
/// count as reading the condition.
///
/// A rendezvous looks at where the other side stands, and moves it. So both sides count as writing the channel:
/// with a thread that stands at one, a stubborn set holds all that can ever meet it.
fn synchronization<'a>(op: &'a SyncOp, before: &'a NodeOp, all: &mut Operands<'a>) {
    use Operand::{Primitive, Value};
    let mut deliver = |target: &'a Option<CompiledTarget>, operands: &[Operand<'a>]| {
        all.extend(operands.iter().copied().chain(target.iter().map(written)));
    };
    let unless_rendezvous =
        |rendezvous: &bool, effect| if *rendezvous { ResourceEffect::Write } else { effect };
    match op {
        SyncOp::Swap { place, value, target } | SyncOp::FetchAdd { place, amount: value, target } => {
            deliver(target, &[written(place), Value(value)]);
        }
        SyncOp::CompareAndSwap { place, expected, new, target } => {
            deliver(target, &[written(place), Value(expected), Value(new)]);
        }
        SyncOp::TryLock { mutex, target } => deliver(target, &[Primitive(mutex, ResourceEffect::Write)]),
        SyncOp::Receive { channel, target, rendezvous } => {
            deliver(target, &[Primitive(channel, unless_rendezvous(rendezvous, ResourceEffect::Remove))]);
        }
        SyncOp::Send { channel, ty: _, value, rendezvous } => {
            all.extend([
                Primitive(channel, unless_rendezvous(rendezvous, ResourceEffect::Add)),
                Value(value),
            ]);
        }
        SyncOp::Lock(mutex) => all.push(Primitive(mutex, ResourceEffect::Add)),
        SyncOp::Unlock(mutex) => all.push(Primitive(mutex, ResourceEffect::Remove)),
        SyncOp::Wait { condition, mutex } => {
            all.extend([
                Primitive(condition, ResourceEffect::Read),
                Primitive(mutex, ResourceEffect::Remove),
            ]);
        }
        SyncOp::WaitIf { condition, test, otherwise: _ } => {
            all.extend([Primitive(condition, ResourceEffect::Read), Value(test)]);
        }
        SyncOp::Notify { condition, all: _ } => all.push(Primitive(condition, ResourceEffect::Write)),
        SyncOp::Resume => match before {
            NodeOp::Sync(wait) => match &**wait {
                SyncOp::Wait { condition, mutex } => {
                    all.extend([
                        Primitive(condition, ResourceEffect::Read),
                        Primitive(mutex, ResourceEffect::Add),
                    ]);
                }
                SyncOp::WaitIf { condition, .. } => all.push(Primitive(condition, ResourceEffect::Read)),
                _ => unreachable!("a `Resume` follows its `Wait` or `WaitIf`"),
            },
            _ => unreachable!("a `Resume` follows its `Wait` or `WaitIf`"),
        },
    }
}
