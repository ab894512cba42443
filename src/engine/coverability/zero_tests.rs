//! Which symbols can be in memory at each control state, and which can lie beneath which.
//!
//! The symbols of one memory form a stack, so popping one shows that whatever cannot lie beneath it is
//! gone. That is how zero tests are encoded, with a bottom marker or with letters for the lowest units
//! of a counter, and this finds them again. Symbols with a self-loop are left out throughout.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use super::vector::ITEM;
use crate::base::budget::Stop;
use crate::base::turn::Turn;
use crate::monoid::{Op, Symbol, SymbolGraph};
use crate::system::{ExplicitSystem, State};

pub struct Presence<'a> {
    graph: &'a SymbolGraph,
    /// Per control state, or `None` if no run gets there.
    pub at: Vec<Option<FixedBitSet>>,
    /// Per memory, its symbols.
    members: Vec<Vec<usize>>,
    /// Per symbol, as positions among the members of its memory.
    beneath: Vec<FixedBitSet>,
    beneath_has_grown: bool,
    /// The symbols after the word that was followed last. They differ from those at `origin`, where it began, only in
    /// `flipped`. Setting those back is cheaper than a new copy for each rule of a large net.
    present: FixedBitSet,
    origin: Option<State>,
    flipped: Vec<usize>,
}

impl<'a> Presence<'a> {
    pub async fn new(system: &'a ExplicitSystem, turn: &Turn<'_>) -> Result<Presence<'a>, Stop> {
        let (graph, states) = (&system.graph, system.state_names.len());
        turn.spend_steps(ITEM * (states + graph.symbols()) + system.rules.len());
        let symbols = || (0..graph.symbols()).map(Symbol::new);
        let mut members = vec![Vec::new(); graph.independence().memories()];
        for symbol in symbols().filter(|&symbol| !graph.looped(symbol)) {
            members[graph.memory(symbol).index()].push(symbol.index());
        }
        let peers = |symbol| members[graph.memory(symbol).index()].len();
        turn.spend_steps(symbols().map(|symbol| peers(symbol) / 8).sum());
        let beneath = symbols().map(|symbol| FixedBitSet::with_capacity(peers(symbol))).collect();
        let mut presence = Presence {
            graph,
            at: vec![None; states],
            members,
            beneath,
            beneath_has_grown: true,
            present: FixedBitSet::with_capacity(graph.symbols()),
            origin: None,
            flipped: Vec::new(),
        };

        let mut leaving = vec![Vec::new(); states];
        system.rules.iter().for_each(|rule| leaving[rule.from.index()].push(rule));
        presence.apply(&system.initial_word, turn, |_, _| {});
        presence.widen(system.initial, turn);

        let mut queued = FixedBitSet::with_capacity(states);
        while std::mem::take(&mut presence.beneath_has_grown) {
            turn.spend_steps(states);
            let mut queue: VecDeque<_> = (0..states).filter(|&state| presence.at[state].is_some()).collect();
            queued.extend(queue.iter().copied());
            while let Some(state) = queue.pop_front() {
                turn.pause().await?;
                queued.remove(state);
                for rule in &leaving[state] {
                    if presence.follow(rule.from, &rule.word, turn, |_, _| {})
                        && presence.widen(rule.to, turn)
                        && !queued.put(rule.to.index())
                    {
                        queue.push_back(rule.to.index());
                    }
                }
            }
        }
        Ok(presence)
    }

    /// Adds what is present after the last word to a state, and says whether that is news.
    fn widen(&mut self, state: State, turn: &Turn<'_>) -> bool {
        let Presence { at, present, flipped, .. } = self;
        let Some(known) = &mut at[state.index()] else {
            turn.spend_steps(ITEM + present.len() / 8);
            at[state.index()] = Some(present.clone());
            return true;
        };
        if self.origin == Some(state) {
            return flipped.iter().filter(|&&symbol| present[symbol] && !known.put(symbol)).count() > 0;
        }
        turn.spend_steps(present.len() / 64);
        let is_news = !present.is_subset(known);
        known.union_with(present);
        is_news
    }

    /// Takes the symbols at `state` through `word`, or says that the word cannot be executed there. Where a pop shows
    /// that a symbol is gone, `gone` is given the number of operations done and the symbol.
    pub fn follow(
        &mut self,
        state: State,
        word: &[Op],
        turn: &Turn<'_>,
        gone: impl FnMut(usize, usize),
    ) -> bool {
        let Some(known) = &self.at[state.index()] else { return false };
        if self.origin.replace(state) == Some(state) {
            self.flipped.iter().for_each(|&symbol| self.present.set(symbol, known[symbol]));
        } else {
            turn.spend_steps(known.len() / 64);
            self.present.clone_from(known);
        }
        self.flipped.clear();
        self.apply(word, turn, gone)
    }

    fn apply(&mut self, word: &[Op], turn: &Turn<'_>, mut gone: impl FnMut(usize, usize)) -> bool {
        let present = &mut self.present;
        turn.spend_steps(ITEM / 4 + word.len());
        for (at, &op) in word.iter().enumerate() {
            // A third equal operation in a row tells nothing that the second did not.
            if self.graph.looped(op.symbol) || (at >= 2 && word[at - 2..at] == [op, op]) {
                continue;
            }
            let members = &self.members[self.graph.memory(op.symbol).index()];
            let beneath = &mut self.beneath[op.symbol.index()];
            turn.spend_steps(members.len());
            if !op.positive && !present.contains(op.symbol.index()) {
                return false;
            }
            for (position, &member) in members.iter().enumerate() {
                if !present.contains(member) || beneath.contains(position) {
                    continue;
                }
                if op.positive {
                    beneath.insert(position);
                    self.beneath_has_grown = true;
                } else {
                    present.remove(member);
                    self.flipped.push(member);
                    gone(at + 1, member);
                }
            }
            if op.positive && !present.put(op.symbol.index()) {
                self.flipped.push(op.symbol.index());
            }
        }
        true
    }
}
