//! Makes a run out of a list of moves that need not be one. It is much cheaper than a replay.

use std::collections::VecDeque;

use super::machine::Machine;
use crate::model::{Program, Schedule};

/// Takes the moves of `schedule` in order, up to the first violation, and says whether there is one. A thread stops for
/// good at a move that is impossible in its turn. If `eager`, a thread goes on ahead of its turn for as long as it can.
pub fn reschedule(program: &Program, schedule: &Schedule, eager: bool) -> (Schedule, bool) {
    let (machine, moves) = (Machine::new(program), &schedule.moves);
    let mut run = Schedule { initial: schedule.initial.clone(), moves: Vec::new() };
    let Ok(mut state) = machine.start(&schedule.initial) else { return (run, false) };
    let mut left = vec![VecDeque::new(); program.threads.len()];
    moves.iter().enumerate().for_each(|(at, step)| left[step.thread].push_back(at));
    let (mut turn, mut last) = (0, None::<usize>);
    while let Some(due) = moves.get(turn) {
        if left[due.thread].front() != Some(&turn) {
            turn += 1;
            continue;
        }
        // The move after a `send` may be the other half of its rendezvous.
        let ahead =
            last.filter(|_| eager).into_iter().flat_map(|last| &moves[last..moves.len().min(last + 2)]);
        let mut next = ahead.chain([due]).filter_map(|step| left[step.thread].front().copied());
        let Some((at, result)) = next.find_map(|at| Some((at, machine.apply(&mut state, &moves[at]).ok()?)))
        else {
            left[due.thread].clear();
            continue;
        };
        left[moves[at].thread].pop_front();
        run.moves.push(moves[at].clone());
        if result.violation.or_else(|| machine.violated_property(&state)).is_some() {
            return (run, true);
        }
        last = Some(at);
    }
    (run, false)
}
