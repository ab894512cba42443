//! What each thread does and can do in one round of a cycle, and what stays unmet through it.

use super::error::LassoError;
use super::regions::{OpenRegion, open_regions, take_step};
use crate::diagnostic::Span;
use crate::interpret::error::ReplayError;
use crate::interpret::program::deadlock::Ways;
use crate::interpret::program::evaluate::Evaluator;
use crate::interpret::program::machine::{Machine, WaitReason};
use crate::interpret::program::replay::DEADLOCK_EFFORT;
use crate::interpret::program::state::{ProgramState, top};
use crate::model::{Expr, Move, Pc, PropertyKind, Schedule};
use crate::system::Fairness;

/// Where `thread` waits, unless it can move or is cut off. `state` is not transient, and the thread has not ended.
pub(super) fn waits(
    machine: &Machine,
    state: &ProgramState,
    thread: usize,
) -> Option<Vec<(Span, WaitReason)>> {
    let places = match machine.ways(state, thread, DEADLOCK_EFFORT) {
        Ways::Open => return None,
        Ways::Stuck(places) if places.iter().any(|it| matches!(it.1, WaitReason::NoPlace(_))) => return None,
        Ways::Stuck(places) => places,
        Ways::Undecided => Vec::new(),
    };
    let is_received = |step: Move| {
        let mut next = state.clone();
        machine.apply(&mut next, &step).is_ok()
            && next.sync.handover.is_some()
            && machine.candidates(&next, thread).iter().any(|&pc| machine.moves(&next, thread, pc).is_ok())
    };
    let sends_to_it = |sender: usize| {
        let action = |pc| &machine.instruction(top(&state.threads[sender]).body, pc).action;
        let sends = machine
            .candidates(state, sender)
            .into_iter()
            .filter(|&pc| machine.program.is_rendezvous(action(pc)));
        sends.flat_map(|pc| machine.moves(state, sender, pc)).flatten().any(is_received)
    };
    let receives = places.iter().any(|(_, reason)| matches!(reason, WaitReason::NoSender(_)));
    (!(receives && (0..state.threads.len()).filter(|&it| it != thread).any(sends_to_it))).then_some(places)
}

/// The obligations that have been open since some point of a run.
pub(super) struct Pending<'p> {
    /// Per thread, outermost first.
    pub regions: Vec<Vec<OpenRegion<'p>>>,
    /// Per property, the number of moves after which it was raised.
    pub properties: Vec<Option<usize>>,
}

impl<'p> Pending<'p> {
    /// The state after the first `steps` moves, which must be possible, and what is open there.
    pub fn after(
        machine: &Machine<'p>,
        schedule: &Schedule,
        steps: usize,
    ) -> Result<(ProgramState, Pending<'p>), LassoError> {
        let mut state = machine.start(&schedule.initial).map_err(ReplayError::Start)?;
        let from_start = machine
            .program
            .properties
            .iter()
            .map(|it| it.kind == PropertyKind::Eventually && it.after.is_none());
        let mut pending =
            Pending { regions: Vec::new(), properties: from_start.map(|it| it.then_some(0)).collect() };
        pending.observe(machine, &state, Some(0));
        for (step, number) in schedule.moves[..steps].iter().zip(1..) {
            machine.apply(&mut state, step).map_err(|why| ReplayError::Move(number, why))?;
            pending.observe(machine, &state, Some(number));
        }
        pending.regions =
            (0..state.threads.len()).map(|thread| open_regions(machine, &state, thread)).collect();
        Ok((state, pending))
    }

    /// Closes the properties that `state` meets, and if it has a `number` opens those that it raises.
    fn observe(&mut self, machine: &Machine, state: &ProgramState, number: Option<usize>) {
        if machine.is_transient(state) {
            return;
        }
        let holds =
            |condition: &Expr| Evaluator::of_property(machine, state).holds(condition).is_ok_and(|it| it);
        for (property, since) in machine.program.properties.iter().zip(&mut self.properties) {
            let raised = number.filter(|_| property.after.as_ref().is_some_and(holds));
            *since = since.or(raised).filter(|_| !holds(&property.condition));
        }
    }
}

/// One thread in one round. Transient states do not count.
#[derive(Clone, Default)]
pub(super) struct ThreadRound {
    pub name: String,
    /// It is hidden or has ended, or it is a place whose threads all end.
    pub has_ended: bool,
    pub moves: bool,
    pub is_idle: bool,
    /// The rest is known only of a thread that does not move.
    pub can_move: bool,
    /// The number of moves after which it first cannot.
    pub blocked_after: Option<usize>,
    assumes: bool,
    /// One of its writes waits through the whole round.
    withholds_write: bool,
}

/// Takes `state` through `cycle`, which follows `before` steps. With no moves it looks at that one state.
pub(super) fn survey(
    machine: &Machine,
    state: &mut ProgramState,
    (cycle, before): (&[Move], usize),
    pending: &mut Pending,
) -> Result<Vec<ThreadRound>, LassoError> {
    let fresh = |thread| ThreadRound {
        name: machine.name(state, thread),
        is_idle: machine.is_idle(state, thread),
        ..ThreadRound::default()
    };
    let mut threads: Vec<_> = (0..state.threads.len()).map(fresh).collect();
    for step in cycle {
        threads[step.thread].moves = true;
        threads[step.thread].is_idle = false;
    }
    for (number, thread) in threads.iter_mut().enumerate() {
        let arrivals = || cycle.iter().filter(|step| (step.thread, step.pc) == (number, Pc::ARRIVAL));
        let mut places = state.sync.buffers.of(number).iter().map(|write| i64::from(write.place));
        thread.withholds_write = places.any(|place| arrivals().all(|step| step.choices != [place]));
    }
    for at in 0..cycle.len().max(1) {
        let is_observed = !machine.is_transient(state);
        for (number, thread) in threads.iter_mut().enumerate() {
            thread.has_ended |= state.threads[number].is_empty();
            thread.is_idle |= is_observed && machine.is_idle(state, number);
            if is_observed && !thread.moves && !thread.has_ended {
                let places = waits(machine, state, number);
                thread.can_move |= places.is_none();
                thread.blocked_after = thread.blocked_after.or(places.is_some().then_some(before + at));
                thread.assumes |= places.iter().flatten().any(|(_, reason)| *reason == WaitReason::Assume);
            }
        }
        let Some(step) = cycle.get(at) else { break };
        let (result, departure) =
            take_step(machine, state, step).map_err(|why| ReplayError::Move(before + at + 1, why))?;
        if let Some(violation) = result.violation.or_else(|| machine.violated_property(state)) {
            return Err(LassoError::Violates(violation.message));
        }
        while pending.regions[step.thread].pop_if(|open| open.is_left_by(departure)).is_some() {}
        pending.observe(machine, state, None);
    }
    threads
        .iter_mut()
        .zip(&machine.program.threads)
        .for_each(|(round, it)| round.has_ended |= it.is_hidden());
    Ok(threads)
}

/// Fails unless a run that repeats this round for ever counts and is fair. With no `fairness` it only has to count.
pub(super) fn check_fair(threads: &[ThreadRound], fairness: Option<Fairness>) -> Result<(), LassoError> {
    for round in threads {
        if round.assumes {
            return Err(LassoError::Assumes(round.name.clone()));
        }
        if round.withholds_write && fairness.is_some() {
            return Err(LassoError::Withheld(round.name.clone()));
        }
        if round.can_move
            && fairness.is_some_and(|it| it == Fairness::Strong || round.blocked_after.is_none())
        {
            return Err(LassoError::Unfair(round.name.clone()));
        }
    }
    Ok(())
}
