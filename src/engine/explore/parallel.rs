//! Computes the successors of many control states at once, and numbers them.
//!
//! A batch goes through three parallel phases: chunks of states list their successors, shards of the
//! table take theirs in chunk order, and chunks collect the numbers. The result is the one that a
//! single thread would get by going through the batch in order. The first phase needs no table, so a
//! caller can run it as a [`PendingBatch`] beside work of its own.

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::chunk::Chunk;
use super::reduction::ReductionState;
use super::state_table::{Control, SHARDS, Shard, hash, shard_of, state_of};
use crate::base::budget::{Budget, Stop};
use crate::engine::tuning::Tuning;
use crate::system::{Successors, ValenceSystem};

/// The work of one batch, in words of successor states: enough to pay for three barriers, and small
/// enough to stay in the cache.
const BATCH_WORDS: usize = 1 << 17;
const CHUNKS: usize = 16;
/// Set in a shard's answer for a state that is new.
const FRESH: u32 = 1 << 31;

pub(crate) struct Explorer<'a> {
    system: &'a dyn ValenceSystem,
    budget: &'a Budget,
    shards: Vec<Shard>,
    numberings: Vec<ShardNumbers>,
    chunks: Vec<Chunk>,
    batch_size: usize,
    min_split_states: usize,
    /// The number of chunks that the last batch has filled.
    used: usize,
    reduction: Option<ReductionState>,
}

/// A batch on its way through the first phase.
pub(crate) struct PendingBatch<'a> {
    system: &'a dyn ValenceSystem,
    budget: &'a Budget,
    /// The states of the batch, end to end.
    sources: Vec<u64>,
    chunks: Vec<Chunk>,
    /// The number of chunks filled.
    listed: Result<usize, Stop>,
}

/// The numbers that one shard gave to a batch's successors.
#[derive(Default)]
#[repr(align(128))]
struct ShardNumbers {
    numbers: Vec<u32>,
    chunk_starts: Vec<usize>,
}

