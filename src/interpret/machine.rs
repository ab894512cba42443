//! The steps of a program on concrete values.
//!
//! A step has two halves. Preparing it evaluates its operands and changes nothing; that is where it
//! turns out to wait or to fail. Performing it changes the state, and can only fail in storing what a
//! `pop`, `top` or return delivered.

use smallvec::SmallVec;

use super::contexts::{Touch, Traffic};
use super::describe;
use super::evaluate::{Evaluator, Fault, fit};
use super::state::{
    Activation, Contents, Layout, Link, Location, Slot, State, Store, elements, top, top_mut,
};
use super::undo::Undo;
use crate::program::{
    Action, BodyId, CallKind, Expr, Instruction, MemoryKind, Move, Owner, Path, Pc, Place, Program, Property,
    PropertyKind, Scope, Sort, Type, VariableId,
};
use crate::trace::{Violation, ViolationKind};

pub struct Machine<'p> {
    pub program: &'p Program,
    pub layout: Layout<'p>,
}

/// What a step did.
#[derive(Default)]
pub struct Outcome {
    pub traffic: Traffic,
    pub events: SmallVec<[Event; 2]>,
    /// The step's own violation. Properties are a matter of the state that it leads to.
    pub violation: Option<Violation>,
    /// What the step overwrote, oldest first.
    pub undo: SmallVec<[Undo; 2]>,
}

/// Something that a step did, to be looked up in the state that it leads to.
pub enum Event {
    Wrote(Slot),
    /// Every element of a local was set.
    Declared(Location, VariableId),
    Changed(Location),
    Branched(bool),
    /// A `pop` or `top` whose value goes nowhere.
    Dropped(i64, Type),
    Returned(i64, Type),
    Ended,
}

/// Why a step cannot be taken now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Await,
    Assume,
    Counter { counter: Location, value: i128, amount: i128 },
    NoValue(Location),
    NoFrame(Location),
}

