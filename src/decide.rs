//! Runs an engine on a checked model and gives its answer in the model's terms.

use crate::budget::{Budget, Stop};
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::{self, Answer};
use crate::lower::{self, Lowered, Reductions};
use crate::program::{Action, Model, Program, Schedule};
use crate::system::{Indexed, System};
use crate::trace::{MAX_STEPS, Violation, ViolationKind};

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub k: u32,
    pub thread_switches: Option<u32>,
    pub deadlock: bool,
    pub reductions: Reductions,
}

#[derive(Clone, Debug)]
pub enum Decision {
    Violated(Witness),
    /// No run within the bounds violates anything. `proved` extends that to every run.
    /// `unreached` lists, as indices into `Program::properties`, each `reach` that held in none.
    Passed {
        proved: bool,
        unreached: Vec<usize>,
    },
    Stopped(Stop),
}

/// A violating run with the fewest context switches, not yet replayed.
#[derive(Clone, Debug)]
pub struct Witness {
    pub switches: u32,
    /// The run is longer than `trace::MAX_STEPS`, and `path` holds that many steps.
    pub truncated: bool,
    pub path: Path,
}

#[derive(Clone, Debug)]
pub enum Path {
    /// A failing step is the schedule's last move. `violation` is the one at the end of the whole
    /// run; its message names no values.
    Program { schedule: Schedule, violation: Violation },
    /// Indices into the system's rules and goals.
    System { rules: Vec<usize>, goal: usize },
}

/// Fails if the model exceeds a limit of the lowering.
pub fn decide(model: &Model, settings: &Settings, budget: &Budget) -> Result<Decision, Diagnostic> {
    match model {
        Model::Program(program) => decide_program(program, settings, budget),
        Model::System(raw) => Ok(decide_system(&raw.system, settings, budget)),
    }
}

fn decide_system(system: &System, settings: &Settings, budget: &Budget) -> Decision {
    let indexed = Indexed::new(system);
    match engine::search(&indexed, settings.k, budget) {
        Err(stop) => Decision::Stopped(stop),
        Ok(Answer::Unreachable { exhausted, .. }) => {
            Decision::Passed { proved: exhausted, unreached: Vec::new() }
        }
        Ok(Answer::Reached(run)) => {
            let mut rules: Vec<usize> = indexed.rules_of(run.transitions).take(MAX_STEPS + 1).collect();
            let truncated = rules.len() > MAX_STEPS;
            rules.truncate(MAX_STEPS);
            let path = Path::System { rules, goal: run.condition as usize };
            Decision::Violated(Witness { switches: run.switches, truncated, path })
        }
    }
}

fn decide_program(program: &Program, settings: &Settings, budget: &Budget) -> Result<Decision, Diagnostic> {
    let Settings { k, thread_switches, deadlock, reductions } = *settings;
    let lowered = Lowered::new(program, &lower::Options { thread_switches, deadlock, reductions })?;
    Ok(match engine::search(&lowered, k, budget) {
        Err(stop) => Decision::Stopped(stop),
        Ok(Answer::Unreachable { exhausted, marks }) => Decision::Passed {
            proved: exhausted && !lowered.was_cut_off(&marks),
            unreached: lowered.unreached(&marks),
        },
        Ok(Answer::Reached(run)) => {
            let switches = run.switches;
            let lost = || Diagnostic::internal("a run of the valence system is no run of the program");
            let run = lowered.recover(run).ok_or_else(lost)?;
            let violation =
                Violation { kind: run.kind, message: describe(program, run.kind, run.span), span: run.span };
            let path = Path::Program { schedule: run.schedule, violation };
            Decision::Violated(Witness { switches, truncated: run.truncated, path })
        }
    })
}

/// The message for a violation whose values are not known.
fn describe(program: &Program, kind: ViolationKind, span: Span) -> String {
    let mut instructions = program.bodies.iter().flat_map(|body| &body.instructions);
    let own_message = instructions.find_map(|instruction| match &instruction.action {
        Action::Assert { message, .. } if instruction.span == span => message.clone(),
        _ => None,
    });
    let property = program.properties.iter().find(|property| property.span == span);
    match (kind, property) {
        (ViolationKind::Assertion, _) => own_message.unwrap_or_else(|| "assertion failed".into()),
        (ViolationKind::Invariant, Some(property)) => format!("invariant `{}` does not hold", property.name),
        (ViolationKind::Index, _) => "an index is outside its array".into(),
        (ViolationKind::Division, _) => "division by zero".into(),
        (ViolationKind::Deadlock, _) => "every thread that has not ended waits".into(),
        _ => "a value is outside its type".into(),
    }
}
