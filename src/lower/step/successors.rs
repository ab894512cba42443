//! The lowered program as a valence system: who may move in a state, and what must hold in it.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::ThreadStepper;
use super::sink::{Sink, StepFault};
use crate::lower::Lowered;
use crate::lower::compile::code::{CodeNode, CodePosition};
use crate::lower::layout::bits::copy;
use crate::lower::layout::registers::StepPhase;
use crate::lower::lift::marks::{CUT_OFF, property_mark};
use crate::lower::reduce::merge_steps::MergeState;
use crate::lower::reduce::partial_order::stubborn::Attempts;
use crate::lower::reduce::partial_order::table::DependenceTable;
use crate::model::trace::ViolationKind;
use crate::model::{PropertyKind, ThreadRole};
use crate::monoid::{Independence, Memory};
use crate::system::{Condition, Letter, LetterOp, Start, Successors, ValenceSystem};

impl ThreadStepper<'_> {
    /// Takes the thread's next transition in every way.
    #[inline]
    pub fn advance<S: Sink>(self, state: &mut [u64], committed: bool, sink: &mut S) {
        if self.system.registers.phase.get(state) == 0 {
            self.run(
                state,
                MergeState::new(self.thread.position.get(state) as CodePosition, committed),
                sink,
            );
        } else {
            self.resume(self.system.registers.get_phase(state), state, sink);
        }
    }
}