/// A step with its operands evaluated.
enum Prepared<'p> {
    Waits(Obstacle),
    Jump,
    /// `None` chooses.
    Branch(Option<bool>, Pc),
    Store(Slot, Option<i64>),
    Declare(VariableId, Option<i64>),
    Iterate(Slot, i64, Pc),
    Count(Location, i128),
    Push(Location, i64),
    Take {
        stack: Location,
        element: Type,
        keep: bool,
        target: Option<&'p Place>,
    },
    Open(Location, &'p Scope),
    Close(Location, &'p Scope),
    Call(BodyId, Vec<i64>, CallKind),
    Return(Option<(i64, Type)>),
    End,
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program) -> Machine<'p> {
        Machine { program, layout: Layout::new(program) }
    }

    /// The types of the values that a run chooses before its first step.
    pub fn initial_choices(&self) -> Vec<Type> {
        let locals = self.program.threads.iter().map(|thread| &self.program.body(thread.body).locals);
        let scopes = std::iter::once(&self.program.shared).chain(locals);
        scopes.flat_map(|scope| self.layout.free_values(scope)).collect()
    }

    pub fn start(&self, choices: &[i64]) -> Result<State, String> {
        check_choices(choices, &self.initial_choices())?;
        let mut choices = choices.iter().copied();
        let shared = self.create(&self.program.shared, &mut choices);
        let threads = self.program.threads.iter().map(|thread| {
            let locals = self.create(&self.program.body(thread.body).locals, &mut choices);
            vec![Activation { body: thread.body, pc: Pc(0), called_atomically: false, locals }]
        });
        Ok(State { shared, threads: threads.collect() })
    }

    pub fn instruction(&self, body: BodyId, pc: Pc) -> &'p Instruction {
        &self.program.body(body).instructions[pc.index()]
    }

    /// Whether `thread` is inside an `atomic` block, where it keeps the others out.
    pub fn is_atomic(&self, state: &State, thread: usize) -> bool {
        let call = state.threads[thread].last();
        call.is_some_and(|call| call.called_atomically || self.instruction(call.body, call.pc).atomic)
    }

    pub fn atomic_thread(&self, state: &State) -> Option<usize> {
        (0..state.threads.len()).find(|&thread| self.is_atomic(state, thread))
    }

    /// The instructions that `thread` could execute next, whether or not they wait.
    pub fn candidates(&self, state: &State, thread: usize) -> SmallVec<[Pc; 4]> {
        let mut found = SmallVec::new();
        let Some(call) = state.threads[thread].last() else { return found };
        let mut pending = SmallVec::<[Pc; 4]>::from_slice(&[call.pc]);
        while let Some(pc) = pending.pop() {
            let instruction = self.instruction(call.body, pc);
            match &instruction.action {
                Action::Either { branches } => pending.extend(branches.iter().rev().copied()),
                Action::Atomic => pending.push(instruction.next),
                _ => found.push(pc),
            }
        }
        found
    }

    /// The moves of `thread` that execute the candidate `pc`, or what it waits for. Whether another
    /// thread is inside an `atomic` block is not considered.
    pub fn moves(
        &self,
        state: &State,
        thread: usize,
        pc: Pc,
    ) -> Result<impl Iterator<Item = Move> + use<>, Obstacle> {
        Ok(combinations(self.freedom(state, thread, pc)?).map(move |choices| Move { thread, pc, choices }))
    }

    /// The types of the values that the candidate `pc` chooses, or what it waits for.
    pub fn freedom(&self, state: &State, thread: usize, pc: Pc) -> Result<Vec<Type>, Obstacle> {
        match self.prepare(state, thread, pc) {
            Ok(Prepared::Waits(obstacle)) => Err(obstacle),
            Ok(prepared) => Ok(self.choices(&prepared)),
            Err(_) => Ok(Vec::new()),
        }
    }

    /// Makes a move. If it is not possible, says why and leaves `state` as it was.
    pub fn apply(&self, state: &mut State, step: &Move) -> Result<Outcome, String> {
        let &Move { thread, pc, ref choices } = step;
        let name =
            &self.program.threads.get(thread).ok_or_else(|| format!("there is no thread {thread}"))?.name;
        let body = state.threads[thread].last().ok_or_else(|| format!("`{name}` has ended"))?.body;
        if let Some(other) = self.atomic_thread(state).filter(|&other| other != thread) {
            let other = &self.program.threads[other].name;
            return Err(format!("`{name}` cannot move while `{other}` is inside an `atomic` block"));
        }
        if !self.candidates(state, thread).contains(&pc) {
            return Err(format!("`{name}` is at another statement"));
        }
        match self.prepare(state, thread, pc) {
            Err(fault) => {
                let violation = fault.at(self.instruction(body, pc).span);
                Ok(Outcome { violation: Some(violation), ..Outcome::default() })
            }
            Ok(Prepared::Waits(obstacle)) => {
                Err(format!("`{name}` {}", describe::obstacle(self.program, &obstacle)))
            }
            Ok(Prepared::Count(_, change)) if change.unsigned_abs() > u128::from(u64::MAX) => {
                Err(format!("`{name}` changes a counter by {change}, which is too much to follow"))
            }
            Ok(prepared) => {
                check_choices(choices, &self.choices(&prepared))?;
                Ok(self.perform(state, step, prepared))
            }
        }
    }

    pub fn holds(&self, state: &State, property: &Property) -> Result<bool, Violation> {
        Evaluator::new(self, state, 0).holds(&property.condition).map_err(|fault| fault.at(property.span))
    }

    /// The first property that `state` violates. Inside an `atomic` block there is none.
    pub fn violated_property(&self, state: &State) -> Option<Violation> {
        if self.atomic_thread(state).is_some() {
            return None;
        }
        self.program.properties.iter().find_map(|property| match self.holds(state, property) {
            Ok(false) if property.kind == PropertyKind::Invariant => Some(Violation {
                kind: ViolationKind::Invariant,
                message: format!("invariant `{}` does not hold", property.name),
                span: property.span,
            }),
            result => result.err(),
        })
    }

    fn prepare(&self, state: &State, thread: usize, pc: Pc) -> Result<Prepared<'p>, Fault> {
        let program = self.program;
        let body = top(&state.threads[thread]).body;
        let action = &self.instruction(body, pc).action;
        let mut evaluator = Evaluator::new(self, state, thread);
        let local = |variable| Slot { scope: Location::locals(thread, body), variable, element: 0 };
        Ok(match action {
            Action::Skip => Prepared::Jump,
            Action::Assign { target, value } => {
                let slot = evaluator.slot(target)?;
                let value = self.fit_slot(evaluator.value(value)?, &slot)?;
                Prepared::Store(slot, Some(value))
            }
            Action::Choose { target } => Prepared::Store(evaluator.slot(target)?, None),
            Action::Declare { variable, value: None } => Prepared::Declare(*variable, None),
            Action::Declare { variable, value: Some(value) } => {
                let declared = program.variable(*variable);
                let role = || format!("the type of `{}`", declared.name);
                Prepared::Declare(*variable, Some(fit(evaluator.value(value)?, declared.ty, role)?))
            }
            Action::Branch { condition, otherwise } => {
                let holds = condition.as_ref().map(|condition| evaluator.holds(condition)).transpose()?;
                Prepared::Branch(holds, *otherwise)
            }
            Action::Iterate { variable, last, body } => {
                let slot = local(*variable);
                match self.layout.read(state, &slot) {
                    round if round < *last => Prepared::Iterate(slot, round + 1, *body),
                    _ => Prepared::Jump,
                }
            }
            Action::Either { .. } | Action::Atomic => unreachable!("a candidate is a step"),
            Action::Await { condition } | Action::Assume { condition } | Action::Assert { condition, .. }
                if evaluator.holds(condition)? =>
            {
                Prepared::Jump
            }
            Action::Await { .. } => Prepared::Waits(Obstacle::Await),
            Action::Assume { .. } => Prepared::Waits(Obstacle::Assume),
            Action::Assert { message, .. } => {
                let message = message.clone().unwrap_or_else(|| "assertion failed".to_owned());
                return Err(Fault { kind: ViolationKind::Assertion, message });
            }
            Action::Add { counter, amount } => {
                let counter = evaluator.memory(counter)?;
                let amount = self.amount(&mut evaluator, amount, &counter)?;
                Prepared::Count(counter, amount)
            }
            Action::Subtract { counter: path, amount } => {
                let counter = evaluator.memory(path)?;
                let amount = self.amount(&mut evaluator, amount, &counter)?;
                match (self.kind(path), self.layout.contents(state, &counter)) {
                    (MemoryKind::Counter { signed: false, .. }, &Contents::Counter(value))
                        if value < amount =>
                    {
                        Prepared::Waits(Obstacle::Counter { counter, value, amount })
                    }
                    _ => Prepared::Count(counter, -amount),
                }
            }
            Action::Push { stack: path, value } => {
                let stack = evaluator.memory(path)?;
                let role = || format!("the type of the values on `{}`", describe::memory(program, &stack));
                let value = fit(evaluator.value(value)?, self.element_type(path), role)?;
                Prepared::Push(stack, value)
            }
            Action::Pop { stack: path, target } | Action::Top { stack: path, target } => {
                let stack = evaluator.memory(path)?;
                if self.layout.contents(state, &stack).is_empty() {
                    return Ok(Prepared::Waits(Obstacle::NoValue(stack)));
                }
                let keep = matches!(action, Action::Top { .. });
                Prepared::Take { stack, element: self.element_type(path), keep, target: target.as_ref() }
            }
            Action::OpenFrame { stack } => Prepared::Open(evaluator.memory(stack)?, self.fields(stack)),
            Action::CloseFrame { stack: path } => {
                let stack = evaluator.memory(path)?;
                if self.layout.contents(state, &stack).is_empty() {
                    return Ok(Prepared::Waits(Obstacle::NoFrame(stack)));
                }
                Prepared::Close(stack, self.fields(path))
            }
            Action::Call { callee, arguments, kind, .. } => {
                let values = arguments.iter().map(|argument| evaluator.value(argument));
                let values = values.collect::<Result<Vec<_>, _>>()?;
                let procedure = program.body(*callee);
                let passed = values.into_iter().zip(&procedure.parameters).map(|(value, &parameter)| {
                    let parameter = program.variable(parameter);
                    let role =
                        || format!("the type of parameter `{}` of `{}`", parameter.name, procedure.name);
                    fit(value, parameter.ty, role)
                });
                Prepared::Call(*callee, passed.collect::<Result<_, _>>()?, *kind)
            }
            Action::Return { value } => match value.as_ref().zip(program.body(body).result) {
                Some((value, ty)) => {
                    let role = || format!("the result type of `{}`", program.body(body).name);
                    Prepared::Return(Some((fit(evaluator.value(value)?, ty, role)?, ty)))
                }
                None => Prepared::Return(None),
            },
            Action::End => Prepared::End,
        })
    }

    /// The types of the values that a step chooses.
    fn choices(&self, prepared: &Prepared) -> Vec<Type> {
        match prepared {
            Prepared::Branch(None, _) => vec![Type { sort: Sort::Bool, lo: 0, hi: 1 }],
            Prepared::Store(slot, None) => vec![self.program.variable(slot.variable).ty],
            Prepared::Declare(variable, None) => {
                let variable = self.program.variable(*variable);
                vec![variable.ty; elements(variable.length) as usize]
            }
            Prepared::Open(_, fields) => self.layout.free_values(fields),
            Prepared::Call(callee, ..) => self.layout.free_values(&self.program.body(*callee).locals),
            _ => Vec::new(),
        }
    }

    fn perform(&self, state: &mut State, step: &Move, prepared: Prepared) -> Outcome {
        let thread = step.thread;
        let call = top_mut(&mut state.threads[thread]);
        let body = call.body;
        let instruction = self.instruction(body, step.pc);
        let mut outcome = Outcome::default();
        outcome.undo.push(Undo::Moved(std::mem::replace(&mut call.pc, instruction.next)));
        match prepared {
            Prepared::Jump | Prepared::Waits(_) | Prepared::Count(_, 0) => {}
            Prepared::Branch(holds, otherwise) => {
                let holds = holds.unwrap_or_else(|| step.choices[0] != 0);
                if !holds {
                    call.pc = otherwise;
                }
                outcome.events.push(Event::Branched(holds));
            }
            Prepared::Store(slot, value) => {
                self.write(state, slot, value.unwrap_or_else(|| step.choices[0]), &mut outcome)
            }
            Prepared::Declare(variable, value) => {
                let start = self.layout.variable(variable, 0);
                let length = elements(self.program.variable(variable).length) as usize;
                let held = &mut call.locals.values[start..start + length];
                outcome.undo.push(Undo::Declared(start, SmallVec::from_slice(held)));
                match value {
                    Some(value) => held.fill(value),
                    None => held.copy_from_slice(&step.choices),
                }
                outcome.events.push(Event::Declared(Location::locals(thread, body), variable));
            }
            Prepared::Iterate(slot, round, start) => {
                call.pc = start;
                self.write(state, slot, round, &mut outcome);
            }
            Prepared::Count(counter, change) => {
                if let Contents::Counter(value) = self.layout.contents_mut(state, &counter) {
                    *value += change;
                }
                outcome.undo.push(Undo::Counted(counter.clone(), change));
                outcome.access(counter, change);
            }
            Prepared::Push(stack, value) => {
                if let Contents::Stack(values) = self.layout.contents_mut(state, &stack) {
                    values.push(value);
                }
                outcome.undo.push(Undo::Pushed(stack.clone()));
                outcome.access(stack, 1);
            }
            Prepared::Take { stack, element, keep, target } => {
                let Contents::Stack(values) = self.layout.contents_mut(state, &stack) else {
                    unreachable!("only a stack of values delivers one")
                };
                let value = *top(values);
                if keep {
                    outcome.traffic = Traffic::Sequence(vec![Touch::of(&stack, -1), Touch::of(&stack, 1)]);
                } else {
                    values.pop();
                    outcome.undo.push(Undo::Popped(stack.clone(), value));
                    outcome.access(stack, -1);
                }
                match target {
                    Some(target) => self.deliver(state, thread, value, target, instruction, &mut outcome),
                    None => outcome.events.push(Event::Dropped(value, element)),
                }
            }
            Prepared::Open(stack, fields) => {
                let frame = self.create(fields, &mut step.choices.iter().copied());
                self.frames(state, &stack).push(frame);
                outcome.undo.push(Undo::Pushed(stack.clone()));
                outcome.access(stack, 1);
            }
            Prepared::Close(stack, fields) => {
                let frame = self.frames(state, &stack).pop().expect("the step does not wait");
                let emptying = self.emptying(&frame, fields, &stack);
                outcome.traffic = Traffic::Sequence(vec![emptying, Touch::of(&stack, -1)]);
                outcome.undo.push(Undo::Closed(stack.clone(), frame));
                outcome.events.push(Event::Changed(stack));
            }
            Prepared::Call(callee, arguments, kind) => {
                call.pc = step.pc;
                let called_atomically = call.called_atomically || instruction.atomic;
                let procedure = self.program.body(callee);
                let mut locals = self.create(&procedure.locals, &mut step.choices.iter().copied());
                for (&parameter, value) in procedure.parameters.iter().zip(arguments) {
                    locals.values[self.layout.variable(parameter, 0)] = value;
                    outcome.events.push(Event::Declared(Location::locals(thread, callee), parameter));
                }
                if !step.choices.is_empty() {
                    let scope = Location::locals(thread, callee);
                    outcome
                        .events
                        .extend(self.chosen_memories(&procedure.locals, &scope).map(Event::Changed));
                }
                state.threads[thread].push(Activation { body: callee, pc: Pc(0), called_atomically, locals });
                outcome.undo.push(Undo::Called);
                if kind != CallKind::Free {
                    outcome.traffic = Touch::of(&Location::calls(thread), 1);
                }
            }
            Prepared::Return(result) => self.leave(state, thread, result, &mut outcome),
            Prepared::End => {
                outcome.undo.extend(state.threads[thread].pop().map(Undo::Left));
                outcome.events.push(Event::Ended);
            }
        }
        outcome
    }

    /// Returns from the innermost call of `thread`.
    fn leave(&self, state: &mut State, thread: usize, result: Option<(i64, Type)>, outcome: &mut Outcome) {
        let callee = state.threads[thread].pop().expect("the thread is live");
        let caller = top_mut(&mut state.threads[thread]);
        let call = self.instruction(caller.body, caller.pc);
        let Action::Call { target, kind, .. } = &call.action else {
            unreachable!("a caller stays at its call")
        };
        let stood = std::mem::replace(&mut caller.pc, call.next);
        if *kind != CallKind::Free {
            let locals = &self.program.body(callee.body).locals;
            let emptying = self.emptying(&callee.locals, locals, &Location::locals(thread, callee.body));
            outcome.traffic = Traffic::Sequence(vec![emptying, Touch::of(&Location::calls(thread), -1)]);
        }
        outcome.undo.extend([Undo::Left(callee), Undo::Moved(stood)]);
        if let Some((value, ty)) = result {
            outcome.events.push(Event::Returned(value, ty));
            if let Some(target) = target {
                self.deliver(state, thread, value, target, call, outcome);
            }
        }
    }

    /// Stores what a `pop`, `top` or return delivered. A failure is one of the statement `assignment`.
    fn deliver(
        &self,
        state: &mut State,
        thread: usize,
        value: i64,
        target: &Place,
        assignment: &Instruction,
        outcome: &mut Outcome,
    ) {
        let slot = Evaluator::new(self, state, thread).slot(target);
        match slot.and_then(|slot| Ok((self.fit_slot(value.into(), &slot)?, slot))) {
            Ok((value, slot)) => self.write(state, slot, value, outcome),
            Err(fault) => outcome.violation = Some(fault.at(assignment.span)),
        }
    }

    fn write(&self, state: &mut State, slot: Slot, value: i64, outcome: &mut Outcome) {
        outcome.undo.push(Undo::Wrote(slot.clone(), self.layout.read(state, &slot)));
        self.layout.write(state, &slot, value);
        outcome.events.push(Event::Wrote(slot));
    }

    /// The accesses that empty the memories of `store`, an instance of `scope` at `location`.
    fn emptying(&self, store: &Store, scope: &Scope, location: &Location) -> Traffic {
        let mut parts = Vec::new();
        for &id in &scope.memories {
            let declared = self.program.memory(id);
            for element in 0..elements(declared.length) {
                let memory = location.child(Link::Memory(id, element));
                parts.push(match (&store.memories[self.layout.memory(id, element)], &declared.kind) {
                    (Contents::Counter(value), _) => Touch::of(&memory, -value),
                    (Contents::Stack(values), _) => Touch::of(&memory, -(values.len() as i128)),
                    (Contents::Frames(frames), MemoryKind::Frames(fields)) => {
                        let mut sequence = Vec::new();
                        for (height, frame) in frames.iter().enumerate().rev() {
                            sequence.push(self.emptying(frame, fields, &memory));
                            if height > 0 {
                                sequence.push(Touch::of(&memory, -1));
                            }
                        }
                        Traffic::Sequence(sequence)
                    }
                    (Contents::Frames(_), _) => unreachable!("contents match their declaration"),
                });
            }
        }
        Traffic::side_by_side(parts)
    }

    /// The memories of `scope`, at `location`, that are created with chosen values in their base frame.
    pub fn chosen_memories<'a>(
        &'a self,
        scope: &'a Scope,
        location: &'a Location,
    ) -> impl Iterator<Item = Location> + 'a {
        let chosen = scope.memories.iter().filter(|&&id| match &self.program.memory(id).kind {
            MemoryKind::Frames(fields) => !self.layout.free_values(fields).is_empty(),
            _ => false,
        });
        chosen.flat_map(move |&id| {
            (0..elements(self.program.memory(id).length)).map(move |at| location.child(Link::Memory(id, at)))
        })
    }

    fn create(&self, scope: &Scope, choices: &mut impl Iterator<Item = i64>) -> Store {
        self.layout.create(scope, &mut |_| choices.next().expect("the choices were checked"))
    }

    fn fit_slot(&self, value: i128, slot: &Slot) -> Result<i64, Fault> {
        let variable = self.program.variable(slot.variable);
        fit(value, variable.ty, || match variable.owner {
            Owner::Body(body) if describe::is_hidden(variable) => {
                format!("the result type of `{}`", self.program.body(body).name)
            }
            _ => format!("the type of `{}`", describe::slot(self.program, slot)),
        })
    }

    fn amount(&self, evaluator: &mut Evaluator, amount: &Expr, counter: &Location) -> Result<i128, Fault> {
        let amount = evaluator.value(amount)?;
        if amount < 0 {
            let name = describe::memory(self.program, counter);
            let message = format!("the amount {amount} for counter `{name}` is negative");
            return Err(Fault { kind: ViolationKind::Range, message });
        }
        Ok(amount)
    }

    fn kind(&self, path: &Path) -> &'p MemoryKind {
        &self.program.memory(top(path).memory).kind
    }

    fn element_type(&self, path: &Path) -> Type {
        match self.kind(path) {
            MemoryKind::Stack { element, .. } => *element,
            _ => unreachable!("the checker saw a stack of values"),
        }
    }

    fn fields(&self, path: &Path) -> &'p Scope {
        match self.kind(path) {
            MemoryKind::Frames(fields) => fields,
            _ => unreachable!("the checker saw a stack of frames"),
        }
    }

    fn frames<'s>(&self, state: &'s mut State, stack: &Location) -> &'s mut Vec<Store> {
        match self.layout.contents_mut(state, stack) {
            Contents::Frames(frames) => frames,
            _ => unreachable!("the checker saw a stack of frames"),
        }
    }
}

