//! What people and scripts read. Every function here returns a string and writes nothing.

mod diagnostics;
mod excerpt;
mod explanation;
mod extras;
mod fold;
mod json;
mod run;
mod snippet;
mod style;
mod table;
pub(crate) mod text;
mod verdict;

pub use diagnostics::render_diagnostics;
pub use explanation::render_explanation;
pub use extras::{render_coverage, render_statistics};
pub use json::{render_json, render_usage_json};
pub use verdict::render_verdict;

/// How text is laid out for its reader.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub color: bool,
    /// The columns that a line may take.
    pub width: usize,
    /// Shows every step of a run, with nothing folded.
    pub all_steps: bool,
}
