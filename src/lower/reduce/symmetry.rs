//! Symmetry reduction. Threads of an array that never read `self` and own no memory are
//! interchangeable, so states keep them sorted.
//!
//! Such threads run the same code, and no expression can name one of them. Exchanging two of them in a
//! state therefore maps its runs to runs with the same accesses, thread switches and violations. Every
//! state is replaced by one of its own permutations, so no run is lost and none is gained.
//!
//! Mutexes and conditions name no thread either: what a thread holds, and where it sleeps, is part of the
//! thread's own fields and moves with them.

use std::ops::Range;

use crate::lower::layout::bits::{BitField, copy};
use crate::lower::layout::registers::Registers;
use crate::model::Program;

/// Consecutive threads, and the one field that holds everything about each.
struct Group {
    threads: Range<usize>,
    blocks: Vec<BitField>,
    /// All of them as one field, if they lie side by side in less than a word.
    whole: Option<BitField>,
}

impl Group {
    fn new(threads: Range<usize>, blocks: Vec<BitField>) -> Group {
        let (first, bits) = (blocks[0], blocks[0].bits());
        let is_in_line = |(block, at): (&BitField, u32)| {
            (block.word, block.shift, block.mask) == (first.word, first.shift + at * bits, first.mask)
        };
        let length = Some(bits * blocks.len() as u32)
            .filter(|&it| it < u64::BITS && blocks.iter().zip(0..).all(is_in_line));
        Group { whole: length.map(|length| BitField { mask: (1 << length) - 1, ..first }), threads, blocks }
    }

    /// Moves the block at `position` to the first place where it is in order, and returns that.
    #[inline(always)]
    fn insert(&self, mut position: usize, state: &mut [u64]) -> usize {
        let blocks = &self.blocks[..];
        if let Some(whole) = self.whole {
            let (all, mask) = (whole.get(state), blocks[0].mask);
            let (bits, below) = ((blocks[1].shift - whole.shift) as usize, |bit: usize| (1 << bit) - 1);
            let (from, mut to) = (position * bits, 0);
            let (moved, others) = (all >> from & mask, all & below(from) | all >> bits & !below(from));
            position = 0;
            while position + 1 < blocks.len() && others >> to & mask < moved {
                (position, to) = (position + 1, to + bits);
            }
            whole.set(state, others & below(to) | moved << to | (others & !below(to)) << bits);
            return position;
        }
        let moved = blocks[position].get(state);
        while position > 0 && blocks[position - 1].get(state) >= moved {
            blocks[position].set(state, blocks[position - 1].get(state));
            position -= 1;
        }
        while position + 1 < blocks.len() && blocks[position + 1].get(state) < moved {
            blocks[position].set(state, blocks[position + 1].get(state));
            position += 1;
        }
        blocks[position].set(state, moved);
        position
    }
}

pub struct Symmetry {
    groups: Vec<Group>,
    /// Per thread, an index into `groups`.
    group_of: Vec<Option<usize>>,
    /// Per thread that is not the first of its group, the block before its own and its own.
    neighbours: Vec<Option<[BitField; 2]>>,
    /// A step can change the fields of another thread, by waking or starting it or by a rendezvous.
    changes_others: bool,
}

impl Symmetry {
    /// `blocks` has, for each thread that is to be sorted, the field that holds everything about it.
    pub fn new(program: &Program, blocks: &[Option<BitField>], changes_others: bool) -> Symmetry {
        let (mut groups, mut group_of) = (Vec::new(), Vec::new());
        for array in program.threads.chunk_by(|a, b| a.body == b.body) {
            let threads = group_of.len()..group_of.len() + array.len();
            let blocks: Option<Vec<_>> = blocks[threads.clone()].iter().copied().collect();
            let blocks = blocks.filter(|blocks| blocks.len() > 1);
            group_of.resize(threads.end, blocks.as_ref().map(|_| groups.len()));
            groups.extend(blocks.map(|blocks| Group::new(threads, blocks)));
        }
        let mut neighbours = vec![None; group_of.len()];
        for Group { threads, blocks, .. } in &groups {
            for (thread, pair) in threads.clone().skip(1).zip(blocks.windows(2)) {
                neighbours[thread] = Some([pair[0], pair[1]]);
            }
        }
        Symmetry { changes_others: changes_others && !groups.is_empty(), groups, group_of, neighbours }
    }

