//! Says whether a probe is where the exact search is weakest, so that it is worth a large share of the work.
//!
//! A run that has choices and never comes back to a control state lies in a deep state space, whose breadth-first
//! search has far more states than the run has steps. A walk through a shallow space soon meets a state again.

use rustc_hash::FxHashMap;

use crate::engine::explore::hash;

/// Coming back within this many steps is a spin or a retreat, and says nothing about depth.
const RECENT: usize = 64;
/// A step that gains nothing on the exact search counts as this many.
const PENALTY: usize = 128;
/// The steps after which a probe that meets no new state ends.
const MAX_SPIN: usize = 1024;

#[derive(Default)]
pub(super) struct DepthCheck {
    /// By its hash, the step at which each control state was last visited.
    visited: FxHashMap<u64, usize>,
    steps: usize,
    last_choice: Option<usize>,
    last_new_state: usize,
}

impl DepthCheck {
    /// By what to multiply the cost of a step from `state`, which has `choices` transitions. `None` ends the probe.
    pub fn cost_factor(&mut self, state: &[u64], choices: usize) -> Option<usize> {
        self.steps += 1;
        if choices > 1 {
            self.last_choice = Some(self.steps);
        }
        let is_recent = |step: usize| self.steps - step <= RECENT;
        let Some(visit) = self.visited.insert(hash(state), self.steps) else {
            self.last_new_state = self.steps;
            return Some(if self.last_choice.is_some_and(is_recent) { 1 } else { PENALTY });
        };
        (is_recent(visit) && self.steps - self.last_new_state <= MAX_SPIN).then_some(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_cycle_ends_the_probe_and_a_short_spin_does_not() {
        let mut check = DepthCheck::default();
        let start =
            [(0, 1), (1, 2), (1, 2), (2, 1)].map(|(state, choices)| check.cost_factor(&[state], choices));
        assert_eq!(start, [Some(PENALTY), Some(1), Some(1), Some(1)]);
        assert!((3..200).all(|state| check.cost_factor(&[state], 2) == Some(1)));
        assert_eq!(check.cost_factor(&[0], 2), None);
    }

    #[test]
    fn an_endless_spin_ends_the_probe() {
        let mut check = DepthCheck::default();
        assert!((0..2_000).any(|step| check.cost_factor(&[step % 3], 2).is_none()));
    }
}