impl<'a> Explorer<'a> {
    pub fn new(system: &'a dyn ValenceSystem, tuning: Tuning, budget: &'a Budget) -> Explorer<'a> {
        Explorer {
            system,
            budget,
            shards: (0..SHARDS).map(|number| Shard::new(number, system.width())).collect(),
            numberings: (0..SHARDS).map(|_| ShardNumbers::default()).collect(),
            chunks: vec![Chunk::new(system)],
            batch_size: 1,
            min_split_states: tuning.min_split_states,
            used: 0,
            reduction: None,
        }
    }

    /// Turns partial-order reduction on. After each batch the caller must then ask for [`Explorer::refused`].
    pub fn reduce(&mut self) {
        self.reduction = Some(ReductionState::new());
    }

    pub fn has_reduced(&self) -> bool {
        self.reduction.as_ref().is_some_and(|reduction| reduction.has_dropped)
    }

    /// The positions in `batch`, which has just been expanded, of the states whose reduction the cycle proviso
    /// refuses. They must go through [`Explorer::expand_fully`].
    pub fn refused(&mut self, batch: &[Control]) -> Vec<usize> {
        let (mut refused, mut first) = (Vec::new(), 0);
        let Some(reduction) = &mut self.reduction else { return refused };
        let chunks = &self.chunks[..self.used];
        for chunk in chunks {
            for &key in &chunk.out.keys {
                let source = first + chunk.ends.partition_point(|&(end, _)| end as usize <= key);
                if !reduction.proviso.accepts(batch[source].index(), chunk.targets[key].index()) {
                    refused.push(source);
                }
            }
            first += chunk.sources();
        }
        let sum = |count: fn(&Successors) -> usize| chunks.iter().map(|chunk| count(&chunk.out)).sum();
        reduction.account(batch.len(), sum(|out| out.count), sum(|out| out.dropped));
        refused
    }

    fn may_reduce(&self) -> bool {
        self.reduction.as_ref().is_some_and(ReductionState::is_worth_trying)
    }

    /// Has at least `count` chunks ready.
    fn prepare(&mut self, count: usize, may_reduce: bool) {
        self.chunks.resize_with(count.max(self.chunks.len()), || Chunk::new(self.system));
        self.chunks.iter_mut().for_each(|chunk| chunk.out.may_reduce = may_reduce);
    }

    pub fn intern(&mut self, state: &[u64]) -> Result<Control, Stop> {
        let hash = hash(state);
        Ok(self.shards[shard_of(hash)].insert(hash, state)?.0)
    }

    #[inline]
    pub fn state(&self, control: Control) -> &[u64] {
        state_of(&self.shards, control)
    }

    pub fn states(&self) -> usize {
        self.shards.iter().map(Shard::len).sum()
    }

    /// The marks of every state expanded so far.
    pub fn marks(&self) -> FixedBitSet {
        let mut marks = FixedBitSet::with_capacity(self.system.marks());
        self.chunks.iter().for_each(|chunk| marks.union_with(&chunk.out.marks));
        marks
    }

    /// How many states the next batch should hold, judging by the last one.
    pub fn batch_size(&self) -> usize {
        self.batch_size.min(self.reduction.as_ref().map_or(usize::MAX, ReductionState::affordable_states))
    }

    /// Whether the batch is large enough to be shared among threads.
    pub(super) fn splits(&self, batch: &[Control]) -> bool {
        batch.len() >= self.min_split_states
    }

    /// The transitions of `batch`, in its order.
    pub fn expand(&mut self, batch: &[Control]) -> Result<&[Chunk], Stop> {
        self.expand_with(batch, self.may_reduce())
    }

    /// Likewise, with none left out.
    pub fn expand_fully(&mut self, batch: &[Control]) -> Result<&[Chunk], Stop> {
        self.expand_with(batch, false)
    }

    fn expand_with(&mut self, batch: &[Control], may_reduce: bool) -> Result<&[Chunk], Stop> {
        let used = if !self.splits(batch) {
            self.prepare(1, may_reduce);
            self.expand_whole(batch)?
        } else {
            self.prepare(CHUNKS, may_reduce);
            let state = |position| state_of(&self.shards, batch[position]);
            let used = list(self.system, self.budget, &mut self.chunks, batch.len(), state)?;
            self.number(used)?;
            used
        };
        Ok(self.conclude(used))
    }

    /// Begins to expand `batch`. Until [`Explorer::finish`] has the pending batch back, states can be interned
    /// and read, but not expanded.
    pub(super) fn begin(&mut self, batch: &[Control]) -> PendingBatch<'a> {
        self.prepare(CHUNKS, self.may_reduce());
        let mut sources = Vec::with_capacity(batch.len() * self.system.width());
        batch.iter().for_each(|&control| sources.extend(self.state(control).iter().copied()));
        let chunks = std::mem::take(&mut self.chunks);
        PendingBatch { system: self.system, budget: self.budget, sources, chunks, listed: Ok(0) }
    }

    /// The transitions that `pending` has listed, in the order of its batch.
    pub(super) fn finish(&mut self, pending: PendingBatch) -> Result<&[Chunk], Stop> {
        self.chunks = pending.chunks;
        self.number(pending.listed?)?;
        Ok(self.conclude(pending.listed?))
    }

    /// Sizes the next batch by this one, which has filled `used` chunks.
    fn conclude(&mut self, used: usize) -> &[Chunk] {
        self.used = used;
        let chunks = &self.chunks[..used];
        let words: usize = chunks.iter().map(|chunk| chunk.out.targets.len()).sum();
        let sources: usize = chunks.iter().map(Chunk::sources).sum();
        let fitting = BATCH_WORDS / (words / sources.max(1) + 1);
        self.batch_size = fitting.clamp(1, self.batch_size * 2);
        chunks
    }

    fn expand_whole(&mut self, batch: &[Control]) -> Result<usize, Stop> {
        let chunk = &mut self.chunks[0];
        chunk.generate(
            self.system,
            batch.iter().map(|&source| state_of(&self.shards, source)),
            self.budget,
        )?;
        let mut states = std::mem::take(&mut chunk.out.targets);
        let mut successors = states.chunks_exact(self.system.width());
        chunk.collect(|_| {
            let state = successors.next().unwrap_or_default();
            let hash = hash(state);
            self.shards[shard_of(hash)].insert(hash, state)
        })?;
        std::mem::swap(&mut chunk.out.targets, &mut states);
        Ok(1)
    }

    /// The second and the third phase.
    fn number(&mut self, used: usize) -> Result<(), Stop> {
        let (chunks, width) = (&mut self.chunks[..used], self.system.width());
        let shards = self.shards.par_iter_mut().zip(&mut self.numberings).enumerate().with_max_len(1);
        shards.try_for_each(|(number, (shard, numberings))| match width {
            1 => numberings.receive(shard, number, chunks, 1),
            2 => numberings.receive(shard, number, chunks, 2),
            _ => numberings.receive(shard, number, chunks, width),
        })?;
        chunks.par_iter_mut().enumerate().with_max_len(1).try_for_each(|(number, chunk)| {
            let mut replies: [&[u32]; SHARDS] = std::array::from_fn(|shard| {
                let numberings = &self.numberings[shard];
                &numberings.numbers[numberings.chunk_starts[number]..]
            });
            let destinations = std::mem::take(&mut chunk.destinations);
            chunk.collect(|transition| {
                let replies = &mut replies[usize::from(destinations[transition]) % SHARDS];
                let reply = replies[0];
                *replies = &replies[1..];
                Ok((Control(reply & !FRESH), reply & FRESH != 0))
            })?;
            chunk.destinations = destinations;
            Ok(())
        })
    }
}

