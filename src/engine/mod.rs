//! Deciding reachability in a valence system. Nothing here knows of threads or syntax.

pub(crate) mod blocks;
pub(crate) mod contexts;
pub(crate) mod explicit;
mod explore;
mod finite;
mod languages;

use fixedbitset::FixedBitSet;

use crate::budget::{Budget, Stop};
use crate::system::{Run, ValenceSystem};

pub(crate) enum Answer<'a> {
    /// A run to a goal with the fewest context switches.
    Reached(Run<'a>),
    /// No run within the bound reaches a goal. `exhausted` says that a higher bound adds nothing.
    /// `marks` are those of the states reached.
    Unreachable { exhausted: bool, marks: FixedBitSet },
}

/// Searches all runs with at most `k` context switches, on the current rayon pool.
pub(crate) fn search<'a>(
    system: &'a dyn ValenceSystem,
    k: u32,
    budget: &'a Budget,
) -> Result<Answer<'a>, Stop> {
    if system.independence().memories() == 0 {
        finite::search(system, budget)
    } else {
        contexts::search(system, k, budget)
    }
}
