//! The fewest context switches to a violation, by a search of concrete states.
//!
//! The search leaves out states that hold too much, and says from which level on it did so. Below that
//! level its answer is exact; from there on it can only show that a run exists.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::interpret::{
    DeadlockCheck, Frontier, History, Machine, MemoryValue, ProgramState, ScopeValues, WaitReason,
    combinations,
};
use crate::memory_model::{MemoryRequest, prepare};
use crate::model::{Action, BodyId, MemoryModel, Model, Pc, Program, PropertyKind};
use crate::monoid::{Op, Symbol, SymbolGraph};
use crate::system::{ExplicitSystem, GoalKind};

/// How many numbers may be copied in trying out one `atomic` block.
const DEADLOCK_EFFORT: usize = 10_000;
/// How many states may be stored for each of [`Caps::states`]. One step that chooses freely can lead to thousands.
const STORED_PER_EXPANDED: usize = 256;

#[derive(Clone, Copy, Debug, Default)]
pub struct Question {
    pub k: u32,
    pub thread_switches: Option<u32>,
    pub deadlock: bool,
    pub memory_model: MemoryModel,
    pub buffer: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Caps {
    /// The most that all memories together may hold: units, values, frames and calls.
    pub memory: usize,
    /// The most states that are expanded for each number of switches.
    pub states: usize,
}

#[derive(Clone, Debug, Default)]
pub struct OracleAnswer {
    /// The fewest switches of the violating runs found.
    pub switches: Option<u32>,
    /// The `reach` properties that held in no state found. Meaningful if there is no violation.
    pub unreached: Vec<usize>,
    /// The steps that some thread has come to. Meaningful if there is no violation.
    pub reached: FxHashSet<(BodyId, Pc)>,
    /// The fewest switches of a run that a cap cut short.
    pub capped_at: Option<u32>,
}

impl OracleAnswer {
    /// Whether no run that was cut short could change the answer.
    pub fn is_exact(&self) -> bool {
        self.capped_at.is_none_or(|capped| self.switches.is_some_and(|found| found <= capped))
    }
}

pub fn search(model: &Model, question: Question, caps: Caps) -> OracleAnswer {
    match model {
        Model::Program(program) => {
            // Every access to shared data is a step, and every write waits.
            let request = MemoryRequest {
                all_race: true,
                ..MemoryRequest::new(question.memory_model, question.buffer)
            };
            let split = prepare(program, &request).expect("a generated statement is small");
            let answer = search_program(&split, question, caps);
            let whole = |&(body, pc): &(BodyId, Pc)| {
                let pc = split.semantics.part(body, pc).map_or(pc, |part| part.origin);
                let is_step =
                    !matches!(program.body(body).instructions[pc.index()].action, Action::Either { .. });
                is_step.then_some((body, pc))
            };
            OracleAnswer { reached: answer.reached.iter().filter_map(whole).collect(), ..answer }
        }
        Model::System(raw) => search_system(&raw.system, question.k, caps),
    }
}

/// Configurations `C`, each with the context `X` that is open in it, in the order of their switches.
struct Levels<C, X> {
    caps: Caps,
    /// A visit with more switches is useless: an earlier one could have ended its context for one more.
    seen: FxHashMap<C, (u32, Vec<X>)>,
    /// By switches, then by load: if a level is cut short, it is the fullest memories that are left out.
    queues: Vec<Vec<VecDeque<(C, X)>>>,
    level: u32,
    expanded: usize,
    answer: OracleAnswer,
}

impl<C: Clone + Eq + Hash, X: Clone + Eq> Levels<C, X> {
    fn new(k: u32, caps: Caps) -> Self {
        let queues = vec![vec![VecDeque::new(); caps.memory + 1]; k as usize + 1];
        Levels {
            caps,
            seen: FxHashMap::default(),
            queues,
            level: 0,
            expanded: 0,
            answer: OracleAnswer::default(),
        }
    }

    fn within_bound(&self, switches: u32) -> bool {
        (switches as usize) < self.queues.len()
    }

