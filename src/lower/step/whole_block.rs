//! Runs one `atomic` block by itself, with none of the steps that a transition merges with it.

use smallvec::SmallVec;

use super::sink::{Sink, StepFault};
use super::{NodeResult, ThreadStepper};
use crate::lower::compile::code::{CodePosition, NodeOp};
use crate::lower::layout::bits::{Buffer, copy};
use crate::lower::reduce::merge_steps::MergeState;
use crate::monoid::Memory;
use crate::system::{Letter, LetterOp};

const MAX_STEPS: usize = 256;

pub struct BlockEnd {
    /// The node after the block, unless the block waits.
    pub exit: Option<CodePosition>,
    /// The position of the thread has not changed in it, and no dead local is reset.
    pub state: Buffer,
    pub marks: SmallVec<[usize; 16]>,
}

/// A plain node reports nothing but marks.
impl Sink for SmallVec<[usize; 16]> {
    fn reach(&mut self, _: Option<LetterOp>, _: &mut [u64]) {}

    fn take(&mut self, _: Memory) -> Option<LetterOp> {
        None
    }

    fn reach_after_take(&mut self, _: Option<Letter>, _: &mut [u64]) {}

    fn fail(&mut self, _: StepFault) {}

    fn mark(&mut self, mark: usize) {
        self.push(mark);
    }
}

impl NodeOp {
    /// It reads and writes only variables, and has at most one way through it.
    pub fn is_plain(&self) -> bool {
        use NodeOp::{Assert, Assign, Atomic, Await, BeginLoop, Branch, Fill, Iterate, Match, Skip};
        matches!(self, Skip | Atomic | Assign { .. } | Fill { .. } | Await { .. } | Assert(_))
            || matches!(self, Branch { .. } | Match { .. } | BeginLoop(_) | Iterate { .. })
    }
}

impl ThreadStepper<'_> {
    /// The block that the `Atomic` at `entry` opens must be plain. `None` if it fails or takes too many steps.
    pub fn run_plain_block(self, entry: CodePosition, state: &[u64]) -> Option<BlockEnd> {
        let mut end = BlockEnd { exit: None, state: copy(state), marks: SmallVec::new() };
        let mut at = self.thread.nodes[entry as usize].next;
        for _ in 0..MAX_STEPS {
            let node = &self.thread.nodes[at as usize];
            if !node.atomic {
                return Some(BlockEnd { exit: Some(at), ..end });
            }
            end.marks.push(self.thread.arrival_mark(at));
            at = match self.execute(node, &mut end.state, MergeState::new(at, true), &mut end.marks).ok()? {
                NodeResult::Step(next) => next,
                NodeResult::Wait { .. } => return Some(end),
                NodeResult::Done => node.next,
            };
        }
        None
    }
}
