//! Concrete semantics: real integers and real stacks.
//!
//! This is the second opinion on every answer, so it shares nothing with the lowering or the engines
//! beyond the checked model. It works out accesses and contexts from the declarations by itself.

mod choices;
mod contexts;
mod deadlock;
mod describe;
mod evaluate;
pub mod film;
mod imported;
mod machine;
mod raw;
mod replay;
mod rules;
pub mod saved;
mod snapshot;
mod state;
#[cfg(test)]
mod tests;
mod undo;
pub mod walk;

pub use imported::stack_name;
pub use raw::replay_system;
pub use replay::replay_program;
pub use snapshot::{Fields, Value, snapshots};

#[cfg(any(test, fuzzing))]
pub use {
    contexts::{Frontier, History},
    deadlock::Standstill,
    machine::{Machine, combinations},
    state::{Contents, State, Store},
};

use crate::program::{Model, RawSystem, Schedule};
use crate::trace::{Trace, Violation};

/// A run that the interpreter has followed, and the violation that ends it, if any.
pub struct Replayed {
    pub trace: Trace,
    pub violation: Option<Violation>,
}

/// A run of either kind of model, given by its choices alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Course {
    Program(Schedule),
    /// The rules fired, and the goal that they lead to. For an imported model, those of its file.
    System {
        rules: Vec<usize>,
        goal: Option<usize>,
    },
}

impl Course {
    /// The run through the `rules` of the raw system itself, which an imported model is encoded in.
    pub fn through(raw: &RawSystem, rules: &[usize], goal: Option<usize>) -> Course {
        match &raw.origin {
            Some(origin) => Course::System {
                rules: rules.iter().filter_map(|&rule| origin.completes[rule]).collect(),
                goal: goal.map(|goal| origin.targets[goal]),
            },
            None => Course::System { rules: rules.to_vec(), goal },
        }
    }

    pub fn steps(&self) -> usize {
        match self {
            Course::Program(schedule) => schedule.moves.len(),
            Course::System { rules, .. } => rules.len(),
        }
    }

    pub fn schedule(&self) -> Option<&Schedule> {
        match self {
            Course::Program(schedule) => Some(schedule),
            Course::System { .. } => None,
        }
    }
}

/// Follows `course`, as [`replay_program`] or [`replay_system`] does.
pub fn replay(model: &Model, course: &Course, deadlock: bool) -> Result<Replayed, String> {
    match (model, course) {
        (Model::Program(program), Course::Program(schedule)) => replay_program(program, schedule, deadlock),
        (Model::System(raw), Course::System { rules, goal }) => match &raw.origin {
            Some(origin) => imported::tell(&origin.model, rules, *goal),
            None => replay_system(raw, rules, *goal),
        },
        _ => Err("it is a run of another kind of model".into()),
    }
}
