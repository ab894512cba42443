//! From a run of the valence system back to source steps.
//!
//! Each transition is computed again with a sink that writes down the steps of the way that matches.

use std::ops::Range;

use crate::base::limits::MAX_STEPS;
use crate::lower::Lowered;
use crate::lower::compile::code::CodeNode;
use crate::lower::layout::bits::{Buffer, copy};
use crate::lower::reduce::merge_steps::{InitialSteps, MergeState, StepEvent};
use crate::lower::step::sink::{Sink, StepFault};
use crate::model::{Move, Pc, Schedule};
use crate::monoid::Memory;
use crate::system::{Letter, LetterOp, Movers, SystemRun, Transition};

/// A way through a transition.
pub(super) struct Way {
    pub thread: Option<usize>,
    pub events: Vec<StepEvent>,
    /// Where it leads, before interchangeable threads are sorted.
    state: Buffer,
    fault: Option<StepFault>,
}

enum Wanted<'a> {
    Transition(&'a Transition),
    Fault,
    Anything,
}

struct Recorder<'a> {
    system: &'a Lowered,
    wanted: Wanted<'a>,
    /// Who has to take the wanted transition, if that matters.
    movers: Option<Movers>,
    thread: Option<usize>,
    events: Vec<StepEvent>,
    marks: Vec<usize>,
    found: Option<Way>,
}

impl<'a> Recorder<'a> {
    fn new(system: &'a Lowered, wanted: Wanted<'a>) -> Recorder<'a> {
        Recorder {
            system,
            wanted,
            movers: None,
            thread: None,
            events: Vec::new(),
            marks: Vec::new(),
            found: None,
        }
    }

    fn keep(&mut self, state: &[u64], fault: Option<StepFault>) {
        if self.found.is_none() {
            self.found =
                Some(Way { thread: self.thread, events: self.events.clone(), state: copy(state), fault });
        }
    }

    /// `skipped` operations of the wanted transition are accounted for, and `op` must be the rest.
    fn offer(&mut self, skipped: usize, op: Option<LetterOp>, state: &[u64]) {
        let matches = match self.wanted {
            Wanted::Transition(wanted) => {
                let mut sorted = copy(state);
                self.thread.into_iter().for_each(|thread| {
                    self.system.symmetry.reorder(&self.system.registers, thread, &mut sorted)
                });
                wanted.ops[skipped..] == *op.as_slice() && wanted.target[..] == sorted[..]
            }
            Wanted::Fault => false,
            Wanted::Anything => true,
        };
        if matches && self.movers.is_none_or(|wanted| wanted == self.movers()) {
            self.keep(state, None);
        }
    }

    fn movers(&self) -> Movers {
        let mut movers = self.thread.map_or_else(Movers::default, Movers::of);
        for event in &self.events {
            match *event {
                StepEvent::Partner(partner) => movers.join(partner),
                StepEvent::Left(kinds) => movers.leave(kinds),
                StepEvent::OfBuffer(mover) => movers = Movers::of(mover),
                _ => {}
            }
        }
        movers
    }
}

impl Sink for Recorder<'_> {
    const WATCHES_REGIONS: bool = true;

    fn reach(&mut self, op: Option<LetterOp>, state: &mut [u64]) {
        self.offer(0, op, state);
    }

    fn take(&mut self, memory: Memory) -> Option<LetterOp> {
        let Wanted::Transition(wanted) = self.wanted else { return None };
        let cancels = |op: &&LetterOp| op.letter.memory == memory && (op.letter.looped || !op.positive);
        wanted.ops.first().filter(cancels).map(LetterOp::inverse)
    }

    fn reach_after_take(&mut self, replacement: Option<Letter>, state: &mut [u64]) {
        self.offer(1, replacement.map(|letter| LetterOp { letter, positive: true }), state);
    }

    fn fail(&mut self, fault: StepFault) {
        if matches!(self.wanted, Wanted::Fault) {
            self.keep(&[], Some(fault));
        }
    }

    fn begin(&mut self, thread: usize) {
        self.thread = Some(thread);
        self.events.clear();
    }

    fn mark(&mut self, mark: usize) {
        self.marks.push(mark);
    }

    fn step(&mut self, node: &CodeNode, trailing: bool) {
        self.events.extend(StepEvent::of(node, trailing));
    }

    fn skip<'a>(&mut self, nodes: impl Iterator<Item = &'a CodeNode>) {
        let trailing = matches!(self.events.last(), Some(StepEvent::Step { trailing: true, .. }));
        nodes.for_each(|node| self.step(node, trailing));
    }

    fn choose(&mut self, value: i64) {
        self.events.push(StepEvent::Choice(value));
    }

    fn leave(&mut self, kinds: u8) {
        self.events.push(StepEvent::Left(kinds));
    }

    fn buffer_moves(&mut self, mover: usize) {
        self.events.push(StepEvent::OfBuffer(mover));
    }

    fn arrive(&mut self, place: u32) {
        self.events
            .extend([StepEvent::Step { pc: Pc::ARRIVAL, trailing: false }, StepEvent::Choice(place.into())]);
    }

    fn partner(&mut self, thread: usize) {
        self.events.push(StepEvent::Partner(thread));
    }

    fn wake(&mut self, thread: usize) {
        self.events.push(StepEvent::Woken(thread));
    }

    fn start(&mut self, place: usize) {
        self.events.push(StepEvent::Started(place));
    }

    fn save(&self) -> usize {
        self.events.len()
    }

    fn restore(&mut self, saved: usize) {
        self.events.truncate(saved);
    }
}

