//! Holds the engines to the concrete interpreter, on generated models.
//!
//! The tests are seeded. For a longer campaign, `VSC_SEED` sets the first seed, `VSC_CASES` the number
//! of models in each test, and `VSC_SIZE` makes the models larger.

mod cases;
pub mod checker;
pub mod comparison;
mod differential;
mod engines;
pub mod oracle;
mod partial_order;
pub mod programs;
pub mod progress;
mod shrink;
pub mod systems;
mod threads;

use crate::check::compile;
use crate::model::Model;

fn setting(name: &str) -> Option<u64> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

/// The size to generate a model at: `usual`, plus `VSC_SIZE`.
fn size(usual: usize) -> usize {
    usual + setting("VSC_SIZE").unwrap_or(0) as usize
}

/// The seeds of a property test that tries `cases` models unless the environment says otherwise.
pub fn seeds(cases: u64) -> std::ops::Range<u64> {
    let first = setting("VSC_SEED").unwrap_or(0);
    first..first + setting("VSC_CASES").unwrap_or(cases)
}

/// The model of a text that must compile.
pub fn model(text: &str) -> Model {
    let compiled = compile(text, &[]);
    compiled.model.unwrap_or_else(|| {
        let errors: Vec<_> = compiled.diagnostics.iter().filter(|problem| problem.is_error()).collect();
        panic!("{text}\ndoes not compile: {errors:#?}")
    })
}
