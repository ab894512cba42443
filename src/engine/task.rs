//! One member of the portfolio: a prover or a bug finder that works in turns.

use std::pin::Pin;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::argument::Proof;
use super::finders::FoundRun;
use super::tuning::Tuning;
use crate::base::budget::{Budget, Stop};
use crate::base::turn::{Turn, resume};
use crate::system::{Subject, SystemRun, Written};

/// What every task of one search is made from.
#[derive(Clone, Copy)]
pub(super) struct TaskInput<'a> {
    pub subject: Subject<'a>,
    pub tuning: Tuning,
    pub budget: &'a Budget,
}

/// What a task has to say when it ends.
pub(crate) enum Finding<'a> {
    /// No run reaches a goal of the task, with any number of switches.
    Proof(Proof),
    /// No run sets a mark outside this set.
    PossibleMarks(FixedBitSet),
    /// Some run reaches a goal of the task, so there is nothing to prove.
    Reachable,
    /// A run to a goal, which has been followed on concrete memory.
    Run(FoundRun),
    /// A run to a goal with the fewest switches.
    FewestRun(SystemRun<'a>),
    /// The subject, rule by rule.
    Written(Arc<Written<'a>>),
    /// A task that goes on from what this one has learnt. It replaces one with the same name and goals.
    Successor(Task<'a>),
}

pub(crate) type Findings<'a> = Result<Vec<Finding<'a>>, Stop>;

/// Decides a task's share of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TaskKind {
    /// A bug finder that needs nothing but successors.
    Probe,
    /// A single probe, which ends unless the state space is deep.
    DeepProbe,
    /// Needs every control state, so it cannot be cheaper than a search whose size is in its control states.
    Prover,
    /// Worth its cost only where that of the exact search is in its summaries.
    SummaryProver,
    /// Can be far cheaper than the exact search on any model, so it always has a small share.
    ModularProver,
    /// The same where threads have call stacks, whose search gives no early sign that it will not end.
    RecursionProver,
    /// A costlier attempt after that one has failed. It gets little until the other provers have had their chance.
    RefinedRecursionProver,
}

impl TaskKind {
    pub fn is_probe(self) -> bool {
        matches!(self, TaskKind::Probe | TaskKind::DeepProbe)
    }
}

pub(crate) struct Task<'a> {
    pub name: &'static str,
    pub kind: TaskKind,
    /// In quarters of its kind's share.
    pub weight: usize,
    /// The name of a cheaper task that gets its first turn before this one does.
    pub after: Option<&'static str>,
    pub turn: Turn<'a>,
    computation: Pin<Box<dyn Future<Output = Findings<'a>> + Send + 'a>>,
}

impl<'a> Task<'a> {
    /// `computation` must do nothing before it is polled, and report its work to the turn.
    pub fn new<F: Future<Output = Findings<'a>> + Send + 'a>(
        name: &'static str,
        kind: TaskKind,
        budget: &'a Budget,
        computation: impl FnOnce(Turn<'a>) -> F,
    ) -> Task<'a> {
        let turn = Turn::new(budget);
        Task { name, kind, weight: 4, after: None, computation: Box::pin(computation(turn.clone())), turn }
    }

    pub fn with_weight(self, weight: usize) -> Task<'a> {
        Task { weight, ..self }
    }

    pub fn after(self, name: &'static str) -> Task<'a> {
        Task { after: Some(name), ..self }
    }

    /// Does the work that has been granted. Once this gives findings, the task is over.
    pub fn resume(&mut self) -> Option<Findings<'a>> {
        resume(self.computation.as_mut())
    }

    /// Runs this task and no other for `work`, in several turns.
    #[cfg(test)]
    pub fn run_alone(mut self, work: usize) -> Vec<Finding<'a>> {
        let findings = (0..8).find_map(|_| {
            self.turn.grant(work.div_ceil(8));
            self.resume()
        });
        findings.and_then(Result::ok).unwrap_or_default()
    }
}
