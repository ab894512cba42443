//! Concrete semantics: real integers and real stacks.
//!
//! This is the second opinion on every answer, so it shares nothing with the lowering or the engines
//! beyond the checked model. It works out accesses and contexts from the declarations by itself.

mod contexts;
mod deadlock;
mod describe;
mod evaluate;
mod imported;
mod machine;
mod raw;
mod replay;
mod state;
#[cfg(test)]
mod tests;

pub use raw::replay_system;
pub use replay::replay_program;

#[cfg(test)]
pub use {
    contexts::{Frontier, History},
    deadlock::Standstill,
    machine::{Machine, combinations},
    state::{Contents, State, Store},
};

use crate::trace::{Trace, Violation};

/// A run that the interpreter has followed, and the violation that ends it, if any.
pub struct Replayed {
    pub trace: Trace,
    pub violation: Option<Violation>,
}
