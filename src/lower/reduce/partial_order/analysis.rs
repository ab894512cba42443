//! Works out, before the search, which threads each step depends on.
//!
//! Two steps of different threads depend on each other if their effects on some resource do, with one exception: if
//! both are only ever taken with a certain mutex held. Let the first be part of an attempt of a stubborn set. Either
//! its thread holds the mutex already, and keeps it while it stands still. Or the attempt has taken it, so it is
//! free, and each thread that can come to take it is in the set. Either way no other thread comes to the second.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::blocks::PlainBlocks;
use super::cells::Cells;
use super::effect::{Resource, ResourceEffect};
use super::flow::{HeldMutexes, ThreadFlow};
use super::indices::{IndexAnalysis, MAX_WORK, parts};
use super::operands::{Operand, operands};
use super::table::{DependenceTable, NodeDependence, Rival};
use crate::lower::compile::code::ThreadCode;
use crate::lower::layout::memory::StoreId;
use crate::lower::lowered::Lowered;
use crate::model::{Program, PropertyKind};

/// A program with more nodes in all, or more words in a control state, is not analysed.
const MAX_NODES: usize = 200_000;
const MAX_WIDTH: usize = 4096;

/// The steps of one thread that have one effect on a resource, under the same mutexes and in the same plain block.
struct ResourceUser {
    rival: Rival,
    effect: ResourceEffect,
    held: HeldMutexes,
    block: Option<usize>,
}

struct EffectFinder<'a> {
    lowered: &'a Lowered,
    cells: &'a Cells,
    indices: IndexAnalysis<'a>,
    /// The properties that read a resource.
    observers: FxHashMap<Resource, Vec<Resource>>,
}

impl EffectFinder<'_> {
    /// An invariant `a && b` is violated exactly where `a` or `b` is false or fails, so it counts as two.
    fn observe_properties(&mut self) {
        let mut resources = self.cells.0.len() + self.lowered.sync.all.len()..;
        for property in &self.lowered.properties {
            let conjuncts: Vec<_> = match property.kind {
                PropertyKind::Invariant => parts((&property.condition, true)).map(|it| it.0).collect(),
                // Evaluating an `eventually` can be a violation too.
                PropertyKind::Reach | PropertyKind::Eventually => {
                    property.after.iter().chain([&property.condition]).collect()
                }
            };
            for (conjunct, observer) in conjuncts.into_iter().zip(&mut resources) {
                let mut read = Vec::new();
                self.indices.reads(conjunct, None, &mut read);
                read.sort_unstable();
                read.dedup();
                for cell in read {
                    self.observers.entry(self.cells.resource(cell)).or_default().push(observer);
                }
            }
        }
    }

    /// Those on anything but the thread's locals, in order.
    fn effects(&mut self, thread: &ThreadCode, at: usize) -> Vec<(Resource, ResourceEffect)> {
        let EffectFinder { lowered, cells, indices, observers } = self;
        let (mut effects, mut read, mut written) = (Vec::new(), Vec::new(), Vec::new());
        let fields = |store: StoreId| lowered.stores[store.index()].fields();
        for operand in operands(thread, at) {
            match operand {
                Operand::Value(term) => indices.reads(term, Some(at), &mut read),
                Operand::Read(field) => read.extend(indices.cell(field)),
                Operand::Write(slot, _) => written.push(slot.field),
                Operand::Target(pick, _) => {
                    written
                        .extend(indices.candidates(pick, Some(at), &mut read).iter().map(|slot| slot.field));
                }
                Operand::Primitive(pick, effect) => {
                    let ids = indices.candidates(pick, Some(at), &mut read);
                    effects.extend(ids.into_iter().map(|id| (cells.primitive(id), effect)));
                }
                // No stubborn set makes an access, so only what the control state mirrors can conflict.
                Operand::Memory(pick) => {
                    written
                        .extend(indices.candidates(pick, Some(at), &mut read).into_iter().flat_map(fields));
                }
                Operand::Bag(pick) => {
                    for bag in indices.candidates(pick, Some(at), &mut read) {
                        written.extend(lowered.bags[bag.index()].counters.iter().copied().flat_map(fields));
                    }
                }
            }
        }
        indices.work += written.len();
        let written = written.into_iter().filter_map(|field| indices.cell(field));
        effects.extend(written.map(|cell| (cells.resource(cell), ResourceEffect::Write)));
        let observed: Vec<Resource> = effects
            .iter()
            .filter(|it| it.1 != ResourceEffect::Read)
            .flat_map(|it| observers.get(&it.0))
            .flatten()
            .copied()
            .collect();
        indices.work += observed.len();
        effects.extend(observed.into_iter().map(|property| (property, ResourceEffect::Write)));
        effects.extend(read.into_iter().map(|cell| (cells.resource(cell), ResourceEffect::Read)));
        effects.retain(|&(resource, _)| !cells.is_local(resource));
        effects.sort_unstable();
        effects.dedup();
        effects
    }
}

