//! Completes a saved lasso whose threads start and end.
//!
//! A saved run does not say when hidden threads move. They start each thread just before its first step, which can
//! give it another place than it had. The cycle then ends with the same threads in other places.

use crate::base::limits::MAX_STEPS;
use crate::interpret::program::machine::Machine;
use crate::interpret::program::state::ProgramState;
use crate::interpret::program::undo::Undo;
use crate::model::{Action, Move, Program, STOP, Schedule};

/// Ends the hidden threads that the cycle does not need, and repeats the cycle until the places repeat too. Returns the
/// run and where its cycle begins, or nothing if there are no started threads or it is no such run.
pub(super) fn with_started_threads(
    program: &Program,
    mut schedule: Schedule,
    loop_start: Option<usize>,
) -> Option<(Schedule, Option<usize>)> {
    program.kinds.first()?;
    let machine = Machine::new(program);
    let cycle = schedule.moves.split_off(loop_start.unwrap_or(schedule.moves.len()));
    let mut state = machine.start(&schedule.initial).ok()?;
    schedule.moves.iter().try_for_each(|step| machine.apply(&mut state, step).ok().map(drop))?;
    for thread in program.kinds.iter().filter_map(|kind| kind.starter) {
        let stop = Move { thread, pc: STOP, choices: Vec::new() };
        if cycle.iter().all(|step| step.thread != thread) && machine.apply(&mut state, &stop).is_ok() {
            schedule.moves.push(stop);
        }
    }
    if cycle.is_empty() {
        return Some((schedule, None));
    }

    let mut end = state.clone();
    let started = cycle.iter().map(|step| take(&machine, &mut end, step)).collect::<Option<Vec<_>>>()?;
    let successors = successors(&machine, &state, &end)?;
    // For each round, where it begins and which place has the part of each place of the first.
    let mut rounds: Vec<(usize, Vec<usize>)> = Vec::new();
    let mut places: Vec<usize> = (0..program.threads.len()).collect();
    let is_live: Vec<bool> = state.threads.iter().map(|calls| !calls.is_empty()).collect();
    while schedule.moves.len() <= MAX_STEPS {
        if let Some(&(start, _)) = rounds.iter().find(|(_, earlier)| *earlier == places) {
            return Some((schedule, Some(start)));
        }
        rounds.push((schedule.moves.len(), places.clone()));
        for (step, started) in cycle.iter().zip(&started) {
            let mut step = Move { thread: places[step.thread], ..step.clone() };
            let body = state.threads[step.thread].last()?.body;
            if let Action::Notify { .. } = machine.instruction(body, step.pc).action {
                step.choices.iter_mut().for_each(|woken| *woken = places[*woken as usize] as i64);
            }
            if let Some((now, first)) = take(&machine, &mut state, &step)?.zip(*started) {
                places[first] = now;
            }
            schedule.moves.push(step);
        }
        places = (0..places.len()).map(|it| if is_live[it] { places[successors[it]] } else { it }).collect();
    }
    None
}

/// Makes the move, and returns the place in which it starts a thread, if it does.
fn take(machine: &Machine, state: &mut ProgramState, step: &Move) -> Option<Option<usize>> {
    let changes = machine.apply(state, step).ok()?.undo;
    Some(changes.iter().find_map(|it| if let Undo::Spawned(place) = *it { Some(place) } else { None }))
}

/// For each thread of `start`, the one of `end` that stands where it stood. That is itself wherever possible.
fn successors(machine: &Machine, start: &ProgramState, end: &ProgramState) -> Option<Vec<usize>> {
    let is_alike = |early: usize, late: usize| {
        start.threads[early] == end.threads[late]
            && start.sync.sleeper(early) == end.sync.sleeper(late)
            && start.sync.held_by(early).eq(end.sync.held_by(late))
    };
    let mut successors: Vec<usize> = (0..start.threads.len()).collect();
    for kind in 0..machine.program.kinds.len() {
        let changed = || machine.program.places(kind).filter(|&place| !is_alike(place, place));
        let mut unmatched: Vec<usize> = changed().collect();
        for early in changed().filter(|&place| !start.threads[place].is_empty()) {
            successors[early] = unmatched.remove(unmatched.iter().position(|&late| is_alike(early, late))?);
        }
    }
    Some(successors)
}
