//! Runs an engine on a checked model and gives its answer in the model's terms.

use crate::budget::{Budget, Stop};
use crate::diagnostic::Diagnostic;
use crate::program::{Model, Schedule};
use crate::trace::Violation;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub k: u32,
    pub thread_switches: Option<u32>,
}

#[derive(Clone, Debug)]
pub enum Decision {
    Violated(Witness),
    /// No run within the bounds violates anything. `proved` extends that to every run.
    /// `unreached` lists, as indices into `Program::properties`, each `reach` that held in none.
    Passed {
        proved: bool,
        unreached: Vec<usize>,
    },
    Stopped(Stop),
}

/// A violating run with the fewest context switches, not yet replayed.
#[derive(Clone, Debug)]
pub struct Witness {
    pub switches: u32,
    /// The run is longer than `trace::MAX_STEPS`, and `path` holds that many steps.
    pub truncated: bool,
    pub path: Path,
}

#[derive(Clone, Debug)]
pub enum Path {
    /// A failing step is the schedule's last move. `violation` is the one at the end of the whole
    /// run; its message names no values.
    Program { schedule: Schedule, violation: Violation },
    /// Indices into the system's rules and goals.
    System { rules: Vec<usize>, goal: usize },
}

/// Fails if the model exceeds a limit of the lowering.
pub fn decide(_model: &Model, _settings: &Settings, _budget: &Budget) -> Result<Decision, Diagnostic> {
    unimplemented!()
}
