//! What the lowering needs to know about a checked program before it lays out a control state.

mod estimate;
mod flow;
mod liveness;
mod look;
mod relevance;
mod usage;

pub(super) use estimate::Estimator;
pub(super) use flow::{Flow, Use, uses, visit};
pub(super) use liveness::Deaths;
pub(super) use usage::Usage;

use super::Options;
use crate::diagnostic::Diagnostic;
use crate::program::Program;

pub(super) struct Analysis {
    pub flow: Flow,
    pub usage: Usage,
    /// Per variable, whether its value can influence anything.
    pub relevant: Vec<bool>,
    /// Per body.
    pub deaths: Vec<Deaths>,
}

impl Analysis {
    pub fn new(program: &Program, options: &Options) -> Result<Analysis, Diagnostic> {
        let flow = Flow::new(program);
        let mut usage = Usage::new(program, &flow);
        if options.deadlock {
            look::widen(program, &flow, &mut usage)?;
        }
        let relevant = if options.reductions.slice {
            relevance::relevant(program, &flow)
        } else {
            vec![true; program.variables.len()]
        };
        let deaths =
            flow.bodies().map(|body| Deaths::new(program, &flow, body, options.reductions.reset_dead));
        Ok(Analysis { deaths: deaths.collect(), flow, usage, relevant })
    }
}
