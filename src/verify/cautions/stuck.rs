//! `stuck`: a thread that waits or spins for ever while others go on, where none was looked for.

use super::caution::CautionKind;
use super::first_steps::{step, steps};
use super::search::Sought;
use super::server_loops::server_waits;
use super::survey::{CautionCheck, PassSurvey};
use crate::model::trace::ViolationKind;
use crate::model::{Action, Body, DEFAULT_PLACES};
use crate::system::RegionKind;
use crate::verify::options::Settings;

/// It comes last, and gets the work that the others leave.
pub(super) const CHECK: CautionCheck = CautionCheck { applies, weight: 0, run };

/// Without a cycle in the code, a thread can be stuck only in a deadlock.
fn applies(survey: &PassSurvey) -> bool {
    let Some(program) = survey.program().filter(|_| !survey.settings.stuck) else { return false };
    let has_loop = |body: &Body| body.regions.iter().any(|region| region.kind == RegionKind::Loop);
    program.can_run_for_ever()
        && (program.bodies.iter().any(has_loop) || steps(program).any(|(_, it)| program.can_wait(&it.action)))
}

fn run(survey: &mut PassSurvey) {
    let Some(program) = survey.program().filter(|_| survey.count(CautionKind::Deadlock) == 0) else { return };
    let may_wait = |action: &Action| program.can_wait(action) || matches!(action, Action::Atomic);
    let idle_loops = server_waits(program).into_iter().any(|at| may_wait(&step(program, at).action));
    let threads = Some(survey.settings.thread_bound().min(DEFAULT_PLACES));
    let settings = Settings { stuck: true, idle_loops, threads, ..survey.settings.without_bounds() };
    let Sought::Found(mut sighting) = survey.allowance.search_progress(survey.model, &settings) else {
        return;
    };
    sighting.settings.k = survey.settings.k;
    let violation = &sighting.run.violation;
    let (kind, how) = match violation.kind {
        ViolationKind::Stuck => (CautionKind::Stuck, "a run comes to a point from which"),
        _ => (CautionKind::Deadlock, "a run ends in a deadlock:"),
    };
    let message = format!("{how} {}", violation.message.split_once(": ").map_or("", |it| it.1));
    survey.add_run(kind, &sighting, message);
}
