//! The steps that operate on memory, calls and returns among them.
//!
//! A transition has at most one operation, or a pop and the push that replaces it. A step with more
//! goes through states in which the registers say what is left to do and no other thread moves.

use smallvec::{SmallVec, smallvec};

use super::bag::Receive;
use super::evaluate::{EvalResult, Term};
use super::sink::{Sink, StepFault};
use super::{NodeResult, ThreadStepper, WAIT, is_inside};
use crate::base::limits::MAX_COUNTER_CONSTANT;
use crate::lower::Lowered;
use crate::lower::compile::code::{CodeNode, CodePosition, CompiledTarget, NodeOp, Routine, checked};
use crate::lower::layout::bits::{copy, gather, scatter};
use crate::lower::layout::memory::{StoreId, StoreLayout};
use crate::lower::layout::registers::{Registers, StepPhase};
use crate::model::CallKind;
use crate::model::trace::ViolationKind;
use crate::monoid::Memory;
use crate::system::{Letter, LetterOp};

impl Lowered {
    /// Chooses the next free value in every way, and lets `settle` finish each state.
    pub fn choose_free<S: Sink>(
        &self,
        state: &[u64],
        list: u32,
        done: u64,
        sink: &mut S,
        settle: impl Fn(&mut [u64]),
    ) {
        let values = &self.free_lists[list as usize];
        let (slot, ty) = values[done as usize];
        let rest = if done as usize + 1 < values.len() {
            StepPhase::Choosing { list, done: done + 1 }
        } else {
            StepPhase::Idle
        };
        let saved = sink.save();
        for value in ty.lo..=if slot.field.mask == 0 { ty.lo } else { ty.hi } {
            let mut state = copy(state);
            sink.choose(value);
            slot.set(&mut state, value);
            self.registers.set_phase(&mut state, rest);
            settle(&mut state);
            sink.reach(None, &mut state);
            sink.restore(saved);
        }
    }
}

