//! Receives what a state can do. The search, the recovery of source steps and the check for
//! deadlocks each have a sink of their own, so all three see one semantics.

use crate::diagnostic::Span;
use crate::lower::compile::code::CodeNode;
use crate::lower::layout::memory::StoreId;
use crate::lower::layout::primitives::SyncId;
use crate::lower::lift::marks::CUT_OFF;
use crate::model::MemoryId;
use crate::model::trace::ViolationKind;
use crate::monoid::Memory;
use crate::system::{Letter, LetterOp};

/// A violation, before the replay has put values to it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepFault {
    pub kind: ViolationKind,
    pub span: Span,
    /// It is no violation: the step changes a counter by more than the limit, and the search must end.
    pub exceeds_limit: bool,
    /// It is no violation: the step puts this value in this bag, which has no counter for it yet.
    pub unlisted: Option<(MemoryId, i64)>,
}

impl StepFault {
    pub fn new(kind: ViolationKind, span: Span) -> StepFault {
        StepFault { kind, span, exceeds_limit: false, unlisted: None }
    }
}

pub trait Sink {
    /// The sink only asks whether the thread waits, and takes every access to succeed that the control
    /// state does not rule out.
    const CHECKS_ENABLEDNESS: bool = false;

    /// The sink keeps the sizes of counters itself, and gets each change whole through `add`.
    const ADDS_AT_ONCE: bool = false;

    /// A transition to `state` that adds `amount` to a counter. The state still shows its old size.
    fn add(&mut self, _counter: StoreId, _amount: i64, _state: &mut [u64]) {}

    /// After reporting that a value is not listed for its bag, the `put` goes on as if it had no effect.
    const SKIPS_UNLISTED: bool = false;

    /// Values that a `take` from this bag may give, with no access, although they are not listed.
    fn unlisted(&self, _bag: MemoryId) -> &[i64] {
        &[]
    }

    /// The sink wants to hear of [`Sink::leave`].
    const WATCHES_REGIONS: bool = false;

    /// There are more threads than the control state holds, and they may sleep.
    const COUNTS_THREADS: bool = false;

    /// A transition to `state`.
    fn reach(&mut self, op: Option<LetterOp>, state: &mut [u64]);

    /// The step needs the top of `memory`. If the sink supplies one, the step goes on with it.
    fn take(&mut self, memory: Memory) -> Option<LetterOp>;

    /// A transition that cancels what `take` supplied, and then pushes `replacement`.
    fn reach_after_take(&mut self, replacement: Option<Letter>, state: &mut [u64]);

    fn fail(&mut self, fault: StepFault);

    /// This way through the step is stuck.
    fn wait(&mut self, _assumed: bool) {}

    /// What follows is done by this thread.
    fn begin(&mut self, _thread: usize) {}

    /// Within a rendezvous, the steps that follow are done by this thread.
    fn partner(&mut self, _thread: usize) {}

    /// The step chooses this thread to wake.
    fn wake(&mut self, _thread: usize) {}

    /// Until the next `restore`, it is not the thread that moves but its store buffer, which has this number
    /// among those that are owed fairness.
    fn buffer_moves(&mut self, _mover: usize) {}

    /// A write of the thread reaches the place with this number, as a source step of its own.
    fn arrive(&mut self, _place: u32) {}

    /// The step may wake any of the counted threads that sleep on `condition`: at most one, unless `all`.
    fn wake_counted(&mut self, _condition: SyncId, _all: bool) {}

    /// The step starts a thread in this place.
    fn start(&mut self, _place: usize) {}

    /// This way through the step is possible, but beyond a bound.
    fn cut_off(&mut self) {
        self.mark(CUT_OFF);
    }

    fn mark(&mut self, _mark: usize) {}

    /// A source step begins. A `trailing` one is local and merged into the step before it.
    fn step(&mut self, _node: &CodeNode, _trailing: bool) {}

    /// Further source steps that a jump table takes along with the one just begun.
    fn skip<'a>(&mut self, _nodes: impl Iterator<Item = &'a CodeNode>) {}

    /// The step leaves the outermost region of each of these kinds.
    fn leave(&mut self, _kinds: u8) {}

    fn choose(&mut self, _value: i64) {}

    /// With `restore`, forgets the steps and choices of an alternative.
    fn save(&self) -> usize {
        0
    }

    fn restore(&mut self, _saved: usize) {}
}