/// A schedule under construction. A thread's trailing steps are held back until it moves again, so a
/// trace shows none that the violation does not need.
pub(in crate::lower) struct ScheduleWriter {
    pub schedule: Schedule,
    held: Vec<Vec<Move>>,
    /// Per thread, the number of moves up to the end of its last step. Nothing may split a rendezvous.
    ends: Vec<usize>,
    /// The source thread at each position of the control state.
    identities: Vec<usize>,
    /// Per kind its places, and per source thread whether it is a place that holds a thread.
    places: Vec<Range<usize>>,
    is_taken: Vec<bool>,
}

impl ScheduleWriter {
    pub fn new(threads: usize, places: Vec<Range<usize>>) -> ScheduleWriter {
        let (held, ends) = (vec![Vec::new(); threads], vec![0; threads]);
        ScheduleWriter {
            schedule: Schedule::default(),
            held,
            ends,
            identities: (0..threads).collect(),
            places,
            is_taken: vec![false; threads],
        }
    }

    /// The place that the next thread of this kind takes.
    pub fn free_place(&self, kind: usize) -> Option<usize> {
        self.places[kind].clone().find(|&place| !self.is_taken[place])
    }

    /// A thread starts at `position`. Free places are alike, so that is the lowest free one from now on.
    fn start(&mut self, position: usize) -> Option<()> {
        let place = self.free_place(self.places.iter().position(|places| places.contains(&position))?)?;
        let before = self.identities.iter().position(|&thread| thread == place)?;
        self.identities.swap(position, before);
        self.is_taken[place] = true;
        // The thread that was here has to end first.
        let (at, steps) = (self.ends[place], std::mem::take(&mut self.held[place]));
        self.ends.iter_mut().filter(|end| **end > at).for_each(|end| *end += steps.len());
        self.schedule.moves.splice(at..at, steps);
        Some(())
    }

    /// Writes what the thread at `position` of the control state does.
    pub fn write(&mut self, position: Option<usize>, events: &[StepEvent]) {
        let first = position.map(|position| self.identities[position]);
        let mut current = first;
        for &event in events {
            match (event, current) {
                (StepEvent::Step { pc, trailing }, Some(thread)) => {
                    let (step, moves) = (Move { thread, pc, choices: Vec::new() }, &mut self.schedule.moves);
                    if trailing {
                        self.held[thread].push(step);
                        continue;
                    }
                    // A receiver comes to its `recv` before the sender moves.
                    let send = moves.pop_if(|_| current != first);
                    moves.extend(self.held[thread].drain(..).chain(send).chain([step]));
                    first.into_iter().chain([thread]).for_each(|thread| self.ends[thread] = moves.len());
                }
                (StepEvent::Choice(value), Some(thread)) => self.choose(thread, value),
                (StepEvent::Woken(woken), Some(thread)) => self.choose(thread, self.identities[woken] as i64),
                (StepEvent::Partner(partner), _) => current = Some(self.identities[partner]),
                (StepEvent::Choice(value), None) => self.schedule.initial.push(value),
                (StepEvent::Started(position), _) => _ = self.start(position),
                (StepEvent::Ended, Some(thread)) => self.is_taken[thread] = false,
                (StepEvent::Step { .. } | StepEvent::Woken(_) | StepEvent::Ended, None) => {}
                (StepEvent::Notified { .. } | StepEvent::Left(_) | StepEvent::OfBuffer(_), _) => {}
            }
        }
    }

    fn choose(&mut self, thread: usize, value: i64) {
        let current = self.held[thread].last_mut().or(self.schedule.moves.last_mut());
        current.into_iter().for_each(|current| current.choices.push(value));
    }

