//! Puts a lowered program together.

use rustc_hash::FxHashMap;

use super::analysis::{Analysis, Estimator};
use super::compile::code::ThreadCode;
use super::compile::{ProgramContext, expression};
use super::layout::bag::BagValues;
use super::layout::bits::BitSlot;
use super::layout::memory::{FreeValues, StoreLayout};
use super::layout::registers::Registers;
use super::layout::thread::{ThreadLayout, ThreadOutline};
use super::layout::{Instance, LayoutBuilder, ScopeLayout, ScopeLayouts, too_many};
use super::lowered::{CompiledProperty, Lowered};
use super::options::LoweringOptions;
use super::reduce::jump_table::{self, Writers};
use super::reduce::merge_steps::{InitialSteps, Merging};
use super::reduce::partial_order::analysis::analyse;
use super::reduce::selective_take;
use super::reduce::symmetry::Symmetry;
use crate::diagnostic::Diagnostic;
use crate::model::{BodyId, Comparison, MemoryKind, Program};
use crate::system::{Condition, LetterOp, Start};

/// The most instructions, counting each thread's copy of a procedure.
const MAX_NODES: usize = 4_000_000;

impl Lowered {
    /// The system whose bags have counters for the values that are `listed`.
    pub(super) fn build(
        program: &Program,
        options: &LoweringOptions,
        listed: &BagValues,
    ) -> Result<Lowered, Diagnostic> {
        let analysis = Analysis::new(program, options)?;
        let mut layout = LayoutBuilder::new(program, &analysis, listed);
        let Instance { names: shared, mut values, mut free, .. } =
            layout.instance(&program.shared, &Vec::new(), &FxHashMap::default())?;
        layout.primitives()?;
        layout.store_buffers(&shared, options.summarised_buffer);

        let mut outlines: FxHashMap<BodyId, ThreadOutline> = FxHashMap::default();
        let (mut plans, mut nodes) = (Vec::new(), 0);
        for thread in &program.threads {
            let outline = outlines
                .entry(thread.body)
                .or_insert_with(|| ThreadOutline::new(program, &analysis, thread.body));
            nodes += outline.positions.len();
            if nodes > MAX_NODES {
                return Err(too_many("statements", MAX_NODES, program.body(thread.body).span));
            }
            let mut plan = outline.plan(program, &analysis, thread, &mut layout, options.reductions.slice)?;
            values.extend(&plan.routines[0].fresh.values);
            free.append(&mut plan.free);
            plan.receives.iter().for_each(|id| layout.sync.all[id.index()].receivers.push(plans.len()));
            plans.push(plan);
        }
        let fresh = layout.fresh(values, free);
        let mut free_lists = std::mem::take(&mut layout.free_lists);
        let blocks: Vec<_> =
            plans.iter().map(|plan| plan.block.filter(|_| options.reductions.symmetry)).collect();
        let symmetry = Symmetry::new(
            program,
            &blocks,
            analysis.usage.has_notify || analysis.usage.has_rendezvous || !program.kinds.is_empty(),
        );
        let independence = layout.independence();
        let mut owners = vec![None; independence.memories()];
        for (number, plan) in plans.iter().enumerate() {
            let locals = plan.routines.iter().flat_map(|routine| &routine.vertices);
            plan.call_stack.iter().chain(locals).for_each(|memory| owners[memory.index()] = Some(number));
        }

        let routines = |(plan, thread): (&ThreadLayout, &crate::model::Thread)| {
            outlines[&thread.body].bodies.iter().copied().zip(plan.names.clone()).collect()
        };
        let routines = plans.iter().zip(&program.threads).map(routines).collect();
        let has_ended = |(plan, thread): (&ThreadLayout, &crate::model::Thread)| {
            let ended = outlines[&thread.body].positions.len();
            expression::test(BitSlot { field: plan.position, base: 0 }, Comparison::Equal, ended as i128)
        };
        let finished = expression::junction(false, plans.iter().zip(&program.threads).map(has_ended));
        let context = ProgramContext {
            program,
            analysis: &analysis,
            layout: &layout,
            shared: &shared,
            finished: &finished,
        };
        let writers = Writers::new(program, &analysis.cfg, &outlines);
        let mut marks = 1 + program.properties.len();
        let mut threads: Vec<ThreadCode> = Vec::new();
        for (plan, thread) in plans.into_iter().zip(&program.threads) {
            // Interchangeable threads share their marks, and so do the places of a kind.
            let first = thread
                .kind()
                .map_or(symmetry.representative(threads.len()), |kind| program.places(kind).start);
            let first_mark = threads.get(first).map_or(marks, |first| first.first_mark);
            let mut compiled =
                context.thread(&outlines[&thread.body], plan, thread, first_mark, &mut free_lists);
            if options.reductions.merge_steps && !options.progress {
                jump_table::install(program, &analysis.cfg, &writers, threads.len(), &mut compiled.nodes);
            }
            marks = marks.max(compiled.passage_mark(compiled.ended()) + 1);
            threads.push(compiled);
        }
        threads
            .iter_mut()
            .flat_map(|thread| &mut thread.nodes)
            .zip(0..)
            .for_each(|(node, at)| node.number = at);
        let mut folder = context.folder(&shared, 0, Estimator::new(program, None));
        let property = |property: &crate::model::Property| CompiledProperty {
            kind: property.kind,
            span: property.span,
            condition: folder.value(&property.condition),
            after: property.after.as_ref().map(|after| folder.value(after)),
        };
        let properties = program.properties.iter().map(property).collect();

        let registers =
            registers(program, &analysis, options, &mut layout, &free_lists, independence.memories() > 0);
        let mut state = vec![0; layout.allocator.words()];
        for place in threads.iter().filter(|thread| thread.is_place()) {
            place.position.set(&mut state, place.ended().into());
        }
        let word = starting_memory(program, &shared, &layout.stores, &mut state);
        let merges = options.reductions.merge_steps
            && !(analysis.usage.has_rendezvous && (options.thread_switches.is_some() || options.progress));
        let merging = Merging::new(merges, options.deadlock || options.progress);
        for thread in threads.iter_mut().filter(|_| merging.after && !layout.bags.is_empty()) {
            selective_take::install(&mut thread.nodes, &layout.bags, state.len());
        }
        let mut lowered = Lowered {
            threads,
            places: (0..program.kinds.len()).map(|kind| program.places(kind)).collect(),
            reads_finished: analysis.usage.reads_finished,
            stores: layout.stores,
            sync: layout.sync,
            bags: layout.bags,
            listed: listed.clone(),
            free_lists,
            properties,
            registers,
            independence,
            owners,
            symmetry,
            scopes: ScopeLayouts { shared, frames: layout.frames, threads: routines },
            start: Start::default(),
            initial_steps: InitialSteps::default(),
            any_memory: Condition::default(),
            marks,
            thread_switches: options.thread_switches.map(u64::from),
            finds_deadlocks: options.deadlock,
            dependence: None,
            merging,
        };
        // Under a bound on thread switches, a thread that must come to a wait pays for getting there.
        if !(options.deadlock && options.thread_switches.is_some()) {
            lowered.initial_steps = lowered.take_initial_steps(&mut state);
        }
        lowered.registers.start_scope(&mut state, &fresh);
        lowered.start = Start { state, word };
        Ok(lowered)
    }

