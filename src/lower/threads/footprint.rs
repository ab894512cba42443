//! What a step or a property can read or write.
//!
//! Every match here names each variant and each field on purpose: a thread-modular proof is only sound if nothing is left out.

use crate::lower::Lowered;
use crate::lower::compile::code::{CodeNode, CompiledTarget, LoopStart, NodeOp, SyncOp, ThreadCode};
use crate::lower::layout::bag::BagId;
use crate::lower::layout::bits::{BitField, BitSlot};
use crate::lower::layout::memory::StoreId;
use crate::lower::layout::primitives::SyncId;
use crate::lower::step::evaluate::{Pick, Term};
use crate::model::Comparison;
use crate::monoid::Memory;

/// Leaves out the registers, and what calls, returns and resets do to the thread's own locals.
#[derive(Default)]
pub struct Footprint {
    pub fields: Vec<BitField>,
    pub memories: Vec<Memory>,
    /// A field, and a value that a comparison tells from the one below it.
    pub thresholds: Vec<(BitField, i64)>,
    /// The step may have to wait.
    pub may_wait: bool,
}

impl Footprint {
    pub fn of_term(term: &Term) -> Footprint {
        let mut footprint = Footprint::default();
        footprint.term(term);
        footprint
    }

    pub fn of_target(target: &CompiledTarget) -> Footprint {
        let mut footprint = Footprint::default();
        footprint.target(target);
        footprint
    }

    pub fn of_node(lowered: &Lowered, thread: &ThreadCode, node: &CodeNode) -> Footprint {
        let mut all = Footprint::default();
        match &node.op {
            NodeOp::Skip | NodeOp::Fork { otherwise: _ } | NodeOp::Either(_) | NodeOp::Atomic => {}
            NodeOp::FillFreely(_) | NodeOp::End | NodeOp::Ended => {}
            NodeOp::Assign { target, value } => {
                all.target(target);
                all.term(value);
            }
            NodeOp::Choose { target, single: _ } => all.target(target),
            NodeOp::Match { value, ranges: _ } => all.term(value),
            NodeOp::BeginLoop(start) => {
                let LoopStart { first, last, variable, limit, otherwise: _ } = &**start;
                [first, last].into_iter().for_each(|end| all.term(end));
                all.fields.extend([variable.field, limit.field]);
            }
            NodeOp::Iterate { slot, last, body: _ } => all.fields.extend([slot.field, last.field]),
            NodeOp::Fill { value, slots, ty: _ } => {
                slots.iter().for_each(|&slot| all.slot(slot));
                all.term(value);
            }
            NodeOp::Branch { condition, otherwise: _ } | NodeOp::Assert(condition) => all.term(condition),
            // The other tests of the chain are nodes too, and read the same field.
            NodeOp::Switch(table) => all.term(&Term::Test(table.first)),
            NodeOp::Await { condition, assumed: _ } => {
                all.term(condition);
                all.may_wait = true;
            }
            NodeOp::Count { counter, amount, up } => {
                all.store(lowered, counter);
                all.term(amount);
                all.may_wait = !up;
            }
            NodeOp::Push { stack, value, ty: _ } => {
                all.store(lowered, stack);
                all.term(value);
            }
            NodeOp::Pop { stack, target, keep: _ } => {
                all.store(lowered, stack);
                target.iter().for_each(|target| all.target(target));
                all.may_wait = true;
            }
            NodeOp::Put { bag, value, ty: _ } => {
                all.bag(lowered, bag);
                all.term(value);
            }
            NodeOp::Take { bag, target, may_pass_await: _, accepted: _ } => {
                all.bag(lowered, bag);
                target.iter().for_each(|target| all.target(target));
                all.may_wait = true;
            }
            NodeOp::Sync(op) => all.synchronization(lowered, thread, op),
            NodeOp::Open(stack) => all.store(lowered, stack),
            NodeOp::Close(stack) => {
                all.store(lowered, stack);
                all.may_wait = true;
            }
            NodeOp::Call { arguments, site: _ } => arguments.iter().for_each(|argument| all.term(argument)),
            NodeOp::Spawn { kind, arguments } => {
                arguments.iter().for_each(|argument| all.term(argument));
                all.fields.extend(
                    lowered.threads[lowered.places[*kind].clone()].iter().flat_map(ThreadCode::fields),
                );
            }
            NodeOp::Return { routine, value } => {
                value.iter().for_each(|(value, _)| all.term(value));
                let sites = thread.sites.iter().filter(|site| site.callee == *routine);
                sites.flat_map(|site| &site.target).for_each(|target| all.target(target));
            }
        }
        all
    }

