//! Statement merging: local steps share a transition with the visible step next to them.
//!
//! A step is *local* if it reads and writes only the finite locals of its thread and makes no access. It
//! commutes with every step of another thread, and no property can tell when it happens. So in any run
//! it can be moved next to the neighbouring step of its own thread, which changes neither the order of
//! the accesses nor the shared states that the run goes through, and adds no thread switch.
//!
//! Local steps before a visible step are merged whatever they choose. Those after it are merged only if
//! they are deterministic, and the transition stops short of one that waits or fails, so that the state
//! before it is still seen. The deterministic local steps that a thread starts with are taken before the
//! first control state.
//!
//! A write into a store buffer is seen by no other thread either, and taking it early only lets it arrive
//! sooner. So it may trail a step, while there is room for it. Its value and its index must come from locals:
//! before the first control state, shared variables do not have their initial values yet.
//!
//! A rendezvous is the one step that looks at where another thread stands. So a thread always stops where
//! it can receive. Coming there by local steps only ever enables a sender, so those steps may be taken
//! early. Under a bound on thread switches that is not free, and a program with a rendezvous merges nothing.
//!
//! Where progress is checked, only the deterministic local steps after a step are merged. Such a step stays enabled
//! until it is taken, so every fair run takes it, and every closed set of states has it. Taking it early changes no
//! shared state and no other thread's moves, and each region that it leaves is noted on the transition. A thread that
//! moves for ever is treated fairly in any case, and one that does not comes to the same last position. That fails
//! with a rendezvous, where a thread that is early enables another more often: such a program merges nothing.
//!
//! A `spawn` looks at which places are free. The end of a thread that owns no memory is local all the same: its
//! places are alike, and ending early only spares a cut-off.

use crate::base::scc::components;
use crate::lower::analysis::cfg::successors;
use crate::lower::analysis::{Usage, Use, uses};
use crate::lower::compile::code::{CodeNode, CodePosition, NodeOp};
use crate::lower::compile::expression::Folder;
use crate::lower::layout::primitives::SyncId;
use crate::model::{Action, BodyId, CallKind, Pc, Program};

/// One transition takes at most this many steps, and branches into at most this many, beyond what its
/// first step does. That ends local loops; the rest is left to the next transition.
const MAX_MERGED_STEPS: u32 = 96;
const MAX_WIDTH: u64 = 32;

/// Which local steps are merged into a visible step.
#[derive(Clone, Copy)]
pub struct Merging {
    /// Those before it. A thread then never stands at a wait that it came to by a choice, so this is
    /// off when deadlocks count.
    pub before: bool,
    pub after: bool,
}

impl Merging {
    pub fn new(enabled: bool, finds_deadlocks: bool) -> Merging {
        Merging { before: enabled && !finds_deadlocks, after: enabled }
    }
}

/// For a `return` this is only half of the answer: its callers may store the result in a shared place.
pub fn is_local(action: &Action, folder: &Folder, usage: &Usage) -> bool {
    match action {
        Action::Atomic | Action::Resume | Action::Spawn { .. } => false,
        Action::End => !usage.reads_finished,
        Action::Call { kind, arguments, .. } => {
            *kind == CallKind::Free
                && !arguments.iter().any(|argument| folder.is_visible(Use::Value(argument)))
        }
        action => !uses(action).into_iter().any(|operand| folder.is_visible(operand)),
    }
}

pub fn assigns_from_locals(action: &Action, folder: &Folder) -> bool {
    let Action::Assign { target, value } = action else { return false };
    target.index.as_deref().into_iter().chain([value]).all(|operand| !folder.is_visible(Use::Value(operand)))
}