impl Lowered {
    #[inline]
    pub fn stepper(&self, number: usize) -> ThreadStepper<'_> {
        ThreadStepper { system: self, thread: &self.threads[number], number }
    }

    /// Reports the transitions of those threads that are `wanted`. `scratch` is as long as `state`.
    pub fn transitions<S: Sink>(
        &self,
        state: &[u64],
        scratch: &mut [u64],
        wanted: impl Fn(usize) -> bool,
        sink: &mut S,
    ) {
        let registers = &self.registers;
        if let Some(owner) = (registers.owner.get(state) as usize).checked_sub(1) {
            scratch.copy_from_slice(state);
            sink.begin(owner);
            return self.stepper(owner).advance(scratch, true, sink);
        }
        if let StepPhase::Choosing { list, done } = registers.get_phase(state) {
            return self.choose_free(state, list, done, sink, |_| {});
        }
        let (last, switches) = (registers.last.get(state) as usize, registers.switches.get(state));
        for (number, thread) in self.threads.iter().enumerate() {
            let at = thread.position.get(state) as CodePosition;
            // A thread that runs marks its own position.
            if at == thread.ended()
                || !wanted(number)
                || self.symmetry.repeats_previous(registers, number, state)
            {
                sink.mark(thread.arrival_mark(at));
                continue;
            }
            match (&mut *scratch, state) {
                ([to], [from]) => *to = *from,
                ([a, b], [c, d]) => (*a, *b) = (*c, *d),
                (to, from) => to.copy_from_slice(from),
            }
            let merged = MergeState::new(at, !self.merging.before);
            if let Some(bound) = self.thread_switches.filter(|_| thread.role != ThreadRole::Hidden) {
                let switching = last != 0 && last != number + 1;
                if switching && switches == bound {
                    sink.mark(thread.arrival_mark(at));
                    let mut probe = CanMove(false);
                    self.stepper(number).run(scratch, MergeState::new(at, true), &mut probe);
                    if probe.0 || self.stepper(number).has_waiting_writes(state) {
                        sink.mark(CUT_OFF);
                    }
                    continue;
                }
                registers.last.set(scratch, number as u64 + 1);
                registers.switches.set(scratch, switches + u64::from(switching));
            }
            sink.begin(number);
            if self.stepper(number).has_waiting_writes(scratch) {
                self.stepper(number).arrivals(scratch, sink);
            }
            self.stepper(number).run(scratch, merged, sink);
        }
    }

    /// Whether `state` lies between steps and outside every `atomic`, where properties are looked at.
    #[inline]
    pub fn is_at_rest(&self, state: &[u64]) -> bool {
        self.registers.owner.get(state) == 0 && self.registers.phase.get(state) == 0
    }

    /// Marks the `reach` properties that hold, and fails at the first property that is violated.
    #[inline]
    pub fn check_properties(&self, state: &[u64], mut mark: impl FnMut(usize)) -> Result<(), StepFault> {
        for (number, property) in self.properties.iter().enumerate() {
            let fault = |kind| StepFault::new(kind, property.span);
            match (property.kind, property.condition.holds(state).map_err(fault)?) {
                (PropertyKind::Invariant, false) => return Err(fault(ViolationKind::Invariant)),
                (PropertyKind::Reach, true) => mark(property_mark(number)),
                (PropertyKind::Eventually, _) => {
                    property.after.iter().try_for_each(|after| after.holds(state).map(drop)).map_err(fault)?
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// Learns whether a thread can do anything at all.
struct CanMove(bool);

impl Sink for CanMove {
    fn reach(&mut self, _: Option<LetterOp>, _: &mut [u64]) {
        self.0 = true;
    }

    fn take(&mut self, _: Memory) -> Option<LetterOp> {
        self.0 = true;
        None
    }

    fn reach_after_take(&mut self, _: Option<Letter>, _: &mut [u64]) {}

    fn fail(&mut self, _: StepFault) {
        self.0 = true;
    }

    fn cut_off(&mut self) {
        self.0 = true;
    }
}

/// `REDUCES` says whether there are `attempts`. Asking at each step would cost a tenth of a search without them.
struct Expansion<'a, 'b, const REDUCES: bool> {
    system: &'a Lowered,
    attempts: Option<&'a mut Attempts<'b>>,
    out: &'a mut Successors,
    thread: Option<usize>,
    /// Some thread has finished a step without an access, so this is no deadlock.
    live: bool,
}

impl<const REDUCES: bool> Sink for Expansion<'_, '_, REDUCES> {
    #[inline(always)]
    fn reach(&mut self, op: Option<LetterOp>, state: &mut [u64]) {
        if let Some(thread) = self.thread {
            self.system.symmetry.reorder(&self.system.registers, thread, state);
        }
        if REDUCES && let Some(attempts) = &mut self.attempts {
            attempts.reach(op.is_none() && self.system.is_at_rest(state));
        }
        match op {
            Some(op) => self.out.op(op, state),
            None => {
                self.live |= self.system.finds_deadlocks && self.system.registers.owner.get(state) == 0;
                self.out.free(state);
            }
        }
    }

    fn take(&mut self, memory: Memory) -> Option<LetterOp> {
        self.attempts.iter_mut().for_each(|attempts| attempts.exclude());
        self.out.take(memory);
        None
    }

    fn reach_after_take(&mut self, _: Option<Letter>, _: &mut [u64]) {}

    fn fail(&mut self, _: StepFault) {
        self.out.goal(0);
    }

    #[inline(always)]
    fn begin(&mut self, thread: usize) {
        self.thread = Some(thread);
        if REDUCES && let Some(attempts) = &mut self.attempts {
            attempts.begin(thread, self.out.count);
        }
    }

    #[inline(always)]
    fn step(&mut self, node: &CodeNode, _: bool) {
        if REDUCES && let Some(attempts) = &mut self.attempts {
            attempts.step(node);
        }
    }

    #[inline(always)]
    fn wait(&mut self, _: bool) {
        if REDUCES && let Some(attempts) = &mut self.attempts {
            attempts.wait();
        }
    }

    #[inline(always)]
    fn mark(&mut self, mark: usize) {
        self.out.mark(mark);
    }
}

impl Lowered {
    #[inline(always)]
    fn expand<const REDUCES: bool>(
        &self,
        state: &[u64],
        attempts: Option<&mut Attempts>,
        out: &mut Successors,
    ) {
        let mut scratch = std::mem::take(&mut out.scratch);
        scratch.resize(state.len(), 0);
        let mut expansion = Expansion::<REDUCES> { system: self, attempts, out, thread: None, live: false };
        self.transitions(state, &mut scratch, |_| true, &mut expansion);
        if self.finds_deadlocks && !expansion.live && self.is_at_rest(state) && self.deadlock(state).is_some()
        {
            out.goal(0);
        }
        out.scratch = scratch;
    }

    #[inline(never)]
    fn expand_reduced(&self, table: &DependenceTable, state: &[u64], out: &mut Successors) {
        let mut attempts = Attempts::new(table, self.threads.len(), out);
        self.expand::<true>(state, Some(&mut attempts), out);
        attempts.reduce(self, state, out);
    }
}

struct Taking<'a> {
    system: &'a Lowered,
    top: &'a LetterOp,
    out: &'a mut Successors,
    thread: usize,
}

impl Sink for Taking<'_> {
    fn reach(&mut self, _: Option<LetterOp>, _: &mut [u64]) {}

    fn take(&mut self, memory: Memory) -> Option<LetterOp> {
        (memory == self.top.letter.memory).then(|| self.top.clone())
    }

    fn reach_after_take(&mut self, replacement: Option<Letter>, state: &mut [u64]) {
        self.system.symmetry.reorder(&self.system.registers, self.thread, state);
        match replacement {
            Some(letter) => self.out.op(LetterOp { letter, positive: true }, state),
            None => self.out.free(state),
        }
    }

    fn fail(&mut self, _: StepFault) {}

    fn begin(&mut self, thread: usize) {
        self.thread = thread;
    }
}

impl ValenceSystem for Lowered {
    fn independence(&self) -> &Independence {
        &self.independence
    }

    fn width(&self) -> usize {
        self.start.state.len()
    }

    fn start(&self) -> Start {
        self.start.clone()
    }

    fn conditions(&self) -> &[Condition] {
        std::slice::from_ref(&self.any_memory)
    }

    fn marks(&self) -> usize {
        self.marks
    }

    fn successors(&self, state: &[u64], out: &mut Successors) {
        let at_rest = self.is_at_rest(state);
        if at_rest && self.check_properties(state, |mark| out.mark(mark)).is_err() {
            return out.goal(0);
        }
        match self.dependence.as_ref().filter(|_| out.may_reduce && at_rest) {
            Some(table) => self.expand_reduced(table, state, out),
            None => self.expand::<false>(state, None, out),
        }
    }

    /// What the pushing thread knows of itself, and nothing of where the others stand.
    fn push_kind(&self, source: &[u64], target: &[u64], memory: Memory) -> u64 {
        let holder = |state| (self.registers.owner.get(state) as usize).checked_sub(1);
        let moved = || {
            self.threads.iter().position(|thread| thread.position.get(source) != thread.position.get(target))
        };
        let pusher = self.owners[memory.index()].or(holder(source)).or(holder(target)).or_else(moved);
        let footprint = pusher.map(|thread| self.threads[thread].footprint.hash(target));
        FxBuildHasher.hash_one((pusher, footprint, self.registers.scratch.get(target)))
    }

    fn after_taking(&self, state: &[u64], top: &LetterOp, out: &mut Successors) {
        let owner = self.owners[top.letter.memory.index()];
        let wanted = |thread| owner.is_none_or(|owner| owner == thread);
        self.transitions(state, &mut copy(state), wanted, &mut Taking { system: self, top, out, thread: 0 });
    }
}
