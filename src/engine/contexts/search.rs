//! The tables of a search. The other files of this folder each add one of its jobs.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::facts::{FactId, Facts, SiteId};
use super::scopes::Scopes;
use super::subsumption::Subsumption;
use super::summaries::Summaries;
use crate::base::budget::Budget;
use crate::engine::dfa::{Language, Languages};
use crate::engine::explore::{Code, ControlGraph};
use crate::engine::tuning::Tuning;
use crate::system::ValenceSystem;

/// The words of one control state at the end of a context, handed to the next level.
pub(super) struct Export {
    pub(super) site: SiteId,
    pub(super) words: Language,
    /// The number of facts that existed. Every word is in a fact of `site` below it.
    pub(super) horizon: FactId,
}

pub(in crate::engine) struct LevelSearch<'a> {
    pub(super) system: &'a dyn ValenceSystem,
    pub(super) tuning: Tuning,
    pub(super) budget: &'a Budget,
    pub(super) graph: ControlGraph<'a>,
    pub(super) languages: Languages<'a>,
    pub(super) scopes: Scopes<'a>,
    pub(super) facts: Facts,
    pub(super) summaries: Summaries,
    pub(super) cycles: Cycles,
    pub(super) subsumption: Subsumption,
    pub(super) exports: Vec<Export>,
    /// `None` while the steps before the first access are followed. They belong to no component.
    pub(super) level: Option<u32>,
    /// Whether the budget hears of its progress. That of an auxiliary search would mislead.
    pub reports: bool,
    /// Makes the search an over-approximation: all pushes of one kind share a summary, wherever they
    /// lead. That is linear in the control states, but a goal that it reaches has no run.
    pub coarse: bool,
    /// Summaries cost little where control states are few, and give simpler languages than pumping.
    pub(super) prefers_summaries: bool,
    /// The operations of goals that have been tried on memory.
    pub(super) goal_work: usize,
    /// The work of trying the accesses that end a context.
    pub(super) export_work: usize,
    /// The transitions of all facts before this one have been followed.
    pub(super) next: usize,
    /// The facts that were followed before their turn.
    pub(super) followed_early: FixedBitSet,
    /// Sites with a goal or a way into another context, whose words have grown in this level.
    pub(super) frontier: Vec<SiteId>,
    /// Set from the end of one level to the start of the next.
    pub(super) opening: Option<LevelOpening>,
    /// Per site, the union of what it has exported and the first fact that this does not cover.
    pub(super) exported: FxHashMap<SiteId, (Language, FactId)>,
}

/// What is left to hand to the next level.
pub(super) struct LevelOpening {
    pub(super) sites: std::vec::IntoIter<SiteId>,
    /// The number of facts at the end of the level.
    pub(super) horizon: FactId,
}

/// Stored operations, bottom first.
pub(super) type StoredWord = Vec<Code>;

/// A goal, and memory with which a site meets it.
pub(in crate::engine) struct Hit {
    pub(super) site: SiteId,
    pub(super) condition: u32,
    /// One word per component.
    pub(super) memory: Vec<StoredWord>,
}

/// A path from a site back to it that never looks beneath its start.
pub(super) struct Cycle {
    /// Top first.
    pub word: Vec<Code>,
    /// Facts derived by the cycle's transitions, in the order of the run.
    pub steps: Vec<FactId>,
}

#[derive(Default)]
pub(super) struct Cycles {
    pub by_site: FxHashMap<SiteId, Vec<Cycle>>,
    /// The facts that the search for cycles has looked at.
    pub looks: usize,
}
