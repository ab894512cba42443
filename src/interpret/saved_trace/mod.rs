//! Follows a saved run in a model that may have been edited since.
//!
//! Lines and columns do not survive an edit, so a saved run carries an [`ModelOutline`] of its model and
//! names its statements and choices by that. Whatever is followed is a real run of the model as it is now.

mod align;
mod chosen;
mod data;
mod lasso;
mod outline;
mod program;
mod started;
mod system;

pub use self::data::{Conclusion, Edits, Followed, ReplayFinding, Saved, SavedRule, SavedStep, SavedSteps};
pub use self::outline::{ModelOutline, TraceKeys, Unrelated};

use std::sync::Arc;

use super::rules;
use crate::base::budget::{Budget, Stop};
use crate::base::limits::MAX_THREADS;
use crate::diagnostic::Source;
use crate::model::{DEFAULT_PLACES, Model};

pub enum FollowError {
    /// The run is one of some other model.
    Unrelated(Unrelated),
    Stopped(Stop),
}

pub fn follow(
    model: &Model,
    source: &Source,
    saved: &Saved,
    budget: &Budget,
) -> Result<Followed, FollowError> {
    match (model, &saved.steps) {
        (Model::Program(program), SavedSteps::Program(steps)) => {
            saved.outline.recognise_program(program, source).map_err(FollowError::Unrelated)?;
            // An edit may start more threads, and places that stay free change nothing.
            let most = (MAX_THREADS as usize / program.kinds.len().max(1)).max(1) as u32;
            let places = saved.threads.unwrap_or(0).saturating_add(DEFAULT_PLACES).min(most);
            let program = &Arc::new(program.with_places(places));
            program::follow(program, source, saved, steps, budget).map_err(FollowError::Stopped)
        }
        (Model::System(raw), SavedSteps::System(steps)) => {
            let mut system = rules::start(raw);
            saved.outline.recognise_system(&*system).map_err(FollowError::Unrelated)?;
            Ok(system::follow(raw, &mut *system, saved, steps))
        }
        (Model::Program(_), _) => Err(FollowError::Unrelated(Unrelated::RunOfSystem)),
        (Model::System(_), _) => Err(FollowError::Unrelated(Unrelated::RunOfProgram)),
    }
}
