//! Holds the engines to the concrete interpreter, on generated models.
//!
//! The tests are seeded. `VSC_SEED` sets the first seed and `VSC_CASES` the number of models in each
//! test, for a longer campaign: `VSC_SEED=1000 VSC_CASES=50000 cargo test --lib testing::differential`.

mod cases;
mod checker;
mod differential;
mod engines;
pub mod oracle;
pub mod programs;
mod shrink;
pub mod systems;

use crate::program::{Model, compile};

/// The seeds of a property test that tries `cases` models unless the environment says otherwise.
pub fn seeds(cases: u64) -> std::ops::Range<u64> {
    let setting = |name| {
        let text = std::env::var(name).ok()?;
        Some(text.parse::<u64>().unwrap_or_else(|_| panic!("{name} must be a number")))
    };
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
