//! `--stuck` and `eventually`: decides a program's progress together with its safety. No bound on k applies.
//!
//! A place counts as one thread. The threads in it follow each other, and it has ended in a state between any two. So
//! a run is fair to all of them if it is fair to the place, and one of them stays for ever only if the place never ends.
//! A `spawn` that is cut off is a step that leads out of the graph: its thread can move, no set of states with it is
//! closed, and a pass has no proof. A violation is therefore one for every larger number of places too.

mod question;
mod witness;

use std::sync::Arc;

pub(crate) use self::question::{checks_progress, is_deadlock_only};
use self::question::{lower, query};
use super::options::Settings;
use super::problem::{Decision, Passed, ReachedParts};
use crate::base::budget::{Budget, Phase, Stop};
use crate::base::number::count;
use crate::diagnostic::Diagnostic;
use crate::engine::{Failing, ProgressResult, Proof, UNBOUNDED, search_progress};
use crate::lower::{Lowered, Visit};
use crate::model::Program;
use crate::system::{Movers, ThreadedSystem};

/// A search for safety that need not end gets this many times the work that it gets before the search for progress.
const LAST_EFFORT: usize = 32;

/// Decides the safety of the same program, under other settings.
type Safety<'a> = &'a dyn Fn(&Settings) -> Result<Decision, Diagnostic>;

pub(super) fn decide_progress(
    program: &Arc<Program>,
    settings: &Settings,
    budget: &Budget,
    safety: Safety,
) -> Result<Decision, Diagnostic> {
    let (mut lowered, options) = lower(program, settings)?;
    if lowered.thread_count() > Movers::MAX_THREADS {
        return Ok(match safety(&within_k(settings))? {
            Decision::Passed(_) => {
                Decision::Inconclusive("too many places have writes that can wait".to_owned())
            }
            decision => decision,
        });
    }
    let mut query = query(program, settings, options.deadlock);
    let deadlock = settings.deadlock || settings.stuck && options.deadlock;
    let any_run = Settings { deadlock, only_violations: true, ..settings.without_bounds() };
    // A search for violations with a limit of its own is for a caution, which is about progress alone.
    let is_limited = settings.work_limit.is_some() && settings.only_violations;
    // The bug finders get to a deep violation much sooner than a breadth-first search.
    if !is_limited
        && let Decision::Violated(found) =
            safety(&Settings { work_limit: Some(settings.tuning.min_effort), ..any_run.clone() })?
    {
        if found.source.has_fewest_switches() || settings.first {
            return Ok(Decision::Violated(found));
        }
        return Ok(match safety(&Settings { k: found.switches, ..any_run })? {
            better @ Decision::Violated(_) => better,
            _ => Decision::Violated(found),
        });
    }

    loop {
        budget.enter(Phase::Search);
        let result = match search_progress(&lowered, &query, budget) {
            Ok(result) => result,
            Err(stop) => return Ok(Decision::Stopped(stop)),
        };
        let goals = match &result {
            ProgressResult::Goal(goal) => std::slice::from_ref(goal),
            ProgressResult::Ranked { goals, .. } => goals.as_slice(),
            _ => &[],
        };
        if let Some(extended) = lowered.extended(program, &options, goals.iter().map(Vec::as_slice))? {
            lowered = extended;
            continue;
        }
        return match result {
            ProgressResult::Violated(failing, run) => {
                // The search for safety finds a deadlock with the fewest switches.
                let is_deadlock = run.loop_start.is_none() && matches!(failing, Failing::Thread(_));
                if is_deadlock && deadlock && !is_limited {
                    return safety(&any_run);
                }
                budget.enter(Phase::Replay);
                witness::lift(program, &lowered, settings, failing, &run).map(Decision::Violated)
            }
            ProgressResult::Exhausted(marks) => Ok(Decision::Passed(exhausted(program, &lowered, &marks))),
            _ if is_limited => Ok(Decision::Stopped(Stop::Timeout)),
            ProgressResult::Goal(_) => safety(&any_run),
            ProgressResult::Ranked { marks, .. } => match prove_safety(settings, budget, safety)? {
                Some(Decision::Passed(passed)) => {
                    let proof =
                        passed.proof.filter(|_| !lowered.was_cut_off(&marks)).and(Some(Proof::Ranking));
                    Ok(Decision::Passed(Passed { proof, ..passed }))
                }
                Some(decision) => Ok(decision),
                None => {
                    query.wants_all_states = true;
                    continue;
                }
            },
            ProgressResult::Inconclusive(unproved) => Ok(match safety(&within_k(settings))? {
                Decision::Stopped(stop) if budget.check().is_err() => Decision::Stopped(stop),
                violated @ Decision::Violated(_) => violated,
                _ => Decision::Inconclusive(reason(program, settings, unproved, query.wants_all_states)),
            }),
        };
    }
}

fn exhausted(program: &Program, lowered: &Lowered, marks: &fixedbitset::FixedBitSet) -> Passed {
    let cut_off = lowered.was_cut_off(marks);
    Passed {
        proof: (!cut_off).then_some(Proof::AllStates),
        unreached: lowered.reach_marks().filter(|&(_, mark)| !marks.contains(mark)).map(|it| it.0).collect(),
        settled: !cut_off,
        reached: Some(ReachedParts::Instructions(Visit::of_whole_statements(
            lowered.visits(marks),
            &program.semantics,
        ))),
        beyond: None,
    }
}

/// Settings under which a search for safety ends.
fn within_k(settings: &Settings) -> Settings {
    Settings {
        work_limit: (settings.k == UNBOUNDED).then_some(LAST_EFFORT * settings.tuning.min_effort),
        ..settings.clone()
    }
}

/// What the search for safety says of every run, unless it can speak only of those within a bound on k.
fn prove_safety(
    settings: &Settings,
    budget: &Budget,
    safety: Safety,
) -> Result<Option<Decision>, Diagnostic> {
    let unbounded = Settings { k: UNBOUNDED, ..settings.clone() };
    let attempts =
        (settings.k != UNBOUNDED).then(|| settings.clone()).into_iter().chain([within_k(&unbounded)]);
    for attempt in attempts {
        match safety(&attempt)? {
            Decision::Passed(it)
                if attempt.k != UNBOUNDED
                    && (it.proof.is_none() || !it.unreached.is_empty() && !it.settled) => {}
            Decision::Stopped(_) if budget.check().is_ok() => {}
            decision => return Ok(Some(decision)),
        }
    }
    Ok(None)
}

/// Why there is no answer, as a clause.
fn reason(program: &Program, settings: &Settings, unproved: Option<Failing>, is_ranked: bool) -> String {
    if is_ranked {
        let within = Some(settings.k).filter(|&k| k != UNBOUNDED).map(|k| count(k, "context switch"));
        let within = within.map(|bound| format!(" beyond {bound}")).unwrap_or_default();
        return format!("progress is proved, but the other checks are not{within}");
    }
    let claim = match unproved
        .filter(|it| !matches!(*it, Failing::Thread(mover) if mover >= program.threads.len()))
    {
        Some(Failing::Thread(thread)) => format!("{} is never stuck", program.describe_thread(thread)),
        Some(Failing::Block(thread)) => {
            format!("{} gets out of its `eventually` blocks", program.describe_thread(thread))
        }
        Some(Failing::Property(property)) => format!("`{}` comes true", program.properties[property].name),
        None => "every thread gets on".to_owned(),
    };
    format!("memory grows without bound, and it is neither proved nor refuted that {claim}")
}