impl<'a> ThreadStepper<'a> {
    pub(super) fn store(self, id: StoreId) -> &'a StoreLayout {
        &self.system.stores[id.index()]
    }

    #[inline(never)]
    pub fn access<S: Sink>(
        self,
        node: &CodeNode,
        state: &mut [u64],
        at: CodePosition,
        sink: &mut S,
    ) -> EvalResult<NodeResult> {
        let registers = &self.system.registers;
        match &node.op {
            NodeOp::FillFreely(fresh) => {
                registers.start_scope(state, fresh);
                return self.stop(None, state, node.next, sink);
            }
            NodeOp::Count { counter, amount, up } => {
                let counter = counter.resolve(state)?;
                let amount = match amount.number(state)? {
                    ..0 => return Err(ViolationKind::Range),
                    0 => return Ok(NodeResult::Step(node.next)),
                    amount => u64::try_from(amount).unwrap_or(u64::MAX),
                };
                if !up && self.store(counter).lacks(state, amount) {
                    return WAIT;
                }
                if amount > MAX_COUNTER_CONSTANT {
                    let store = self.store(counter);
                    let may_wait = !up && !store.signed && store.tracked < amount && !S::CHECKS_ENABLEDNESS;
                    self.probe(
                        counter,
                        if may_wait { amount.min(Registers::MAX_PROBED) } else { 0 },
                        state,
                        at,
                        sink,
                    );
                    return Ok(NodeResult::Done);
                }
                self.count(counter, *up, amount, state, node.next, sink);
            }
            NodeOp::Push { stack, ty, value } => {
                let store = self.store(stack.resolve(state)?);
                let op = store.push_value(state, checked(value.number(state)?, *ty)?);
                return self.stop(Some(op), state, node.next, sink);
            }
            NodeOp::Pop { stack, target, keep } => {
                let store = self.store(stack.resolve(state)?);
                if store.lacks(state, 1) {
                    return WAIT;
                }
                let Some(top) = top_of(store, sink) else { return Ok(NodeResult::Done) };
                let value = store.top_value(state, &top);
                if *keep || store.close(state, &top) {
                    self.deliver(target.as_ref(), value, state, at, node.next);
                    sink.reach_after_take(keep.then_some(top), state);
                }
            }
            NodeOp::Put { bag, ty, value } => {
                let bag = bag.resolve(state)?;
                let value = checked(value.number(state)?, *ty)?;
                return self.put(bag, value, node, state, sink);
            }
            NodeOp::Take { bag, target, may_pass_await, accepted } => {
                let receive = Receive {
                    target: target.as_ref(),
                    may_pass_await: *may_pass_await,
                    accepted: accepted.as_deref(),
                };
                return self.take(bag.resolve(state)?, receive, state, at, sink);
            }
            NodeOp::Open(stack) => {
                let store = self.store(stack.resolve(state)?);
                let op = store.open(state);
                registers.start_scope(state, &store.fresh);
                return self.stop(Some(op), state, node.next, sink);
            }
            NodeOp::Close(stack) => {
                let stack = stack.resolve(state)?;
                if self.store(stack).lacks(state, 1) {
                    return WAIT;
                }
                if !self.store(stack).within.is_empty() && !S::CHECKS_ENABLEDNESS {
                    self.store(stack).clear_top(state);
                    registers.set_phase(state, StepPhase::Closing(stack));
                    return self.stop(None, state, node.next, sink);
                }
                self.close(self.store(stack), state, node.next, sink);
            }
            NodeOp::Call { site, arguments } => return self.call(node, *site, arguments, state, sink),
            NodeOp::Return { routine, value } => {
                let result =
                    value.as_ref().map(|(value, ty)| checked(value.number(state)?, *ty)).transpose()?;
                return self.begin_return(*routine, result, state, at, sink);
            }
            _ => {}
        }
        Ok(NodeResult::Done)
    }

    /// Goes on with an unfinished step.
    pub fn resume<S: Sink>(self, phase: StepPhase, state: &mut [u64], sink: &mut S) {
        let at = self.thread.position.get(state) as CodePosition;
        let node = &self.thread.nodes[at as usize];
        match (phase, &node.op) {
            (StepPhase::Counting { counter, up, left }, _) => self.count(counter, up, left, state, at, sink),
            (StepPhase::Probing { counter, left }, _) => self.probe(counter, left, state, at, sink),
            (StepPhase::Closing(stack), _) => {
                drain(&self.store(stack).within, state, sink);
                self.close(self.store(stack), state, at, sink);
            }
            (StepPhase::Returning { result }, &NodeOp::Return { routine, .. }) => {
                drain(&self.routine(routine).vertices, state, sink);
                let result = self.routine(routine).result_base.wrapping_add(result as i64);
                self.pop_call(routine, result, state, at, sink);
            }
            (StepPhase::Choosing { list, done }, _) => {
                self.system.choose_free(state, list, done, sink, |state| self.settle(state, at));
            }
            (StepPhase::Failed(kind), _) => sink.fail(StepFault::new(kind, node.span)),
            (StepPhase::Idle | StepPhase::Returning { .. }, _) => {}
        }
    }

    fn count<S: Sink>(
        self,
        counter: StoreId,
        up: bool,
        left: u64,
        state: &mut [u64],
        at: CodePosition,
        sink: &mut S,
    ) {
        if S::ADDS_AT_ONCE {
            self.settle(state, at);
            return sink.add(counter, if up { left as i64 } else { -(left as i64) }, state);
        }
        self.system.registers.set_phase(state, StepPhase::Counting { counter, up, left: left - 1 });
        self.settle(state, at);
        self.store(counter).count(state, up, |op, state| sink.reach(Some(op), state));
    }

    /// Takes one of `left` units from a counter. Once there were enough, the step exceeds the limit.
    fn probe<S: Sink>(self, counter: StoreId, left: u64, state: &mut [u64], at: CodePosition, sink: &mut S) {
        let Some(left) = left.checked_sub(1) else {
            let fault = StepFault::new(ViolationKind::Range, self.thread.nodes[at as usize].span);
            return sink.fail(StepFault { exceeds_limit: true, ..fault });
        };
        self.system.registers.set_phase(state, StepPhase::Probing { counter, left });
        self.settle(state, at);
        self.store(counter).count(state, false, |op, state| sink.reach(Some(op), state));
    }

    fn close<S: Sink>(self, store: &StoreLayout, state: &mut [u64], at: CodePosition, sink: &mut S) {
        if top_of(store, sink).is_some_and(|top| store.close(state, &top)) {
            self.system.registers.set_phase(state, StepPhase::Idle);
            self.settle(state, at);
            sink.reach_after_take(None, state);
        }
    }

    /// Stores what an access has delivered and goes to `next`, or stays at `at` with the violation.
    pub(super) fn deliver(
        self,
        target: Option<&CompiledTarget>,
        value: i64,
        state: &mut [u64],
        at: CodePosition,
        next: CodePosition,
    ) {
        let stored = target.map_or(Ok(()), |target| target.store(state, value));
        self.system.registers.set_phase(state, stored.map_or_else(StepPhase::Failed, |()| StepPhase::Idle));
        self.settle(state, if stored.is_ok() { next } else { at });
    }

    fn routine(self, number: u32) -> &'a Routine {
        &self.thread.routines[number as usize]
    }

    fn call<S: Sink>(
        self,
        node: &CodeNode,
        number: u32,
        arguments: &[Term],
        state: &mut [u64],
        sink: &mut S,
    ) -> EvalResult<NodeResult> {
        let site = &self.thread.sites[number as usize];
        let (caller, callee) = (self.routine(site.caller), self.routine(site.callee));
        let mut values: SmallVec<[i64; 8]> = SmallVec::new();
        for (argument, &(_, ty)) in arguments.iter().zip(&callee.parameters) {
            values.push(checked(argument.number(state)?, ty)?);
        }
        let (inside, idle) = (is_inside(node, state), node.is_idle(state));
        let within = node.regions.as_ref().map_or(0, |regions| regions.for_callee(state));
        site.dying.clear(state);
        let mut data = smallvec![u64::from(number)];
        if site.kind == CallKind::Recursive {
            if S::CHECKS_ENABLEDNESS {
                return self.report_enabled(state, sink);
            }
            gather(&caller.fields, state, &mut data);
            caller.all.clear(state);
        }
        callee.parameters.iter().zip(values).for_each(|(&(slot, _), value)| slot.set(state, value));
        callee.caller.set(state, site.return_site);
        callee.inherited.set(state, inside.into());
        callee.called_idly.set(state, idle.into());
        callee.called_within.set(state, within);
        let Some(memory) = self.thread.call_stack.filter(|_| site.kind != CallKind::Free) else {
            return Ok(NodeResult::Step(callee.entry));
        };
        self.system.registers.start_scope(state, &callee.fresh);
        let op = LetterOp { letter: Letter { memory, looped: false, data }, positive: true };
        self.stop(Some(op), state, callee.entry, sink)
    }

    /// Nothing can wait in or after a recursion, so an enabledness check that meets one has its answer.
    fn report_enabled<S: Sink>(self, state: &mut [u64], sink: &mut S) -> EvalResult<NodeResult> {
        self.system.registers.owner.set(state, 0);
        sink.reach(None, state);
        Ok(NodeResult::Done)
    }

    fn begin_return<S: Sink>(
        self,
        number: u32,
        result: Option<i64>,
        state: &mut [u64],
        at: CodePosition,
        sink: &mut S,
    ) -> EvalResult<NodeResult> {
        let routine = self.routine(number);
        let (return_site, result) = (routine.caller.get(state), result.unwrap_or(routine.result_base));
        match return_site
            .checked_sub(1)
            .map(|caller| &self.thread.sites[routine.callers[caller as usize] as usize])
        {
            Some(site) if site.kind == CallKind::Free || S::CHECKS_ENABLEDNESS => {
                site.target.iter().try_for_each(|target| target.store(state, result))?;
                routine.all.clear(state);
                return Ok(NodeResult::Step(site.next));
            }
            None if S::CHECKS_ENABLEDNESS => return self.report_enabled(state, sink),
            _ => {}
        }
        routine.all.clear(state);
        routine.caller.set(state, return_site);
        if routine.vertices.is_empty() {
            self.pop_call(number, result, state, at, sink);
            return Ok(NodeResult::Done);
        }
        let result = result.wrapping_sub(routine.result_base) as u64;
        self.system.registers.set_phase(state, StepPhase::Returning { result });
        self.stop(None, state, at, sink)
    }

    fn pop_call<S: Sink>(self, number: u32, result: i64, state: &mut [u64], at: CodePosition, sink: &mut S) {
        let Some(top) = self.thread.call_stack.and_then(|memory| sink.take(memory)) else { return };
        let (routine, site) = (self.routine(number), &self.thread.sites[top.letter.data[0] as usize]);
        // Only an over-approximation offers the letter of another call.
        if site.callee != number || site.return_site != routine.caller.get(state) {
            return;
        }
        routine.caller.set(state, 0);
        if site.kind == CallKind::Recursive {
            scatter(&self.routine(site.caller).fields, &top.letter.data[1..], state);
        }
        self.deliver(site.target.as_ref(), result, state, at, site.next);
        sink.reach_after_take(None, state);
    }
}

fn top_of<S: Sink>(store: &StoreLayout, sink: &mut S) -> Option<Letter> {
    if S::CHECKS_ENABLEDNESS {
        Some(store.blank_top())
    } else {
        sink.take(store.memory()).map(|top| top.letter)
    }
}

/// Cancels any one letter of these memories. The letter that ends the frame or the call is dependent
/// on all of them, so it can be popped exactly when they are empty.
fn drain<S: Sink>(vertices: &[Memory], state: &[u64], sink: &mut S) {
    for &memory in vertices {
        if sink.take(memory).is_some() {
            sink.reach_after_take(None, &mut copy(state));
        }
    }
}