    fn add(&mut self, switches: u32, configuration: C, context: X, load: usize) {
        if !self.within_bound(switches) {
            return;
        }
        if load > self.caps.memory || self.seen.len() / STORED_PER_EXPANDED >= self.caps.states {
            return self.capped(switches);
        }
        let (fewest, contexts) = self.seen.entry(configuration.clone()).or_insert((switches, Vec::new()));
        if switches < *fewest {
            *fewest = switches;
            contexts.clear();
        }
        if switches == *fewest && !contexts.contains(&context) {
            contexts.push(context.clone());
            self.queues[switches as usize][load].push_back((configuration, context));
        }
    }

    fn violated(&mut self, switches: u32) {
        if self.within_bound(switches) {
            self.answer.switches = Some(self.answer.switches.map_or(switches, |known| known.min(switches)));
        }
    }

    fn capped(&mut self, switches: u32) {
        self.answer.capped_at = Some(self.answer.capped_at.map_or(switches, |known| known.min(switches)));
    }

    /// The next configuration to expand. It has `self.level` switches.
    fn next(&mut self) -> Option<(C, X)> {
        while self.answer.switches.is_none_or(|found| found > self.level) {
            match self.queues.get_mut(self.level as usize)?.iter_mut().find_map(VecDeque::pop_front) {
                Some((configuration, _)) if self.seen[&configuration].0 < self.level => continue,
                Some(entry) if self.expanded < self.caps.states => {
                    self.expanded += 1;
                    return Some(entry);
                }
                Some(_) => self.capped(self.level),
                None => {}
            }
            self.level += 1;
            self.expanded = 0;
        }
        None
    }
}

/// The last mover and the thread switches so far, if they are bounded and anything has moved.
type LastMover = Option<(usize, u32)>;

fn search_program(program: &Program, question: Question, caps: Caps) -> OracleAnswer {
    let machine = Machine::new(program);
    let mut levels: Levels<(ProgramState, LastMover), Frontier> = Levels::new(question.k, caps);
    let is_reach = |&at: &usize| program.properties[at].kind == PropertyKind::Reach;
    let mut unreached: Vec<usize> = (0..program.properties.len()).filter(is_reach).collect();
    for choices in combinations(machine.initial_choices()) {
        let state = machine.start(&choices).expect("the choices are of their types");
        levels.add(0, (state, None), Frontier::default(), 0);
    }

    while let Some(((state, turn), frontier)) = levels.next() {
        if machine.violated_property(&state).is_some() {
            levels.violated(levels.level);
        }
        let atomic = machine.atomic_thread(&state);
        let in_rendezvous = atomic.is_none() && machine.is_transient(&state);
        if !machine.is_transient(&state) {
            unreached.retain(|&at| machine.holds(&state, &program.properties[at]) != Ok(true));
        }
        if question.deadlock {
            match machine.check_deadlock(&state, DEADLOCK_EFFORT) {
                DeadlockCheck::Deadlock(_) => levels.violated(levels.level),
                DeadlockCheck::Undecided => levels.capped(levels.level),
                DeadlockCheck::None => {}
            }
        }
        for thread in (0..program.threads.len()).filter(|&thread| atomic.is_none_or(|only| only == thread)) {
            let is_hidden = program.threads[thread].is_hidden();
            let used = turn.map_or(0, |(last, used)| used + u32::from(last != thread && !is_hidden));
            let call = state.threads[thread].last().filter(|_| !in_rendezvous);
            let candidates = machine.candidates(&state, thread);
            if question.thread_switches.is_some_and(|bound| used > bound) {
                // A rendezvous can leave its sender at a step that it may no longer take.
                let stands = call.filter(|call| candidates[..] == [call.pc]);
                levels.answer.reached.extend(stands.map(|call| (call.body, call.pc)));
                continue;
            }
            let turn = match turn {
                // The next thread in the place of one that has ended is another.
                Some((last, used)) if is_hidden => {
                    Some((if state.threads[last].is_empty() { thread } else { last }, used))
                }
                None if is_hidden => None,
                _ => question.thread_switches.map(|_| (thread, used)),
            };
            levels.answer.reached.extend(candidates.iter().filter_map(|&pc| Some((call?.body, pc))));
            let moves =
                machine.next_steps(&state, thread).into_iter().map(|pc| machine.moves(&state, thread, pc));
            let moves: Vec<_> = moves.collect();
            // The engine buffers fewer writes, and so may go on from here.
            if moves.iter().any(|it| matches!(it, Err(WaitReason::BufferFull))) {
                levels.capped(levels.level);
            }
            for step in moves.into_iter().flatten().flatten() {
                let mut next = state.clone();
                let outcome = machine.apply(&mut next, &step).expect("a listed move is possible");
                let frontier = frontier.after(&outcome.accesses, 0, &mut History::default());
                if outcome.violation.is_some() {
                    levels.violated(frontier.switches());
                } else {
                    let load = load(&next);
                    levels.add(frontier.switches(), (next, turn), frontier, load);
                }
            }
        }
    }
    OracleAnswer { unreached, ..levels.answer }
}

fn load(state: &ProgramState) -> usize {
    fn held(store: &ScopeValues) -> usize {
        let held_in = |contents: &MemoryValue| match contents {
            MemoryValue::Counter(value) => value.unsigned_abs() as usize,
            MemoryValue::Bag(counts) => counts.values().sum::<u64>() as usize,
            MemoryValue::Stack(values) => values.len(),
            MemoryValue::Frames(frames) => frames.len() - 1 + frames.iter().map(held).sum::<usize>(),
        };
        store.memories.iter().map(held_in).sum()
    }
    let calls = state.threads.iter().map(|calls| calls.len().saturating_sub(1)).sum::<usize>();
    calls + held(&state.shared) + state.threads.iter().flatten().map(|call| held(&call.locals)).sum::<usize>()
}

fn search_system(system: &ExplicitSystem, k: u32, caps: Caps) -> OracleAnswer {
    let graph = &system.graph;
    let mut levels = Levels::new(k, caps);
    let start = execute(graph, &[], &system.initial_word).expect("the starting memory is right-invertible");
    levels.add(0, (system.initial, start), Vec::<Symbol>::new(), 0);

    while let Some(((state, memory), context)) = levels.next() {
        for goal in system.goals.iter().filter(|goal| goal.state == state) {
            let rest = execute(graph, &memory, &goal.word);
            if rest.is_some_and(|rest| goal.kind == GoalKind::Target || rest.is_empty()) {
                levels.violated(levels.level);
            }
        }
        for rule in system.rules.iter().filter(|rule| rule.from == state) {
            let Some(memory) = execute(graph, &memory, &rule.word) else { continue };
            let (mut switches, mut context) = (levels.level, context.clone());
            for symbol in rule.word.iter().map(|op| op.symbol) {
                if context.iter().any(|&other| other != symbol && graph.independent(other, symbol)) {
                    switches += 1;
                    context.clear();
                }
                if let Err(at) = context.binary_search(&symbol) {
                    context.insert(at, symbol);
                }
            }
            let load = memory.len();
            levels.add(switches, (rule.to, memory), context, load);
        }
    }
    levels.answer
}

/// The product of `memory` and `word`, if it is right-invertible. Of the ways to write a product it
/// takes the lexicographically least, so that equal memories are equal words.
pub fn execute(graph: &SymbolGraph, memory: &[Op], word: &[Op]) -> Option<Vec<Op>> {
    let mut memory = memory.to_vec();
    for &op in word {
        let before = memory.len();
        if !graph.apply(&mut memory, op) {
            return None;
        }
        if memory.len() > before {
            let commutes =
                |other: &&Op| other.symbol != op.symbol && graph.independent(other.symbol, op.symbol);
            let lowest = before - memory[..before].iter().rev().take_while(commutes).count();
            let at = (lowest..before).find(|&at| memory[at] > op).unwrap_or(before);
            memory[at..].rotate_right(1);
        }
    }
    Some(memory)
}
