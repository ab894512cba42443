//! Compiles the instructions of one thread into nodes.

pub(crate) mod code;
pub(crate) mod expression;
pub(crate) mod regions;
mod synchronization;

use self::code::{
    BufferedWrite, CallSite, CodeNode, CodePosition, CompiledTarget, LoopStart, NodeOp, Routine, ThreadCode,
};
use self::expression::Folder;
use self::regions::NodeRegions;
use super::analysis::{Analysis, Use};
use super::layout::bits::{BitField, BitSlot, Mask};
use super::layout::memory::{FreeValues, Fresh};
use super::layout::thread::{ThreadLayout, ThreadOutline};
use super::layout::{LayoutBuilder, ScopeLayout};
use super::reduce::merge_steps;
use super::step::evaluate::{Pick, Term};
use crate::model::{
    Action, BodyId, CallKind, ExprKind, Instruction, MemoryKind, Pc, Place, Program, Thread, VariableId,
};

/// What all threads are compiled against.
pub struct ProgramContext<'a> {
    pub program: &'a Program,
    pub analysis: &'a Analysis,
    pub layout: &'a LayoutBuilder<'a>,
    pub shared: &'a ScopeLayout,
    pub finished: &'a Term,
}

struct Compiler<'a> {
    analysis: &'a Analysis,
    outline: &'a ThreadOutline,
    folder: Folder<'a>,
    body: BodyId,
    routines: Vec<Routine>,
    sites: Vec<CallSite>,
    /// Per routine, whether returning from it can be seen by others.
    visible_returns: Vec<bool>,
    free_lists: &'a mut Vec<FreeValues>,
}

impl<'a> ProgramContext<'a> {
    pub fn folder(
        &self,
        locals: &'a ScopeLayout,
        own_index: u32,
        estimator: super::analysis::Estimator<'a>,
    ) -> Folder<'a> {
        let ProgramContext { program, layout, shared, finished, .. } = *self;
        Folder { program, layout, shared, locals, finished, own_index, estimator, buffer: None }
    }

    pub fn thread(
        &self,
        outline: &ThreadOutline,
        plan: ThreadLayout,
        thread: &Thread,
        first_mark: usize,
        free_lists: &mut Vec<FreeValues>,
    ) -> ThreadCode {
        let mut compiler = Compiler {
            analysis: self.analysis,
            outline,
            folder: self.folder(&plan.names[0], thread.index, plan.estimator),
            body: outline.bodies[0],
            visible_returns: vec![false; plan.routines.len()],
            routines: plan.routines,
            sites: Vec::new(),
            free_lists,
        };
        compiler.folder.buffer = plan.buffer.clone();
        let mut nodes = Vec::new();
        for (&body, names) in outline.bodies.iter().zip(&plan.names) {
            (compiler.body, compiler.folder.locals) = (body, names);
            nodes.extend(
                self.analysis
                    .cfg
                    .of(self.program, body)
                    .map(|(pc, instruction)| compiler.node(pc, instruction)),
            );
        }
        for node in &mut nodes {
            if matches!(node.op, NodeOp::Return { routine, .. } if compiler.visible_returns[routine as usize])
            {
                (node.local, node.deterministic_local) = (false, false);
            }
        }
        if self.analysis.progress {
            merge_steps::keep_progress_visible(self.program, &mut nodes, |body, pc| {
                outline.position(body, pc)
            });
        }
        // When a place becomes free decides which memories the next thread gets.
        if thread.kind().is_some() && plan.call_stack.is_some() {
            for node in nodes.iter_mut().filter(|node| matches!(node.op, NodeOp::End)) {
                (node.local, node.deterministic_local) = (false, false);
            }
        }
        synchronization::find_offers(&mut nodes);
        // A thread that has ended keeps its mutexes locked, and nothing asks any more who holds them.
        let held = || plan.sync.held.iter().map(|&(_, bit)| bit);
        nodes.push(CodeNode {
            op: NodeOp::Ended,
            next: 0,
            dying: Mask::of(held().chain(compiler.routines[0].fields.iter().copied())),
            inherited: BitField::default(),
            atomic: false,
            called_idly: BitField::default(),
            idle: false,
            regions: None,
            offers: Box::default(),
            empties_buffer: false,
            write: None,
            local: false,
            deterministic_local: false,
            fanout: u32::MAX,
            number: 0,
            body: outline.bodies[0],
            pc: Pc(0),
            span: self.program.body(outline.bodies[0]).span,
        });
        let Compiler { routines, sites, .. } = compiler;
        let assigned = nodes.iter().filter_map(|node| match node.op {
            NodeOp::Assign { target: CompiledTarget { slot: Pick::One(slot), .. }, .. } => Some(slot.field),
            _ => None,
        });
        let own = routines.iter().flat_map(|routine| routine.fields.iter().copied());
        let mut fields: Vec<BitField> = own.chain(assigned).chain([plan.position]).collect();
        fields.sort_unstable_by_key(|field| field.word);
        let footprint = Mask::of(fields);
        ThreadCode {
            role: thread.role,
            position: plan.position,
            nodes,
            routines,
            sites,
            call_stack: plan.call_stack,
            sync: plan.sync,
            buffer: plan.buffer,
            footprint,
            anonymous: outline.anonymous,
            first_mark,
        }
    }
}