impl Outcome {
    /// Records that the step's one access made `memory` grow by `change`.
    fn access(&mut self, memory: Location, change: i128) {
        self.traffic = Touch::of(&memory, change);
        self.events.push(Event::Changed(memory));
    }
}

fn check_choices(choices: &[i64], types: &[Type]) -> Result<(), String> {
    if choices.len() != types.len() {
        return Err(format!("the run chooses {} values where {} are free", choices.len(), types.len()));
    }
    match choices.iter().zip(types).find(|&(value, ty)| !(ty.lo..=ty.hi).contains(value)) {
        Some((value, ty)) => Err(format!("the chosen value {value} is outside {}..{}", ty.lo, ty.hi)),
        None => Ok(()),
    }
}

/// Every way to pick one value of each type, one at a time.
pub fn combinations(types: Vec<Type>) -> impl Iterator<Item = Vec<i64>> {
    let first = types.iter().map(|ty| ty.lo).collect();
    std::iter::successors(Some(first), move |previous: &Vec<i64>| {
        let at = previous.iter().zip(&types).rposition(|(&value, ty)| value < ty.hi)?;
        let rest = types[at + 1..].iter().map(|ty| ty.lo);
        Some(previous[..at].iter().copied().chain([previous[at] + 1]).chain(rest).collect())
    })
}
