//! Starts a search, and takes it from one level to the next.

use std::ops::ControlFlow;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::facts::{Derivation, Effect, FactId, Facts, SiteId, WordSet};
use super::scopes::{Scope, Scopes};
use super::search::{Cycles, Export, Hit, LevelOpening, LevelSearch};
use super::subsumption::Subsumption;
use super::summaries::Summaries;
use crate::base::budget::{Budget, Stop};
use crate::base::turn::Turn;
use crate::engine::dfa::{Language, Languages};
use crate::engine::explore::{Code, ControlGraph, Edge, StateFilter};
use crate::engine::tuning::Tuning;
use crate::monoid::Memory;
use crate::system::ValenceSystem;

/// Why [`LevelSearch::run`] has returned.
pub(in crate::engine) enum LevelStatus {
    Reached(Hit),
    /// A level has added nothing, so no level will.
    Exhausted,
    /// The last level allowed is done, and the next would add something. The search cannot go on.
    Bounded,
    /// The work allowed is done.
    Paused,
}

impl<'a> LevelSearch<'a> {
    pub fn new(
        system: &'a dyn ValenceSystem,
        tuning: Tuning,
        budget: &'a Budget,
    ) -> Result<LevelSearch<'a>, Stop> {
        let mut search = LevelSearch {
            system,
            tuning,
            budget,
            graph: ControlGraph::new(system, tuning, budget),
            languages: Languages::new(budget),
            scopes: Scopes::new(system.independence()),
            facts: Facts::default(),
            summaries: Summaries::default(),
            cycles: Cycles::default(),
            subsumption: Subsumption::default(),
            exports: Vec::new(),
            level: None,
            reports: true,
            coarse: false,
            prefers_summaries: false,
            goal_work: 0,
            export_work: 0,
            next: 0,
            followed_early: FixedBitSet::new(),
            frontier: Vec::new(),
            opening: None,
            exported: FxHashMap::default(),
        };
        search.level = (search.scopes.components() == 1).then_some(0);
        let start = system.start();
        let mut memory = vec![Language::NEUTRAL; search.scopes.components()];
        for (op, count) in &start.word {
            let code = search.graph.alphabet.encode(op);
            let contents = &mut memory[search.scopes.component_of(op.letter.memory)];
            for _ in 0..*count {
                budget.check()?;
                *contents = search.languages.apply(*contents, code, &search.graph.alphabet)?;
            }
        }
        let control = search.graph.explorer.intern(&start.state)?;
        let (scope, contents) = search.scopes.first(memory);
        let site = search.facts.site(scope, control);
        search.derive(site, WordSet::Words(contents), Derivation::Start, Effect::NONE)?;
        Ok(search)
    }

    /// Goes on through the levels up to `k`, until [`LevelSearch::work`] passes `limit`.
    pub fn run(&mut self, k: u32, limit: usize) -> Result<LevelStatus, Stop> {
        loop {
            let mut opening = match self.opening.take() {
                Some(opening) => opening,
                None => match self.finish_level(limit)? {
                    ControlFlow::Continue(opening) => opening,
                    ControlFlow::Break(status) => return Ok(status),
                },
            };
            let is_last = self.level == Some(k);
            while let Some(site) = opening.sites.next() {
                self.export(site, opening.horizon)?;
                if is_last && self.facts.count() > opening.horizon.index() {
                    break;
                }
                if self.work() > limit {
                    self.opening = Some(opening);
                    return Ok(LevelStatus::Paused);
                }
            }
            if self.facts.count() == opening.horizon.index() {
                return Ok(LevelStatus::Exhausted);
            }
            if is_last {
                return Ok(LevelStatus::Bounded);
            }
            self.level = Some(self.level.map_or(0, |level| level + 1));
            self.prefers_summaries =
                self.states() < self.tuning.few_states && self.facts.count() > 4 * self.states();
        }
    }

    /// Saturates the level, and tries its goals.
    fn finish_level(&mut self, limit: usize) -> Result<ControlFlow<LevelStatus, LevelOpening>, Stop> {
        let saturated = self.saturate(limit);
        self.publish();
        if let Some(hit) = saturated? {
            return Ok(ControlFlow::Break(LevelStatus::Reached(hit)));
        }
        if self.next < self.facts.count() {
            return Ok(ControlFlow::Break(LevelStatus::Paused));
        }
        self.refresh_summaries();
        if let Some(hit) = self.find_conditional_goal()? {
            return Ok(ControlFlow::Break(LevelStatus::Reached(hit)));
        }
        if let Some(level) = self.level.filter(|_| self.reports) {
            self.budget.complete(level);
            let (states, facts) = (self.states(), self.facts.count());
            tracing::debug!(level, states, facts, work = self.work(), "level done");
        }
        let sites = std::mem::take(&mut self.frontier).into_iter();
        Ok(ControlFlow::Continue(LevelOpening { sites, horizon: FactId::new(self.facts.count()) }))
    }

    /// Like [`LevelSearch::run`], within the work of `turn` and at most `effort` more in all.
    pub async fn run_in_turns(
        &mut self,
        k: u32,
        effort: usize,
        turn: &Turn<'_>,
    ) -> Result<LevelStatus, Stop> {
        let end = self.work().saturating_add(effort);
        loop {
            turn.pause().await?;
            let before = self.work();
            let status = self.run(k, end.min(before.saturating_add(turn.left())))?;
            turn.spend(self.work() - before);
            if !matches!(status, LevelStatus::Paused) || self.work() >= end {
                return Ok(status);
            }
        }
    }

    /// A measure of the time spent that does not depend on the machine.
    pub fn work(&self) -> usize {
        self.facts.count()
            + self.languages.work()
            + self.scopes.work()
            + self.export_work
            + (self.summaries.resumed + self.goal_work) / 4
    }

    /// Whether its cost is now that of summaries, many for each control state.
    pub fn summaries_dominate(&self) -> bool {
        self.summaries.list.len() > self.tuning.few_summaries && self.work() > 4 * self.states()
    }

    pub fn level(&self) -> u32 {
        self.level.unwrap_or(0)
    }

    /// Treats the control states that `filter` does not allow as having no transitions. That changes no answer if
    /// some run to a goal with the fewest switches avoids them.
    pub fn restrict(&mut self, filter: StateFilter) {
        self.graph.filter = filter;
    }

    /// Turns partial-order reduction on, before the search runs.
    pub fn reduce(&mut self) {
        self.graph.explorer.reduce();
    }

    pub fn has_reduced(&self) -> bool {
        self.graph.explorer.has_reduced()
    }

    pub fn states(&self) -> usize {
        self.graph.explorer.states()
    }

    /// The marks of the control states reached.
    pub fn marks(&self) -> FixedBitSet {
        self.graph.explorer.marks()
    }

    /// Takes every access that ends a context at `site`, on the words of its facts below `horizon`.
    fn export(&mut self, site: SiteId, horizon: FactId) -> Result<(), Stop> {
        self.budget.check()?;
        self.facts.site_mut(site).in_frontier = false;
        let (scope, control) = (self.facts.at(site).scope, self.facts.at(site).control);
        let edges = self.graph.edges(control);
        if edges.clone().all(|position| self.leaving(scope, position).is_none()) {
            return Ok(());
        }
        for words in self.unexported(site, horizon)? {
            if !self.subsumption.admit(control, self.scopes.with_running(scope, words), &mut self.languages) {
                continue;
            }
            let reason = Derivation::Seed(self.exports.len() as u32);
            self.exports.push(Export { site, words, horizon });
            self.export_work += edges.len() / 16;
            for position in edges.clone() {
                let Some((edge, memory)) = self.leaving(scope, position) else { continue };
                let needs_letter = !matches!(edge, Edge::Op(op, _) if self.graph.alphabet.may_stay(op));
                let component = self.scopes.component_of(memory);
                if !needs_letter || self.scopes.words(scope, words, component) != Language::NEUTRAL {
                    let (scope, contents) = self.scopes.switch(scope, words, memory);
                    self.access_words(scope, control, edge, contents, reason)?;
                }
            }
        }
        Ok(())
    }

    /// The edge at `position` and its memory, if it ends a context in `scope`.
    #[inline]
    fn leaving(&self, scope: Scope, position: u32) -> Option<(Edge, Memory)> {
        let edge = self.graph.edge(position);
        let memory = match edge {
            Edge::Op(code, _) => self.graph.alphabet.memory(code),
            Edge::Take(memory) => memory,
            Edge::Free(_) | Edge::Goal(_) => return None,
        };
        (!self.scopes.admits(scope, memory)).then_some((edge, memory))
    }

    pub fn publish(&self) {
        if self.reports {
            self.budget.begin_level(self.level());
            self.budget.publish(self.states(), self.facts.count(), self.languages.count());
        }
    }

    pub(super) fn encode_word(&mut self, condition: u32) -> Vec<Code> {
        let word = &self.system.conditions()[condition as usize].word;
        self.goal_work += word.len();
        word.iter().map(|op| self.graph.alphabet.encode(op)).collect()
    }
}
