//! Tests facts against goals, and picks concrete memory that meets one.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::words_of;
use super::facts::{FactId, SiteId, WordSet};
use super::search::{Hit, LevelSearch, StoredWord};
use crate::base::budget::Stop;
use crate::engine::dfa::Language;
use crate::engine::explore::{Code, Edge};

/// One way to a word of a node.
pub(super) struct Descent {
    /// The callers that the word's letters were pushed by, top first.
    pub callers: Vec<u32>,
    pub word: StoredWord,
}

impl LevelSearch<'_> {
    /// Memory of `fact` for a goal that asks nothing of it.
    pub(super) fn satisfy(&mut self, fact: FactId, condition: u32) -> Result<Option<Hit>, Stop> {
        self.meet(self.facts.get(fact).site, &[self.facts.get(fact).node()], condition)
    }

    /// Tries the goals of the frontier.
    pub(super) fn find_conditional_goal(&mut self) -> Result<Option<Hit>, Stop> {
        for position in 0..self.frontier.len() {
            let site = self.frontier[position];
            for edge in self.graph.edges(self.facts.at(site).control) {
                let Edge::Goal(condition) = self.graph.edge(edge) else { continue };
                let mut nodes: Vec<WordSet> = self.facts.of_site(site).map(|(_, node)| node).collect();
                nodes.reverse();
                if let Some(hit) = self.meet(site, &nodes, condition)? {
                    return Ok(Some(hit));
                }
            }
        }
        Ok(None)
    }

    fn meet(&mut self, site: SiteId, nodes: &[WordSet], condition: u32) -> Result<Option<Hit>, Stop> {
        let scope = self.facts.at(site).scope;
        let running = self.scopes.component(scope);
        let neutral = self.system.conditions()[condition as usize].neutral;
        // Every other component is neutral and stays so.
        let mut ops: BTreeMap<usize, Vec<Code>> =
            self.scopes.contents(scope).iter().map(|it| (it.0 as usize, Vec::new())).collect();
        for op in self.encode_word(condition) {
            ops.entry(self.scopes.component_of(self.graph.alphabet.memory(op))).or_default().push(op);
        }
        let running_ops = running.and_then(|component| ops.remove_entry(&component));
        let mut words = Vec::new();
        for (component, ops) in ops.into_iter().chain(running_ops) {
            let word = if Some(component) == running {
                self.running_word(site, nodes, &ops, neutral)?
            } else {
                self.word_for(words_of(self.scopes.contents(scope), component as u32), &ops, neutral)?
            };
            let Some(word) = word else { return Ok(None) };
            words.push((component, word));
        }
        let mut memory = vec![StoredWord::new(); self.scopes.components()];
        words.into_iter().for_each(|(component, word)| memory[component] = word);
        Ok(Some(Hit { site, condition, memory }))
    }

    fn running_word(
        &mut self,
        site: SiteId,
        nodes: &[WordSet],
        ops: &[Code],
        neutral: bool,
    ) -> Result<Option<StoredWord>, Stop> {
        let component = self.scopes.component(self.facts.at(site).scope);
        let is_stack = component.is_some_and(|component| self.scopes.is_stack_like(component));
        // Plain pops only ask for a prefix, which needs no subset construction.
        if ops.iter().all(|&op| is_stack && !self.graph.alphabet.may_stay(op)) {
            let prefix: Vec<Code> = ops.iter().map(|op| op.inverse()).collect();
            let descend = |&node| self.descend(node, &prefix, neutral, FactId(u32::MAX));
            return Ok(nodes.iter().find_map(descend).map(|descent| descent.word));
        }
        let words = self.determinize(site, nodes)?;
        self.word_for(words, ops, neutral)
    }

    /// A word of `words` on which `ops` can be executed, to neutral memory if that is asked.
    fn word_for(&mut self, words: Language, ops: &[Code], neutral: bool) -> Result<Option<StoredWord>, Stop> {
        let mut before = Vec::new();
        let mut after = words;
        for &op in ops {
            self.budget.check()?;
            before.push(after);
            after = self.languages.apply(after, op, &self.graph.alphabet)?;
        }
        let last = if neutral {
            self.languages.has_neutral(after).then(StoredWord::new)
        } else {
            self.languages.shortest(after)
        };
        let Some(mut word) = last else { return Ok(None) };
        word.reverse();
        for (&op, &words) in ops.iter().zip(&before).rev() {
            let stayed = word.split_last().is_some_and(|(&top, rest)| {
                top == op && self.languages.contains(words, rest.iter().rev().copied())
            });
            if stayed {
                word.pop();
            } else {
                self.restore(&mut word, op.inverse(), words);
            }
        }
        Ok(Some(word))
    }

    /// Puts back an operation that was cancelled from a word of `words`.
    pub(super) fn restore(&self, word: &mut StoredWord, stored: Code, words: Language) {
        let memory = self.graph.alphabet.memory(stored);
        let (mut at, mut rest) = (word.len(), words);
        while at > 0 && self.graph.alphabet.passes(memory, word[at - 1]) {
            if self.languages.contains(self.languages.beneath(rest, stored), word[..at].iter().rev().copied())
            {
                break;
            }
            at -= 1;
            rest = self.languages.beneath(rest, word[at]);
        }
        word.insert(at, stored);
    }

    /// Finds a word of `node` that begins with `prefix`, or is `prefix` if `whole`, through callers
    /// below `horizon`.
    pub(super) fn descend(
        &self,
        node: WordSet,
        prefix: &[Code],
        whole: bool,
        horizon: FactId,
    ) -> Option<Descent> {
        if matches!((node, prefix.first()), (WordSet::Top(top, _), Some(&first)) if top != first) {
            return None;
        }
        // A position is a node and the number of letters above it.
        let mut came_from: FxHashMap<(WordSet, usize), (WordSet, u32)> = FxHashMap::default();
        let mut entered = FxHashSet::default();
        let mut pending = std::collections::VecDeque::from([(node, 0)]);
        while let Some((mut node, depth)) = pending.pop_front() {
            match node {
                WordSet::Top(top, summary) => {
                    let fits = prefix.get(depth).map_or(!whole, |&wanted| wanted == top);
                    if !fits || !entered.insert((summary, depth.min(prefix.len()))) {
                        continue;
                    }
                    for (number, caller) in
                        self.summaries.callers_of(summary).filter(|(_, caller)| caller.fact < horizon)
                    {
                        came_from.entry((caller.node, depth + 1)).or_insert_with(|| {
                            pending.push_back((caller.node, depth + 1));
                            (node, number)
                        });
                    }
                }
                WordSet::Words(words) => {
                    let wanted = prefix.get(depth..).unwrap_or_default();
                    let rest = self.languages.beneath_word(words, wanted.iter().copied());
                    let tail = if whole {
                        self.languages.has_neutral(rest).then(Vec::new)
                    } else {
                        self.languages.shortest(rest)
                    };
                    let Some(tail) = tail else { continue };
                    let mut word: StoredWord = wanted.iter().chain(&tail).rev().copied().collect();
                    let mut callers = Vec::new();
                    for depth in (1..=depth).rev() {
                        let (above, caller) = came_from[&(node, depth)];
                        if let WordSet::Top(top, _) = above {
                            word.push(top);
                        }
                        callers.push(caller);
                        node = above;
                    }
                    callers.reverse();
                    return Some(Descent { callers, word });
                }
                WordSet::Beneath(_) => {}
            }
        }
        None
    }
}