    /// The first thread that `thread` is interchangeable with, which may be itself.
    pub fn representative(&self, thread: usize) -> usize {
        self.group_of[thread].map_or(thread, |group| self.groups[group].threads.start)
    }

    /// Whether `thread` could only repeat what the thread before it can do.
    #[inline(always)]
    pub fn repeats_previous(&self, registers: &Registers, thread: usize, state: &[u64]) -> bool {
        let Some([previous, own]) = self.neighbours[thread] else { return false };
        previous.get(state) == own.get(state)
            && !(thread..=thread + 1).contains(&(registers.last.get(state) as usize))
    }

    /// Restores the order after `thread` has moved. It waits while the thread keeps the others out,
    /// because the registers may refer to its fields.
    #[inline(always)]
    pub fn reorder(&self, registers: &Registers, thread: usize, state: &mut [u64]) {
        if !self.groups.is_empty() {
            self.restore_order(registers, thread, state);
        }
    }

    fn restore_order(&self, registers: &Registers, thread: usize, state: &mut [u64]) {
        if self.changes_others {
            return self.sort(registers, state, |_, _| {});
        }
        let Some(group) = self.group_of[thread].map(|group| &self.groups[group]) else { return };
        if registers.owner.get(state) != 0 {
            return;
        }
        let position = group.insert(thread - group.threads.start, state);
        registers.last.set(state, (group.threads.start + position) as u64 + 1);
    }

    /// Sorts every group by insertion, and reports each exchange. Among equals, the last to move comes first.
    fn sort(&self, registers: &Registers, state: &mut [u64], mut exchanged: impl FnMut(usize, usize)) {
        if registers.owner.get(state) != 0 {
            return;
        }
        let mut last = registers.last.get(state) as usize;
        for Group { threads, blocks, .. } in &self.groups {
            for unsorted in 1..blocks.len() {
                for position in (1..=unsorted).rev() {
                    let (left, right) = (blocks[position - 1].get(state), blocks[position].get(state));
                    let thread = threads.start + position;
                    if left < right || left == right && last != thread + 1 {
                        break;
                    }
                    blocks[position - 1].set(state, right);
                    blocks[position].set(state, left);
                    exchanged(thread - 1, thread);
                    if last == thread || last == thread + 1 {
                        last = 2 * thread + 1 - last;
                    }
                }
            }
        }
        registers.last.set(state, last as u64);
    }

    /// The thread that stands at each position after `reorder(thread, state)`, given those before it.
    pub fn follow_reorder(
        &self,
        registers: &Registers,
        thread: usize,
        state: &[u64],
        identities: &mut [usize],
    ) {
        if self.changes_others {
            return self.sort(registers, &mut copy(state), |a, b| identities.swap(a, b));
        }
        let Some(group) = self.group_of[thread].map(|group| &self.groups[group]) else { return };
        if registers.owner.get(state) != 0 {
            return;
        }
        let from = thread - group.threads.start;
        let moved = group.blocks[from].get(state);
        let to = group.blocks.iter().filter(|block| block.get(state) < moved).count();
        let identities = &mut identities[group.threads.clone()];
        if to < from { identities[to..=from].rotate_right(1) } else { identities[from..=to].rotate_left(1) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_in_one_word_are_sorted_like_any_others() {
        let rng = &mut fastrand::Rng::with_seed(0);
        for _ in 0..2_000 {
            let (count, bits, start) = (rng.usize(2..=7), rng.u32(1..=8), rng.u32(..=8));
            let block =
                |at: usize| BitField { word: 0, shift: start + at as u32 * bits, mask: (1 << bits) - 1 };
            let group = Group::new(0..count, (0..count).map(block).collect());
            let (mut values, moved) =
                (Vec::from_iter((0..count - 1).map(|_| rng.u64(..1 << bits))), rng.usize(..count));
            values.sort_unstable();
            values.insert(moved, rng.u64(..1 << bits));
            let mut state = [rng.u64(..)];
            group.blocks.iter().zip(&values).for_each(|(block, &value)| block.set(&mut state, value));
            assert!(group.whole.is_some());
            let (mut expected, found) = (state, group.insert(moved, &mut state));
            assert_eq!(
                (Group { whole: None, ..group }.insert(moved, &mut expected), expected),
                (found, state)
            );
        }
    }
}
