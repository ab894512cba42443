//! Runs one thread from a control state to the next.
//!
//! One transition covers as many source steps as it safely can: the local steps before a visible one,
//! the local steps after it that cannot branch, and the inside of an `atomic` block, up to the first
//! operation on memory. A thread that stops in the middle of a step or a block keeps the others out.

pub(crate) mod access;
mod bag;
pub(crate) mod deadlock;
pub(crate) mod evaluate;
mod regions;
pub(crate) mod sink;
mod spawn;
mod store_buffer;
pub(crate) mod successors;
mod synchronization;
mod threaded;
pub(crate) mod whole_block;

use self::evaluate::EvalResult;
use self::regions::{begin_step, choose_way};
use self::sink::{Sink, StepFault};
use super::Lowered;
use super::compile::code::{CodeNode, CodePosition, NodeOp, ThreadCode, checked};
use super::layout::bits::copy;
use super::reduce::merge_steps::MergeState;
use crate::model::trace::ViolationKind;
use crate::system::LetterOp;

/// How executing a node ended.
pub enum NodeResult {
    Step(CodePosition),
    Wait {
        assumed: bool,
    },
    /// Everything that follows has been reported.
    Done,
}

const WAIT: EvalResult<NodeResult> = Ok(NodeResult::Wait { assumed: false });

/// Takes the steps of one thread.
#[derive(Clone, Copy)]
pub struct ThreadStepper<'a> {
    pub system: &'a Lowered,
    pub thread: &'a ThreadCode,
    pub number: usize,
}

