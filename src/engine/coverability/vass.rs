//! A system as a vector addition system with states: one counter for each symbol.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::vector::{Halt, ITEM, Vector, combine, entry};
use super::zero_tests::Presence;
use crate::base::budget::Stop;
use crate::base::turn::Turn;
use crate::monoid::{Op, Symbol, SymbolGraph};
use crate::system::{ExplicitSystem, GoalKind, State};

/// What a word asks of the counters and does to them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CounterAction {
    /// The least values at which it can be executed. A counter that may go negative has no entry.
    pub need: Vector,
    pub effect: Vector,
    /// The counters that must have exactly the value in `need`, because the word tests them for zero.
    pub exact: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct VassEdge {
    pub from: State,
    pub to: State,
    pub action: usize,
    /// Its number in the system.
    pub rule: usize,
}

#[derive(Clone)]
pub struct VassGoal {
    /// Its position among the goals of the system.
    pub number: usize,
    pub kind: GoalKind,
    pub state: State,
    pub action: CounterAction,
}

/// Rules and goals that plainly cannot be executed are left out.
#[derive(Clone)]
pub struct Vass {
    /// Per counter, whether it may go negative.
    pub signed: Vec<bool>,
    /// Per control state that may be reached, the unsigned counters that may be above zero there.
    pub present: Vec<Option<FixedBitSet>>,
    /// Per counter, those that may be above zero while it is. Empty until `pairs` has found them.
    pub together: Vec<FixedBitSet>,
    pub initial: State,
    pub start: Vector,
    /// No two are equal.
    pub actions: Vec<CounterAction>,
    pub edges: Vec<VassEdge>,
    pub goals: Vec<VassGoal>,
    pub all_independent: bool,
}

/// Edges that lead from the start to at least what a goal needs.
pub struct Covering {
    pub edges: Vec<usize>,
    pub goal: usize,
}

pub fn all_independent(graph: &SymbolGraph) -> bool {
    let mut earlier = fixedbitset::FixedBitSet::with_capacity(graph.independence().memories());
    (0..graph.symbols()).map(|symbol| graph.memory(Symbol::new(symbol))).all(|memory| {
        let independent = earlier.is_subset(graph.independence().neighbours(memory));
        earlier.insert(memory.index());
        independent
    })
}

impl Vass {
    pub async fn new(system: &ExplicitSystem, turn: &Turn<'_>) -> Result<Vass, Stop> {
        let mut presence = Presence::new(system, turn).await?;
        let signed: Vec<_> =
            (0..system.graph.symbols()).map(|at| system.graph.looped(Symbol::new(at))).collect();
        let mut action_at = |state: State, word: &[Op]| {
            let mut tests = Vec::new();
            let executable = presence.follow(state, word, turn, |done, gone| tests.push((done, gone)));
            turn.spend_steps(ITEM * (1 + word.len().min(signed.len()) + tests.len()));
            executable.then(|| CounterAction::new(word, &tests, &signed)).flatten()
        };

        let mut numbers = FxHashMap::default();
        let (mut actions, mut edges, mut goals) = (Vec::new(), Vec::new(), Vec::new());
        for (number, rule) in system.rules.iter().enumerate() {
            turn.pause().await?;
            let Some(action) = action_at(rule.from, &rule.word) else { continue };
            let action = *numbers.entry(action).or_insert_with_key(|action| {
                actions.push(action.clone());
                actions.len() - 1
            });
            edges.push(VassEdge { from: rule.from, to: rule.to, action, rule: number });
        }
        for (number, goal) in system.goals.iter().enumerate() {
            let action = action_at(goal.state, &goal.word);
            goals.extend(action.map(|action| VassGoal {
                number,
                kind: goal.kind,
                state: goal.state,
                action,
            }));
        }
        let start = CounterAction::new(&system.initial_word, &[], &signed).unwrap_or_default().effect;
        let all_independent = all_independent(&system.graph);
        Ok(Vass {
            all_independent,
            signed,
            together: Vec::new(),
            present: presence.at,
            initial: system.initial,
            start,
            actions,
            edges,
            goals,
        })
    }

    /// Whether every covering of `goal` is a run of the system.
    pub fn is_exact_for(&self, goal: &VassGoal) -> bool {
        self.all_independent && goal.kind == GoalKind::Target
    }

    /// Whether the counter is zero in every run to `state`.
    pub fn is_zero(&self, state: State, counter: usize) -> bool {
        !self.signed[counter] && self.present[state.index()].as_ref().is_none_or(|it| !it.contains(counter))
    }
}

impl CounterAction {
    /// The least values from which this leads to at least `after`, leaving its tests for zero aside.
    pub fn before(&self, after: &Vector) -> Result<Vector, Halt> {
        let mut surplus = combine(1, &combine(1, after, -1, &self.effect)?, -1, &self.need)?;
        // Only what `after` asks for counts: the rest is covered by the need, or may go negative.
        surplus.retain(|&(counter, value)| value > 0 && entry(after, counter) > 0);
        combine(1, &self.need, 1, &surplus)
    }

    /// Whether it adds to a counter that `after` asks for.
    pub fn helps(&self, after: &Vector) -> bool {
        self.effect.iter().any(|&(counter, gain)| gain > 0 && entry(after, counter) > 0)
    }

    /// Whether its tests for zero pass at `values`, which are at least its need.
    pub fn passes_tests(&self, values: &Vector) -> bool {
        self.exact.iter().all(|&counter| entry(values, counter) == entry(&self.need, counter))
    }

    /// `tests` are, in order, a number of operations and a counter that is zero after them. `None` if
    /// they cannot all pass.
    fn new(word: &[Op], tests: &[(usize, usize)], signed: &[bool]) -> Option<CounterAction> {
        // Per counter, the lowest change so far and the last.
        let mut changes: BTreeMap<usize, (i64, i64)> = BTreeMap::new();
        let mut zero_at = Vec::new();
        let mut tests = tests.iter().peekable();
        for (at, op) in word.iter().enumerate() {
            let (lowest, change) = changes.entry(op.symbol.index()).or_default();
            *change += if op.positive { 1 } else { -1 };
            *lowest = (*lowest).min(*change);
            while let Some(&(_, counter)) = tests.next_if(|test| test.0 == at + 1) {
                zero_at.push((counter, changes.entry(counter).or_default().1));
            }
        }
        if zero_at.iter().any(|(counter, change)| changes[counter].0 < *change) {
            return None;
        }
        let need = changes.iter().filter(|&(&counter, &(lowest, _))| lowest < 0 && !signed[counter]);
        let effect = changes.iter().filter(|(_, (_, change))| *change != 0);
        Some(CounterAction {
            need: need.map(|(&counter, &(lowest, _))| (counter, -lowest)).collect(),
            effect: effect.map(|(&counter, &(_, change))| (counter, change)).collect(),
            exact: zero_at.into_iter().map(|(counter, _)| counter).collect(),
        })
    }
}