impl Compiler<'_> {
    fn position(&self, pc: Pc) -> CodePosition {
        self.outline.position(self.body, pc)
    }

    fn routine(&self) -> u32 {
        self.outline.routine_of[&self.body]
    }

    fn mask(&self, variables: Option<&Vec<VariableId>>) -> Mask {
        let slots = variables
            .into_iter()
            .flatten()
            .flat_map(|variable| self.folder.locals.variables[variable].iter());
        Mask::of(slots.map(|slot| slot.field))
    }

    fn node(&mut self, pc: Pc, instruction: &Instruction) -> CodeNode {
        let op = self.op(pc, instruction);
        let empties_buffer = self.folder.buffer.is_some() && self.folder.program.empties_buffer(instruction);
        let write = self.buffered_write(pc, instruction);
        let local =
            !empties_buffer && merge_steps::is_local(&instruction.action, &self.folder, &self.analysis.usage);
        CodeNode {
            next: self.position(instruction.next),
            dying: self.mask(self.analysis.dead_locals[self.body.index()].on_arrival.get(&pc)),
            inherited: self.routines[self.routine() as usize].inherited,
            atomic: instruction.atomic,
            called_idly: self.routines[self.routine() as usize].called_idly,
            idle: instruction.idle,
            regions: self.analysis.progress.then(|| {
                let called_within = self.routines[self.routine() as usize].called_within;
                Box::new(NodeRegions::new(self.folder.program.body(self.body), pc, called_within))
            }),
            offers: Box::default(),
            local,
            deterministic_local: local && merge_steps::is_deterministic(&op)
                || write.as_ref().is_some_and(|write| write.waits)
                    && merge_steps::assigns_from_locals(&instruction.action, &self.folder),
            empties_buffer,
            write,
            fanout: merge_steps::fanout(&op),
            number: 0,
            body: self.body,
            pc,
            span: instruction.span,
            op,
        }
    }

    fn buffered_write(&mut self, pc: Pc, instruction: &Instruction) -> Option<Box<BufferedWrite>> {
        let (Action::Assign { target, .. }, false) = (&instruction.action, instruction.atomic) else {
            return None;
        };
        let semantics = &self.folder.program.semantics;
        let place = self.folder.place_number(target, semantics.buffered(target)?);
        Some(Box::new(BufferedWrite { place, waits: semantics.part(self.body, pc)?.can_be_overtaken }))
    }

    fn choose(&mut self, place: &Place, next: Pc) -> NodeOp {
        let dying = self.analysis.dead_locals[self.body.index()].on_arrival.get(&next);
        let dead = dying.is_some_and(|dying| dying.contains(&place.variable));
        NodeOp::Choose {
            target: self.folder.target(place),
            single: dead || !self.analysis.relevant[place.variable.index()],
        }
    }

    fn op(&mut self, pc: Pc, instruction: &Instruction) -> NodeOp {
        let program = self.folder.program;
        match &instruction.action {
            Action::Skip | Action::Fence => NodeOp::Skip,
            Action::Assign { target, value } => {
                NodeOp::Assign { target: self.folder.target(target), value: self.folder.value(value) }
            }
            Action::Choose { target } => self.choose(target, instruction.next),
            Action::Declare { variable, value } => {
                let (slots, ty) =
                    (self.folder.locals.variables[variable].clone(), program.variable(*variable).ty);
                match (value, program.variable(*variable).length) {
                    (Some(value), _) => NodeOp::Fill { slots, ty, value: self.folder.value(value) },
                    (None, None) => self.choose(&Place::whole(*variable), instruction.next),
                    (None, Some(0)) => NodeOp::Skip,
                    (None, Some(_)) => {
                        self.free_lists.push(slots.iter().map(|&slot| (slot, ty)).collect());
                        NodeOp::FillFreely(Fresh {
                            values: Vec::new(),
                            free: Some(self.free_lists.len() as u32 - 1),
                        })
                    }
                }
            }
            Action::Branch { condition: None, otherwise } => {
                NodeOp::Fork { otherwise: self.position(*otherwise) }
            }
            Action::Branch { condition: Some(condition), otherwise } => NodeOp::Branch {
                condition: self.folder.value(condition),
                otherwise: self.position(*otherwise),
            },
            Action::Match { value, arms } => {
                let ranges = arms.iter().flat_map(|arm| {
                    let start = self.position(arm.start);
                    arm.patterns.iter().map(move |&(lo, hi)| (lo..=hi, start))
                });
                NodeOp::Match { ranges: ranges.collect(), value: self.folder.value(value) }
            }
            Action::BeginLoop { variable, first, last, limit, otherwise } => {
                NodeOp::BeginLoop(Box::new(LoopStart {
                    first: self.folder.value(first),
                    last: self.folder.value(last),
                    variable: self.folder.locals.variables[variable][0],
                    limit: self.folder.locals.variables[limit][0],
                    otherwise: self.position(*otherwise),
                }))
            }
            Action::Iterate { variable, last, body } => NodeOp::Iterate {
                slot: self.folder.locals.variables[variable][0],
                last: match &last.kind {
                    ExprKind::Constant(last) => BitSlot { base: *last as i64, ..BitSlot::default() },
                    ExprKind::Read(limit) => self.folder.locals.variables[&limit.variable][0],
                    _ => unreachable!("a loop runs up to a constant or to its limit"),
                },
                body: self.position(*body),
            },
            Action::Either { branches } => {
                NodeOp::Either(branches.iter().map(|&branch| self.position(branch)).collect())
            }
            Action::Atomic => NodeOp::Atomic,
            Action::Await { condition } => {
                NodeOp::Await { condition: self.folder.value(condition), assumed: false }
            }
            Action::Assume { condition } => {
                NodeOp::Await { condition: self.folder.value(condition), assumed: true }
            }
            Action::Assert { condition, .. } => NodeOp::Assert(self.folder.value(condition)),
            Action::Add { counter, amount } | Action::Subtract { counter, amount } => NodeOp::Count {
                counter: self.folder.store(counter),
                amount: self.folder.value(amount),
                up: matches!(instruction.action, Action::Add { .. }),
            },
            Action::Push { stack, value } => {
                let MemoryKind::Stack { element, .. } = program.memory(stack[stack.len() - 1].memory).kind
                else {
                    unreachable!("the checker lets values be pushed only on stacks of values")
                };
                NodeOp::Push { stack: self.folder.store(stack), ty: element, value: self.folder.value(value) }
            }
            Action::Pop { stack, target } | Action::Top { stack, target } => NodeOp::Pop {
                stack: self.folder.store(stack),
                target: self.folder.result(target),
                keep: matches!(instruction.action, Action::Top { .. }),
            },
            Action::Put { bag, value } => {
                let MemoryKind::Bag { element } = program.memory(bag[0].memory).kind else {
                    unreachable!("the checker lets values be put only in bags")
                };
                NodeOp::Put { bag: self.folder.bag(bag), ty: element, value: self.folder.value(value) }
            }
            Action::Take { bag, target } => {
                let following = &program.body(self.body).instructions[instruction.next.index()];
                let may_pass_await = matches!(following.action, Action::Await { .. })
                    && following.next != Pc(0)
                    && self.analysis.cfg.predecessors(self.body, following.next).len() == 1;
                let (bag, target) = (self.folder.bag(bag), self.folder.result(target));
                NodeOp::Take { bag, target, may_pass_await, accepted: None }
            }
            action @ (Action::ReadModifyWrite { .. }
            | Action::Lock { .. }
            | Action::TryLock { .. }
            | Action::Unlock { .. }
            | Action::Wait { .. }
            | Action::WaitIf { .. }
            | Action::Resume
            | Action::Notify { .. }
            | Action::Send { .. }
            | Action::Receive { .. }) => {
                let position = |pc| self.outline.position(self.body, pc);
                NodeOp::Sync(Box::new(synchronization::operation(action, &mut self.folder, position)))
            }
            Action::OpenFrame { stack } => NodeOp::Open(self.folder.store(stack)),
            Action::CloseFrame { stack } => NodeOp::Close(self.folder.store(stack)),
            Action::Call { callee, arguments, target, kind } => {
                let site = self.site(pc, *callee, *kind, target.as_ref(), instruction.next);
                NodeOp::Call {
                    site,
                    arguments: arguments.iter().map(|argument| self.folder.value(argument)).collect(),
                }
            }
            Action::Return { value } => {
                let value = value.as_ref().map(|value| self.folder.value(value));
                NodeOp::Return { routine: self.routine(), value: value.zip(program.body(self.body).result) }
            }
            Action::Spawn { kind, arguments } => NodeOp::Spawn {
                kind: *kind,
                arguments: arguments.iter().map(|it| self.folder.value(it)).collect(),
            },
            Action::End => NodeOp::End,
        }
    }

    fn site(&mut self, pc: Pc, callee: BodyId, kind: CallKind, target: Option<&Place>, next: Pc) -> u32 {
        let (number, callee) = (self.sites.len() as u32, self.outline.routine_of[&callee]);
        let callers = &mut self.routines[callee as usize].callers;
        let return_site = if kind == CallKind::Recursive {
            0
        } else {
            callers.push(number);
            callers.len() as u64
        };
        self.visible_returns[callee as usize] |= kind != CallKind::Free
            || target.is_some_and(|target| self.folder.is_visible(Use::Target(target)));
        let site = CallSite {
            kind,
            caller: self.routine(),
            callee,
            return_site,
            dying: self.mask(self.analysis.dead_locals[self.body.index()].in_call.get(&pc)),
            target: target.map(|target| self.folder.target(target)),
            next: self.position(next),
        };
        self.sites.push(site);
        number
    }
}
