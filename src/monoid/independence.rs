//! Independence between memories.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use crate::base::id::id;

id! {
    /// A set of symbols that are dependent on each other and independent of the same others: the
    /// alphabet of one stack, or one counter.
    pub(crate) Memory
}

/// A symmetric, irreflexive relation on memories. A clone shares the matrix.
#[derive(Clone, Debug, Default)]
pub(crate) struct Independence {
    rows: Arc<[FixedBitSet]>,
}

impl Independence {
    /// `independent` must be symmetric. It is not asked about a memory and itself.
    pub fn new(memories: usize, independent: impl Fn(Memory, Memory) -> bool) -> Independence {
        let row = |a| {
            let mut row = FixedBitSet::with_capacity(memories);
            row.extend((0..memories).filter(|&b| a != b && independent(Memory::new(a), Memory::new(b))));
            row
        };
        Independence { rows: (0..memories).map(row).collect() }
    }

    /// Each memory is independent of every other.
    pub fn complete(memories: usize) -> Independence {
        Independence::from_rows((0..memories).map(|memory| {
            let mut row = FixedBitSet::with_capacity(memories);
            row.insert_range(..);
            row.remove(memory);
            row
        }))
    }

    /// From the [neighbours](Independence::neighbours) of each memory.
    pub fn from_rows(rows: impl IntoIterator<Item = FixedBitSet>) -> Independence {
        Independence { rows: rows.into_iter().collect() }
    }

    pub fn memories(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn holds(&self, a: Memory, b: Memory) -> bool {
        self.rows[a.index()].contains(b.index())
    }

    /// The memories independent of `memory`.
    pub fn neighbours(&self, memory: Memory) -> &FixedBitSet {
        &self.rows[memory.index()]
    }

    /// The connected components of the dependence relation. They commute with each other, and a
    /// context stays within one.
    pub fn components(&self) -> Vec<Vec<Memory>> {
        let mut unplaced = FixedBitSet::with_capacity(self.memories());
        unplaced.insert_range(..);
        let mut components = Vec::new();
        while let Some(first) = unplaced.minimum() {
            unplaced.remove(first);
            let mut component = vec![Memory::new(first)];
            let mut next = 0;
            while let Some(&memory) = component.get(next) {
                component.extend(unplaced.difference(self.neighbours(memory)).map(Memory::new));
                unplaced.intersect_with(self.neighbours(memory));
                next += 1;
            }
            components.push(component);
        }
        components
    }
}
