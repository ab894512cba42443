//! What people and scripts read. Every function here returns a string and writes nothing.

mod diagnostics;
mod difference;
mod dot;
mod excerpt;
mod explanation;
mod extras;
mod fold;
mod graph;
mod html;
mod itf;
mod json;
mod lowering;
mod menu;
mod run;
mod saved;
mod single;
mod snippet;
mod storage;
mod style;
mod table;
pub(crate) mod text;
mod told;
mod verdict;

pub use diagnostics::{render_diagnostic_lines, render_diagnostics};
pub use difference::render_difference;
pub use explanation::render_explanation;
pub use extras::{render_coverage, render_statistics};
pub use graph::GraphReport;
pub use html::render_html;
pub use itf::render_itf;
pub use json::{render_json, render_run_json, render_usage_json};
pub use lowering::Unlisted;
pub(crate) use lowering::render_lowering;
pub use menu::{render_holdings, render_menu, render_steps, render_taken};
pub use run::run_as_labels;
pub use saved::{SavedFile, parse_saved};
pub use single::{Ending, render_ending, render_stop};
pub use told::Told;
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
