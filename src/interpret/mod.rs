//! Concrete semantics: real integers and real stacks.

use crate::program::{Program, RawSystem, Schedule};
use crate::trace::{Trace, Violation};

/// A run that the interpreter has followed, and the violation that ends it, if any.
pub struct Replayed {
    pub trace: Trace,
    pub violation: Option<Violation>,
}

/// Follows `schedule`. Fails, saying why, at a move that is not possible.
pub fn replay_program(_program: &Program, _schedule: &Schedule) -> Result<Replayed, String> {
    unimplemented!()
}

/// Fires `rules` in order, then tries `goal`. Fails, saying why, at a rule that is not enabled.
pub fn replay_system(_raw: &RawSystem, _rules: &[usize], _goal: usize) -> Result<Replayed, String> {
    unimplemented!()
}