    fn synchronization(&mut self, lowered: &Lowered, thread: &ThreadCode, op: &SyncOp) {
        let shared = |all: &mut Footprint, id: SyncId| {
            let layout = &lowered.sync.all[id.index()];
            all.fields.extend(layout.cells.iter().map(|cell| cell.field).chain([layout.level]));
        };
        let (primitives, terms, targets): (&[&Pick<SyncId>], &[&Term], [Option<&CompiledTarget>; 2]) =
            match op {
                SyncOp::Swap { place, value, target } | SyncOp::FetchAdd { place, amount: value, target } => {
                    (&[], &[value], [Some(place), target.as_ref()])
                }
                SyncOp::CompareAndSwap { place, expected, new, target } => {
                    (&[], &[expected, new], [Some(place), target.as_ref()])
                }
                SyncOp::Lock(it) | SyncOp::Unlock(it) | SyncOp::Notify { condition: it, all: _ } => {
                    (&[it], &[], [None; 2])
                }
                SyncOp::TryLock { mutex: it, target }
                | SyncOp::Receive { channel: it, target, rendezvous: _ } => {
                    (&[it], &[], [target.as_ref(), None])
                }
                SyncOp::Wait { condition, mutex } => (&[condition, mutex], &[], [None; 2]),
                SyncOp::WaitIf { condition: it, test: value, otherwise: _ }
                | SyncOp::Send { channel: it, value, ty: _, rendezvous: _ } => (&[it], &[value], [None; 2]),
                SyncOp::Resume => (&[], &[], [None; 2]),
            };
        primitives.iter().for_each(|primitive| self.pick(primitive, &shared));
        terms.iter().for_each(|term| self.term(term));
        targets.into_iter().flatten().for_each(|target| self.target(target));
        self.fields.extend(thread.sync.fields());
        match op {
            SyncOp::Resume => thread.sync.held.iter().for_each(|&(mutex, _)| shared(self, mutex)),
            // It writes to the sleepers, but `ThreadView::steps` lets those wake at any time.
            SyncOp::Notify { .. } => {}
            // It also takes the step of one of these receivers, which has a footprint of its own.
            SyncOp::Send { channel, rendezvous: true, .. } => self.pick(channel, &|all, id: SyncId| {
                let receivers = &lowered.sync.all[id.index()].receivers;
                all.fields.extend(receivers.iter().map(|&receiver| lowered.threads[receiver].position));
            }),
            SyncOp::Swap { .. } | SyncOp::FetchAdd { .. } | SyncOp::CompareAndSwap { .. } => {}
            SyncOp::Lock(_) | SyncOp::TryLock { .. } | SyncOp::Unlock(_) => {}
            SyncOp::Wait { .. } | SyncOp::WaitIf { .. } | SyncOp::Send { .. } | SyncOp::Receive { .. } => {}
        }
        self.may_wait = match op {
            SyncOp::Lock(_) | SyncOp::Resume | SyncOp::Send { .. } | SyncOp::Receive { .. } => true,
            SyncOp::Swap { .. } | SyncOp::FetchAdd { .. } | SyncOp::CompareAndSwap { .. } => false,
            SyncOp::TryLock { .. } | SyncOp::Unlock(_) | SyncOp::Notify { .. } => false,
            SyncOp::Wait { .. } | SyncOp::WaitIf { .. } => false,
        };
    }

    fn bag(&mut self, lowered: &Lowered, bag: &Pick<BagId>) {
        self.pick(bag, &|all, id: BagId| {
            lowered.bags[id.index()]
                .counters
                .iter()
                .for_each(|&counter| all.store(lowered, &Pick::One(counter)));
        });
    }

    fn pick<T: Copy>(&mut self, pick: &Pick<T>, each: &impl Fn(&mut Footprint, T)) {
        match pick {
            Pick::One(only) => each(self, *only),
            Pick::Element(index, all) => {
                self.term(index);
                all.iter().for_each(|&element| each(self, element));
            }
            Pick::Nested(index, all) => {
                self.term(index);
                all.iter().for_each(|inner| self.pick(inner, each));
            }
        }
    }

    fn slot(&mut self, slot: BitSlot) {
        self.fields.push(slot.field);
    }

    fn target(&mut self, target: &CompiledTarget) {
        self.pick(&target.slot, &Footprint::slot);
    }

    fn store(&mut self, lowered: &Lowered, store: &Pick<StoreId>) {
        self.pick(store, &|all, id: StoreId| {
            let store = &lowered.stores[id.index()];
            all.fields
                .extend([store.size.height, store.size.negative].iter().chain(store.rows.iter().flatten()));
            all.memories.extend(store.vertex.iter().chain(&store.within));
        });
    }

    fn term(&mut self, term: &Term) {
        match term {
            Term::Constant(_) | Term::Bound(_) => {}
            Term::Read(slot) => self.slot(*slot),
            // A program with store buffers is not split into threads.
            Term::Element(pick) | Term::Forwarded(pick, _) => self.pick(pick, &Footprint::slot),
            Term::Test(test) => {
                self.fields.push(test.field);
                let ends = [test.from, test.from.saturating_add(test.extent).saturating_add(1)];
                self.thresholds.extend(ends.into_iter().flat_map(i64::try_from).map(|end| (test.field, end)));
            }
            Term::Not(inner)
            | Term::Negate(inner)
            | Term::Wide(inner)
            | Term::Quantified { body: inner, .. } => self.term(inner),
            Term::Arithmetic(_, operands) | Term::Compare(_, operands) => {
                operands.iter().for_each(|operand| self.term(operand))
            }
            Term::If(parts) => parts.iter().for_each(|part| self.term(part)),
            Term::Select(index, all) => all.iter().chain([&**index]).for_each(|part| self.term(part)),
            Term::Field(parts) => self.term(&parts.0),
            Term::MixedRadix { digits, fault: _ } => digits.iter().for_each(|(digit, _)| self.term(digit)),
            Term::Junction { parts, .. } => parts.iter().for_each(|part| self.term(part)),
            Term::Size { size, comparison, constant } => self.pick(size, &|all, size| {
                all.fields.extend([size.height, size.negative]);
                if !matches!(comparison, Comparison::LessEqual | Comparison::Greater) {
                    all.thresholds.push((size.height, *constant));
                }
                if !matches!(comparison, Comparison::Less | Comparison::GreaterEqual) {
                    all.thresholds.push((size.height, constant.saturating_add(1)));
                }
            }),
        }
    }
}
