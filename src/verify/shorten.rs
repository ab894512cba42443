//! Takes needless steps out of a run of a program that a bug finder or a reduced search has found.
//!
//! A random run moves threads that have nothing to do with the violation, and goes round loops for nothing. So
//! this tries to leave out the last steps of each thread, and then its rounds of a loop, each time with the steps
//! of others that become impossible. Last it tries to bring each thread's steps together. The interpreter follows
//! each new schedule, which counts only if it ends in the same violation with no more switches.

use std::ops::Range;
use std::sync::Arc;

use super::outcome::Counterexample;
use crate::interpret::{Replayed, replay, reschedule};
use crate::model::trace::ViolationKind;
use crate::model::{Execution, Move, Program, Schedule};

/// The steps that may be tried in all: about ten milliseconds. A longer run stays as it is.
const EFFORT: usize = 8_000;

struct Shortener {
    program: Arc<Program>,
    deadlock: bool,
    schedule: Schedule,
    best: Counterexample,
    effort_left: usize,
}

pub(super) fn shorten(best: Counterexample, deadlock: bool) -> Counterexample {
    let affordable = Some(&best.execution).filter(|execution| execution.steps() <= EFFORT);
    let Some(Execution::Program(program, schedule)) = affordable.cloned() else { return best };
    let mut threads: Vec<usize> = schedule.moves.iter().map(|step| step.thread).collect();
    threads.sort_unstable();
    threads.dedup();
    let mut shortener = Shortener { program, deadlock, schedule, best, effort_left: EFFORT };
    loop {
        let before = shortener.schedule.moves.len();
        threads.iter().for_each(|&thread| shortener.drop_last_steps(thread));
        threads.iter().for_each(|&thread| shortener.drop_rounds(thread));
        if shortener.schedule.moves.len() == before {
            shortener.try_schedule(reschedule(&shortener.program, &shortener.schedule, true));
            return shortener.best;
        }
    }
}

impl Shortener {
    fn moves_of(&self, thread: usize) -> Vec<&Move> {
        self.schedule.moves.iter().filter(|step| step.thread == thread).collect()
    }

    fn is_spent(&self) -> bool {
        self.effort_left < self.schedule.moves.len()
    }

    fn drop_last_steps(&mut self, thread: usize) {
        let mut count = usize::MAX;
        while count > 0 && !self.is_spent() {
            let length = self.moves_of(thread).len();
            count = count.min(length);
            if count > 0 && !self.try_without(thread, length - count..length) {
                count /= 2;
            }
        }
    }

    /// Tries from each step to the last time, and then the next time, that the thread is at the same statement.
    fn drop_rounds(&mut self, thread: usize) {
        let mut start = 0;
        while !self.is_spent() {
            let moves = self.moves_of(thread);
            let Some(first) = moves.get(start) else { return };
            let mut again = (start + 1..moves.len()).filter(|&at| moves[at].pc == first.pc);
            let ends = [again.next(), again.next_back()];
            if !ends.into_iter().rev().flatten().any(|end| self.try_without(thread, start..end)) {
                start += 1;
            }
        }
    }

    /// Leaves out these of the thread's steps, if that is still a counterexample.
    fn try_without(&mut self, thread: usize, steps: Range<usize>) -> bool {
        if self.is_spent() {
            return false;
        }
        self.effort_left -= self.schedule.moves.len();
        let (mut schedule, mut numbers) = (self.schedule.clone(), 0..);
        schedule
            .moves
            .retain(|step| step.thread != thread || numbers.next().is_some_and(|at| !steps.contains(&at)));
        self.try_schedule(reschedule(&self.program, &schedule, false))
    }

    fn try_schedule(&mut self, (mut schedule, violates): (Schedule, bool)) -> bool {
        if !violates && self.best.violation.kind != ViolationKind::Deadlock {
            return false;
        }
        let execution = Execution::Program(Arc::clone(&self.program), schedule.clone());
        let Ok(Replayed { mut trace, violation: Some(violation) }) = replay(&execution, self.deadlock) else {
            return false;
        };
        let (old, known) = (&self.best.trace, &self.best.violation);
        if (violation.kind, violation.span) != (known.kind, known.span)
            || trace.context_switches > old.context_switches
            || trace.thread_switches > old.thread_switches
            || trace.threads > old.threads
        {
            return false;
        }
        trace.fewest = old.fewest || trace.context_switches == 0;
        schedule.moves.truncate(trace.moves());
        let execution = Execution::Program(Arc::clone(&self.program), schedule.clone());
        (self.schedule, self.best) =
            (schedule, Counterexample { violation, trace, execution, explanation: None });
        true
    }
}
