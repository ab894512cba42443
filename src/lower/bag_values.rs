//! Finds the values that turn up in the bags over large types.
//!
//! No answer depends on what is found here, because a `put` of a value that was missed is a goal. Finding
//! values early only spares searches: a short walk through the control graph takes every access to succeed
//! and lists what it sees being put. The program is lowered again until a walk sees nothing new.

use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::bag::BagValues;
use super::layout::bits::{Buffer, copy};
use super::lowered::Lowered;
use super::options::LoweringOptions;
use super::step::sink::{Sink, StepFault};
use crate::diagnostic::Diagnostic;
use crate::model::{MemoryId, Program};
use crate::monoid::Memory;
use crate::system::{Letter, LetterOp};

/// The transitions of one walk, and of all the walks before one search.
const WALK: usize = 30_000;
const WALKS: usize = 300_000;

/// A walk ends early once it has gone this far, and four times as far as to its last new value.
const PATIENCE: usize = 4_000;

/// A walk can see values that no run puts. So before one search the list at most doubles, or grows by this.
const MIN_GROWTH: usize = 128;

struct ValueCollector {
    listed: BagValues,
    /// How many more values may be listed.
    room: usize,
    transitions: usize,
    /// Per bag, the values that this walk has listed, and the transitions up to the last of them.
    new: FxHashMap<MemoryId, Vec<i64>>,
    last_new: usize,
    seen: FxHashSet<Buffer>,
    pending: Vec<Buffer>,
    /// The letter last pushed on each memory, which stands for its top.
    tops: FxHashMap<Memory, LetterOp>,
}

impl Sink for ValueCollector {
    const SKIPS_UNLISTED: bool = true;

    fn reach(&mut self, op: Option<LetterOp>, state: &mut [u64]) {
        self.transitions += 1;
        self.tops.extend(op.filter(|op| op.positive).map(|op| (op.letter.memory, op)));
        if self.seen.len() < WALK && self.seen.insert(copy(state)) {
            self.pending.push(copy(state));
        }
    }

    fn take(&mut self, memory: Memory) -> Option<LetterOp> {
        self.tops.get(&memory).cloned()
    }

    fn reach_after_take(&mut self, _: Option<Letter>, state: &mut [u64]) {
        self.reach(None, state);
    }

    fn fail(&mut self, fault: StepFault) {
        if let Some((bag, value)) = fault.unlisted.filter(|_| self.room > 0)
            && self.listed.of_memory[bag.index()].insert(value)
        {
            self.room -= 1;
            self.new.entry(bag).or_default().push(value);
            self.last_new = self.transitions;
        }
    }

    fn unlisted(&self, bag: MemoryId) -> &[i64] {
        self.new.get(&bag).map_or(&[], Vec::as_slice)
    }
}

impl ValueCollector {
    fn new(listed: BagValues) -> ValueCollector {
        let (transitions, new, last_new, seen, pending, tops) = Default::default();
        ValueCollector {
            room: listed.count().max(MIN_GROWTH),
            listed,
            transitions,
            new,
            last_new,
            seen,
            pending,
            tops,
        }
    }

    /// Goes depth first, and says whether it has listed a value.
    fn walk(&mut self, lowered: &Lowered, from: &[u64]) -> bool {
        let (room, start) = (self.room, self.transitions);
        let goes_on =
            |this: &Self| this.transitions - start < WALK.min(PATIENCE.max(4 * (this.last_new - start)));
        self.last_new = start;
        self.new.clear();
        self.seen.clear();
        self.pending = vec![copy(from)];
        self.tops = lowered.start.word.iter().map(|(op, _)| (op.letter.memory, op.clone())).collect();
        while let Some(state) = self.pending.pop().filter(|_| goes_on(self) && self.room > 0) {
            if !lowered.is_at_rest(&state) || lowered.check_properties(&state, drop).is_ok() {
                lowered.transitions(&state, &mut copy(&state), |_| true, self);
            }
        }
        self.room < room
    }

    fn lower(mut self, program: &Program, options: &LoweringOptions) -> Result<Lowered, Diagnostic> {
        let mut lowered = Lowered::build(program, options, &self.listed)?;
        while !self.listed.complete && self.transitions < WALKS && self.walk(&lowered, &lowered.start.state) {
            // What no run may need must not be what exceeds a limit.
            let Ok(larger) = Lowered::build(program, options, &self.listed) else { break };
            let nodes: usize = larger.threads.iter().map(|thread| thread.nodes.len()).sum();
            self.transitions += 4 * nodes + larger.stores.len().pow(2) / 16;
            lowered = larger;
        }
        Ok(lowered.with_dependence(program, options))
    }
}

impl Lowered {
    /// Fails if the program exceeds a limit, or if `--deadlock` cannot decide one of its blocks.
    ///
    /// A goal of the result can be a `put` that needs another counter. Before taking a goal for a
    /// violation, ask [`Lowered::extended`].
    pub fn new(program: &Program, options: &LoweringOptions) -> Result<Lowered, Diagnostic> {
        ValueCollector::new(BagValues::of_small_types(program)).lower(program, options)
    }

    /// The same program under other options, with at least the counters that this system has.
    pub fn with_options(&self, program: &Program, options: &LoweringOptions) -> Result<Lowered, Diagnostic> {
        ValueCollector::new(self.listed.clone()).lower(program, options)
    }

    /// Whether every goal is a violation, because each bag has a counter for each value of its type.
    pub fn lists_every_value(&self) -> bool {
        self.listed.complete
    }

    /// If any of these goal states is one only because a bag lacks a counter, a system that has it.
    pub fn extended<'s>(
        &self,
        program: &Program,
        options: &LoweringOptions,
        goals: impl IntoIterator<Item = &'s [u64]>,
    ) -> Result<Option<Lowered>, Diagnostic> {
        if self.lists_every_value() {
            return Ok(None);
        }
        let (mut listed, mut first) = (self.listed.clone(), None);
        for goal in goals {
            if let Some((bag, value)) = self.fault_at(goal).and_then(|fault| fault.unlisted) {
                listed.of_memory[bag.index()].insert(value);
                first = first.or(Some(goal));
            }
        }
        let Some(first) = first else { return Ok(None) };
        let mut collector = ValueCollector::new(listed);
        collector.walk(self, first);
        collector.lower(program, options).map(Some)
    }
}
