//! Looks for any run from a state in which a thread that seems stuck gets on.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::regions::{OpenRegion, take_step};
use crate::interpret::program::machine::{Machine, WaitReason};
use crate::interpret::program::state::ProgramState;
use crate::model::Pc;

/// How many numbers may be copied.
const EFFORT: usize = 1_000_000;

/// A thread, and the outermost loop with a way out that it is in.
pub(super) type Suspect<'p> = (usize, Option<OpenRegion<'p>>);

/// Removes each suspect that some run from `start` has move outside such a loop, leave it, end or be idle.
/// Returns whether it has tried every run.
pub(super) fn clear_suspects(machine: &Machine, start: &ProgramState, suspects: &mut Vec<Suspect>) -> bool {
    // With each state, the threads that have got on if the `atomic` block under way is completed.
    let mut pending = VecDeque::from([(start.clone(), Vec::<usize>::new())]);
    let (mut seen, mut effort, mut is_cut_off) = (FxHashSet::default(), EFFORT, false);
    while let Some((state, tentative)) = pending.pop_front().filter(|_| !suspects.is_empty()) {
        let (state, only) = (&state, machine.atomic_thread(&state));
        let threads = (0..state.threads.len()).filter(|&thread| only.is_none_or(|only| only == thread));
        let candidates =
            threads.flat_map(|it| machine.next_steps(state, it).into_iter().map(move |pc| (it, pc)));
        let moves = candidates.map(|(thread, pc)| machine.moves(state, thread, pc));
        let moves = moves.inspect(|it| is_cut_off |= matches!(it, Err(WaitReason::NoPlace(_))));
        for step in moves.flatten().flatten() {
            let Some(left) = effort.checked_sub(state.cells()) else { return false };
            effort = left;
            let (mut next, mut tentative) = (state.clone(), tentative.clone());
            let Ok((result, departure)) = take_step(machine, &mut next, &step) else { continue };
            if result.violation.is_some() {
                continue;
            }
            let gets_on = |it: &Suspect| {
                it.0 == step.thread
                    && step.pc != Pc::ARRIVAL
                    && it.1.is_none_or(|open| open.is_left_by(departure))
            };
            if suspects.iter().any(gets_on) && !tentative.contains(&step.thread) {
                tentative.push(step.thread);
            }
            if !machine.is_transient(&next) {
                suspects
                    .retain(|(thread, _)| !tentative.contains(thread) && !machine.is_idle(&next, *thread));
                tentative.clear();
            }
            let entry = (next, tentative);
            if !seen.contains(&entry) {
                seen.insert(entry.clone());
                pending.push_back(entry);
            }
        }
    }
    !is_cut_off
}
