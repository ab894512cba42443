//! The tasks that are under way, and one round of their work.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::base::budget::{Budget, Phase};
use crate::engine::proof::Goals;
use crate::engine::task::{Findings, Task, TaskKind};

pub(super) struct Scheduled<'a> {
    pub task: Task<'a>,
    pub goals: Goals,
    /// Whether it has had a whole turn.
    pub has_begun: bool,
    /// What is left of its turn, and how much of that it does in one round.
    owed: usize,
    part: usize,
    /// The work that it has been granted since the exact search reached its bound.
    pub granted_after_bound: usize,
    /// The work that the budget has been told of.
    reported: usize,
    findings: Option<Findings<'a>>,
}

/// In the order in which their findings count.
#[derive(Default)]
pub(super) struct TaskList<'a> {
    tasks: Vec<Scheduled<'a>>,
}

impl<'a> TaskList<'a> {
    /// It replaces a task with the same name and goals.
    pub fn add(&mut self, task: Task<'a>, goals: Goals) {
        self.retain(|other| other.task.name != task.name || other.goals != goals);
        self.tasks.push(Scheduled {
            task,
            goals,
            has_begun: false,
            owed: 0,
            part: 0,
            granted_after_bound: 0,
            reported: 0,
            findings: None,
        });
    }

    pub fn retain(&mut self, keep: impl FnMut(&Scheduled<'a>) -> bool) {
        self.tasks.retain(keep);
    }

    pub fn iter(&self) -> impl Iterator<Item = &Scheduled<'a>> {
        self.tasks.iter()
    }

    /// Grants each task the next part of its turn, unless it waits for another's first turn. A task that has done its
    /// turn gets a new one, of so much `work` in so many `rounds`. Says whether any got some.
    pub fn grant(&mut self, rounds: usize, mut work: impl FnMut(&mut Scheduled<'a>) -> usize) -> bool {
        let new: Vec<_> =
            self.iter().filter(|it| !it.has_begun).map(|it| (it.task.name, it.goals.clone())).collect();
        let waits = |it: &Scheduled| {
            new.iter().any(|(name, goals)| it.task.after == Some(name) && it.goals == *goals)
        };
        // Without recursion, a prover of whole systems that succeeds at once is no slower than a modular one.
        let goes_last = |it: &Scheduled| it.task.kind == TaskKind::ModularProver && !it.has_begun;
        let (last, first): (Vec<_>, Vec<_>) =
            self.tasks.iter_mut().filter(|it| !waits(it)).partition(|it| goes_last(it));
        let (mut any, mut any_first_turn) = (false, false);
        for scheduled in first.into_iter().chain(last) {
            let is_last = goes_last(scheduled);
            if is_last && any_first_turn {
                continue;
            }
            if scheduled.owed == 0 {
                scheduled.owed = work(scheduled);
                scheduled.part = scheduled.owed.div_ceil(rounds);
            }
            let work = scheduled.part.min(scheduled.owed);
            scheduled.owed -= work;
            any_first_turn |= work > 0 && !scheduled.has_begun && !is_last;
            scheduled.task.turn.grant(work);
            scheduled.has_begun |= work > 0 && scheduled.owed == 0;
            any |= work > 0;
        }
        any
    }

    /// Does `own` on this thread, and the granted work of every task on any. If `is_final` holds for the result
    /// of `own`, the tasks' findings will not be read, so those that have not started are skipped.
    pub fn run<T>(
        &mut self,
        budget: &Budget,
        own: impl FnOnce() -> T,
        is_final: impl FnOnce(&T) -> bool,
    ) -> T {
        let skip = &AtomicBool::new(false);
        let result = rayon::in_place_scope_fifo(|scope| {
            for scheduled in self.tasks.iter_mut().filter(|it| it.task.turn.left() > 0) {
                scope.spawn_fifo(move |_| {
                    if !skip.load(Relaxed) {
                        scheduled.findings = scheduled.task.resume();
                    }
                });
            }
            let result = own();
            skip.store(is_final(&result), Relaxed);
            budget.enter(Phase::Prove);
            result
        });
        for Scheduled { task, reported, .. } in self.tasks.iter_mut().filter(|_| !skip.load(Relaxed)) {
            let spent = task.turn.spent();
            budget.add_work(spent - std::mem::replace(reported, spent));
        }
        result
    }

    /// Removes the first task that has ended.
    pub fn take_ended(&mut self) -> Option<(Goals, Findings<'a>)> {
        let position = self.tasks.iter().position(|it| it.findings.is_some())?;
        let Scheduled { task, goals, findings, .. } = self.tasks.remove(position);
        tracing::debug!(task = task.name, work = task.turn.spent(), "task ended");
        Some((goals, findings?))
    }
}
