//! A lasso of the valence system as a witness in the terms of the program.

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::engine::{Failing, RunSource, UNBOUNDED};
use crate::interpret::progress::ProgressClaim;
use crate::lower::Lowered;
use crate::model::trace::{Violation, ViolationKind};
use crate::model::{Execution, Program};
use crate::system::LassoRun;
use crate::verify::options::Settings;
use crate::verify::problem::Witness;

pub(super) fn lift(
    program: &Arc<Program>,
    lowered: &Lowered,
    settings: &Settings,
    failing: Failing,
    run: &LassoRun,
) -> Result<Witness, Diagnostic> {
    let lost = || Diagnostic::internal("a cycle of the valence system is no run of the program");
    let recovered = lowered.recover_lasso(run).ok_or_else(lost)?;
    let of_thread = |thread: usize, fate: &str| {
        (
            format!("{} {fate}", program.describe_thread(thread)),
            program.body(program.threads[thread].body).span,
        )
    };
    let (kind, (message, span), thread) = match failing {
        Failing::Thread(thread) if run.loop_start.is_none() => {
            (ViolationKind::Deadlock, of_thread(thread, "waits for ever"), None)
        }
        Failing::Thread(thread) => (ViolationKind::Stuck, of_thread(thread, "is stuck"), Some(thread)),
        Failing::Block(thread) => {
            (ViolationKind::Liveness, of_thread(thread, "never gets out of an `eventually` block"), None)
        }
        Failing::Property(property) => {
            let property = &program.properties[property];
            (ViolationKind::Liveness, (format!("`{}` never comes true", property.name), property.span), None)
        }
    };
    let claim = ProgressClaim { kind, loop_start: recovered.loop_start, fairness: settings.fairness, thread };
    Ok(Witness {
        execution: Execution::Program(Arc::clone(program), recovered.schedule),
        switches: UNBOUNDED,
        source: RunSource::Finder { fewest: false },
        condition: 0,
        truncated: recovered.truncated,
        violation: Violation { kind, message, span },
        explanation: None,
        progress: (kind != ViolationKind::Deadlock).then_some(claim),
    })
}
