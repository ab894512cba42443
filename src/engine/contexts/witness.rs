//! From a goal back to the start.
//!
//! The walk keeps one concrete word per component and undoes one derivation at a time. What happens
//! inside a summary or a cycle is only referred to, and unfolded while the run is read: a run can be
//! exponentially longer than its derivation.

use smallvec::SmallVec;

use super::facts::{Derivation, Effect, FactId, SiteId, WordSet};
use super::search::{Hit, LevelSearch, StoredWord};
use crate::base::budget::Stop;
use crate::engine::dfa::Language;
use crate::engine::explore::Control;
use crate::system::{SystemRun, Transition};

/// A piece of a run.
enum RunPiece {
    /// The transition that derived this fact.
    Step(FactId),
    /// The push of the caller with this index.
    Call(u32),
    /// The run from the entry of the fact's summary to the fact.
    Inside(FactId),
    /// One round of a site's cycle.
    Round(SiteId, usize),
}

/// Yields a run's transitions in order.
struct Unfolding<'a> {
    search: LevelSearch<'a>,
    /// The rest of the run, last piece first.
    pieces: Vec<RunPiece>,
}

impl<'a> LevelSearch<'a> {
    pub fn into_run(self, hit: Hit) -> Result<SystemRun<'a>, Stop> {
        let switches = self.level();
        let last = self.graph.explorer.state(self.facts.at(hit.site).control).to_vec();
        let mut pieces = Vec::new();
        let mut memory = hit.memory;
        let mut end = Some((hit.site, FactId(u32::MAX)));
        while let Some((site, horizon)) = end {
            let mut nothing = StoredWord::new();
            let running = self.scopes.component(self.facts.at(site).scope);
            let word = running.map_or(&mut nothing, |component| &mut memory[component]);
            end = self.undo_context(site, horizon, word, &mut pieces)?;
        }
        let transitions = Box::new(Unfolding { search: self, pieces });
        Ok(SystemRun { switches, transitions, last, condition: hit.condition, is_cut: false })
    }

    /// Walks back from `word` at `site` to where its context began. Returns the end of the context
    /// before it.
    fn undo_context(
        &self,
        site: SiteId,
        horizon: FactId,
        word: &mut StoredWord,
        pieces: &mut Vec<RunPiece>,
    ) -> Result<Option<(SiteId, FactId)>, Stop> {
        let top_first: StoredWord = word.iter().rev().copied().collect();
        let facts: Vec<_> = self.facts.of_site(site).filter(|&(fact, _)| fact < horizon).collect();
        let holds =
            |&(fact, node): &(FactId, WordSet)| Some((fact, self.descend(node, &top_first, true, horizon)?));
        let (mut fact, descent) =
            facts.iter().rev().find_map(holds).expect("a site's word is in one of its facts");
        for caller in descent.callers {
            pieces.extend([RunPiece::Inside(fact), RunPiece::Call(caller)]);
            word.pop();
            fact = self.summaries.callers[caller as usize].fact;
        }
        loop {
            self.budget.check()?;
            let data = *self.facts.get(fact);
            match data.reason {
                Derivation::Start | Derivation::Entry => return Ok(None),
                Derivation::Step(parent) => {
                    pieces.push(RunPiece::Step(fact));
                    self.undo(data.effect, word, self.words_of(parent));
                    fact = parent;
                }
                Derivation::Return { caller, exit } => {
                    pieces.extend([RunPiece::Inside(exit), RunPiece::Call(caller)]);
                    fact = self.summaries.callers[caller as usize].fact;
                }
                Derivation::Pump(parent) => {
                    self.undo_rounds(data.site, word, self.words_of(parent), pieces);
                    fact = parent;
                }
                Derivation::Seed(export) => {
                    pieces.push(RunPiece::Step(fact));
                    let export = &self.exports[export as usize];
                    let earlier = self.facts.at(export.site).scope;
                    let own = self.scopes.component(self.facts.at(data.site).scope);
                    let before =
                        own.map_or(export.words, |own| self.scopes.words(earlier, export.words, own));
                    self.undo(data.effect, word, before);
                    return Ok(Some((export.site, export.horizon)));
                }
            }
        }
    }

    /// The ancestors of a fact on plain words are on plain words too.
    fn words_of(&self, fact: FactId) -> Language {
        match self.facts.get(fact).node() {
            WordSet::Words(words) => words,
            WordSet::Top(..) | WordSet::Beneath(_) => Language::EMPTY,
        }
    }

    fn undo(&self, effect: Effect, word: &mut StoredWord, before: Language) {
        if effect.pushed().is_some() {
            word.pop();
        }
        if let Some(stored) = effect.cancelled() {
            self.restore(word, stored, before);
        }
    }

    /// Takes whole cycles off `word`, as few letters as leave a word of `before`.
    fn undo_rounds(&self, site: SiteId, word: &mut StoredWord, before: Language, pieces: &mut Vec<RunPiece>) {
        let cycles = &self.cycles.by_site[&site];
        // Per length, the cycle whose removal leaves it.
        let mut removed: Vec<Option<usize>> = vec![None; word.len() + 1];
        let mut length = word.len();
        loop {
            if length == word.len() || removed[length].is_some() {
                let rest = word[..length].iter().rev();
                if self.languages.contains(before, rest.clone().copied()) {
                    break;
                }
                for (number, cycle) in cycles.iter().enumerate() {
                    if rest.clone().take(cycle.word.len()).eq(&cycle.word) {
                        removed[length - cycle.word.len()].get_or_insert(number);
                    }
                }
            }
            length = length.checked_sub(1).expect("a pumped word is cycles on a word of its parent");
        }
        word.truncate(length);
        let first = pieces.len();
        while let Some(number) = removed[length] {
            pieces.push(RunPiece::Round(site, number));
            length += cycles[number].word.len();
        }
        pieces[first..].reverse();
    }

    fn transition(&self, effect: Effect, target: Control) -> Transition {
        let ops = effect.cancelled().map(|stored| stored.inverse()).into_iter().chain(effect.pushed());
        let ops: SmallVec<_> = ops.map(|code| self.graph.alphabet.decode(code)).collect();
        Transition { ops, target: self.graph.explorer.state(target).to_vec() }
    }
}