    /// Puts each thread's held steps right after its last move, which costs no thread switch.
    pub fn release(&mut self) {
        let mut held: Vec<_> = self.ends.iter().copied().zip(std::mem::take(&mut self.held)).collect();
        held.sort_by_key(|&(at, _)| std::cmp::Reverse(at));
        for (at, steps) in held {
            self.schedule.moves.splice(at..at, steps);
        }
    }
}

/// A run in source terms.
pub(crate) struct Recovered {
    pub schedule: Schedule,
    pub truncated: bool,
    pub fault: StepFault,
}

impl Lowered {
    /// Takes the deterministic local steps that each thread starts with.
    pub fn take_initial_steps(&self, state: &mut [u64]) -> InitialSteps {
        let mut initial_steps = InitialSteps::default();
        for thread in 0..self.threads.len() {
            if self.threads[thread].is_place() {
                initial_steps.events.push(Vec::new());
                continue;
            }
            let mut recorder = Recorder::new(self, Wanted::Anything);
            let mut merged = MergeState::new(0, true);
            merged.stepped = true;
            self.stepper(thread).run(&mut copy(state), merged, &mut recorder);
            initial_steps.marks.append(&mut recorder.marks);
            let way = recorder.found.inspect(|way| state.copy_from_slice(&way.state));
            initial_steps.events.push(way.map_or_else(Vec::new, |way| way.events));
        }
        initial_steps
    }

    fn find(&self, state: &[u64], wanted: Wanted) -> Option<Way> {
        let target = if let Wanted::Transition(wanted) = wanted { &wanted.target } else { state };
        let position = |thread: usize, state| self.threads[thread].position.get(state);
        let mut recorder = Recorder::new(self, wanted);
        // Nearly always the thread that moves is one whose position changes.
        for changes in [true, false] {
            let is_tried = |thread| (position(thread, state) != position(thread, target)) == changes;
            if recorder.found.is_none() {
                self.transitions(state, &mut copy(state), is_tried, &mut recorder);
            }
        }
        recorder.found
    }

    pub(super) fn find_move(&self, state: &[u64], transition: &Transition, movers: Movers) -> Option<Way> {
        let mut recorder =
            Recorder { movers: Some(movers), ..Recorder::new(self, Wanted::Transition(transition)) };
        self.transitions(state, &mut copy(state), |_| true, &mut recorder);
        recorder.found
    }

    /// What makes `state` a goal, as [`Lowered::recover`] would report it.
    pub(in crate::lower) fn fault_at(&self, state: &[u64]) -> Option<StepFault> {
        let violated = self.is_at_rest(state).then(|| self.check_properties(state, drop).err()).flatten();
        violated.or_else(|| self.find(state, Wanted::Fault)?.fault).or_else(|| self.deadlock(state))
    }

    /// `None` if the run is not one of this system.
    pub(crate) fn recover(&self, run: SystemRun) -> Option<Recovered> {
        let mut writer = ScheduleWriter::new(self.threads.len(), self.places.clone());
        for (thread, events) in self.initial_steps.events.iter().enumerate() {
            writer.write(Some(thread), events);
        }
        let mut state = self.start.state.clone();
        for transition in run.transitions {
            if writer.schedule.moves.len() > MAX_STEPS {
                break;
            }
            let way = self.find(&state, Wanted::Transition(&transition))?;
            writer.write(way.thread, &way.events);
            way.thread.into_iter().for_each(|thread| {
                self.symmetry.follow_reorder(&self.registers, thread, &way.state, &mut writer.identities)
            });
            state = transition.target;
        }

        // The last step before a cut may lack some of its choices.
        let whole_steps = writer.schedule.moves.len().saturating_sub(1);
        let violated =
            self.is_at_rest(&run.last).then(|| self.check_properties(&run.last, drop).err()).flatten();
        let failing = || self.find(&run.last, Wanted::Fault);
        let fault = if let Some(fault) = violated {
            fault
        } else if let Some(way) = failing() {
            writer.write(way.thread, &way.events);
            way.fault?
        } else {
            writer.release();
            self.deadlock(&run.last)?
        };
        if fault.unlisted.is_some() {
            return None;
        }
        let mut schedule = writer.schedule;
        let truncated = run.is_cut || schedule.moves.len() > MAX_STEPS;
        schedule.moves.truncate(if run.is_cut { whole_steps.min(MAX_STEPS) } else { MAX_STEPS });
        Some(Recovered { schedule, truncated, fault })
    }
}
