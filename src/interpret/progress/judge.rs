//! Decides whether a given run violates progress, and makes its trace.

use super::closure::{Suspect, clear_suspects};
use super::error::LassoError;
use super::findings;
use super::repeat::{accelerate, close_cycle};
use super::round::{Pending, ThreadRound, check_fair, survey, waits};
use crate::diagnostic::Span;
use crate::interpret::program::machine::Machine;
use crate::interpret::program::machine::WaitingThread;
use crate::interpret::program::replay::{end_in_waits, replay_program};
use crate::interpret::program::state::{ProgramState, top};
use crate::model::trace::{Replayed, Violation, ViolationKind};
use crate::model::{Program, Schedule};
use crate::system::{Fairness, RegionKind};

/// What a run is said to be.
#[derive(Clone, Copy, Debug)]
pub struct ProgressClaim {
    /// `Stuck` or `Liveness`.
    pub kind: ViolationKind,
    /// The move from which it repeats for ever, unless it ends.
    pub loop_start: Option<usize>,
    pub fairness: Fairness,
    /// The thread that is known to be stuck.
    pub thread: Option<usize>,
}

/// The heading, its place, and the sentence under the run.
type Judgement = (String, Span, String);

/// Fails unless `schedule` is all that is claimed. It may get more rounds of its cycle, until a concrete state repeats.
///
/// That a thread is stuck is a fact about every run from some state. It is checked on as many as a fixed effort allows.
pub fn replay_lasso(
    program: &Program,
    schedule: &mut Schedule,
    claim: ProgressClaim,
) -> Result<Replayed, LassoError> {
    let machine = Machine::new(program);
    let loop_start = claim.loop_start.map(|start| close_cycle(&machine, schedule, start)).transpose()?;
    let before = loop_start.unwrap_or(schedule.moves.len());
    let (start, mut pending) = Pending::after(&machine, schedule, before)?;
    let fairness = (claim.kind == ViolationKind::Liveness).then_some(claim.fairness);
    let mut round = |state: &mut ProgramState| {
        let threads = survey(&machine, state, (&schedule.moves[before..], before), &mut pending)?;
        match threads.iter().position(|it| it.can_move).or(machine.atomic_thread(state)) {
            Some(thread) if loop_start.is_none() => Err(LassoError::CanMove(threads[thread].name.clone())),
            _ => check_fair(&threads, fairness).map(|()| threads),
        }
    };
    let mut end = start.clone();
    let mut threads = round(&mut end)?;
    if end != start {
        let mut late = end.clone();
        round(&mut late)?;
        accelerate(&mut late, &end);
        round(&mut late)?;
    }
    // A trace does not count the moves of hidden threads.
    let steps = |moves: usize| {
        schedule.moves[..moves].iter().filter(|step| !program.threads[step.thread].is_hidden()).count()
    };
    let moments = threads.iter_mut().map(|it| &mut it.blocked_after).chain(&mut pending.properties);
    moments.for_each(|moment| *moment = moment.map(steps));
    let (message, span, summary) = match fairness {
        Some(_) => unmet(program, &pending, &threads, loop_start.is_none())?,
        None => stuck(&machine, &start, &pending, &threads, claim.thread)?,
    };

    let Replayed { mut trace, violation } = replay_program(program, schedule, false)?;
    if let Some(violation) = violation {
        return Err(LassoError::Violates(violation.message));
    }
    let is_still = |&it: &usize| !threads[it].moves && !threads[it].has_ended && !machine.is_transient(&end);
    let mut waiting = Vec::new();
    for thread in (0..threads.len()).filter(is_still) {
        let places = waits(&machine, &end, thread).unwrap_or_default();
        waiting.extend(places.into_iter().map(|(span, reason)| WaitingThread { thread, span, reason }));
    }
    let described = machine.describe_waits(&end, &waiting);
    // A thread that is stuck before an `either` or an `atomic` is reported at the wait itself.
    let own = described.iter().find(|wait| wait.entry == span && fairness.is_none());
    let span = own.map_or(span, |wait| wait.span);
    end_in_waits(&mut trace, described);
    (trace.loop_start, trace.summary) = (loop_start.map(steps), Some(summary));
    Ok(Replayed { trace, violation: Some(Violation { kind: claim.kind, message, span }) })
}

fn unmet(
    program: &Program,
    pending: &Pending,
    threads: &[ThreadRound],
    ends: bool,
) -> Result<Judgement, LassoError> {
    let in_block = pending.regions.iter().zip(threads).find_map(|(open, thread)| {
        let block = open.iter().rfind(|it| it.region.kind == RegionKind::Block)?;
        Some((format!("`{}` never gets out of an `eventually` block", thread.name), block.region.span, None))
    });
    let property = pending.properties.iter().zip(&program.properties).find_map(|(since, property)| {
        let since = Some((*since)?).filter(|&step| step > 0);
        Some((format!("`{}` never comes true", property.name), property.span, since))
    });
    let (message, span, since) = in_block.or(property).ok_or(LassoError::AllMet)?;
    let failure = since.map_or(message.clone(), |step| format!("{message} after step {step}"));
    Ok((message, span, findings::liveness(program, &failure, threads, ends)))
}

fn stuck(
    machine: &Machine,
    start: &ProgramState,
    pending: &Pending,
    threads: &[ThreadRound],
    claimed: Option<usize>,
) -> Result<Judgement, LassoError> {
    let loops =
        |thread: usize| pending.regions[thread].iter().filter(|it| it.region.kind == RegionKind::Loop);
    let mut suspects: Vec<Suspect> = (0..threads.len()).map(|it| (it, loops(it).next().copied())).collect();
    suspects.retain(|&(it, open)| {
        !threads[it].has_ended && !threads[it].is_idle && (open.is_some() || !threads[it].moves)
    });
    let is_exhaustive = clear_suspects(machine, start, &mut suspects);
    let mut stuck: Vec<usize> = suspects.iter().map(|it| it.0).collect();
    let first =
        claimed.or(stuck.first().copied()).filter(|it| stuck.contains(it)).ok_or(LassoError::NoneStuck)?;
    stuck.retain(|&it| is_exhaustive || it == first);

    let call = top(&start.threads[first]);
    let span = match loops(first).next_back().filter(|_| threads[first].moves) {
        Some(innermost) => innermost.region.span,
        None => machine.instruction(call.body, call.pc).span,
    };
    let (message, summary) = findings::stuck(&stuck, threads);
    Ok((message, span, summary))
}