/// Has a thread stop wherever it is idle, which a search for stuck threads must see. It also stops once in each round
/// of a local loop, so that a cycle is shown with as few rounds as it needs.
pub fn keep_progress_visible(
    program: &Program,
    nodes: &mut [CodeNode],
    position: impl Fn(BodyId, Pc) -> CodePosition,
) {
    let mut edges = Vec::new();
    for (at, node) in nodes.iter().enumerate().filter(|(_, node)| node.deterministic_local) {
        let instruction = &program.body(node.body).instructions[node.pc.index()];
        let rounds = usize::from(matches!(node.op, NodeOp::Iterate { .. }));
        let targets = successors(instruction).into_iter().rev().skip(rounds);
        edges.extend(targets.map(|next| (at, position(node.body, next) as usize)));
    }
    let mut component_of = vec![0; nodes.len()];
    for (number, members) in components(nodes.len(), edges.iter().copied()).iter().enumerate() {
        members.iter().for_each(|&member| component_of[member] = number);
    }
    for &(_, head) in edges.iter().filter(|&&(from, to)| to <= from && component_of[from] == component_of[to])
    {
        nodes[head].deterministic_local = false;
    }
    nodes.iter_mut().for_each(|node| node.deterministic_local &= !node.idle);
}

/// The number of ways through an operation, at most.
pub fn fanout(op: &NodeOp) -> u32 {
    let ways = match op {
        NodeOp::Choose { target, single: false } => target.ty.hi.abs_diff(target.ty.lo).saturating_add(1),
        NodeOp::Fork { .. } => 2,
        NodeOp::Either(branches) => branches.len() as u64,
        _ => 1,
    };
    ways.try_into().unwrap_or(u32::MAX)
}

pub fn is_deterministic(op: &NodeOp) -> bool {
    fanout(op) == 1 && !matches!(op, NodeOp::Either(_) | NodeOp::FillFreely(_))
}

/// How far a transition has come.
#[derive(Clone, Copy)]
pub struct MergeState {
    pub at: CodePosition,
    /// A step has just ended, so the thread may stop here.
    pub stepped: bool,
    /// The visible step of this transition has begun.
    pub committed: bool,
    pub steps_left: u32,
    width: u32,
}

impl MergeState {
    #[inline]
    pub fn new(at: CodePosition, committed: bool) -> MergeState {
        MergeState { at, stepped: false, committed, steps_left: MAX_MERGED_STEPS, width: 1 }
    }

    /// Goes on at `at`, as one of the ways through `node`.
    #[inline]
    pub fn branch(self, at: CodePosition, stepped: bool, node: &CodeNode) -> MergeState {
        MergeState { at, stepped, width: self.width.saturating_mul(node.fanout), ..self }
    }

    /// Goes on at `at` after a step whose ways are only known during the run, and counts them as `ways`.
    pub fn branch_among(self, at: CodePosition, ways: u32) -> MergeState {
        MergeState { at, stepped: true, width: self.width.saturating_mul(ways), ..self }
    }

    #[inline(always)]
    pub fn has_room_for(self, node: &CodeNode) -> bool {
        self.steps_left > 0 && u64::from(self.width) * u64::from(node.fanout) <= MAX_WIDTH
    }
}

/// A source step within a transition, or a choice of that step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StepEvent {
    Step {
        pc: Pc,
        trailing: bool,
    },
    Choice(i64),
    /// The choice of the thread at this position of the control state.
    Woken(usize),
    /// Within a rendezvous: what follows is done by the thread at this position.
    Partner(usize),
    /// The step leaves the outermost region of each of these kinds.
    Left(u8),
    /// The step is that of a store buffer, which has this number among the movers.
    OfBuffer(usize),
    /// The step starts a thread at this position.
    Started(usize),
    /// The step is its thread's last.
    Ended,
    /// The step may wake sleepers that are only counted.
    Notified {
        condition: SyncId,
        all: bool,
    },
}

impl StepEvent {
    /// What it means that the step at `node` begins.
    pub fn of(node: &CodeNode, trailing: bool) -> impl Iterator<Item = StepEvent> {
        let ended = matches!(node.op, NodeOp::End).then_some(StepEvent::Ended);
        std::iter::once(StepEvent::Step { pc: node.pc, trailing }).chain(ended)
    }
}

/// The local steps that the threads have taken before the first control state.
#[derive(Default)]
pub struct InitialSteps {
    /// Per thread.
    pub events: Vec<Vec<StepEvent>>,
    pub marks: Vec<usize>,
}
