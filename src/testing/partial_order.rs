//! Holds partial-order reduction to the same system without it.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;

use super::comparison::{decide_whole, with_timeout};
use super::programs::{self, sharing_little};
use super::shrink::shrink;
use super::{model, seeds, size};
use crate::base::budget::Budget;
use crate::base::turn::Turn;
use crate::engine::Tuning;
use crate::lower::{Lowered, LoweringOptions, Reductions};
use crate::model::Model;
use crate::system::{Proviso, State, ValenceSystem, unfold_in_turns};
use crate::verify::{Decision, ReachedParts, Settings, confirm};

/// The states and rules of one control graph, and the facts of one search.
const EFFORT: usize = 20_000;

/// All that the reduction must keep of a control graph.
#[derive(Debug, PartialEq, Eq)]
struct Reachable {
    violation: bool,
    marks: Vec<usize>,
    /// The states in which nothing can move. Nearly any two orders that matter end in two of these.
    last_states: BTreeSet<Vec<u64>>,
}

/// With the number of states.
fn reachable(lowered: &Lowered, proviso: Option<Proviso>) -> Option<(Reachable, usize)> {
    let marks = Vec::from_iter(0..lowered.marks());
    let unfold = async |turn: &Turn<'_>| unfold_in_turns(lowered, &marks, false, proviso, turn).await;
    let unfolded = Turn::once(&Budget::default(), EFFORT, unfold)?.ok()?;
    let system = &unfolded.system;
    let mut is_last = vec![true; system.state_names.len()];
    let going_on =
        system.rules.iter().map(|rule| rule.from).chain(system.goals.iter().map(|goal| goal.state));
    going_on.for_each(|state| is_last[state.index()] = false);
    let last =
        (0..is_last.len()).filter(|&state| is_last[state]).map(|state| unfolded.packed(State::new(state)));
    let reachable = Reachable {
        violation: !system.goals.is_empty(),
        marks: marks.iter().copied().filter(|&mark| !unfolded.marked[mark].is_empty()).collect(),
        last_states: last.filter(|state| lowered.is_at_rest(state)).map(<[u64]>::to_vec).collect(),
    };
    Some((reachable, is_last.len()))
}

/// Whether the two control graphs agree, and whether the reduced one is smaller.
fn compare_graphs(model: &Model, options: &LoweringOptions) -> Option<(bool, bool)> {
    let Model::Program(program) = model else { return None };
    let lowered = Lowered::new(program, options).ok()?;
    let (full, all) = reachable(&lowered, None)?;
    let (reduced, fewer) = reachable(&lowered, Some(Proviso::default()))?;
    Some((full == reduced, fewer < all))
}

fn some_reductions(rng: &mut Rng) -> Reductions {
    let mut on = || rng.u8(..4) > 0;
    Reductions {
        merge_steps: on(),
        reset_dead: on(),
        slice: on() && on(),
        symmetry: on(),
        partial_order: true,
    }
}

#[test]
fn the_reduced_graph_has_every_mark_and_last_state() {
    let (mut compared, mut smaller) = (0, 0);
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let text = sharing_little::generate(rng.u64(..), size(rng.usize(1..=3)));
        let reductions = some_reductions(rng);
        let options =
            LoweringOptions { deadlock: rng.u8(..4) == 0, reductions, ..LoweringOptions::default() };
        let Some((agree, is_smaller)) = compare_graphs(&model(&text), &options) else { continue };
        let differs = |model: &Model| compare_graphs(model, &options).is_some_and(|(agree, _)| !agree);
        assert!(agree, "seed {seed}, {options:?}\n{}", shrink(&text, differs));
        compared += 1;
        smaller += u32::from(is_smaller);
    }
    eprintln!("{compared} graphs compared, {smaller} of them reduced");
    assert!(smaller * 2 > compared);
}

