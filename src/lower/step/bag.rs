//! The steps of a bag. Each is one access to the counter of one value.

use super::evaluate::{EvalResult, Pick};
use super::sink::{Sink, StepFault};
use super::{NodeResult, ThreadStepper, WAIT, is_inside};
use crate::lower::compile::code::{CodeNode, CodePosition, CompiledTarget, NodeOp};
use crate::lower::layout::bag::BagId;
use crate::lower::layout::bits::copy;
use crate::model::trace::ViolationKind;

/// The parts of a [`NodeOp::Take`] beside its bag.
pub(super) struct Receive<'a> {
    pub target: Option<&'a CompiledTarget>,
    pub may_pass_await: bool,
    pub accepted: Option<&'a [u32]>,
}

impl<'a> ThreadStepper<'a> {
    pub(super) fn put<S: Sink>(
        self,
        bag: BagId,
        value: i64,
        node: &CodeNode,
        state: &mut [u64],
        sink: &mut S,
    ) -> EvalResult<NodeResult> {
        let bag = &self.system.bags[bag.index()];
        let Some(counter) = bag.counter(value) else {
            let fault = StepFault::new(ViolationKind::Range, node.span);
            sink.fail(StepFault { unlisted: Some((bag.memory, value)), ..fault });
            return Ok(if S::SKIPS_UNLISTED { NodeResult::Step(node.next) } else { NodeResult::Done });
        };
        self.settle(state, node.next);
        if S::ADDS_AT_ONCE {
            sink.add(counter, 1, state);
        } else {
            self.store(counter).count(state, true, |op, state| sink.reach(Some(op), state));
        }
        Ok(NodeResult::Done)
    }

    /// Takes each value that the control state does not rule out.
    pub(super) fn take<S: Sink>(
        self,
        bag: BagId,
        Receive { target, may_pass_await, accepted }: Receive,
        state: &mut [u64],
        at: CodePosition,
        sink: &mut S,
    ) -> EvalResult<NodeResult> {
        let (bag, next) = (&self.system.bags[bag.index()], self.thread.nodes[at as usize].next);
        let (mut result, saved) = (WAIT, sink.save());
        for position in 0..sink.unlisted(bag.memory).len() {
            let state = &mut copy(state);
            self.deliver(target, sink.unlisted(bag.memory)[position], state, at, next);
            if !matches!(self.selection(state), Some((_, false))) {
                sink.reach(None, state);
            }
        }
        let accepted = accepted.filter(|_| !S::ADDS_AT_ONCE);
        let count = accepted.map_or(bag.values.len(), <[u32]>::len);
        for number in 0..count {
            let position = accepted.map_or(number, |accepted| accepted[number] as usize);
            let (value, counter) = (bag.values[position], bag.counters[position]);
            if self.store(counter).lacks(state, 1) {
                continue;
            }
            if S::ADDS_AT_ONCE {
                // An index of the target may test this bag, and would have to see its new size. The sink
                // is after a proof, and gives up at a fault.
                if self.store(counter).tracked > 0
                    && target.is_some_and(|it| !matches!(it.slot, Pick::One(_)))
                {
                    return Err(ViolationKind::Index);
                }
                let state = &mut copy(state);
                self.deliver(target, value, state, at, next);
                sink.add(counter, -1, state);
                result = Ok(NodeResult::Done);
                continue;
            }
            // A `take` never trails a step, so nothing needs the state after the last value.
            let state = if number + 1 < count { &mut copy(state)[..] } else { &mut *state };
            self.store(counter).count(state, false, |op, state| {
                self.deliver(target, value, state, at, next);
                let selection = self.selection(state);
                if matches!(selection, Some((_, false))) {
                    return;
                }
                sink.choose(value);
                if let Some((wait, _)) = selection.filter(|_| may_pass_await) {
                    sink.step(wait, false);
                    self.settle(state, wait.next);
                }
                sink.reach(Some(op), state);
                sink.restore(saved);
                result = Ok(NodeResult::Done);
            });
        }
        result
    }

    /// The `await` that a `take` inside `atomic` has come to, and whether it holds. No other thread moves in
    /// that state and no property is looked at, so `merge-steps` leaves it out: as a dead end if the `await` is
    /// false, and otherwise by going on. A selective receive then costs what taking from one counter does.
    fn selection(self, state: &[u64]) -> Option<(&'a CodeNode, bool)> {
        let node = &self.thread.nodes[self.thread.position.get(state) as usize];
        let NodeOp::Await { condition, assumed: false } = &node.op else { return None };
        let merges = self.system.merging.after && is_inside(node, state);
        merges.then(|| condition.holds(state).ok()).flatten().map(|holds| (node, holds))
    }
}
