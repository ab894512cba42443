//! When a search asks for reduced transitions.
//!
//! Looking for a stubborn set costs about as much as listing the transitions, and is wasted where little is
//! independent. So it has an account. Each transition that it drops is earned, and each choice that it leaves is
//! paid for. While the account is overdrawn, states are expanded in full, which is always right and slowly refills it.

use crate::system::Proviso;

/// A dropped transition earns this much. One that is kept, beyond the first of its state, costs 1.
const GAIN: i64 = 2;
/// It takes this many transitions of full expansions to earn 1.
const RETRY: i64 = 160;
const FIRST_CREDIT: i64 = 8_000;
const MAX_CREDIT: i64 = 1 << 20;
const MIN_BATCH: usize = 256;

pub(super) struct ReductionState {
    pub proviso: Proviso,
    credit: i64,
    /// Whether any transition has been dropped.
    pub has_dropped: bool,
}

impl ReductionState {
    pub fn new() -> ReductionState {
        ReductionState { proviso: Proviso::default(), credit: FIRST_CREDIT, has_dropped: false }
    }

    pub fn is_worth_trying(&self) -> bool {
        self.credit >= 0
    }

    /// The states of the next batch, at most. A larger one could overdraw the account by far.
    pub fn affordable_states(&self) -> usize {
        usize::try_from(self.credit).map_or(usize::MAX, |credit| credit.max(MIN_BATCH))
    }

    /// Accounts for a batch of `states`.
    pub fn account(&mut self, states: usize, kept: usize, dropped: usize) {
        self.has_dropped |= dropped > 0;
        let earned = match self.is_worth_trying() {
            true => GAIN * dropped as i64 - kept.saturating_sub(states) as i64,
            false => kept as i64 / RETRY + 1,
        };
        self.credit = MAX_CREDIT.min(self.credit + earned);
    }
}
