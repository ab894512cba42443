//! The states found so far and their edges, numbered breadth first.
//!
//! With a depth it is an abstraction. Each real run is then a path in it. A path is *certain* if no edge of it
//! guesses a hidden letter, and a certain path is a real run from any contents that its first state stands for.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::transitions::{MemoryEffect, StateExpander};
use crate::base::budget::{Budget, Stop};
use crate::engine::explore::NumberedStates;
use crate::system::{Movers, ThreadStatus, ThreadedSystem, Transition};

/// Targets that are no states. The step is beyond a bound, stops at a false `assume`, or stops at another wait.
pub(super) const CUT_OFF: u32 = u32::MAX - 2;
const ASSUMES: u32 = u32::MAX - 1;
const WAITS: u32 = u32::MAX;

/// With many threads, the cost of a state is in its successors.
const TARGET_WORDS_PER_WORK: usize = 128;

/// What a thread can do in an observed state, if anything.
pub(super) const ENABLED: u8 = 1;
pub(super) const ASSUMING: u8 = 2;

#[derive(Clone, Copy)]
pub(super) struct LabelledEdge {
    pub target: u32,
    pub movers: Movers,
}

pub(super) struct StateGraph<'a> {
    expander: StateExpander<'a>,
    states: NumberedStates,
    /// The first edge of each expanded state, and the end of the last.
    first: Vec<u32>,
    pub edges: Vec<LabelledEdge>,
    /// Per edge. Only an abstraction has them.
    pub effects: Vec<MemoryEffect>,
    pub observed: FixedBitSet,
    pub goals: Vec<u32>,
    /// The states of which it is not known in full what their threads can do.
    pub incomplete: FixedBitSet,
    /// The work before the last restart.
    earlier_work: usize,
}

impl<'a> StateGraph<'a> {
    pub fn new(system: &'a dyn ThreadedSystem, depth: Option<u64>) -> Result<StateGraph<'a>, Stop> {
        StateGraph::at_start(StateExpander::new(system, depth), 0)
    }

    fn at_start(mut expander: StateExpander<'a>, earlier_work: usize) -> Result<StateGraph<'a>, Stop> {
        expander.guessed_among.fill(usize::MAX);
        let mut states = NumberedStates::new(expander.width);
        states.insert(&expander.start())?;
        let (edges, effects, observed, goals, incomplete) = Default::default();
        Ok(StateGraph {
            expander,
            states,
            first: vec![0],
            edges,
            effects,
            observed,
            goals,
            incomplete,
            earlier_work,
        })
    }

    /// Whether a letter was hidden only after a guess had been made without it. If so, edges are missing.
    pub fn is_stale(&self) -> bool {
        self.expander
            .guessed_among
            .iter()
            .zip(&self.expander.words.hidden)
            .any(|(&used, now)| used < now.len())
    }

    /// Begins again, with the letters that are known to be hidden.
    pub fn restarted(self) -> Result<StateGraph<'a>, Stop> {
        let work = self.earlier_work + self.expansion_work();
        StateGraph::at_start(self.expander, work)
    }

    pub fn system(&self) -> &'a dyn ThreadedSystem {
        self.expander.system
    }

    pub fn expander(&self) -> &StateExpander<'a> {
        &self.expander
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn expanded(&self) -> usize {
        self.first.len() - 1
    }

    pub fn is_complete(&self) -> bool {
        self.expanded() == self.len()
    }

    pub fn is_exact(&self) -> bool {
        self.expander.words.depth.is_none()
    }

    pub fn work(&self) -> usize {
        self.earlier_work + self.expansion_work() + self.expander.words.work / 8
    }

    fn expansion_work(&self) -> usize {
        self.expanded() + self.edges.len() * self.expander.width / TARGET_WORDS_PER_WORK
    }

    pub fn marks(&self) -> FixedBitSet {
        self.expander.buffer.successors.marks.clone()
    }

    #[inline]
    pub fn control(&self, node: u32) -> &[u64] {
        &self.states.get(node as usize)[..self.expander.control]
    }

    #[inline]
    pub fn status(&self, node: u32, thread: usize) -> ThreadStatus {
        self.system().status(self.control(node), thread)
    }

    /// Positions in `edges`. A state that is not expanded has none.
    #[inline]
    pub fn edges_of(&self, node: u32) -> Range<usize> {
        let node = node as usize;
        self.first.get(node + 1).map_or(0..0, |&end| self.first[node] as usize..end as usize)
    }

    #[inline]
    pub fn is_guessed(&self, edge: usize) -> bool {
        self.effects.get(edge).is_some_and(|effect| effect.guessed)
    }