impl Iterator for Unfolding<'_> {
    type Item = Transition;

    fn next(&mut self) -> Option<Transition> {
        let Unfolding { search, pieces } = self;
        let (facts, summaries) = (&search.facts, &search.summaries);
        loop {
            match pieces.pop()? {
                RunPiece::Step(fact) => {
                    return Some(search.transition(facts.get(fact).effect, facts.control_of(fact)));
                }
                RunPiece::Call(caller) => {
                    let summary = &summaries.list[summaries.callers[caller as usize].summary.index()];
                    let effect = Effect::new(None, Some(summary.letter));
                    return Some(search.transition(effect, facts.at(summary.entry).control));
                }
                RunPiece::Round(site, number) => {
                    pieces.extend(
                        search.cycles.by_site[&site][number]
                            .steps
                            .iter()
                            .rev()
                            .map(|&step| RunPiece::Step(step)),
                    );
                }
                RunPiece::Inside(fact) => match facts.get(fact).reason {
                    Derivation::Step(parent) => {
                        pieces.extend([RunPiece::Step(fact), RunPiece::Inside(parent)])
                    }
                    Derivation::Return { caller, exit } => {
                        let before = summaries.callers[caller as usize].fact;
                        pieces.extend([
                            RunPiece::Inside(exit),
                            RunPiece::Call(caller),
                            RunPiece::Inside(before),
                        ]);
                    }
                    Derivation::Entry | Derivation::Start | Derivation::Seed(_) | Derivation::Pump(_) => {}
                },
            }
        }
    }
}
