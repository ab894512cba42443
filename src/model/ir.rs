//! The checked program: names resolved, types checked, constants folded, and each body a graph of
//! instructions. The interpreter and the lowering both start here and share nothing else.
//!
//! Every value is an integer: `false` is 0, `true` is 1, a variant is its position, and a [`Struct`]
//! is its fields in mixed radix. Stored values fit an `i64`, and the checker refuses an expression any
//! part of which could leave the `i128` range.

use std::ops::Range;

use super::action::{Action, BodyId, CallKind, Instruction};
use super::expression::{Expr, MemoryId, Path, Place, PrimitiveId, VariableId};
use super::memory_model::MemorySemantics;
use super::region::Region;
use super::threads::{self, Thread, ThreadKind};
use super::types::{Enum, Sort, Struct, StructId, Type};
use crate::diagnostic::Span;
use crate::system::RegionKind;

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub enums: Vec<Enum>,
    pub structs: Vec<Struct>,
    pub variables: Vec<Variable>,
    pub memories: Vec<Memory>,
    /// The mutexes, conditions and channels. All are shared.
    pub primitives: Vec<Primitive>,
    /// The top-level variables and memories.
    pub shared: Scope,
    pub bodies: Vec<Body>,
    /// One entry per running thread, the elements of an array next to each other. Then come the hidden threads, and
    /// last the places of each kind.
    pub threads: Vec<Thread>,
    pub kinds: Vec<ThreadKind>,
    pub properties: Vec<Property>,
    pub semantics: MemorySemantics,
}

/// What is declared side by side: at top level, in one frame, or in one body.
///
/// Creating a scope chooses its *free values* in this order: each element of each variable whose
/// `initial` is `None`, then the free values of the base frame of each element of each stack of frames.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub variables: Vec<VariableId>,
    pub memories: Vec<MemoryId>,
}

/// The scope that something is declared in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    Shared,
    Body(BodyId),
    Frame(MemoryId),
}

/// The type of each index of an array, outermost first; `a[3]` has the one type `0..2`. The elements lie
/// in row-major order. Empty for what is no array. A dimension of length 0 has the one empty type, `0..-1`.
pub type Dimensions = Vec<Type>;

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub span: Span,
    pub owner: Owner,
    pub ty: Type,
    /// For an array, the number of its elements over all dimensions.
    pub length: Option<u32>,
    pub dimensions: Dimensions,
    /// The value of each element when its scope is created; `None` for `= *`. A body's variables all
    /// have `Some(ty.lo)`: an instruction or a call sets each one before it is read.
    pub initial: Option<i64>,
    /// For a local, the text in which its name is visible. Empty for one that the checker introduced.
    pub visible: Span,
}

#[derive(Clone, Debug)]
pub struct Memory {
    pub name: String,
    pub span: Span,
    pub owner: Owner,
    /// For an array, the number of its elements over all dimensions.
    pub length: Option<u32>,
    pub dimensions: Dimensions,
    pub kind: MemoryKind,
}

#[derive(Clone, Debug)]
pub enum MemoryKind {
    Counter {
        signed: bool,
        initial: i64,
    },
    /// `initial` lists the bottom first.
    Stack {
        element: Type,
        initial: Vec<i64>,
    },
    Frames(Scope),
    /// One natural counter for each value of `element`, each a memory of its own and independent of the
    /// others, as the elements of an array of counters are. Always shared, and empty at the start.
    Bag {
        element: Type,
    },
}

/// A mutex, a condition or a channel, or an array of them. They are finite, and using one is no access.
#[derive(Clone, Debug)]
pub struct Primitive {
    pub name: String,
    pub span: Span,
    /// For an array, the number of its elements over all dimensions.
    pub length: Option<u32>,
    pub dimensions: Dimensions,
    pub kind: PrimitiveKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrimitiveKind {
    /// Free at the start, or held by one thread. A thread that ends keeps what it holds.
    Mutex,
    /// A set of sleeping threads, empty at the start.
    Condition,
    /// A queue, empty at the start. With a capacity of 0 it is a rendezvous and holds nothing.
    Channel { capacity: u32, element: Type },
}

/// A `proc`, or the code of a `thread`.
#[derive(Clone, Debug)]
pub struct Body {
    pub name: String,
    /// The name where it is declared.
    pub span: Span,
    pub parameters: Vec<VariableId>,
    pub result: Option<Type>,
    /// Every local of every block, parameters and `for` variables included.
    pub locals: Scope,
    pub instructions: Vec<Instruction>,
    /// Each comes before those around it.
    pub regions: Vec<Region>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PropertyKind {
    Invariant,
    Reach,
    Eventually,
}

#[derive(Clone, Debug)]
pub struct Property {
    pub kind: PropertyKind,
    pub name: String,
    /// The whole item.
    pub span: Span,
    pub condition: Expr,
    /// For an `eventually`, what raises it. Without that it is raised once, at the start.
    pub after: Option<Expr>,
}

impl Property {
    /// All that it evaluates, in that order.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        std::iter::once(&self.condition).chain(&self.after)
    }
}

impl Program {
    pub fn has_eventually_block(&self) -> bool {
        self.bodies.iter().flat_map(|body| &body.regions).any(|region| region.kind == RegionKind::Block)
    }

