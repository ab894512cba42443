//! `atomic` blocks that touch the same variables and still commute, such as the two ends of a queue in an array.
//!
//! A block A *can precede* a block B of another thread if, in each state in which A gets through:
//!
//! - Neither fails, in either order, and B sets after A at least the marks that it sets before it.
//! - If B gets through, then both orders do and end in the same state, and A sets no further marks after B.
//!
//! That is all that a stubborn set needs of an attempt that gets through A. One that waits in A depends on B as usual.
//!
//! It is tested by running the blocks. A *control* cell is one that a condition, an index or a calculation reads, or
//! that is copied to a control cell. Those get every combination of their values. For each combination the way through
//! the blocks is fixed, and each other cell ends up as a constant or as a copy of one of the other cells. Two such
//! results are equal if they agree when all those cells are least, and when each alone is greatest. A copy that
//! fits both of these values fits all between them.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::cells::Cells;
use super::flow::ThreadFlow;
use super::indices::IndexAnalysis;
use super::operands::{Operand, operands};
use crate::lower::compile::code::{CodePosition, NodeOp, ThreadCode};
use crate::lower::layout::bits::{BitField, BitSlot, Buffer};
use crate::lower::lowered::Lowered;
use crate::lower::step::evaluate::Term;
use crate::lower::step::whole_block::BlockEnd;

/// The states that one pair of blocks is tried in, the work on all pairs, and that on pairs which turn out to
/// conflict. Beyond these, blocks conflict.
const MAX_STATES: usize = 1 << 14;
const MAX_WORK: usize = 1 << 21;
const MAX_WASTED_WORK: usize = 1 << 15;
const MAX_CELLS: usize = 128;

#[derive(Clone)]
struct BlockCell {
    field: BitField,
    /// Every number that it can hold, in order, unless they are too many.
    domain: Option<Rc<[u64]>>,
    most: u64,
    is_control: bool,
}

/// A block that only reads and writes variables, and has one way through it in each state.
struct PlainBlock {
    thread: usize,
    entry: CodePosition,
    cells: BTreeMap<usize, BlockCell>,
    /// From one cell to another.
    copies: Vec<(usize, usize)>,
}

#[derive(Default)]
pub struct PlainBlocks {
    blocks: Vec<PlainBlock>,
    known: FxHashMap<(usize, usize), bool>,
    work: usize,
    wasted_work: usize,
}

impl PlainBlocks {
    /// Adds those of `thread`, which `indices` has entered. Returns for each node the block that it lies in.
    pub fn add(
        &mut self,
        (number, thread): (usize, &ThreadCode),
        flow: &ThreadFlow,
        cells: &Cells,
        indices: &mut IndexAnalysis,
    ) -> Vec<Option<usize>> {
        let mut block_of = vec![None; thread.nodes.len()];
        for (entry, node) in (0..).zip(&thread.nodes) {
            if !matches!(node.op, NodeOp::Atomic) || node.atomic {
                continue;
            }
            let nodes = flow.reachable(entry, |at| thread.nodes[at as usize].atomic);
            let mut block = PlainBlock { thread: number, entry, cells: BTreeMap::new(), copies: Vec::new() };
            if nodes.iter().all(|&at| block.add_node(thread, at as usize, cells, indices)) {
                nodes.into_iter().for_each(|at| block_of[at as usize] = Some(self.blocks.len()));
                self.blocks.push(block);
            }
        }
        block_of
    }

    pub fn can_precede(&mut self, lowered: &Lowered, first: usize, second: usize) -> bool {
        if let Some(&known) = self.known.get(&(first, second)) {
            return known;
        }
        if self.work >= MAX_WORK || self.wasted_work >= MAX_WASTED_WORK {
            return false;
        }
        let before = self.work;
        let can = try_all(lowered, [&self.blocks[first], &self.blocks[second]], &mut self.work).is_some();
        self.wasted_work += if can { 0 } else { self.work - before };
        self.known.insert((first, second), can);
        can
    }
}

