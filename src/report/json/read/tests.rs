//! Runs of generated models go through JSON and are followed again, in the model and in edits of it.

use serde_json::Map;

use super::*;
use crate::base::budget::Budget;
use crate::check::compile;
use crate::interpret::replay;
use crate::interpret::saved_trace::{Edits, ReplayFinding, follow};
use crate::interpret::simulate::{Simulation, SimulationOptions, simulate};
use crate::model::Execution;
use crate::report::{RunView, render_run_json};
use crate::syntax::lexer::{FileKind, Lexer};
use crate::testing::{model, programs, progress, seeds, systems};
use crate::verify::{Counterexample, Decision, Settings, confirm, decide};

/// Generated models, each with a violating run and what is read back from its report.
fn violations(cases: u64) -> Vec<(String, Execution, Saved)> {
    let save = |(seed, text, deadlock): (u64, String, bool)| {
        let (model, source) = (model(&text), Source::new("old", &text));
        let plan = SimulationOptions { seed, runs: 4, steps: 80, deadlock };
        let Simulation { execution, end, .. } = simulate(&model, plan, &Budget::default()).unwrap();
        let view = end.replay(&execution, deadlock).unwrap();
        let violation = Some(view.violation.as_ref()?);
        let view =
            RunView { source: &source, defines: &[], execution: &execution, trace: &view.trace, violation };
        let json = render_run_json(&source, &[], Ok(view), Map::new());
        Some((text, execution, parse_saved(&Source::new("trace", json)).unwrap().run))
    };
    let texts = |seed| {
        [
            (seed, programs::generate(seed, 12), seed % 2 == 0),
            (seed, programs::spawning(seed, 2), seed % 2 == 0),
            (seed, systems::generate(seed, 8), false),
        ]
    };
    let found: Vec<_> = seeds(cases).flat_map(texts).filter_map(save).collect();
    assert!(found.len() as u64 > cases / 2);
    found
}

#[test]
fn layout_and_comments_change_nothing() {
    for (text, execution, saved) in violations(80) {
        let tokens =
            Lexer::new(&text, FileKind::of(&text)).without_comments().map(|it| &text[it.span.range()]);
        let spread = tokens.collect::<Vec<_>>().join(" /* c */\n\t");
        let model = model(&spread);
        let followed = follow(&model, &Source::new("new", &spread), &saved, &Budget::default()).ok().unwrap();
        assert_eq!(
            (followed.conclusion.finding, followed.edits),
            (ReplayFinding::Again, Edits::default()),
            "{text}"
        );
        // Of two rules that do the same, either may be taken.
        match (&followed.execution, &execution) {
            // A hidden thread starts each thread as late as it can, which may be in another place.
            (Execution::Program(now, followed), Execution::Program(then, saved)) if !now.kinds.is_empty() => {
                assert!(followed.shown(now).map(|it| it.pc).eq(saved.shown(then).map(|it| it.pc)), "{text}");
            }
            _ => assert_eq!(followed.execution.schedule(), execution.schedule(), "{text}"),
        }
        assert_eq!(followed.execution.steps(), execution.steps(), "{text}");
    }
}

#[test]
fn in_an_edited_model_a_real_run_is_followed() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut findings = Vec::new();
    for (text, _, saved) in violations(50) {
        for _ in 0..8 {
            let mut lines: Vec<&str> = text.lines().collect();
            let [one, other] = [(); 2].map(|()| random.usize(..lines.len()));
            match random.u8(..3) {
                0 => drop(lines.remove(one)),
                1 => lines.insert(one, lines[other]),
                _ => lines.swap(one, other),
            }
            let source = Source::new("new", lines.join("\n"));
            let Some(model) = compile(source.text(), &[]).model else { continue };
            let Ok(followed) = follow(&model, &source, &saved, &Budget::default()) else { continue };
            let finding = followed.conclusion.finding;
            let deadlock = finding == ReplayFinding::Again && saved.kind == ViolationKind::Deadlock;
            let violation = replay(&followed.execution, deadlock).unwrap().violation;
            assert_eq!(
                violation.is_some(),
                matches!(finding, ReplayFinding::Again | ReplayFinding::Another),
                "{text}\n{}",
                source.text()
            );
            findings.push(finding);
        }
    }
    assert!(
        [ReplayFinding::Again, ReplayFinding::Diverges, ReplayFinding::Passes]
            .iter()
            .all(|it| findings.contains(it))
    );
}

#[test]
fn a_lasso_whose_threads_start_and_end_is_found_again() {
    let mut with_cycle = 0;
    for seed in seeds(150) {
        let text = progress::generate(seed, true);
        let (model, source) = (model(&text), Source::new("old", &text));
        let (stuck, work_limit) = (!text.contains("eventually"), Some(20_000));
        let settings = Settings { stuck, threads: Some(2), work_limit, jobs: 1, ..Settings::default() };
        let Ok(Decision::Violated(witness)) = decide(&model, &settings, &Budget::default()) else { continue };
        let Counterexample { violation, trace, execution, .. } = &confirm(witness, &settings).unwrap();
        let view = RunView { source: &source, defines: &[], execution, trace, violation: Some(violation) };
        let json = render_run_json(&source, &[], Ok(view), Map::new());
        let saved = parse_saved(&Source::new("trace", json)).unwrap().run;
        let followed = follow(&model, &source, &saved, &Budget::default()).ok().unwrap();
        assert_eq!(followed.conclusion.finding, ReplayFinding::Again, "seed {seed}\n{text}");
        with_cycle += usize::from(trace.loop_start.is_some());
    }
    assert!(with_cycle > 10);
}
