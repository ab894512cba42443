//! Deciding reachability in a valence system. Nothing here knows of threads or syntax.

pub(crate) mod blocks;
mod contexts;
pub(crate) mod explicit;
mod explore;
mod finite;
pub(crate) mod forest;
mod languages;

use fixedbitset::FixedBitSet;

use self::contexts::{Search, Status};
use crate::budget::{Budget, Phase, Stop};
use crate::system::{Run, ValenceSystem};

/// The bound that stands for `-k inf`. No search can count this far.
pub(crate) const UNBOUNDED: u32 = u32::MAX;

/// The argument that shows that no run reaches a goal, with any number of context switches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    /// A level of the search added nothing.
    FixedPoint,
    /// No rules lead from the start to a goal, whatever the memory holds.
    NoPath,
    /// The rules between the start and the goals use no two independent symbols.
    OneContext,
}

impl Proof {
    /// The word that the JSON report uses.
    pub fn name(self) -> &'static str {
        match self {
            Proof::FixedPoint => "fixed-point",
            Proof::NoPath => "no-path",
            Proof::OneContext => "one-context",
        }
    }

    /// A sentence that gives the argument.
    pub fn reason(self) -> &'static str {
        match self {
            Proof::FixedPoint => "More context switches reach nothing new.",
            Proof::NoPath => "No steps lead to a violation, whatever the memory holds.",
            Proof::OneContext => "No run on its way to a violation could switch context.",
        }
    }
}

pub(crate) enum Answer<'a> {
    /// A run to a goal with the fewest context switches.
    Reached(Run<'a>),
    Unreachable(Pass),
}

/// No run within the bound reaches a goal.
pub(crate) struct Pass {
    pub proof: Option<Proof>,
    /// The marks that runs within the bound reach. Without a bound, those of the runs searched.
    pub marks: FixedBitSet,
    /// The other marks that may be reachable.
    pub open: FixedBitSet,
}

impl Pass {
    /// The marks that a run within the bound `k` reaches or, for all that is known, may reach.
    pub fn not_ruled_out(&self, k: u32) -> FixedBitSet {
        if k == UNBOUNDED { &self.marks | &self.open } else { self.marks.clone() }
    }

    fn exhausted(marks: FixedBitSet) -> Pass {
        Pass { proof: Some(Proof::FixedPoint), open: FixedBitSet::with_capacity(marks.len()), marks }
    }
}

/// Searches all runs with at most `k` context switches, on the current rayon pool.
pub(crate) fn search<'a>(
    system: &'a dyn ValenceSystem,
    k: u32,
    budget: &'a Budget,
) -> Result<Answer<'a>, Stop> {
    budget.enter(Phase::Search);
    if system.independence().memories() == 0 {
        return finite::search(system, budget);
    }
    let mut search = Search::new(system, budget)?;
    Ok(match search.run(k, usize::MAX)? {
        Status::Reached(hit) => Answer::Reached(search.into_run(hit)?),
        Status::Exhausted => Answer::Unreachable(Pass::exhausted(search.marks())),
        Status::Bounded | Status::Paused => {
            let (marks, mut open) = (search.marks(), search.marks());
            open.toggle_range(..);
            Answer::Unreachable(Pass { proof: None, marks, open })
        }
    })
}
