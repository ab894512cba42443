//! Progress by its definitions, on the interpreter's states, with no reduction and no abstraction.
//!
//! It tries every set of threads as those that move for ever, and every region in every call as the one never left.

use rustc_hash::FxHashMap;

use crate::base::scc::components;
use crate::interpret::program::evaluate::Evaluator;
use crate::interpret::program::machine::WaitReason;
use crate::interpret::progress::{Departure, OpenRegion, open_regions, take_step};
use crate::interpret::{Machine, ProgramState, combinations};
use crate::model::{Expr, Program, PropertyKind};
use crate::system::{Fairness, RegionKind};

#[derive(Clone, Copy)]
struct ConcreteStep {
    from: usize,
    to: usize,
    thread: usize,
    departure: Departure,
}

/// Sets of threads are bit masks.
pub struct ProgressOracle<'p> {
    machine: Machine<'p>,
    states: Vec<ProgramState>,
    starts: usize,
    steps: Vec<ConcreteStep>,
    transient: Vec<bool>,
    /// Per state: not all of its steps, or of those of an `atomic` block from there, are known.
    open: Vec<bool>,
    enabled: Vec<u32>,
    assuming: Vec<u32>,
    /// The threads whose `spawn` has no place.
    cut_off: Vec<u32>,
    /// Some run violates safety.
    pub fails: bool,
}

impl<'p> ProgressOracle<'p> {
    /// Expands at most `cap` states.
    pub fn new(program: &'p Program, cap: usize) -> ProgressOracle<'p> {
        let machine = Machine::new(program);
        let mut states: Vec<_> =
            combinations(machine.initial_choices()).map(|it| machine.start(&it).unwrap()).collect();
        let mut numbers: FxHashMap<_, _> = states.iter().cloned().zip(0..).collect();
        let (starts, mut steps, mut assuming, mut fails) = (states.len(), Vec::new(), Vec::new(), false);
        let mut cut_off = Vec::new();
        while let Some(state) = states.get(assuming.len()).filter(|_| assuming.len() < cap).cloned() {
            let (from, mut assumes, mut lacks_place) = (assuming.len(), 0, 0);
            fails |= machine.violated_property(&state).is_some();
            for thread in (0..state.threads.len())
                .filter(|&it| machine.atomic_thread(&state).is_none_or(|only| only == it))
            {
                for moves in
                    machine.candidates(&state, thread).into_iter().map(|pc| machine.moves(&state, thread, pc))
                {
                    assumes |= u32::from(matches!(moves, Err(WaitReason::Assume))) << thread;
                    lacks_place |= u32::from(matches!(moves, Err(WaitReason::NoPlace(_)))) << thread;
                    for step in moves.into_iter().flatten() {
                        let mut next = state.clone();
                        let (result, departure) = take_step(&machine, &mut next, &step).unwrap();
                        fails |= result.violation.is_some();
                        let to = *numbers.entry(next).or_insert_with_key(|next| {
                            states.push(next.clone());
                            states.len() - 1
                        });
                        steps.push(ConcreteStep { from, to, thread, departure });
                    }
                }
            }
            assuming.push(assumes);
            cut_off.push(lacks_place);
        }
        let open = (0..states.len()).map(|it| it >= assuming.len()).collect();
        assuming.resize(states.len(), 0);
        let transient = states.iter().map(|state| machine.is_transient(state)).collect();
        cut_off.resize(states.len(), 0);
        let enabled = cut_off.clone();
        let mut oracle = ProgressOracle {
            machine,
            states,
            starts,
            steps,
            transient,
            open,
            enabled,
            assuming,
            cut_off,
            fails,
        };
        oracle.take_back_blocks_that_wait();
        oracle
    }

    pub fn is_complete(&self) -> bool {
        !self.open.contains(&true)
    }

    pub fn is_cut_off(&self) -> bool {
        self.cut_off.iter().any(|&threads| threads != 0)
    }

    fn take_back_blocks_that_wait(&mut self) {
        loop {
            let before = (self.steps.len(), self.assuming.clone(), self.open.clone());
            let mut goes_on: Vec<_> =
                self.open.iter().zip(&self.cut_off).map(|(&open, &cut)| open || cut != 0).collect();
            for step in &self.steps {
                goes_on[step.from] = true;
                if self.transient[step.to] {
                    self.assuming[step.from] |= self.assuming[step.to];
                    self.open[step.from] |= self.open[step.to];
                }
            }
            self.steps.retain(|step| !self.transient[step.to] || goes_on[step.to]);
            if before == (self.steps.len(), self.assuming.clone(), self.open.clone()) {
                break;
            }
        }
        self.steps.iter().for_each(|step| self.enabled[step.from] |= 1 << step.thread);
        for step in self.steps.iter().filter(|step| self.states[step.to].sync.handover.is_some()) {
            self.enabled[step.from] |= self.enabled[step.to];
        }
        self.assuming.iter_mut().zip(&self.enabled).for_each(|(assuming, enabled)| *assuming &= !enabled);
    }

    /// The components of `steps`, each with the steps within it.
    fn components(&self, steps: &[ConcreteStep]) -> Vec<(Vec<usize>, Vec<ConcreteStep>)> {
        let found = components(self.states.len(), steps.iter().map(|step| (step.from, step.to)));
        let numbers: FxHashMap<usize, usize> = found
            .iter()
            .enumerate()
            .flat_map(|(number, it)| it.iter().map(move |&state| (state, number)))
            .collect();
        let mut found: Vec<_> = found.into_iter().map(|members| (members, Vec::new())).collect();
        for step in steps.iter().filter(|step| numbers[&step.from] == numbers[&step.to]) {
            found[numbers[&step.from]].1.push(*step);
        }
        found
    }

    fn regions(&self, state: usize, thread: usize, kind: RegionKind) -> Vec<OpenRegion<'p>> {
        let mut regions = open_regions(&self.machine, &self.states[state], thread);
        regions.retain(|it| it.region.kind == kind);
        regions
    }