impl ThreadStepper<'_> {
    pub fn run<S: Sink>(self, state: &mut [u64], mut merged: MergeState, sink: &mut S) {
        loop {
            let node = &self.thread.nodes[merged.at as usize];
            node.dying.clear(state);
            let mut trailing = false;
            if merged.stepped {
                let inside = is_inside(node, state);
                trailing = merged.committed && !inside;
                let merges = node.deterministic_local && self.system.merging.after && !S::CHECKS_ENABLEDNESS;
                if !merged.has_room_for(node) || trailing && !merges || !node.offers.is_empty() {
                    self.stand(state, merged.at, inside);
                    return sink.reach(None, state);
                }
                merged.steps_left -= 1;
            }
            sink.mark(self.thread.arrival_mark(merged.at));
            if node.empties_buffer && self.has_waiting_writes(state) {
                return sink.wait(false);
            }
            merged.committed |= !node.local;
            match &node.op {
                NodeOp::Atomic => {
                    (merged.at, merged.stepped) = (node.next, false);
                    continue;
                }
                NodeOp::Either(branches) => {
                    return self.fork(state, sink, branches.iter(), |&branch, _, _| {
                        merged.branch(branch, false, node)
                    });
                }
                _ => {}
            }
            let saved = sink.save();
            begin_step(node, trailing, state, sink);
            match self.execute(node, state, merged, sink) {
                Ok(NodeResult::Step(next)) => (merged.at, merged.stepped) = (next, true),
                Ok(NodeResult::Done) => return,
                // The state before a trailing step is real, and its properties come first.
                _ if trailing => {
                    sink.restore(saved);
                    self.stand(state, merged.at, false);
                    return sink.reach(None, state);
                }
                Ok(NodeResult::Wait { assumed }) => return sink.wait(assumed),
                Err(kind) => return sink.fail(StepFault::new(kind, node.span)),
            }
        }
    }

    /// Stops the thread at `at`, or after the local steps from there that can trail the step just taken.
    fn trail<S: Sink>(self, state: &mut [u64], at: CodePosition, sink: &mut S) {
        let mut merged = MergeState::new(at, true);
        loop {
            let node = &self.thread.nodes[merged.at as usize];
            node.dying.clear(state);
            let merges = node.deterministic_local && self.system.merging.after && !S::CHECKS_ENABLEDNESS;
            if !merges || !merged.has_room_for(node) {
                break;
            }
            merged.steps_left -= 1;
            sink.mark(self.thread.arrival_mark(merged.at));
            let saved = sink.save();
            begin_step(node, true, state, sink);
            let Ok(NodeResult::Step(next)) = self.execute(node, state, merged, sink) else {
                sink.restore(saved);
                break;
            };
            merged.at = next;
        }
        self.stand(state, merged.at, false);
    }

    #[inline(always)]
    fn stand(self, state: &mut [u64], at: CodePosition, exclusive: bool) {
        self.thread.position.set(state, at.into());
        self.system.registers.owner.set(state, if exclusive { self.number as u64 + 1 } else { 0 });
    }

    /// Stops the thread at `at`, after an access or in the middle of a step.
    pub fn settle(self, state: &mut [u64], at: CodePosition) {
        let node = &self.thread.nodes[at as usize];
        node.dying.clear(state);
        self.stand(state, at, is_inside(node, state) || self.system.registers.phase.get(state) != 0);
    }

    pub fn stop<S: Sink>(
        self,
        op: Option<LetterOp>,
        state: &mut [u64],
        at: CodePosition,
        sink: &mut S,
    ) -> EvalResult<NodeResult> {
        self.settle(state, at);
        sink.reach(op, state);
        Ok(NodeResult::Done)
    }

    /// Runs on from a copy of `state` for each alternative.
    #[inline(never)]
    fn fork<S: Sink, T>(
        self,
        state: &[u64],
        sink: &mut S,
        alternatives: impl Iterator<Item = T>,
        take: impl Fn(T, &mut [u64], &mut S) -> MergeState,
    ) {
        let saved = sink.save();
        for alternative in alternatives {
            let mut state = copy(state);
            let merged = take(alternative, &mut state, sink);
            self.run(&mut state, merged, sink);
            sink.restore(saved);
        }
    }

    /// A local step that fails or waits leaves `state` as it was.
    #[inline(always)]
    fn execute<S: Sink>(
        self,
        node: &CodeNode,
        state: &mut [u64],
        merged: MergeState,
        sink: &mut S,
    ) -> EvalResult<NodeResult> {
        match &node.op {
            NodeOp::Skip => {}
            NodeOp::Assign { target, value } => {
                let slot = target.slot.resolve(state)?;
                let value = checked(value.number(state)?, target.ty)?;
                if let Some(write) = node.write.as_deref().filter(|_| !is_inside(node, state)) {
                    return self.issue(
                        (node, write),
                        value,
                        |state| target.write(slot, state, value),
                        state,
                        sink,
                    );
                }
                target.write(slot, state, value);
            }
            NodeOp::Fill { slots, ty, value } => {
                let value = checked(value.number(state)?, *ty)?;
                slots.iter().for_each(|slot| slot.set(state, value));
            }
            NodeOp::Choose { target, .. } if node.fanout == 1 => {
                target.store(state, target.ty.lo)?;
                sink.choose(target.ty.lo);
            }
            NodeOp::Choose { target, .. } => {
                let slot = target.slot.resolve(state)?;
                self.fork(state, sink, target.ty.lo..=target.ty.hi, |value, state, sink| {
                    sink.choose(value);
                    target.write(slot, state, value);
                    merged.branch(node.next, true, node)
                });
                return Ok(NodeResult::Done);
            }
            NodeOp::Branch { condition, otherwise } => {
                return Ok(NodeResult::Step(if condition.holds(state)? { node.next } else { *otherwise }));
            }
            NodeOp::Switch(table) if !table.first.holds(state) => {
                let target = table.target(state);
                let failed = table.chain.iter().take_while(|&&test| test != target);
                sink.skip(failed.map(|&test| &self.thread.nodes[test as usize]));
                return Ok(NodeResult::Step(target));
            }
            NodeOp::Switch(_) => {}
            NodeOp::Fork { otherwise } => {
                self.fork(
                    state,
                    sink,
                    [(0, *otherwise), (1, node.next)].into_iter(),
                    |(value, at), state, sink| {
                        sink.choose(value);
                        choose_way(node, usize::from(value == 0), state, sink);
                        merged.branch(at, true, node)
                    },
                );
                return Ok(NodeResult::Done);
            }
            NodeOp::Match { value, ranges } => {
                let value = value.number(state)?;
                let found = ranges.iter().find(|(range, _)| range.contains(&value));
                return Ok(NodeResult::Step(found.expect("the patterns cover every value").1));
            }
            NodeOp::BeginLoop(start) => {
                let (first, last) = (start.first.number(state)?, start.last.number(state)?);
                if first > last {
                    return Ok(NodeResult::Step(start.otherwise));
                }
                start.variable.set(state, first as i64);
                start.limit.set(state, last as i64);
            }
            NodeOp::Sync(op) => return self.synchronize(op, node, state, merged, sink),
            NodeOp::Iterate { slot, last, body } => {
                let value = slot.get(state);
                if value < last.get(state) {
                    slot.set(state, value + 1);
                    return Ok(NodeResult::Step(*body));
                }
            }
            NodeOp::Await { condition, assumed } => {
                if !condition.holds(state)? {
                    return Ok(NodeResult::Wait { assumed: *assumed });
                }
                sink.mark(self.thread.passage_mark(merged.at));
            }
            NodeOp::Assert(condition) => {
                if !condition.holds(state)? {
                    return Err(ViolationKind::Assertion);
                }
            }
            NodeOp::Spawn { kind, arguments } => return self.spawn(*kind, arguments, node.next, state, sink),
            NodeOp::End => return Ok(NodeResult::Step(self.thread.ended())),
            NodeOp::Either(_) | NodeOp::Atomic | NodeOp::Ended => return Ok(NodeResult::Done),
            _ => return self.access(node, state, merged.at, sink),
        }
        Ok(NodeResult::Step(node.next))
    }
}

#[inline(always)]
pub fn is_inside(node: &CodeNode, state: &[u64]) -> bool {
    node.atomic || node.inherited.get(state) != 0
}
