//! An exact verifier for concurrent programs with unbounded stacks and counters.
//!
//! [`verify`] takes the text of a `.vsys` model and decides whether a run with at most k context
//! switches goes wrong, however long the run or deep the memory. The library does no I/O.

#![cfg_attr(
    not(test),
    deny(clippy::disallowed_methods, clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)
)]

mod base;
mod check;
#[doc(hidden)]
pub mod cli;
mod decomposition;
mod diagnostic;
mod engine;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod import;
mod interpret;
mod lower;
mod lsp;
mod memory_model;
mod model;
mod modular;
mod monoid;
mod report;
mod syntax;
mod system;
#[cfg(test)]
mod testing;
/// The part of the tests' machinery that needs no development dependency.
#[cfg(all(fuzzing, not(test)))]
#[allow(dead_code, reason = "the fuzz targets use only some of it")]
mod testing {
    pub mod checker;
    pub mod comparison;
    pub mod oracle;
}
pub mod valence;
mod verify;

pub use crate::base::budget::{Budget, Progress, Stop};
pub use crate::model::MemoryModel;
pub use crate::model::trace::ViolationKind;
pub use crate::system::Fairness;
pub use crate::verify::Engine;
pub use diagnostic::{Position, Source};
pub use verify::{Caution, CautionKind, Failure, Message, Options, Outcome, Verdict, verify, verify_within};