    pub fn has_stuck_thread(&self) -> bool {
        let mut leaving = vec![0; self.states.len()];
        self.steps.iter().for_each(|step| leaving[step.from] += 1);
        self.components(&self.steps).into_iter().any(|(members, steps)| {
            let observed = || members.iter().copied().filter(|&state| !self.transient[state]);
            let movers = steps.iter().fold(0, |set, step| set | 1 << step.thread);
            let is_stuck = |thread: usize| {
                let own = || steps.iter().filter(|step| step.thread == thread);
                let is_idle = |state: usize| self.machine.is_idle(&self.states[state], thread);
                let is_never_left = |open: OpenRegion| !own().any(|step| open.is_left_by(step.departure));
                !self.states[members[0]].threads[thread].is_empty()
                    && !self.machine.program.threads[thread].is_hidden()
                    && !observed().any(is_idle)
                    && match own().next() {
                        None => !is_idle(members[0]),
                        Some(_) => {
                            self.regions(members[0], thread, RegionKind::Loop).into_iter().any(is_never_left)
                        }
                    }
            };
            members.iter().map(|&state| leaving[state]).sum::<usize>() == steps.len()
                && !members.iter().any(|&state| self.open[state] || self.cut_off[state] != 0)
                && (!steps.is_empty() || !self.transient[members[0]])
                && observed().all(|state| self.assuming[state] & !movers == 0)
                && (0..self.machine.program.threads.len()).any(is_stuck)
        })
    }

    /// Whether a fair run from a state that is `pending` takes only those of `steps` that stay among such states.
    fn can_stay(&self, pending: &[bool], steps: &[ConcreteStep], fairness: Fairness) -> bool {
        let threads = self.machine.program.threads.len();
        (0..1_u32 << threads).any(|movers| {
            let is_allowed = |state: usize| {
                let owed = if fairness == Fairness::Strong { self.enabled[state] } else { 0 };
                pending[state]
                    && !self.open[state]
                    && (self.transient[state] || (self.assuming[state] | owed) & !movers == 0)
            };
            if movers == 0 {
                return (0..pending.len())
                    .any(|it| is_allowed(it) && !self.transient[it] && self.enabled[it] == 0);
            }
            let is_taken = |step: &ConcreteStep| {
                movers & 1 << step.thread != 0 && is_allowed(step.from) && is_allowed(step.to)
            };
            let steps: Vec<_> = steps.iter().copied().filter(is_taken).collect();
            self.components(&steps).iter().any(|(members, steps)| {
                let enabled = members.iter().filter(|&&it| !self.transient[it]).map(|&it| self.enabled[it]);
                steps.iter().fold(0, |set, step| set | 1 << step.thread) == movers
                    && enabled.reduce(|a, b| a & b).is_none_or(|always| always & !movers == 0)
            })
        })
    }

    pub fn violates_liveness(&self, fairness: Fairness) -> bool {
        let all = || 0..self.states.len();
        let in_block = (0..self.machine.program.threads.len()).any(|thread| {
            let open: Vec<_> = all().map(|state| self.regions(state, thread, RegionKind::Block)).collect();
            let key = |it: &OpenRegion| (it.depth, it.region.span);
            let blocks: FxHashMap<_, _> = open.iter().flatten().map(|it| (key(it), *it)).collect();
            blocks.values().any(|block| {
                let inside: Vec<_> =
                    open.iter().map(|it| it.iter().any(|it| key(it) == key(block))).collect();
                let stays = |step: &ConcreteStep| step.thread != thread || !block.is_left_by(step.departure);
                self.can_stay(
                    &inside,
                    &self.steps.iter().copied().filter(stays).collect::<Vec<_>>(),
                    fairness,
                )
            })
        });
        let holds = |state: usize, condition: &Expr| {
            !self.transient[state]
                && Evaluator::of_property(&self.machine, &self.states[state])
                    .holds(condition)
                    .is_ok_and(|it| it)
        };
        let mut properties =
            self.machine.program.properties.iter().filter(|it| it.kind == PropertyKind::Eventually);
        in_block
            || properties.any(|property| {
                let unmet: Vec<_> = all().map(|state| !holds(state, &property.condition)).collect();
                let raises =
                    |state| property.after.as_ref().map_or(state < self.starts, |after| holds(state, after));
                let mut pending: Vec<_> = all().map(|state| unmet[state] && raises(state)).collect();
                let mut has_grown = true;
                while std::mem::take(&mut has_grown) {
                    for step in self.steps.iter().filter(|step| unmet[step.to]) {
                        has_grown |= pending[step.from] && !std::mem::replace(&mut pending[step.to], true);
                    }
                }
                self.can_stay(&pending, &self.steps, fairness)
            })
    }
}