/// `None` if there is nothing to interleave, if the program is too large to analyse, or if it has store buffers.
pub fn analyse(program: &Program, lowered: &Lowered) -> Option<DependenceTable> {
    let (threads, width) = (&lowered.threads, lowered.start.state.len());
    let nodes: usize = threads.iter().map(|thread| thread.nodes.len()).sum();
    if threads.len() < 2 || nodes > MAX_NODES || width > MAX_WIDTH {
        return None;
    }
    // A write that leaves a store buffer is no step of the code, and what waits in one is no resource here.
    if threads
        .iter()
        .any(|thread| thread.buffer.is_some() || thread.nodes.iter().any(|node| node.write.is_some()))
    {
        return None;
    }
    let cells = &Cells::new(program, lowered);
    let flows: Vec<ThreadFlow> = threads.iter().map(ThreadFlow::new).collect();
    let indices = IndexAnalysis::new(cells, width);
    let mut finder = EffectFinder { lowered, cells, indices, observers: FxHashMap::default() };
    finder.observe_properties();

    let mut table = DependenceTable::default();
    let mut users: FxHashMap<Resource, Vec<ResourceUser>> = FxHashMap::default();
    let (mut steps, mut blocks) = (Vec::new(), PlainBlocks::default());
    for (number, (thread, flow)) in (0..).zip(threads.iter().zip(&flows)) {
        finder.indices.enter(thread, flow);
        let mut effects = Vec::new();
        for at in 0..thread.nodes.len() {
            effects.push(finder.effects(thread, at));
            (finder.indices.work <= MAX_WORK).then_some(())?;
        }
        let block_of = blocks.add((number as usize, thread), flow, cells, &mut finder.indices);
        (finder.indices.work <= MAX_WORK).then_some(())?;
        let locksets = flow.locksets(thread, &effects);
        let (ranks, round_starts) = (flow.ranks(), flow.round_starts(thread));
        for (at, (effects, held)) in effects.into_iter().zip(locksets).enumerate() {
            let (rank, begins_round) = (ranks[at], round_starts[at]);
            let uses_memory =
                operands(thread, at).iter().any(|it| matches!(it, Operand::Memory(_) | Operand::Bag(_)));
            for &(resource, effect) in &effects {
                let user = ResourceUser {
                    rival: Rival { thread: number, least_rank: rank },
                    effect,
                    held: held.clone(),
                    block: block_of[at],
                };
                note(users.entry(resource).or_default(), user);
            }
            table.nodes.push(NodeDependence {
                conflicts: 0..0,
                enablers: 0..0,
                uses_memory,
                rank,
                begins_round,
            });
            steps.push((number, effects, held, block_of[at]));
        }
    }

    let mut work_left = MAX_WORK;
    // For each plain block, the threads with a block that it can precede. They can end any wait in it.
    let mut block_enablers: FxHashMap<usize, Vec<Rival>> = FxHashMap::default();
    let mut all_enablers = Vec::new();
    for (node, (thread, effects, held, block)) in table.nodes.iter_mut().zip(steps) {
        let (mut conflicts, mut enablers) = (Vec::new(), Vec::new());
        for (resource, effect) in effects {
            work_left = work_left.checked_sub(users[&resource].len())?;
            for user in &users[&resource] {
                if user.rival.thread == thread || user.held.iter().any(|mutex| held.contains(mutex)) {
                    continue;
                }
                if effect.is_enabled_by(user.effect) {
                    enablers.push(user.rival);
                } else if effect.conflicts_with(user.effect) {
                    // A property sees the state between two blocks.
                    match block.zip(user.block).filter(|_| resource < cells.0.len()) {
                        Some((own, other)) if blocks.can_precede(lowered, own, other) => {
                            block_enablers.entry(own).or_default().push(user.rival);
                        }
                        _ => conflicts.push(user.rival),
                    }
                }
            }
        }
        node.conflicts = append(&mut table.rivals, conflicts);
        all_enablers.push((enablers, block));
    }
    let of_block: FxHashMap<usize, Range<u32>> = block_enablers
        .into_iter()
        .map(|(block, rivals)| (block, append(&mut table.rivals, rivals)))
        .collect();
    for (node, (enablers, block)) in table.nodes.iter_mut().zip(all_enablers) {
        // A step of a plain block adds and removes nothing, so it has no enablers of its own.
        let shared = block.and_then(|block| of_block.get(&block).cloned());
        node.enablers = shared.unwrap_or_else(|| append(&mut table.rivals, enablers));
    }
    Some(table)
}

/// Merges `user` with one of the last few that differs only in its rank.
fn note(users: &mut Vec<ResourceUser>, user: ResourceUser) {
    let is_alike = |known: &&mut ResourceUser| {
        (known.rival.thread, known.effect, known.block) == (user.rival.thread, user.effect, user.block)
            && known.held == user.held
    };
    match users.iter_mut().rev().take(16).find(is_alike) {
        Some(known) => known.rival = known.rival.min(user.rival),
        None => users.push(user),
    }
}

/// Adds each thread once, with the least of its ranks.
fn append(all: &mut Vec<Rival>, mut rivals: Vec<Rival>) -> Range<u32> {
    rivals.sort_unstable();
    rivals.dedup_by_key(|rival| rival.thread);
    let start = all.len() as u32;
    all.append(&mut rivals);
    start..all.len() as u32
}
