//! Holds the search for progress to an oracle, with each reduction and with the abstractions going first.

mod generator;
mod oracle;

use std::collections::BTreeMap;
use std::time::Duration;

pub use self::generator::generate;
use self::oracle::ProgressOracle;
use super::comparison::with_timeout;
use super::{model, seeds};
use crate::engine::{Proof, Tuning, UNBOUNDED};
use crate::lower::Reductions;
use crate::memory_model::{MemoryRequest, prepare};
use crate::model::trace::ViolationKind;
use crate::model::{MemoryModel, Model};
use crate::system::Fairness;
use crate::verify::{Decision, Settings, confirm, decide};

const MAX_STATES: usize = 1_500;

/// What became of the model, in a word, or nothing if that took too much work.
fn answer(model: &Model, settings: &Settings, text: &str, timeout: Duration) -> Option<&'static str> {
    let decision = with_timeout(timeout, |budget| decide(model, settings, budget));
    Some(match decision.unwrap_or_else(|error| panic!("{error:?}\n{text}")) {
        Decision::Violated(witness) => {
            let run = confirm(witness, settings).unwrap_or_else(|why| panic!("{why}\n{settings:?}\n{text}"));
            match run.violation.kind {
                ViolationKind::Stuck | ViolationKind::Deadlock | ViolationKind::Liveness => "violated",
                _ => "fails",
            }
        }
        Decision::Passed(passed) if passed.proof == Some(Proof::AllStates) => "safe",
        Decision::Passed(passed) if passed.proof == Some(Proof::Ranking) => "ranked",
        Decision::Passed(passed) if passed.proof == Some(Proof::CounterAbstraction) => "counted",
        Decision::Passed(_) if settings.threads.is_some() => "bounded",
        Decision::Passed(_) if settings.memory.model.has_buffers() => return None,
        Decision::Passed(_) => panic!("a pass has no proof of progress\n{text}"),
        Decision::Stopped(_) | Decision::Inconclusive(_) => return None,
    })
}

#[test]
fn progress_agrees_with_the_oracle() {
    let none = Reductions::NONE;
    let reductions = [
        Reductions { merge_steps: true, ..none },
        Reductions { reset_dead: true, ..none },
        Reductions { slice: true, ..none },
    ];
    let concrete_first = Tuning { abstraction_share: 4, ..Tuning::LOW };
    let mut seen = BTreeMap::<_, usize>::new();
    for seed in seeds(210) {
        let text = format!("// seed {seed}\n{}", generate(seed, false));
        let model = model(&text);
        let Model::Program(program) = &model else { unreachable!() };
        let (stuck, oracle) = (!program.has_eventually(), ProgressOracle::new(program, MAX_STATES));
        let fairness = Fairness::ALL[(seed / 3 % 2) as usize];
        let is_violated = if stuck { oracle.has_stuck_thread() } else { oracle.violates_liveness(fairness) };
        let mut passes = Vec::new();
        for (reductions, tuning) in [
            (Reductions::ALL, Tuning::LOW),
            (none, Tuning::LOW),
            (reductions[(seed / 6 % 3) as usize], concrete_first),
        ] {
            let settings = Settings {
                k: UNBOUNDED,
                stuck,
                fairness,
                reductions,
                tuning,
                jobs: 1,
                ..Settings::default()
            };
            let found = answer(
                &model,
                &settings,
                &text,
                Duration::from_millis(if oracle.is_complete() { 60_000 } else { 150 }),
            );
            *seen.entry((oracle.is_complete(), found)).or_default() += 1;
            let case = || format!("{found:?} with {settings:?}\n{text}");
            assert!(found.is_some() || !oracle.is_complete(), "finite, and undecided: {}", case());
            let Some(found) = found else { continue };
            passes.push(matches!(found, "safe" | "ranked"));
            assert!(passes.iter().all(|&it| it == passes[0]), "the settings disagree: {}", case());
            if oracle.is_complete() || oracle.fails || is_violated {
                assert_eq!(passes[0], !oracle.fails && !is_violated, "{}", case());
            }
        }
    }
    for (is_finite, found) in
        [(true, "violated"), (true, "safe"), (true, "ranked"), (false, "violated"), (false, "ranked")]
    {
        assert!(seen.contains_key(&(is_finite, Some(found))), "{seen:?}");
    }
}