impl PlainBlock {
    /// Whether the node can be part of a plain block.
    fn add_node(
        &mut self,
        thread: &ThreadCode,
        at: usize,
        cells: &Cells,
        indices: &mut IndexAnalysis,
    ) -> bool {
        let op = &thread.nodes[at].op;
        if !op.is_plain() {
            return false;
        }
        let (mut control, mut sources, mut targets) = (Vec::new(), Vec::new(), Vec::<BitSlot>::new());
        // Both of these read what they write.
        let updates = match op {
            NodeOp::Assign { target, .. } => target.field.is_some(),
            _ => matches!(op, NodeOp::Iterate { .. }),
        };
        let copies = !updates && matches!(op, NodeOp::Assign { .. });
        for operand in operands(thread, at) {
            match operand {
                Operand::Value(Term::Read(slot)) if copies => sources.push(*slot),
                Operand::Value(Term::Element(pick)) if copies => {
                    sources.extend(indices.candidates(pick, Some(at), &mut control));
                }
                Operand::Value(term) => indices.reads(term, Some(at), &mut control),
                Operand::Read(field) => control.extend(indices.cell(field)),
                Operand::Write(slot, _) => targets.push(slot),
                Operand::Target(pick, _) => targets.extend(indices.candidates(pick, Some(at), &mut control)),
                Operand::Primitive(..) | Operand::Memory(_) | Operand::Bag(_) => return false,
            }
        }
        let [sources, targets] = [sources, targets].map(|slots| {
            let found = slots.into_iter().filter_map(|slot| Some((indices.cell(slot.field)?, slot.field)));
            let (whole, parts): (Vec<_>, Vec<_>) =
                found.partition(|&(cell, field)| field.mask == cells.0[cell].field.mask);
            control.extend(parts.iter().map(|it| it.0));
            whole.into_iter().chain(parts).map(|it| it.0).collect::<Vec<usize>>()
        });
        control.extend(targets.iter().filter(|_| updates));
        if self.cells.len() + control.len() + sources.len() + targets.len() > MAX_CELLS {
            return false;
        }
        self.copies.extend(sources.iter().flat_map(|&from| targets.iter().map(move |&to| (from, to))));
        for &cell in control.iter().chain(&sources).chain(&targets) {
            let (field, most) = (cells.0[cell].field, cells.0[cell].most);
            let fresh = || BlockCell { field, domain: indices.domain(cell), most, is_control: false };
            self.cells.entry(cell).or_insert_with(fresh).is_control |= control.contains(&cell);
        }
        true
    }
}

/// The cells of both blocks.
fn joint_cells([first, second]: [&PlainBlock; 2]) -> BTreeMap<usize, BlockCell> {
    let mut cells = first.cells.clone();
    for (&number, cell) in &second.cells {
        cells.entry(number).or_insert_with(|| cell.clone()).is_control |= cell.is_control;
    }
    let copies = || first.copies.iter().chain(&second.copies);
    while let Some(&(from, _)) = copies().find(|(from, to)| cells[to].is_control && !cells[from].is_control) {
        cells.entry(from).and_modify(|cell| cell.is_control = true);
    }
    cells
}

/// Succeeds if the first block can precede the second.
fn try_all(lowered: &Lowered, pair: [&PlainBlock; 2], work: &mut usize) -> Option<()> {
    let (control, data): (Vec<_>, Vec<_>) = joint_cells(pair).into_values().partition(|cell| cell.is_control);
    *work += 4 * (control.len() + data.len()) + pair[0].copies.len() + pair[1].copies.len();
    let domains: Vec<_> = control.iter().map(|cell| cell.domain.as_deref()).collect::<Option<_>>()?;
    let combinations = domains.iter().try_fold(1_usize, |product, it| product.checked_mul(it.len()))?;
    // A local that is never assigned has no values, which says nothing about the ways that do not read it.
    (1..=MAX_STATES / (1 + data.len())).contains(&combinations).then_some(())?;
    let extremes = |cell: &BlockCell| match cell.domain.as_deref() {
        Some([least, .., greatest]) => (*least, *greatest),
        Some([only]) => (*only, *only),
        _ => (0, cell.most),
    };
    let mut state = Buffer::from_elem(0, lowered.start.state.len());
    data.iter().for_each(|cell| cell.field.set(&mut state, extremes(cell).0));
    for mut combination in 0..combinations {
        for (cell, domain) in control.iter().zip(&domains) {
            cell.field.set(&mut state, domain[combination % domain.len()]);
            combination /= domain.len();
        }
        try_in(lowered, pair, &state, work)?;
        for cell in &data {
            cell.field.set(&mut state, extremes(cell).1);
            try_in(lowered, pair, &state, work)?;
            cell.field.set(&mut state, extremes(cell).0);
        }
    }
    Some(())
}

fn try_in(
    lowered: &Lowered,
    [first, second]: [&PlainBlock; 2],
    state: &[u64],
    work: &mut usize,
) -> Option<()> {
    let mut run = |block: &PlainBlock, state: &[u64]| {
        let end =
            lowered.stepper(block.thread).run_plain_block(block.entry, state).filter(|_| *work < MAX_WORK)?;
        *work += end.marks.len() + 1 + state.len() / 4;
        Some(end)
    };
    let is_within = |some: &BlockEnd, all: &BlockEnd| some.marks.iter().all(|mark| all.marks.contains(mark));
    let first_early = run(first, state)?;
    if first_early.exit.is_none() {
        return Some(());
    }
    let (second_early, second_late) = (run(second, state)?, run(second, &first_early.state)?);
    is_within(&second_early, &second_late).then_some(())?;
    if second_early.exit.is_none() {
        return Some(());
    }
    let first_late = run(first, &second_early.state)?;
    let agree = (first_late.exit, second_late.exit) == (first_early.exit, second_early.exit)
        && first_late.state == second_late.state;
    (agree && is_within(&first_late, &first_early)).then_some(())
}
