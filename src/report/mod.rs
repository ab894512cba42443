//! What people and scripts read. Every function here returns a string and writes nothing.

mod diagnostics;
mod difference;
mod dot;
mod excerpt;
mod explanation;
mod extras;
mod fold;
mod graph;
mod json;
mod lowering;
mod run;
mod snippet;
mod storage;
mod style;
mod table;
pub(crate) mod text;
mod verdict;

pub use diagnostics::{render_diagnostic_lines, render_diagnostics};
pub use difference::render_difference;
pub use explanation::render_explanation;
pub use extras::{render_coverage, render_statistics};
pub use graph::GraphReport;
pub use json::{render_json, render_usage_json};
pub use lowering::Unlisted;
pub(crate) use lowering::render_lowering;
pub use run::run_as_labels;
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
