//! The `one-stack` argument: one set of mutually dependent memories is followed exactly, as the pushdown that
//! it is, and every other operation is ignored.
//!
//! Erasing the other memories' operations from a run leaves a run of that pushdown, since two operations that
//! cancel have only cancelled or independent ones between them, and those of the set are not independent. So
//! a rule that the pushdown never fires is on no run. The cost is that of one saturation for each set.

use fixedbitset::FixedBitSet;

use super::remainder::Remainder;
use crate::base::budget::Stop;
use crate::base::turn::Turn;
use crate::engine::contexts::{LevelSearch, LevelStatus};
use crate::engine::tuning::Tuning;
use crate::monoid::{Memory, Op};
use crate::system::{ExplicitSystem, Goal, GoalKind, Indexed, Rule, State};

impl Remainder {
    /// Projects on each dependent set in turn, until that drops no more rules or leaves no goal. One hard set
    /// must not hold up the others, so each gets a limited effort, which grows from pass to pass.
    pub async fn project_on_each(&mut self, tuning: Tuning, turn: &Turn<'_>) -> Result<(), Stop> {
        let sets = dependent_sets(&self.system);
        // Per set, the number of rules that were left when it was last followed to its end.
        let mut done_at = vec![None; sets.len()];
        let mut effort = (tuning.min_effort / 4).max(4 * self.system.rules.len());
        while done_at.iter().any(|&rules| rules != Some(self.system.rules.len())) {
            let mut has_sufficed = true;
            for (set, done_at) in sets.iter().zip(&mut done_at) {
                if self.system.goals.is_empty() {
                    return Ok(());
                } else if *done_at == Some(self.system.rules.len()) {
                    continue;
                } else if self.project(set, effort, tuning, turn).await? {
                    *done_at = Some(self.system.rules.len());
                } else {
                    has_sufficed = false;
                }
            }
            if !has_sufficed {
                effort = effort.saturating_mul(4);
            }
        }
        Ok(())
    }

    /// Drops what the pushdown of `memories` rules out, and says whether `effort` was enough for that.
    async fn project(
        &mut self,
        memories: &[Memory],
        effort: usize,
        tuning: Tuning,
        turn: &Turn<'_>,
    ) -> Result<bool, Stop> {
        let system = &self.system;
        turn.pause().await?;
        turn.spend(1 + system.rules.len() + system.initial_word.len() + system.graph.symbols() / 8);
        let memories: FixedBitSet = memories.iter().map(|it| it.index()).collect();
        let kept = |op: &Op| memories.contains(system.graph.memory(op.symbol).index());
        let mut pushdown = ExplicitSystem {
            graph: system.graph.without_edges(),
            symbol_names: Vec::new(),
            state_names: system.state_names.clone(),
            initial: system.initial,
            initial_word: system.initial_word.iter().copied().filter(kept).collect(),
            goals: Vec::new(),
            rules: Vec::new(),
        };
        // A rule has fired if its witness is reached. One that can fail ends in a state of its own.
        let mut witnesses = Vec::new();
        for rule in &system.rules {
            let mut projected = Rule { word: rule.word.iter().copied().filter(kept).collect(), ..*rule };
            if projected.word.iter().all(|op| op.positive) {
                witnesses.push(rule.from);
            } else {
                projected.to = State::new(pushdown.state_names.len());
                pushdown.state_names.push(String::new());
                pushdown.rules.push(Rule { from: projected.to, to: rule.to, word: Default::default() });
                witnesses.push(projected.to);
            }
            pushdown.rules.push(projected);
        }
        let project = |goal: &Goal| Goal { word: goal.word.iter().copied().filter(kept).collect(), ..*goal };
        let goals: Vec<Goal> = system.goals.iter().map(project).collect();

        let Projected::Unreached(reached) = exhaust(&pushdown, effort, tuning, turn).await? else {
            return Ok(false);
        };
        let mut is_done = true;
        if goals.iter().any(|goal| !goal.word.is_empty() || goal.kind == GoalKind::Final) {
            pushdown.goals = goals;
            match exhaust(&pushdown, effort, tuning, turn).await? {
                Projected::Unreached(_) => self.system.goals.clear(),
                Projected::Reached => {}
                Projected::Unfinished => is_done = false,
            }
        }
        let mut fired = FixedBitSet::with_capacity(witnesses.len());
        fired.extend((0..witnesses.len()).filter(|&rule| reached.contains(witnesses[rule].index())));
        if !fired.is_full() || self.system.goals.is_empty() {
            self.retain(&fired);
            self.remove_dead_rules();
        }
        Ok(is_done)
    }
}

/// Maximal sets of mutually dependent memories that between them hold every memory in use.
fn dependent_sets(system: &ExplicitSystem) -> Vec<Vec<Memory>> {
    let independence = system.graph.independence();
    let mut used = FixedBitSet::with_capacity(independence.memories());
    let words =
        system.rules.iter().map(|rule| &rule.word[..]).chain(system.goals.iter().map(|goal| &goal.word[..]));
    used.extend(words.flatten().chain(&system.initial_word).map(|op| system.graph.memory(op.symbol).index()));
    let mut uncovered = used.clone();
    let mut sets = Vec::new();
    while let Some(first) = uncovered.minimum() {
        let (mut set, mut candidates, mut next) = (Vec::new(), used.clone(), Some(first));
        while let Some(memory) = next {
            set.push(Memory::new(memory));
            uncovered.remove(memory);
            candidates.remove(memory);
            candidates.difference_with(independence.neighbours(Memory::new(memory)));
            next = candidates.intersection(&uncovered).next().or(candidates.minimum());
        }
        sets.push(set);
    }
    sets
}

/// What the search of a pushdown system has come to.
pub enum Projected {
    /// It has no run to a goal, and these are its states.
    Unreached(FixedBitSet),
    Reached,
    Unfinished,
}

pub async fn exhaust(
    pushdown: &ExplicitSystem,
    effort: usize,
    tuning: Tuning,
    turn: &Turn<'_>,
) -> Result<Projected, Stop> {
    let indexed = Indexed::new(pushdown);
    let mut search = LevelSearch::new(&indexed, tuning, turn.budget)?;
    search.reports = false;
    Ok(match search.run_in_turns(0, effort, turn).await? {
        LevelStatus::Exhausted => Projected::Unreached(search.marks()),
        LevelStatus::Reached(_) => Projected::Reached,
        LevelStatus::Bounded | LevelStatus::Paused => Projected::Unfinished,
    })
}