    /// Expands states until none is left, [`Self::work`] comes to `limit`, or a concrete one is a goal.
    pub fn grow(&mut self, limit: usize, budget: &Budget) -> Result<(), Stop> {
        let (before, is_exact) = (self.work(), self.is_exact());
        while !self.is_complete() && self.work() < limit && (self.goals.is_empty() || !is_exact) {
            budget.check()?;
            self.expand()?;
            if is_exact && (self.expanded().is_multiple_of(1024) || self.is_complete()) {
                budget.publish(self.len(), self.len(), self.expander.words.len());
            }
        }
        budget.add_work(self.work() - before);
        Ok(())
    }

    fn expand(&mut self) -> Result<(), Stop> {
        let (node, is_exact) = (self.expanded(), self.is_exact());
        self.expander.list(self.states.get(node));
        if self.system().is_observed(self.control(node as u32)) {
            self.observed.grow_and_insert(node);
        }
        let listing = &self.expander.listing;
        self.goals.extend(listing.is_goal.then_some(node as u32));
        let targets = listing.targets.chunks_exact(self.expander.width);
        self.states.read_ahead(targets.clone());
        for (target, &(movers, effect)) in targets.zip(&listing.labels) {
            self.edges.push(LabelledEdge { target: self.states.insert(target)? as u32, movers });
            self.effects.extend((!is_exact).then_some(effect));
        }
        for (target, list) in [(ASSUMES, &listing.assuming), (CUT_OFF, &listing.cut_off)] {
            self.edges.extend(list.iter().map(|&movers| LabelledEdge { target, movers }));
        }
        self.effects.resize(if is_exact { 0 } else { self.edges.len() }, MemoryEffect::default());
        let fits = self.edges.len().max(self.expander.words.len()) < CUT_OFF as usize / 2;
        self.first.push(fits.then_some(self.edges.len() as u32).ok_or(Stop::Capacity)?);
        Ok(())
    }

    /// Readies the graph for a look at it: takes back each way through an `atomic` block or a step that gets stuck.
    pub fn settle(&mut self) {
        let (system, expanded) = (self.system(), self.expanded());
        self.observed.grow(self.len());
        for node in expanded..self.len() {
            let is_observed = system.is_observed(self.control(node as u32));
            self.observed.set(node, is_observed);
        }
        let mut entering: FxHashMap<u32, Vec<(u32, usize)>> = FxHashMap::default();
        let sources = if self.observed.is_full() { 0 } else { expanded as u32 };
        for (node, edge) in (0..sources).flat_map(|node| self.edges_of(node).map(move |edge| (node, edge))) {
            let target = self.edges[edge].target;
            if target < CUT_OFF && !self.observed.contains(target as usize) {
                entering.entry(target).or_default().push((node, edge));
            }
        }

        self.incomplete = FixedBitSet::with_capacity(self.len());
        let mut pending: Vec<u32> =
            self.goals.iter().copied().chain(expanded as u32..self.len() as u32).collect();
        while let Some(node) = pending.pop() {
            if !self.incomplete.put(node as usize) {
                pending.extend(entering.get(&node).into_iter().flatten().map(|&(source, _)| source));
            }
        }

        pending.extend(entering.keys().filter(|&&node| (node as usize) < expanded));
        while let Some(node) = pending.pop() {
            let targets = || self.edges[self.edges_of(node)].iter().map(|edge| edge.target);
            if targets().any(|target| target <= CUT_OFF) {
                continue;
            }
            let end = targets().min().unwrap_or(WAITS);
            for (source, edge) in entering.remove(&node).unwrap_or_default() {
                self.edges[edge].target = end;
                pending.extend(entering.contains_key(&source).then_some(source));
            }
        }
    }

    /// Sets, for each thread, [`ENABLED`], [`ASSUMING`] or 0.
    #[inline]
    pub fn abilities(&self, node: u32, abilities: &mut [u8]) {
        abilities.fill(0);
        for LabelledEdge { target, movers } in &self.edges[self.edges_of(node)] {
            for thread in movers.threads() {
                match *target {
                    ..=CUT_OFF => abilities[thread] = ENABLED,
                    ASSUMES if abilities[thread] == 0 => abilities[thread] = ASSUMING,
                    _ => {}
                }
            }
        }
    }

    /// Whether a run that counts ends here: no thread can move, and none is at an `assume`.
    pub fn is_terminal(&self, node: u32) -> bool {
        self.observed.contains(node as usize)
            && (node as usize) < self.expanded()
            && self.edges[self.edges_of(node)].iter().all(|edge| edge.target == WAITS)
            && self.goals.binary_search(&node).is_err()
    }

    /// What `edge` of `node` is in the system.
    pub fn transition(&mut self, node: u32, edge: usize) -> (Transition, Movers) {
        let position = edge - self.edges_of(node).start;
        self.expander.transition(self.states.get(node as usize), position)
    }
}