    /// Prepares partial-order reduction, where that applies.
    pub(super) fn with_dependence(mut self, program: &Program, options: &LoweringOptions) -> Lowered {
        // The analysis does not know of threads that are yet to be started.
        let may_reduce = options.thread_switches.is_none() && !options.progress && program.kinds.is_empty();
        if options.reductions.partial_order && may_reduce {
            self.dependence = analyse(program, &self);
        }
        self
    }
}

/// A register that the program cannot need gets no bits.
fn registers(
    program: &Program,
    analysis: &Analysis,
    options: &LoweringOptions,
    layout: &mut LayoutBuilder,
    free_lists: &[FreeValues],
    has_memory: bool,
) -> Registers {
    let has_phases = has_memory || !free_lists.is_empty();
    let threads = program.threads.len() as u64;
    let owning = program.bodies.iter().filter(|body| !body.locals.memories.is_empty());
    let results = owning.filter_map(|body| body.result).map(|ty| ty.hi.abs_diff(ty.lo));
    let lengths = free_lists.iter().map(|list| list.len() as u64);
    let scratch = results
        .chain(lengths)
        .fold(analysis.usage.largest_amount.clamp(1, Registers::MAX_PROBED) - 1, u64::max);
    let subjects = layout.stores.len().max(free_lists.len()).max(3) as u64 - 1;
    let mut field = |needed: bool, most: u64| layout.allocator.field(if needed { most } else { 0 });
    Registers {
        owner: field(has_phases || analysis.usage.has_atomic, threads),
        phase: field(has_phases, Registers::LAST_PHASE),
        subject: field(has_phases, subjects),
        scratch: field(has_phases, scratch),
        last: field(options.thread_switches.is_some(), threads),
        switches: field(true, options.thread_switches.unwrap_or(0).into()),
    }
}

/// Puts the initial contents on the shared memories, and returns the operations that does.
fn starting_memory(
    program: &Program,
    shared: &ScopeLayout,
    stores: &[StoreLayout],
    state: &mut [u64],
) -> Vec<(LetterOp, u64)> {
    let mut word = Vec::new();
    for &id in &program.shared.memories {
        for store in shared.memories[&id].iter().map(|store| &stores[store.index()]) {
            let start = word.len();
            match &program.memory(id).kind {
                MemoryKind::Counter { initial, .. } => {
                    let low = store.tracked.min(initial.unsigned_abs());
                    for (count, height) in [(low, 0), (initial.unsigned_abs() - low, low)] {
                        if count > 0 {
                            store.size.height.set(state, height);
                            store.count(state, *initial > 0, |op, _| word.push((op, count)));
                        }
                    }
                    store.size.height.set(state, low);
                }
                MemoryKind::Stack { initial, .. } => {
                    word.extend(initial.iter().map(|&value| (store.push_value(state, value), 1)))
                }
                MemoryKind::Frames(_) | MemoryKind::Bag { .. } => {}
            }
            if store.vertex.is_none() {
                word.truncate(start);
            }
        }
    }
    word
}
