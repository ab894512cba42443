//! What a verdict says about threads that a program starts.

use crate::base::number::count;
use crate::model::{Model, Program};
use crate::verify::{CautionKind, Outcome, Resolution};

/// The program, if it starts threads.
pub fn starting_program(outcome: &Outcome) -> Option<&Program> {
    match &outcome.model {
        Some(Model::Program(program)) if !program.kinds.is_empty() => Some(program),
        _ => None,
    }
}

/// "3 threads of `handle` at once".
pub fn threads_at_once(outcome: &Outcome, threads: u32) -> String {
    match starting_program(outcome).map(|program| &program.kinds[..]) {
        Some([only]) => format!("{} of `{}` at once", count(threads, "thread"), only.name),
        _ => format!("{} of each kind at once", count(threads, "thread")),
    }
}

/// Why there is no proof for every number of threads, unless a caution shows that there can be none.
pub fn why_unproved(outcome: &Outcome) -> Option<String> {
    let program = starting_program(outcome)?;
    if outcome.cautions.iter().any(|caution| caution.kind == CautionKind::Beyond) {
        return None;
    }
    if matches!(outcome.answer, Resolution::Passed { has_run_beyond: true, .. }) {
        return Some("There can be no proof: a run beyond these bounds goes wrong.".to_owned());
    }
    let owning = program.kinds.iter().find(|kind| program.uses_call_stack(kind.body));
    let why = match owning {
        _ if outcome.options.settings.memory.bound().is_some() => {
            "threads are not counted where their writes can wait in store buffers".to_owned()
        }
        _ if outcome.checks_progress() && (program.has_eventually() || program.can_run_for_ever()) => {
            "counting them does not show that each one makes progress".to_owned()
        }
        _ if outcome.options.settings.deadlock || outcome.options.settings.stuck => {
            "a deadlock needs all threads to wait, which counting them can only approximate".to_owned()
        }
        Some(kind) => {
            format!("the threads of `{}` recurse or own memory, which counting them cannot follow", kind.name)
        }
        None => "counting the threads did not settle it with the work that it had".to_owned(),
    };
    Some(format!("There is no proof for every number of threads: {why}."))
}