/// Shared declarations and two threads, with a dependence that generated programs seldom rest on.
const RARE_DEPENDENCES: &[(&str, &str, [&str; 2])] = &[
    (
        "a property sees the state between two blocks that commute",
        "var v: 0..2 = 1; invariant low: v < 2;",
        ["atomic { await v > 0; v -= 1; }", "atomic { await v < 2; v += 1; }"],
    ),
    (
        "a block ends the wait in one that it commutes with",
        "var v: 0..1;",
        ["either { atomic { await v > 0; v -= 1; } } or { skip; }", "atomic { await v < 1; v += 1; }"],
    ),
    (
        "a block is left in another way",
        "var v: 0..1; var w: 0..1;",
        ["atomic { v = 1; }", "loop { atomic { if v == 1 { break; } } w = 1; break; }"],
    ),
    (
        "a statement of a block is reached in one order only",
        "var v: 0..1; var w: 0..1;",
        ["atomic { v = 1; }", "w = 1; atomic { if v == 0 { skip; } }"],
    ),
    (
        "blocks differ only in what they copy",
        "var from: 0..2 = 1; var to: 0..2;",
        ["atomic { to = from; }", "atomic { from = 0; }"],
    ),
    (
        "blocks differ only for a middle value that is copied and then tested",
        "var from: 0..2 = 1; var to: 0..2; var v: 0..1;",
        ["atomic { to = from; if to == 1 { v = 1; } }", "atomic { v = 0; }"],
    ),
    (
        "the mutex is held only on the first way to a step",
        "mutex m; var v: 0..2;",
        ["if * { m.lock(); } else { skip; } v = 1;", "m.lock(); v = 2; m.unlock();"],
    ),
    (
        "the mutex is held only on the second way to a step",
        "mutex m; var v: 0..2;",
        ["if * { skip; } else { m.lock(); } v = 1;", "m.lock(); v = 2; m.unlock();"],
    ),
];

#[test]
fn rare_dependences_are_kept() {
    for (dependence, shared, [a, b]) in RARE_DEPENDENCES {
        for ((first, second), merge_steps) in
            [(a, b), (b, a)].into_iter().flat_map(|it| [(it, false), (it, true)])
        {
            let text = format!("{shared} thread first {{ {first} }} thread second {{ {second} }}");
            let reductions = Reductions { merge_steps, slice: false, ..Reductions::default() };
            let options = LoweringOptions { reductions, ..LoweringOptions::default() };
            let (agree, _) = compare_graphs(&model(&text), &options).unwrap();
            assert!(agree, "{dependence}, {options:?}\n{text}");
        }
    }
}

/// What a user is told.
#[derive(Debug, PartialEq, Eq)]
enum Told {
    Switches(u32),
    /// The `reach` properties that never hold, and for each instruction whether it is reached and passed.
    Pass(Vec<usize>, Vec<(bool, bool)>),
}

/// With the number of states.
fn told(model: &Model, settings: &Settings) -> Option<(Told, u64)> {
    let decided = |budget: &Budget| (decide_whole(model, settings, budget), budget.progress().states);
    let (decision, states) = with_timeout(Duration::from_secs(2), decided);
    let told = match decision.ok()? {
        Decision::Stopped(_) | Decision::Inconclusive(_) => return None,
        Decision::Violated(witness) if !witness.source.has_fewest_switches() => return None,
        Decision::Violated(witness) => {
            Told::Switches(confirm(witness, settings).unwrap().trace.context_switches)
        }
        Decision::Passed(passed) => {
            let Some(ReachedParts::Instructions(visits)) = passed.reached else { return None };
            Told::Pass(passed.unreached, visits.iter().map(|visit| (visit.reached, visit.passed)).collect())
        }
    };
    Some((told, states))
}

#[test]
fn answers_are_the_same_without_it() {
    let (mut compared, mut smaller) = (0, 0);
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed ^ 1 << 56);
        let generate = [programs::generate, programs::concurrent].get(rng.usize(..6)).copied();
        let text = generate.unwrap_or(sharing_little::generate)(rng.u64(..), size(rng.usize(2..=3)));
        let reduced = Settings {
            k: rng.u32(..=4),
            deadlock: rng.u8(..4) == 0,
            thread_switches: (rng.u8(..10) == 0).then(|| rng.u32(..=4)),
            reductions: some_reductions(rng),
            coverage: true,
            jobs: rng.usize(1..=2),
            tuning: Tuning::LOW,
            ..Settings::default()
        };
        let reductions = Reductions { partial_order: false, ..reduced.reductions };
        let full = Settings { reductions, ..reduced.clone() };
        let both = |model: &Model| told(model, &full).and_then(|full| Some((full, told(model, &reduced)?)));
        let Some(((expected, all), (found, fewer))) = both(&model(&text)) else { continue };
        let differs = |model: &Model| both(model).is_some_and(|(full, reduced)| full.0 != reduced.0);
        assert_eq!(found, expected, "seed {seed}, {reduced:?}\n{}", shrink(&text, differs));
        compared += 1;
        smaller += u32::from(fewer < all);
    }
    eprintln!("{compared} answers compared, {smaller} of them on fewer states");
    assert!(smaller * 3 > compared);
}
