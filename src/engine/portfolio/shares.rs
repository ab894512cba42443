//! How much work each kind of task gets, for each unit that the exact search does.

use super::exact::ExactSearch;
use crate::engine::solver::{Query, UNBOUNDED};
use crate::engine::task::TaskKind;
use crate::engine::tuning::Tuning;

/// Shares are in this many parts of the exact search's work.
pub(super) const WHOLE: usize = 64;
/// A bounded search at a higher level is not taken to end soon by itself.
const FEW_LEVELS: u32 = 8;
/// Nor does a bounded search get this many levels before the provers start, however little they cost.
const MANY_LEVELS: u32 = 64;

/// What the shares depend on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Situation {
    probes_have_begun: bool,
    provers_have_begun: bool,
    provers_are_slow: bool,
    /// The size of the search is in its control states. It will end by itself, and nothing that needs all
    /// control states could be cheaper.
    converges: bool,
    summaries_dominate: bool,
    unbounded: bool,
    first: bool,
    /// A search with a limit on its work is out to find a run, and has little use for a proof.
    is_limited: bool,
}

impl Situation {
    pub fn of(search: &ExactSearch, query: &Query, tuning: Tuning) -> Situation {
        let (work, level, unbounded) = (search.work(), search.level(), query.k == UNBOUNDED);
        let summaries_dominate = search.levels().is_some_and(|levels| levels.summaries_dominate());
        let is_early = level <= if unbounded { 0 } else { FEW_LEVELS };
        Situation {
            probes_have_begun: work >= tuning.first_probe,
            provers_have_begun: work
                >= if unbounded || !is_early { tuning.first_pause } else { tuning.first_bounded_pause }
                || level >= MANY_LEVELS,
            provers_are_slow: work
                >= 2 * tuning.min_effort + if unbounded { 0 } else { tuning.first_bounded_pause },
            converges: search
                .levels()
                .is_none_or(|levels| is_early && !summaries_dominate && work < 8 * levels.states()),
            summaries_dominate,
            unbounded,
            first: query.first,
            is_limited: query.work_limit.is_some(),
        }
    }

    pub fn share(self, kind: TaskKind) -> usize {
        // A small bounded search ends soon by itself, and with a shortest run.
        let is_small = !self.probes_have_begun && !self.provers_have_begun && !self.unbounded;
        let needs_all_states = self.provers_have_begun && !self.converges;
        match kind {
            // It is a single run, so the exact search of a safe model has at least as many states.
            TaskKind::DeepProbe => 4 * WHOLE,
            _ if is_small => 0,
            TaskKind::Probe => self.of_probe(),
            TaskKind::ModularProver => self.of_modular_prover(),
            TaskKind::RecursionProver => self.of_recursion_prover(),
            TaskKind::RefinedRecursionProver => self.of_refined_recursion_prover(),
            TaskKind::SummaryProver => usize::from(needs_all_states && self.summaries_dominate) * WHOLE,
            TaskKind::Prover => usize::from(needs_all_states) * self.of_prover(),
        }
    }

    fn of_probe(self) -> usize {
        match self {
            Situation { probes_have_begun: false, .. } => 0,
            Situation { first: true, .. } => WHOLE / 2,
            Situation { unbounded: true, converges: false, .. } => WHOLE / 8,
            _ => WHOLE / 16,
        }
    }

    fn of_modular_prover(self) -> usize {
        match self {
            Situation { is_limited: true, .. } => 0,
            Situation { converges: true, .. } => WHOLE / 32,
            _ => WHOLE / 8,
        }
    }

    fn of_recursion_prover(self) -> usize {
        match self {
            Situation { is_limited: true, .. } => WHOLE / 10,
            Situation { converges: true, .. } => WHOLE / 2,
            Situation { unbounded: true, .. } => 2 * WHOLE,
            _ => WHOLE,
        }
    }

    fn of_refined_recursion_prover(self) -> usize {
        match self {
            Situation { is_limited: true, .. } => WHOLE / 10,
            Situation { provers_are_slow: false, .. } => WHOLE / 8,
            Situation { unbounded: true, .. } => 6 * WHOLE,
            _ => WHOLE,
        }
    }

    fn of_prover(self) -> usize {
        match self {
            Situation { summaries_dominate: true, .. } => WHOLE / 8,
            Situation { unbounded: false, .. } => WHOLE / 4,
            Situation { is_limited: true, .. } => WHOLE / 2,
            Situation { first: true, .. } => 2 * WHOLE,
            _ => WHOLE,
        }
    }

    /// Whether a kind goes on once the exact search has reached its bound.
    pub fn goes_on_after_bound(self, kind: TaskKind) -> bool {
        !kind.is_probe() && (kind != TaskKind::SummaryProver || self.summaries_dominate)
    }
}