/// A merged step can end a thread early and so avoid a cut-off. That shows stuck threads which the oracle needs more
/// places for, so such a violation is held only to its replay.
#[test]
fn progress_of_started_threads_agrees_with_the_oracle() {
    let mut seen = BTreeMap::<_, usize>::new();
    for seed in seeds(90) {
        let text = format!("// seed {seed}\n{}", generate(seed, true));
        let model = model(&text);
        let Model::Program(program) = &model else { unreachable!() };
        let (stuck, fairness) = (!program.has_eventually(), Fairness::ALL[(seed / 3 % 2) as usize]);
        let mut is_proved = false;
        for threads in 1..=3 {
            let placed = program.with_places(threads);
            let oracle = ProgressOracle::new(&placed, MAX_STATES);
            let is_violated = oracle.fails
                || if stuck { oracle.has_stuck_thread() } else { oracle.violates_liveness(fairness) };
            assert!(!is_proved || !is_violated, "the proof is refuted with {threads} threads\n{text}");
            if !oracle.is_complete() && threads > 1 || threads == 3 {
                continue;
            }
            for reductions in [Reductions::NONE, Reductions::ALL] {
                let (threads, tuning) = (Some(threads), Tuning::LOW);
                let settings =
                    Settings { stuck, fairness, threads, reductions, tuning, jobs: 1, ..Settings::default() };
                let timeout = Duration::from_millis(if oracle.is_complete() { 60_000 } else { 150 });
                let found = answer(&model, &settings, &text, timeout);
                let case = || format!("{found:?} with {settings:?}\n{text}");
                assert!(found.is_some() || !oracle.is_complete(), "finite, and undecided: {}", case());
                let Some(found) = found else { continue };
                *seen.entry(found).or_default() += 1;
                let passes = !matches!(found, "violated" | "fails");
                is_proved |= passes && found != "bounded";
                assert!(!passes || !is_violated, "{}", case());
                if oracle.is_complete() {
                    let may_see_more = reductions.merge_steps && oracle.is_cut_off();
                    assert!(passes || is_violated || may_see_more, "{}", case());
                    assert!(found != "bounded" || oracle.is_cut_off(), "{}", case());
                }
            }
        }
    }
    assert!(["violated", "safe", "bounded", "counted"].iter().all(|it| seen.contains_key(it)), "{seen:?}");
}

/// The oracle has no store buffers. With them each violation is replayed, and none of `sc` may be lost.
#[test]
fn progress_under_memory_models_agrees_with_the_oracle() {
    let mut seen = BTreeMap::<_, usize>::new();
    for seed in seeds(60) {
        let text = format!("// seed {seed}\n{}", generate(seed, false));
        let model = model(&text);
        let Model::Program(program) = &model else { unreachable!() };
        let request = MemoryRequest { all_race: true, ..MemoryRequest::new(MemoryModel::Sc, 1) };
        let split = prepare(program, &request).unwrap();
        let (stuck, oracle) = (!program.has_eventually(), ProgressOracle::new(&split, MAX_STATES));
        if !oracle.is_complete() {
            continue;
        }
        let fairness = Fairness::ALL[(seed / 3 % 2) as usize];
        let is_violated = oracle.fails
            || if stuck { oracle.has_stuck_thread() } else { oracle.violates_liveness(fairness) };
        for name in [MemoryModel::Sc, MemoryModel::Tso, MemoryModel::Pso] {
            let (memory, tuning) = (MemoryRequest::new(name, 2), Tuning::LOW);
            let settings =
                Settings { k: UNBOUNDED, stuck, fairness, memory, tuning, jobs: 1, ..Settings::default() };
            let Some(found) = answer(&model, &settings, &text, Duration::from_secs(2)) else { continue };
            let passes = matches!(found, "safe" | "ranked");
            *seen.entry((name.as_str(), passes)).or_default() += 1;
            assert!(
                passes != is_violated || !passes && name.has_buffers(),
                "{found} with {settings:?}\n{text}"
            );
        }
    }
    assert_eq!(seen.len(), 6, "{seen:?}");
}
