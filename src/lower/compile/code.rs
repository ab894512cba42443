//! The code of one thread: every body that it can run, compiled against its own fields.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::regions::NodeRegions;
use crate::diagnostic::Span;
use crate::lower::layout::bag::BagId;
use crate::lower::layout::bits::{BitField, BitSlot, Mask};
use crate::lower::layout::memory::{Fresh, StoreId};
use crate::lower::layout::primitives::{SyncId, ThreadSync};
use crate::lower::layout::store_buffer::StoreBufferLayout;
use crate::lower::step::evaluate::{EvalResult, Pick, RangeTest, Term};
use crate::model::trace::ViolationKind;
use crate::model::{BodyId, CallKind, Field, Pc, ThreadRole, Type};
use crate::monoid::Memory;

/// An index into `ThreadCode::nodes`. A thread starts at 0.
pub type CodePosition = u32;

pub struct ThreadCode {
    pub role: ThreadRole,
    pub position: BitField,
    /// The last node stands for having ended.
    pub nodes: Vec<CodeNode>,
    pub routines: Vec<Routine>,
    pub sites: Vec<CallSite>,
    pub call_stack: Option<Memory>,
    pub sync: ThreadSync,
    /// Only if one of its writes can wait.
    pub buffer: Option<Arc<StoreBufferLayout>>,
    /// Its own fields, and the shared variables that it assigns by name.
    pub footprint: Mask,
    /// It does what every other thread of its array does, each on its own fields and memories.
    pub anonymous: bool,
    /// The mark of node 0.
    pub first_mark: usize,
}

pub struct CodeNode {
    pub op: NodeOp,
    pub next: CodePosition,
    /// The locals that are dead on coming here.
    pub dying: Mask,
    /// Set while the thread is in a call made inside an `atomic`.
    pub inherited: BitField,
    pub atomic: bool,
    /// Set while the thread is in a call made inside an `idle`. It has bits only if deadlocks count.
    pub called_idly: BitField,
    pub idle: bool,
    /// Only where progress is checked.
    pub regions: Option<Box<NodeRegions>>,
    /// For each rendezvous that a thread standing here can receive from: the nodes from here, through
    /// any `Either`, to its `Receive`.
    pub offers: Box<[Vec<CodePosition>]>,
    /// The thread has a store buffer, which must be empty here.
    pub empties_buffer: bool,
    /// For an `Assign` that goes through the buffer, unless it is called inside an `atomic`.
    pub write: Option<Box<BufferedWrite>>,
    /// No other thread and no property can tell when this step happens.
    pub local: bool,
    /// Local or a write into the store buffer, and there is at most one way through it.
    pub deterministic_local: bool,
    /// The number of ways through it, at most.
    pub fanout: u32,
    /// Its position among the nodes of all threads.
    pub number: u32,
    pub body: BodyId,
    pub pc: Pc,
    pub span: Span,
}

pub struct BufferedWrite {
    /// The number of its place.
    pub place: Pick<u32>,
    /// If not, it reaches memory in the transition that makes it.
    pub waits: bool,
}

pub struct CompiledTarget {
    pub slot: Pick<BitSlot>,
    /// If only this field of the record in the slot is meant. `ty` is then the field's type.
    pub field: Option<Box<Field>>,
    pub ty: Type,
}

pub enum NodeOp {
    Skip,
    Assign {
        target: CompiledTarget,
        value: Term,
    },
    /// `single` if the value chosen never matters.
    Choose {
        target: CompiledTarget,
        single: bool,
    },
    Fill {
        slots: Arc<[BitSlot]>,
        ty: Type,
        value: Term,
    },
    /// Sets each element of an array to any value.
    FillFreely(Fresh),
    Branch {
        condition: Term,
        otherwise: CodePosition,
    },
    /// The first `Branch` of a long chain.
    Switch(Box<JumpTable>),
    Fork {
        otherwise: CodePosition,
    },
    /// Goes to the position of the first range that holds the value.
    Match {
        value: Term,
        ranges: Vec<(RangeInclusive<i128>, CodePosition)>,
    },
    BeginLoop(Box<LoopStart>),
    Iterate {
        slot: BitSlot,
        /// A constant is a slot without bits.
        last: BitSlot,
        body: CodePosition,
    },
    Either(Vec<CodePosition>),
    Atomic,
    Await {
        condition: Term,
        assumed: bool,
    },
    Assert(Term),
    Count {
        counter: Pick<StoreId>,
        amount: Term,
        up: bool,
    },
    Push {
        stack: Pick<StoreId>,
        ty: Type,
        value: Term,
    },
    Pop {
        stack: Pick<StoreId>,
        target: Option<CompiledTarget>,
        keep: bool,
    },
    Put {
        bag: Pick<BagId>,
        ty: Type,
        value: Term,
    },
    Take {
        bag: Pick<BagId>,
        target: Option<CompiledTarget>,
        /// Its `next` is an `await`, and nothing else leads to the node after that. So coming there shows that
        /// the `await` was passed, even if that set no mark.
        may_pass_await: bool,
        /// The positions among the bag's values of those that the `await` may accept, if that is known.
        accepted: Option<Box<[u32]>>,
    },
    Sync(Box<SyncOp>),
    Open(Pick<StoreId>),
    Close(Pick<StoreId>),
    Call {
        site: u32,
        arguments: Vec<Term>,
    },
    Spawn {
        kind: usize,
        arguments: Vec<Term>,
    },
    Return {
        routine: u32,
        value: Option<(Term, Type)>,
    },
    End,
    Ended,
}

