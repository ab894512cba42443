//! What a program and its settings ask about progress, and the lowering that can answer it.

use crate::diagnostic::Diagnostic;
use crate::engine::ProgressQuery;
use crate::lower::{Lowered, LoweringOptions, Reductions};
use crate::model::{Program, PropertyKind};
use crate::system::Movers;
use crate::verify::options::{Engine, Settings};

const _: () = assert!(crate::base::limits::MAX_THREADS as usize <= Movers::MAX_THREADS);

/// A search that only wants violations is one for a caution or a `reach` property, and no `eventually` concerns it.
fn checks_liveness(program: &Program, settings: &Settings) -> bool {
    !settings.only_violations && program.has_eventually()
}

pub(crate) fn checks_progress(program: &Program, settings: &Settings) -> bool {
    settings.stuck || checks_liveness(program, settings)
}

/// Whether progress fails only in a deadlock. If no thread can run for ever, each closed set of states is one state
/// without steps, since a hidden thread can always end.
pub(crate) fn is_deadlock_only(program: &Program, settings: &Settings) -> bool {
    !checks_liveness(program, settings) && !program.can_run_for_ever()
}

pub(super) fn query(program: &Program, settings: &Settings, control_decides_waits: bool) -> ProgressQuery {
    let liveness = checks_liveness(program, settings);
    let properties = program
        .properties
        .iter()
        .enumerate()
        .filter(|(_, it)| liveness && it.kind == PropertyKind::Eventually);
    ProgressQuery {
        stuck: settings.stuck,
        deadlock: settings.deadlock,
        blocks: liveness && program.has_eventually_block(),
        properties: properties.map(|(number, property)| (number, property.after.is_none())).collect(),
        fairness: settings.fairness,
        control_decides_waits,
        wants_all_states: false,
        work_limit: settings.work_limit,
        tuning: settings.tuning,
    }
}

/// The options have `deadlock` wherever the lowering allows it, since the control state then decides who waits.
pub(super) fn lower(
    program: &Program,
    settings: &Settings,
) -> Result<(Lowered, LoweringOptions), Diagnostic> {
    if settings.engine != Engine::Contexts {
        let refusal = Diagnostic::error("`--stuck` and `eventually` need the default engine, `contexts`");
        return Err(refusal.with_note("the paper's procedures decide only whether a state is reached"));
    }
    // Fairness tells interchangeable threads apart, and depends on every thread that can move.
    let Reductions { merge_steps, reset_dead, slice, .. } = settings.reductions;
    let reductions = Reductions { merge_steps, reset_dead, slice, ..Reductions::NONE };
    let mut options =
        LoweringOptions { deadlock: true, progress: true, reductions, ..LoweringOptions::default() };
    match Lowered::new(program, &options) {
        Err(_) if !settings.deadlock => options.deadlock = false,
        result => return Ok((result?, options)),
    }
    Ok((Lowered::new(program, &options)?, options))
}