    /// Whether it has an `eventually`, as a block or as a property.
    pub fn has_eventually(&self) -> bool {
        self.has_eventually_block() || self.properties.iter().any(|it| it.kind == PropertyKind::Eventually)
    }

    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.index()]
    }

    pub fn memory(&self, id: MemoryId) -> &Memory {
        &self.memories[id.index()]
    }

    pub fn body(&self, id: BodyId) -> &Body {
        &self.bodies[id.index()]
    }

    pub fn primitive(&self, id: PrimitiveId) -> &Primitive {
        &self.primitives[id.index()]
    }

    pub fn structure(&self, id: StructId) -> &Struct {
        &self.structs[id.index()]
    }

    /// The positions in `threads` of the places of a kind.
    pub fn places(&self, kind: usize) -> Range<usize> {
        threads::places(&self.threads, kind)
    }

    pub fn set_places(&mut self, count: u32) {
        threads::set_places(&mut self.threads, &self.kinds, count);
    }

    /// The same program with `count` places of each kind.
    pub fn with_places(&self, count: u32) -> Program {
        let mut program = self.clone();
        program.set_places(count);
        program
    }

    /// For a message about no run in particular: "`t`", or for a place "a thread of `p`".
    pub fn describe_thread(&self, thread: usize) -> String {
        match self.threads[thread].kind() {
            Some(kind) => format!("a thread of `{}`", self.kinds[kind].name),
            None => format!("`{}`", self.threads[thread].name),
        }
    }

    /// Whether the code has a cycle through loops, calls and `spawn`. Hidden threads and `for` loops do not count.
    pub fn can_run_for_ever(&self) -> bool {
        let mut starts = vec![0];
        self.bodies.iter().for_each(|body| starts.push(starts[starts.len() - 1] + body.instructions.len()));
        let is_hidden = |body| self.threads.iter().any(|it| it.is_hidden() && it.body.index() == body);
        let mut edges = Vec::new();
        for (body, code) in self.bodies.iter().enumerate().filter(|&(body, _)| !is_hidden(body)) {
            for (instruction, from) in code.instructions.iter().zip(starts[body]..) {
                let mut successors = instruction.successors();
                match instruction.action {
                    Action::Iterate { .. } => successors.retain(|pc| *pc == instruction.next),
                    Action::Call { callee, .. } => edges.push((from, starts[callee.index()])),
                    Action::Spawn { kind, .. } => edges.push((from, starts[self.kinds[kind].body.index()])),
                    _ => {}
                }
                edges.extend(successors.into_iter().map(|pc| (from, starts[body] + pc.index())));
            }
        }
        let nodes = starts[self.bodies.len()];
        edges.iter().any(|(from, to)| from == to) || crate::base::scc::components(nodes, edges).len() < nodes
    }

    /// Whether the checker has made this body, for a kind or a hidden thread.
    pub fn is_generated(&self, body: BodyId) -> bool {
        self.kinds
            .iter()
            .any(|it| it.body == body || it.starter.is_some_and(|at| self.threads[at].body == body))
    }

    /// Whether `own`, or a body that it leads to by calls, has a call that uses the call stack.
    pub fn uses_call_stack(&self, own: BodyId) -> bool {
        let (mut seen, mut pending) = (vec![false; self.bodies.len()], vec![own]);
        while let Some(body) = pending.pop() {
            for instruction in &self.body(body).instructions {
                match instruction.action {
                    Action::Call { kind: CallKind::Owning | CallKind::Recursive, .. } => return true,
                    Action::Call { callee, .. } if !std::mem::replace(&mut seen[callee.index()], true) => {
                        pending.push(callee)
                    }
                    _ => {}
                }
            }
        }
        false
    }

    /// Whether anything in it is unbounded.
    pub fn has_memory(&self) -> bool {
        let mut actions = self.bodies.iter().flat_map(|body| &body.instructions).map(|it| &it.action);
        !self.memories.is_empty()
            || actions.any(|it| matches!(it, Action::Call { kind: CallKind::Recursive, .. }))
    }

    /// The positions in `properties` of the `reach` properties.
    pub fn reach_properties(&self) -> impl Iterator<Item = usize> {
        (0..self.properties.len()).filter(|&at| self.properties[at].kind == PropertyKind::Reach)
    }

    /// The type of what `place` names: that of its field, if it has one.
    pub fn type_of(&self, place: &Place) -> Type {
        place.field.as_ref().map_or(self.variable(place.variable).ty, |field| field.ty)
    }

    /// Whether `action` is a `Send` or a `Receive` on a channel of capacity 0.
    pub fn is_rendezvous(&self, action: &Action) -> bool {
        let (Action::Send { channel, .. } | Action::Receive { channel, .. }) = action else { return false };
        matches!(self.primitive(channel.id).kind, PrimitiveKind::Channel { capacity: 0, .. })
    }

    /// Whether there are states in which a thread has to wait at `action`.
    pub fn can_wait(&self, action: &Action) -> bool {
        match action {
            Action::Subtract { counter, .. } => counter.last().is_some_and(|segment| {
                matches!(self.memory(segment.memory).kind, MemoryKind::Counter { signed: false, .. })
            }),
            Action::Await { .. } | Action::Assume { .. } => true,
            Action::Pop { .. } | Action::Top { .. } | Action::CloseFrame { .. } | Action::Take { .. } => true,
            Action::Lock { .. } | Action::Resume | Action::Send { .. } | Action::Receive { .. } => true,
            _ => false,
        }
    }

    /// Whether a thread takes this step only once its writes have reached memory.
    pub fn empties_buffer(&self, instruction: &Instruction) -> bool {
        let is_shared =
            |path: &Path| path.first().is_some_and(|it| self.memory(it.memory).owner == Owner::Shared);
        instruction.atomic
            || match &instruction.action {
                Action::Fence | Action::Atomic | Action::End | Action::ReadModifyWrite { .. } => true,
                Action::Lock { .. }
                | Action::TryLock { .. }
                | Action::Unlock { .. }
                | Action::Spawn { .. } => true,
                Action::Wait { .. } | Action::WaitIf { .. } | Action::Resume | Action::Notify { .. } => true,
                Action::Send { .. } | Action::Receive { .. } | Action::Put { .. } | Action::Take { .. } => {
                    true
                }
                Action::Add { counter: path, .. }
                | Action::Subtract { counter: path, .. }
                | Action::Push { stack: path, .. }
                | Action::Pop { stack: path, .. }
                | Action::OpenFrame { stack: path }
                | Action::CloseFrame { stack: path } => is_shared(path),
                Action::Assign { target, .. } | Action::Choose { target } => is_shared(&target.frames),
                Action::Skip | Action::Declare { .. } | Action::Top { .. } | Action::Either { .. } => false,
                Action::Branch { .. } | Action::Match { .. } | Action::BeginLoop { .. } => false,
                Action::Await { .. } | Action::Assume { .. } | Action::Assert { .. } => false,
                Action::Iterate { .. } | Action::Call { .. } | Action::Return { .. } => false,
            }
    }

    /// A value as the source writes it: `true`, `3`, `Ping`, `Msg(Ping, 2)`.
    pub fn literal(&self, value: i64, sort: Sort) -> String {
        match sort {
            Sort::Bool => (value != 0).to_string(),
            Sort::Int => value.to_string(),
            Sort::Enum(id) => self.enums[id.index()].variants[value as usize].clone(),
            Sort::Struct(id) => {
                let Struct { name, fields } = self.structure(id);
                let fields: Vec<_> =
                    fields.iter().map(|field| self.literal(field.get(value), field.ty.sort)).collect();
                format!("{name}({})", fields.join(", "))
            }
        }
    }

    /// The indices of an element as the source writes them: `[2]`, `[1][Ping]`, or nothing for no array.
    pub fn subscripts(&self, dimensions: &[Type], element: u32) -> String {
        let mut rest = u64::from(element);
        let mut subscripts = String::new();
        for ty in dimensions.iter().rev() {
            let index = ty.lo + (rest % ty.cardinality()) as i64;
            subscripts.insert_str(0, &format!("[{}]", self.literal(index, ty.sort)));
            rest /= ty.cardinality();
        }
        subscripts
    }
}
