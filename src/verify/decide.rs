//! Runs an engine on a checked model.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::cautions::server_loops::with_idle_loops;
use super::options::{Engine, Settings};
use super::problem::{Decision, Interim, Passed, Problem};
use super::program_problem::ProgramProblem;
use super::progress::{checks_progress, decide_progress};
use super::refusals::too_large;
use super::system_problem::SystemProblem;
use super::threads::decide_for_threads;
use crate::base::budget::{Budget, Phase, Stop};
use crate::diagnostic::Diagnostic;
use crate::engine::paper::{BlocksSolver, ForestSolver};
use crate::engine::{Portfolio, Query, RunSource, SearchResult, SolveError, Solver};
use crate::memory_model::prepare_model;
use crate::model::{Model, Program};

/// Lowering and evaluating recurse as deep as the checker lets an expression nest.
const STACK: usize = 16 << 20;

/// Fails if the model exceeds a limit of the lowering, or if the engine does not apply to it.
pub fn decide(model: &Model, settings: &Settings, budget: &Budget) -> Result<Decision, Diagnostic> {
    decide_with_interim(model, settings, budget, None)
}

pub(super) fn decide_with_interim(
    model: &Model,
    settings: &Settings,
    budget: &Budget,
    interim: Interim,
) -> Result<Decision, Diagnostic> {
    let work = || {
        budget.enter(Phase::Lower);
        match &prepare_model(model, &settings.memory)? {
            Model::Program(program) => {
                let marked = settings.idle_loops.then(|| Arc::new(with_idle_loops(program)));
                let program = marked.as_ref().unwrap_or(program);
                let search = |program: &Arc<Program>, settings: &Settings, interim: Interim| {
                    let safety = |settings: &Settings, interim: Interim| {
                        solve(ProgramProblem::new(program, settings)?, settings, budget, interim)
                    };
                    match checks_progress(program, settings) {
                        true => {
                            decide_progress(program, settings, budget, &|settings| safety(settings, None))
                        }
                        false => safety(settings, interim),
                    }
                };
                match program.kinds.is_empty() {
                    true => search(program, settings, interim),
                    false => decide_for_threads(program, settings, budget, interim, &search),
                }
            }
            Model::System(raw) => solve(SystemProblem::new(raw, settings), settings, budget, interim),
        }
    };
    if settings.engine == Engine::Contexts {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(settings.jobs).stack_size(STACK).build();
        let failed =
            |why| Diagnostic::error(format!("cannot start threads: {why}")).with_help("try `--jobs 1`");
        pool.map_err(failed)?.install(work)
    } else if settings.coverage {
        let refusal = Diagnostic::error("`--coverage` needs the default engine, `contexts`");
        Err(refusal.with_note("the paper's procedures answer for one goal at a time"))
    } else {
        work()
    }
}

fn solve(
    mut problem: impl Problem,
    settings: &Settings,
    budget: &Budget,
    interim: Interim,
) -> Result<Decision, Diagnostic> {
    let started = budget.work();
    loop {
        // One limit holds for all attempts together.
        let work_limit = settings.work_limit.map(|limit| limit.saturating_sub(budget.work() - started));
        if work_limit == Some(0) {
            return Ok(Decision::Stopped(Stop::Timeout));
        }
        match search(&problem, &Settings { work_limit, ..settings.clone() }, budget, interim)? {
            ControlFlow::Break(decision) => return Ok(decision),
            ControlFlow::Continue(extended) => problem = extended,
        }
    }
}

/// Decides `problem`, or finds that it has to be [`Problem::extended`] first.
fn search<P: Problem>(
    problem: &P,
    settings: &Settings,
    budget: &Budget,
    interim: Interim,
) -> Result<ControlFlow<Decision, P>, Diagnostic> {
    let solver: &dyn Solver = match settings.engine {
        Engine::Contexts => &Portfolio { tuning: settings.tuning },
        Engine::Blocks => &BlocksSolver,
        Engine::Forest => &ForestSolver { layers: &|unfolded| problem.layers(unfolded) },
    };
    tracing::info!(engine = settings.engine.as_str(), k = settings.k, "search started");
    let pass_on = |result: SearchResult| {
        if let Some(interim) = interim
            && let Ok(decision) = lift(problem, result, None, budget)
        {
            interim(decision);
        }
    };
    let Settings { k, first, work_limit, .. } = *settings;
    let query = Query { k, first, work_limit, interim: Some(&pass_on), ..problem.query(budget) };
    let decision = match solver.solve(problem.subject(), query, budget) {
        Ok(result) => {
            if let SearchResult::Reached { run, .. } = &result {
                if let Some(extended) = problem.extended(run)? {
                    return Ok(ControlFlow::Continue(extended));
                }
                budget.enter(Phase::Replay);
            }
            lift(problem, result, Some(solver), budget)
        }
        Err(SolveError::Stopped(stop)) => Ok(Decision::Stopped(stop)),
        Err(SolveError::TooLarge { what, limit }) => {
            Err(too_large(what, limit).with_help("the default engine, `contexts`, has no such limit"))
        }
        Err(SolveError::NoForest(obstacle)) => Err(problem.no_forest(obstacle)),
    };
    decision.map(ControlFlow::Break)
}

fn lift(
    problem: &impl Problem,
    result: SearchResult,
    solver: Option<&dyn Solver>,
    budget: &Budget,
) -> Result<Decision, Diagnostic> {
    match result {
        SearchResult::Reached { run, source } => problem.lift_run(run, source).map(Decision::Violated),
        SearchResult::Unreachable { pass, beyond } => {
            let beyond =
                beyond.and_then(|run| problem.lift_run(run, RunSource::Finder { fewest: false }).ok());
            Ok(Decision::Passed(Passed { beyond, ..problem.lift_pass(pass, solver, budget)? }))
        }
    }
}