/// The start of a `for` whose bounds vary.
pub struct LoopStart {
    pub first: Term,
    pub last: Term,
    pub variable: BitSlot,
    pub limit: BitSlot,
    pub otherwise: CodePosition,
}

/// A read-modify-write, or an operation of a mutex, a condition or a channel. None is an access.
/// [`crate::model::Action`] says what each does.
pub enum SyncOp {
    Swap {
        place: CompiledTarget,
        value: Term,
        target: Option<CompiledTarget>,
    },
    FetchAdd {
        place: CompiledTarget,
        amount: Term,
        target: Option<CompiledTarget>,
    },
    CompareAndSwap {
        place: CompiledTarget,
        expected: Term,
        new: Term,
        target: Option<CompiledTarget>,
    },
    Lock(Pick<SyncId>),
    TryLock {
        mutex: Pick<SyncId>,
        target: Option<CompiledTarget>,
    },
    Unlock(Pick<SyncId>),
    Wait {
        condition: Pick<SyncId>,
        mutex: Pick<SyncId>,
    },
    WaitIf {
        condition: Pick<SyncId>,
        test: Term,
        otherwise: CodePosition,
    },
    /// The node before it is its `Wait` or `WaitIf`.
    Resume,
    Notify {
        condition: Pick<SyncId>,
        all: bool,
    },
    /// A rendezvous is a transition of the sender, which moves the receiver too.
    Send {
        channel: Pick<SyncId>,
        ty: Type,
        value: Term,
        rendezvous: bool,
    },
    Receive {
        channel: Pick<SyncId>,
        target: Option<CompiledTarget>,
        rendezvous: bool,
    },
}

/// Where a chain of tests of one field goes on once the `first` has failed.
pub struct JumpTable {
    pub first: RangeTest,
    /// The other tests, in ascending order.
    pub chain: Vec<CodePosition>,
    /// For the field's values from each number up to the next: the first test that holds, or the last.
    pub targets: Vec<(u64, CodePosition)>,
}

impl JumpTable {
    pub fn target(&self, state: &[u64]) -> CodePosition {
        let value = self.first.field.get(state);
        self.targets[self.targets.partition_point(|&(start, _)| start <= value) - 1].1
    }
}

/// One body, as this thread runs it. Its fields are zero while it is not running, and a recursive
/// call moves them into the letter that it pushes.
#[derive(Default)]
pub struct Routine {
    pub entry: CodePosition,
    pub parameters: Vec<(BitSlot, Type)>,
    /// The lowest value of the result.
    pub result_base: i64,
    /// 0 after a recursive call; otherwise the position of the call in `callers`, plus one.
    pub caller: BitField,
    /// Indices into `ThreadCode::sites`.
    pub callers: Vec<u32>,
    pub inherited: BitField,
    pub called_idly: BitField,
    /// See [`NodeRegions`].
    pub called_within: BitField,
    pub fields: Vec<BitField>,
    pub all: Mask,
    /// The vertices of its local memories.
    pub vertices: Vec<Memory>,
    pub fresh: Fresh,
}

pub struct CallSite {
    pub kind: CallKind,
    /// Indices into `ThreadCode::routines`.
    pub caller: u32,
    pub callee: u32,
    /// What the call writes to the callee's `caller` field.
    pub return_site: u64,
    pub dying: Mask,
    pub target: Option<CompiledTarget>,
    pub next: CodePosition,
}

#[inline(always)]
pub fn checked(value: i128, ty: Type) -> EvalResult<i64> {
    ty.fit(value).ok_or(ViolationKind::Range)
}

impl CompiledTarget {
    /// Stores what an operation has delivered, or changes nothing.
    pub fn store(&self, state: &mut [u64], value: i64) -> EvalResult<()> {
        let slot = self.slot.resolve(state)?;
        self.write(slot, state, checked(value.into(), self.ty)?);
        Ok(())
    }

    /// `slot` is what `self.slot` has resolved to.
    #[inline(always)]
    pub fn read(&self, slot: BitSlot, state: &[u64]) -> i64 {
        self.field.as_ref().map_or(slot.get(state), |field| field.get(slot.get(state)))
    }

    #[inline(always)]
    pub fn write(&self, slot: BitSlot, state: &mut [u64], value: i64) {
        match &self.field {
            None => slot.set(state, value),
            Some(field) => slot.set(state, field.set(slot.get(state), value)),
        }
    }
}

impl CodeNode {
    /// Whether a thread that stands here may wait for ever.
    #[inline]
    pub fn is_idle(&self, state: &[u64]) -> bool {
        self.idle || self.called_idly.get(state) != 0
    }
}

impl ThreadCode {
    pub fn is_place(&self) -> bool {
        matches!(self.role, ThreadRole::Place(_))
    }

    #[inline]
    pub fn has_ended(&self, state: &[u64]) -> bool {
        self.position.get(state) == u64::from(self.ended())
    }

    /// All that the control state holds about this thread. The places of a kind list theirs in the same order.
    pub fn fields(&self) -> Vec<BitField> {
        let locals = self.routines.iter().flat_map(|routine| routine.fields.iter().copied());
        std::iter::once(self.position).chain(self.sync.fields()).chain(locals).collect()
    }

    pub fn ended(&self) -> CodePosition {
        self.nodes.len() as CodePosition - 1
    }
}