impl PendingBatch<'_> {
    pub fn list(&mut self) {
        let width = self.system.width();
        let state = |position: usize| &self.sources[position * width..][..width];
        self.listed = list(self.system, self.budget, &mut self.chunks, self.sources.len() / width, state);
    }
}

/// The first phase, for a batch of `count` states. Returns the number of chunks filled.
fn list<'s>(
    system: &dyn ValenceSystem,
    budget: &Budget,
    chunks: &mut [Chunk],
    count: usize,
    state: impl Fn(usize) -> &'s [u64] + Sync,
) -> Result<usize, Stop> {
    let share = count.div_ceil(CHUNKS);
    let used = count.div_ceil(share);
    chunks[..used].par_iter_mut().enumerate().with_max_len(1).try_for_each(|(number, chunk)| {
        chunk.generate(system, (number * share..count.min((number + 1) * share)).map(&state), budget)?;
        match system.width() {
            1 => chunk.distribute(1),
            2 => chunk.distribute(2),
            width => chunk.distribute(width),
        }
        Ok(())
    })?;
    Ok(used)
}

impl ShardNumbers {
    /// Inlined so that each common `width` gets its own copy.
    #[inline(always)]
    fn receive(
        &mut self,
        shard: &mut Shard,
        number: usize,
        chunks: &[Chunk],
        width: usize,
    ) -> Result<(), Stop> {
        self.numbers.clear();
        self.chunk_starts.clear();
        for chunk in chunks {
            self.chunk_starts.push(self.numbers.len());
            let bucket = chunk.by_shard[number].chunks_exact(width + 1);
            std::hint::black_box(bucket.clone().fold(0, |sum, entry| sum ^ shard.touch(entry[0])));
            for entry in bucket {
                let (control, fresh) = shard.insert(entry[0], &entry[1..])?;
                self.numbers.push(control.0 | if fresh { FRESH } else { 0 });
            }
        }
        Ok(())
    }
}
