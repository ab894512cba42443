//! Cuts detours out of a run, in one pass.
//!
//! From each configuration the run goes on with the transition that leads furthest along it. Configurations are
//! compared by fingerprints, so the result is followed again, and kept only if it is a better run.

use rustc_hash::FxHashMap;

use super::follow::{FoundRun, follow};
use super::memory::ConcreteMemory;
use super::moves::Moves;
use crate::base::budget::Stop;
use crate::base::turn::Turn;
use crate::engine::explore::hash;
use crate::system::{Transition, ValenceSystem};

/// A longer run that repeats no configuration seldom has a shortcut, and looking costs as much as finding the run did.
const MAX_WITHOUT_CYCLE: usize = 500;

pub(super) fn shorten(system: &dyn ValenceSystem, run: FoundRun, turn: &Turn) -> Result<FoundRun, Stop> {
    let (mut memory, mut moves, start) =
        (ConcreteMemory::new(system), Moves::new(system), system.start().state);
    let key = |state: &[u64], memory: &ConcreteMemory| (hash(state), memory.fingerprint());
    // Per configuration, the most transitions after which the run is in it.
    let mut latest = FxHashMap::from_iter([(key(&start, &memory), 0)]);
    for (done, transition) in (1..).zip(run.transitions.iter()) {
        memory.apply_all(&transition.ops);
        latest.insert(key(&transition.target, &memory), done);
    }
    if latest.len() > run.transitions.len().max(MAX_WITHOUT_CYCLE) {
        return Ok(run);
    }
    memory.undo_to(0);

    let mut shorter: Vec<Transition> = Vec::new();
    let mut done = latest[&key(&start, &memory)];
    while done < run.transitions.len() {
        turn.budget.check()?;
        let state = shorter.last().map_or(&start, |last| &last.target);
        moves.visit(state, &mut memory);
        moves.complete(state, &memory);
        turn.spend_steps(moves.steps());
        let before = memory.applied();
        let leads_to = |position: usize| {
            let (ops, target) = moves.get(position);
            let reached = memory.apply_all(&ops).then(|| latest.get(&key(target, &memory))).flatten();
            memory.undo_to(before);
            Some((*reached?, std::cmp::Reverse(ops.len()), position))
        };
        let furthest = (0..moves.count()).filter_map(leads_to).max().filter(|it| it.0 > done);
        let Some((reached, _, position)) = furthest else { return Ok(run) };
        let (ops, target) = moves.get(position);
        memory.apply_all(&ops);
        shorter.push(Transition { ops, target: target.to_vec() });
        done = reached;
    }
    if shorter.len() == run.transitions.len() {
        return Ok(run);
    }
    Ok(follow(system, shorter.into_iter(), turn)?.filter(|other| other.cost() < run.cost()).unwrap_or(run))
}
