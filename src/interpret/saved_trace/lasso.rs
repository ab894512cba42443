//! Whether a saved violation of progress, whose steps have all been followed, still is one.

use super::data::{Conclusion, ReplayFinding, Saved};
use super::started::with_started_threads;
use crate::interpret::progress::{ProgressClaim, replay_lasso};
use crate::model::trace::Replayed;
use crate::model::{Program, Schedule};

/// `loop_start` is the move at which the saved cycle begins in `schedule`, which follows `steps` saved steps.
pub(super) fn finish_lasso(
    program: &Program,
    schedule: &mut Schedule,
    loop_start: Option<usize>,
    saved: &Saved,
    steps: usize,
) -> (Conclusion, Option<Replayed>) {
    let (mut unrolled, loop_start) =
        with_started_threads(program, schedule.clone(), loop_start).unwrap_or((schedule.clone(), loop_start));
    let claim = ProgressClaim { kind: saved.kind, loop_start, fairness: saved.fairness, thread: None };
    let why = match replay_lasso(program, &mut unrolled, claim) {
        Ok(Replayed { trace, violation: Some(violation) }) => {
            *schedule = unrolled;
            let conclusion =
                Conclusion::violation(steps, violation.span, violation.message == saved.message, saved);
            return (conclusion, Some(Replayed { trace, violation: Some(violation) }));
        }
        Ok(_) => "nothing is violated".to_owned(),
        Err(why) => why.to_string(),
    };
    (Conclusion::at(steps, ReplayFinding::Passes, None, &format!("the run now passes: {why}")), None)
}
