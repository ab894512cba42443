//! The default engine: saturate one context at a time, level by level.
//!
//! Level n holds the runs with n context switches. A context stays within one component of the
//! dependence relation and uses it as a stack, so each context is a pushdown saturation on top of a
//! regular set of older contents, while the other components stand still. What a saturation derives
//! are *facts*: a control state and a set of words for its component. Where a control state can access
//! a memory that the context may not, the union of its facts is read off and starts a context of the
//! next level. Saturations are kept, so a later level pays only for what is new.
//!
//! Pushes are taken in the cheapest exact way that still converges: concretely while a control state
//! has seen few of them, with each cycle that only pushes replaced by its iteration, and through
//! summaries after that. Summaries are finite in number, so every level ends.

mod facts;
mod goals;
mod pump;
mod read_off;
mod saturate;
mod scopes;
mod witness;

use rustc_hash::FxHashMap;

use self::facts::{Effect, FactId, Facts, Node, Reason, SiteId, Summaries};
use self::goals::Hit;
use self::pump::Cycles;
use self::scopes::Scopes;
use super::Answer;
use super::explore::{Code, ControlGraph, Edge};
use super::languages::{Language, Languages};
use crate::budget::{Budget, Stop};
use crate::system::ValenceSystem;

pub(super) fn search<'a>(
    system: &'a dyn ValenceSystem,
    k: u32,
    budget: &'a Budget,
) -> Result<Answer<'a>, Stop> {
    let mut search = Search::new(system, budget)?;
    for level in 0.. {
        if let Some(hit) = search.finish_level()? {
            return Ok(Answer::Reached(search.into_run(hit, level)?));
        }
        budget.complete(level);
        let grown = search.open_level(level == k)?;
        if !grown || level == k {
            return Ok(Answer::Unreachable { exhausted: !grown, marks: search.graph.explorer.marks() });
        }
    }
    Err(Stop::Capacity)
}

/// The words of one control state at the end of a context, handed to the next level.
struct Export {
    site: SiteId,
    words: Language,
    /// The number of facts that existed. Every word is in a fact of `site` below it.
    horizon: FactId,
}

struct Search<'a> {
    system: &'a dyn ValenceSystem,
    budget: &'a Budget,
    graph: ControlGraph<'a>,
    languages: Languages<'a>,
    scopes: Scopes<'a>,
    facts: Facts,
    summaries: Summaries,
    cycles: Cycles,
    exports: Vec<Export>,
    /// The first fact whose transitions have not been followed.
    next: usize,
    /// Sites with a goal or a way into another context, whose words have grown in this level.
    frontier: Vec<SiteId>,
    /// Per site, the union of what it has exported and the first fact that this does not cover.
    exported: FxHashMap<SiteId, (Language, FactId)>,
}

impl<'a> Search<'a> {
    fn new(system: &'a dyn ValenceSystem, budget: &'a Budget) -> Result<Search<'a>, Stop> {
        let mut search = Search {
            system,
            budget,
            graph: ControlGraph::new(system, budget),
            languages: Languages::new(budget),
            scopes: Scopes::new(system.independence()),
            facts: Facts::default(),
            summaries: Summaries::default(),
            cycles: Cycles::default(),
            exports: Vec::new(),
            next: 0,
            frontier: Vec::new(),
            exported: FxHashMap::default(),
        };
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
        search.derive(site, Node::Words(contents), Reason::Start, Effect::NONE)?;
        Ok(search)
    }

    /// Derives everything that the current level holds, or stops at a goal.
    fn finish_level(&mut self) -> Result<Option<Hit>, Stop> {
        // The steps before the first access belong to no component and are no context of their own.
        if self.next == 0 && self.scopes.components() > 1 {
            if let Some(hit) = self.finish_contexts()? {
                return Ok(Some(hit));
            }
            self.open_level(false)?;
        }
        self.finish_contexts()
    }

    fn finish_contexts(&mut self) -> Result<Option<Hit>, Stop> {
        if let Some(hit) = self.saturate()? {
            return Ok(Some(hit));
        }
        self.refresh_summaries();
        self.find_conditional_goal()
    }

    /// Takes every access that ends a context, and says whether that reached anything new. With
    /// `only_ask` it stops at the first such access, and the search cannot go on.
    fn open_level(&mut self, only_ask: bool) -> Result<bool, Stop> {
        let horizon = FactId::new(self.facts.count());
        let mut leaving = Vec::new();
        for site in std::mem::take(&mut self.frontier) {
            self.budget.check()?;
            self.facts.site_mut(site).in_frontier = false;
            let (scope, control) = (self.facts.at(site).scope, self.facts.at(site).control);
            leaving.clear();
            leaving.extend(self.graph.edges(control).filter_map(|position| {
                let edge = self.graph.edge(position);
                let memory = match edge {
                    Edge::Op(code, _) => self.graph.alphabet.memory(code),
                    Edge::Take(memory) => memory,
                    Edge::Free(_) | Edge::Goal(_) => return None,
                };
                (!self.scopes.admits(scope, memory)).then_some((edge, memory))
            }));
            if leaving.is_empty() {
                continue;
            }
            for words in self.unexported(site, horizon)? {
                let reason = Reason::Seed(self.exports.len() as u32);
                self.exports.push(Export { site, words, horizon });
                for &(edge, memory) in &leaving {
                    let (scope, contents) = self.scopes.switch(scope, words, memory);
                    self.access_words(scope, control, edge, contents, reason)?;
                }
            }
            if only_ask && self.facts.count() > horizon.index() {
                break;
            }
        }
        Ok(self.facts.count() > horizon.index())
    }

    fn publish(&self) {
        self.budget.publish(self.graph.explorer.states(), self.facts.count(), self.languages.count());
    }

    fn encode_word(&mut self, condition: u32) -> Vec<Code> {
        let word = &self.system.conditions()[condition as usize].word;
        word.iter().map(|op| self.graph.alphabet.encode(op)).collect()
    }
}
