//! The lowered program as a [`ThreadedSystem`]: each transition with who takes it, and what they leave.
//!
//! It must be lowered with `LoweringOptions::progress`.
//!
//! In a fair run every write arrives, even if its thread moves for ever. So each queue of a store buffer counts
//! as one more thread, which is owed its turn and has ended for every other purpose.

use super::sink::{Sink, StepFault};
use crate::lower::Lowered;
use crate::lower::compile::code::NodeOp;
use crate::lower::lift::marks::CUT_OFF;
use crate::model::ThreadRole;
use crate::monoid::Memory;
use crate::system::{LabelledSuccessors, Letter, LetterOp, Movers, ThreadStatus, ThreadedSystem};

struct Labelling<'a> {
    /// If there is one, only the transitions that cancel it are wanted.
    top: Option<&'a LetterOp>,
    out: &'a mut LabelledSuccessors,
    movers: Movers,
}

impl Labelling<'_> {
    #[inline(always)]
    fn add(&mut self, op: Option<LetterOp>, state: &[u64]) {
        self.out.movers.push(self.movers);
        match op {
            Some(op) => self.out.successors.op(op, state),
            None => self.out.successors.free(state),
        }
    }
}

impl Sink for Labelling<'_> {
    const WATCHES_REGIONS: bool = true;

    #[inline(always)]
    fn reach(&mut self, op: Option<LetterOp>, state: &mut [u64]) {
        if self.top.is_none() {
            self.add(op, state);
        }
    }

    fn take(&mut self, memory: Memory) -> Option<LetterOp> {
        self.out.successors.take(memory);
        self.top.filter(|top| top.letter.memory == memory).cloned()
    }

    fn reach_after_take(&mut self, replacement: Option<Letter>, state: &mut [u64]) {
        self.add(replacement.map(|letter| LetterOp { letter, positive: true }), state);
    }

    fn fail(&mut self, _: StepFault) {
        self.out.successors.goal(0);
    }

    #[inline(always)]
    fn wait(&mut self, assumed: bool) {
        if assumed {
            self.out.assuming.push(self.movers);
        }
    }

    #[inline(always)]
    fn begin(&mut self, thread: usize) {
        self.movers = Movers::of(thread);
    }

    fn buffer_moves(&mut self, mover: usize) {
        self.movers = Movers::of(mover);
    }

    fn partner(&mut self, thread: usize) {
        self.movers.join(thread);
    }

    fn cut_off(&mut self) {
        self.mark(CUT_OFF);
        self.out.cut_off.push(self.movers);
    }

    #[inline(always)]
    fn mark(&mut self, mark: usize) {
        self.out.successors.mark(mark);
    }

    #[inline(always)]
    fn leave(&mut self, kinds: u8) {
        self.movers.leave(kinds);
    }

    #[inline(always)]
    fn save(&self) -> usize {
        self.movers.to_bits()
    }

    #[inline(always)]
    fn restore(&mut self, saved: usize) {
        self.movers = Movers::from_bits(saved);
    }
}

impl ThreadedSystem for Lowered {
    fn thread_count(&self) -> usize {
        let queues = self.threads.iter().filter_map(|thread| Some(thread.buffer.as_ref()?.queues()));
        self.threads.len() * (1 + queues.max().unwrap_or(0))
    }

    fn labelled_successors(&self, state: &[u64], top: Option<&LetterOp>, out: &mut LabelledSuccessors) {
        if self.is_at_rest(state) && self.check_properties(state, |mark| out.successors.mark(mark)).is_err() {
            return out.successors.goal(0);
        }
        let mut scratch = std::mem::take(&mut out.successors.scratch);
        scratch.resize(state.len(), 0);
        let owner = top.and_then(|top| self.owners[top.letter.memory.index()]);
        let wanted = |thread| owner.is_none_or(|owner| owner == thread);
        self.transitions(state, &mut scratch, wanted, &mut Labelling { top, out, movers: Movers::default() });
        out.successors.scratch = scratch;
    }

    fn is_observed(&self, state: &[u64]) -> bool {
        self.is_at_rest(state)
    }

    fn status(&self, state: &[u64], thread: usize) -> ThreadStatus {
        let Some(thread) = self.threads.get(thread) else {
            return ThreadStatus { ended: true, idle: false, regions: 0 };
        };
        let node = &thread.nodes[thread.position.get(state) as usize];
        ThreadStatus {
            ended: matches!(node.op, NodeOp::Ended),
            idle: node.is_idle(state) || thread.role == ThreadRole::Hidden,
            regions: node.regions.as_ref().map_or(0, |regions| regions.around(state)),
        }
    }

    fn eventuality(&self, state: &[u64], property: usize) -> (bool, bool) {
        let property = &self.properties[property];
        let raised = property.after.as_ref().is_some_and(|after| after.holds(state) == Ok(true));
        (raised, property.condition.holds(state) != Ok(false))
    }
}
