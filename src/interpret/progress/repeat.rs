//! Repeats a cycle until the state comes back, up to memory that has grown.
//!
//! A search leaves out variables that influence nothing. They can need several rounds of its cycle to come back.

use super::error::LassoError;
use crate::base::limits::{MAX_COUNTER_CONSTANT, MAX_STEPS};
use crate::interpret::error::ReplayError;
use crate::interpret::program::machine::Machine;
use crate::interpret::program::state::{Activation, MemoryValue, ProgramState, ScopeValues};
use crate::model::{Move, Schedule};

/// Makes `moves`, which follow `before` others.
pub(super) fn follow(
    machine: &Machine,
    state: &mut ProgramState,
    moves: &[Move],
    before: usize,
) -> Result<(), LassoError> {
    for (step, number) in moves.iter().zip(before + 1..) {
        let result = machine.apply(state, step).map_err(|why| ReplayError::Move(number, why))?;
        if let Some(violation) = result.violation.or_else(|| machine.violated_property(state)) {
            return Err(LassoError::Violates(violation.message));
        }
    }
    Ok(())
}

/// Appends as few rounds of the moves from `start` as make a cycle of concrete states, and returns where that begins.
/// This is Brent's algorithm.
pub(super) fn close_cycle(
    machine: &Machine,
    schedule: &mut Schedule,
    start: usize,
) -> Result<usize, LassoError> {
    let cycle = schedule.moves.get(start..).filter(|it| !it.is_empty()).ok_or(LassoError::Empty)?.to_vec();
    let round = |state: &mut ProgramState| follow(machine, state, &cycle, start);
    let mut early = machine.start(&schedule.initial).map_err(ReplayError::Start)?;
    follow(machine, &mut early, &schedule.moves[..start], 0)?;

    let (mut checkpoint, mut late, mut period, mut power) = (early.clone(), early.clone(), 0, 1);
    while period == 0 || !covers(&late, &checkpoint) {
        if period == power {
            (checkpoint, period, power) = (late.clone(), 0, 2 * power);
        }
        if period * cycle.len() > MAX_STEPS {
            return Err(LassoError::TooLong);
        }
        round(&mut late)?;
        period += 1;
    }
    let (mut late, mut skipped) = (early.clone(), 0);
    (0..period).try_for_each(|_| round(&mut late))?;
    while !covers(&late, &early) {
        round(&mut early).and_then(|()| round(&mut late))?;
        skipped += 1;
    }
    let length = (skipped + period) * cycle.len();
    schedule.moves.extend(cycle.iter().cycle().take(length.min(MAX_STEPS + 1) - cycle.len()).cloned());
    if start + length > MAX_STEPS { Err(LassoError::TooLong) } else { Ok(start + skipped * cycle.len()) }
}

/// Whether `late` is `early`, but for what has been added to its memories and its calls.
fn covers(late: &ProgramState, early: &ProgramState) -> bool {
    let same_call = |late: &Activation, early: &Activation| {
        (late.body, late.pc) == (early.body, early.pc) && covers_scope(&late.locals, &early.locals)
    };
    late.sync == early.sync
        && covers_scope(&late.shared, &early.shared)
        && late.threads.iter().zip(&early.threads).all(|(late, early)| covers_stack(late, early, same_call))
}

/// A stack that has grown has the same top.
fn covers_stack<T>(late: &[T], early: &[T], covers: impl Fn(&T, &T) -> bool) -> bool {
    let compared = if late.len() == early.len() { early.len() } else { 1 };
    late.len() >= early.len()
        && late.is_empty() == early.is_empty()
        && late.iter().rev().zip(early.iter().rev()).take(compared).all(|(a, b)| covers(a, b))
}

fn covers_scope(late: &ScopeValues, early: &ScopeValues) -> bool {
    let covers = |pair: (&MemoryValue, &MemoryValue)| match pair {
        // Whether it can go on changing is for `accelerate` to show.
        (MemoryValue::Counter(_), MemoryValue::Counter(_)) => true,
        (MemoryValue::Stack(late), MemoryValue::Stack(early)) => late.len() > early.len() || late == early,
        (MemoryValue::Frames(late), MemoryValue::Frames(early)) => covers_stack(late, early, covers_scope),
        (MemoryValue::Bag(late), MemoryValue::Bag(early)) => {
            early.iter().all(|(value, count)| late.get(value) >= Some(count))
        }
        _ => false,
    };
    late.values == early.values && late.memories.iter().zip(&early.memories).all(covers)
}

/// Lets each counter of `late` change as it has since `early`, so often that it passes every constant.
pub(super) fn accelerate(late: &mut ProgramState, early: &ProgramState) {
    accelerate_scope(&mut late.shared, &early.shared);
    for (late, early) in late.threads.iter_mut().zip(&early.threads).filter(|(a, b)| a.len() == b.len()) {
        late.iter_mut()
            .zip(early)
            .for_each(|(late, early)| accelerate_scope(&mut late.locals, &early.locals));
    }
}

fn accelerate_scope(late: &mut ScopeValues, early: &ScopeValues) {
    const ROUNDS: i128 = 4 * MAX_COUNTER_CONSTANT as i128;
    for pair in late.memories.iter_mut().zip(&early.memories) {
        match pair {
            (MemoryValue::Counter(late), MemoryValue::Counter(early)) => *late += (*late - early) * ROUNDS,
            (MemoryValue::Frames(late), MemoryValue::Frames(early)) if late.len() == early.len() => {
                late.iter_mut().zip(early).for_each(|(late, early)| accelerate_scope(late, early));
            }
            _ => {}
        }
    }
}
