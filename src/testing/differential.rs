//! Compares [`decide`] with the oracle, on verdict and on fewest switches.
//!
//! Every witness must replay to the letter. Beyond that the comparison is exact where the oracle met no
//! cap, and one-sided where it did: the engine must find whatever the oracle finds.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::time::Duration;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::oracle::{Answer, Caps, Question, search};
use super::shrink::shrink;
use super::{model, programs, seeds, systems};
use crate::budget::{Budget, Stop};
use crate::decide::{Decision, Pass, Path, Reached, Settings, Witness, decide};
use crate::diagnostic::Diagnostic;
use crate::interpret::{replay_program, replay_system};
use crate::lower::{Reductions, Visit};
use crate::program::{Action, BodyId, Model, Pc, Program};

const CAPS: Caps = Caps { memory: 24, states: 1_000 };

/// How many more switches the oracle may use in looking for a run that refutes a proof.
const BEYOND_PROOF: u32 = 6;

/// A model that takes the engine longer is left out, so that one hard model cannot stall a campaign.
const PATIENCE: Duration = Duration::from_secs(2);

/// How a comparison that found no fault came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Agreement {
    Violated(u32),
    Bounded,
    Safe,
    /// `--deadlock` cannot look through an `atomic` block.
    Refused,
    TooSlow,
}

/// The settings to try for a question: with all reductions and several jobs, with none, and with each alone.
fn variants(question: Question) -> Vec<Settings> {
    let Question { k, thread_switches, deadlock } = question;
    let none = Reductions::NONE;
    let reductions = [
        Reductions::ALL,
        none,
        Reductions { merge_steps: true, ..none },
        Reductions { reset_dead: true, ..none },
        Reductions { slice: true, ..none },
        Reductions { symmetry: true, ..none },
    ];
    reductions
        .map(|reductions| Settings {
            k,
            thread_switches,
            deadlock,
            reductions,
            jobs: if reductions == Reductions::ALL { 3 } else { 1 },
            ..Settings::default()
        })
        .into()
}

fn decide_patiently(model: &Model, settings: &Settings) -> Result<Result<Decision, Diagnostic>, String> {
    let budget = &Budget::default();
    let (done, wait) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            if wait.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
                budget.stop(Stop::Timeout);
            }
        });
        let decision = catch_unwind(AssertUnwindSafe(|| decide(model, settings, budget)));
        drop(done);
        decision.map_err(|_| "the engine panics".to_owned())
    })
}

fn check_witness(model: &Model, question: Question, witness: &Witness) -> Result<(), String> {
    let (replayed, length, kind) = match (model, &witness.path) {
        (Model::Program(program), Path::Program { schedule, violation, .. }) => {
            (replay_program(program, schedule, question.deadlock), schedule.moves.len(), Some(violation.kind))
        }
        (Model::System(raw), Path::System { rules, goal }) => {
            (replay_system(raw, rules, *goal), rules.len(), None)
        }
        _ => return Err("the witness is of another kind of model".to_owned()),
    };
    let replayed = replayed.map_err(|why| format!("the witness does not replay: {why}"))?;
    let (trace, found) = (replayed.trace, replayed.violation.map(|violation| violation.kind));
    Err(if trace.steps.len() < length {
        format!("the witness goes on after a violation: {found:?} at step {}", trace.steps.len())
    } else if witness.truncated {
        return Ok(());
    } else if found.is_none() || (kind.is_some() && kind != found) {
        format!("the witness ends in another way: {found:?}, not {kind:?}")
    } else if trace.context_switches != witness.switches {
        format!(
            "the witness has other switches than claimed: {}, not {}",
            trace.context_switches, witness.switches
        )
    } else if trace.context_switches > question.k
        || question.thread_switches.is_some_and(|bound| trace.thread_switches > bound)
    {
        "the witness is not within the bounds".to_owned()
    } else {
        return Ok(());
    })
}

fn check_coverage(program: &Program, visits: &[Visit], oracle: &Answer) -> Result<(), String> {
    let is_step = |&(body, pc): &(BodyId, Pc)| {
        !matches!(program.body(body).instructions[pc.index()].action, Action::Either { .. } | Action::Atomic)
    };
    let reached: FxHashSet<_> =
        visits.iter().filter(|it| it.reached).map(|it| (it.body, it.pc)).filter(is_step).collect();
    if reached.is_superset(&oracle.reached) && (!oracle.is_exact() || reached == oracle.reached) {
        return Ok(());
    }
    Err(format!("other statements are reached: {:?}", reached.symmetric_difference(&oracle.reached)))
}

/// A fault is worded as its sort, then perhaps a colon and details.
fn compare(
    model: &Model,
    question: Question,
    settings: &Settings,
    oracle: &Answer,
) -> Result<Agreement, String> {
    match decide_patiently(model, settings)? {
        Err(_) if question.deadlock => Ok(Agreement::Refused),
        Err(refusal) => Err(format!("the model is refused: {}", refusal.message)),
        Ok(Decision::Stopped(_)) => Ok(Agreement::TooSlow),
        Ok(Decision::Violated(witness)) => {
            check_witness(model, question, &witness)?;
            match oracle.switches {
                Some(fewer) if fewer < witness.switches => {
                    Err(format!("the witness has too many switches: {}, not {fewer}", witness.switches))
                }
                found if oracle.is_exact() && found != Some(witness.switches) => {
                    Err(format!("the oracle misses a run: {} switches, not {found:?}", witness.switches))
                }
                _ => Ok(Agreement::Violated(witness.switches)),
            }
        }
        Ok(Decision::Passed(Pass { proof, unreached, reached, .. })) => {
            if let Some(switches) = oracle.switches {
                return Err(format!("the engine misses a violation: it takes {switches} switches"));
            }
            let too_many = unreached.iter().any(|property| !oracle.unreached.contains(property));
            if too_many || (oracle.is_exact() && unreached.len() != oracle.unreached.len()) {
                return Err(format!(
                    "other properties are unreached: {unreached:?}, not {:?}",
                    oracle.unreached
                ));
            }
            if let (Model::Program(program), Some(Reached::Instructions(visits))) = (model, reached) {
                check_coverage(program, &visits, oracle)?;
            }
            if proof.is_none() {
                return Ok(Agreement::Bounded);
            }
            let wider = Question { k: question.k + BEYOND_PROOF, thread_switches: None, ..question };
            match search(model, wider, Caps { states: CAPS.states / 4, ..CAPS }).switches {
                Some(switches) => Err(format!("the proof is false: a violation takes {switches} switches")),
                None => Ok(Agreement::Safe),
            }
        }
    }
}

/// A model and the oracle's answer. Violations with no switch are the easiest to come by, so most of
/// those are put back.
fn draw(rng: &mut Rng, generate: fn(u64, usize) -> String, question: Question) -> (String, Model, Answer) {
    loop {
        let text = generate(rng.u64(..), rng.usize(1..=4));
        let model = model(&text);
        let answer = search(&model, question, CAPS);
        if answer.switches != Some(0) || rng.u8(..3) == 0 {
            return (text, model, answer);
        }
    }
}

/// Compares on many models, and fails with the first few faults, each cut down to what it needs.
fn campaign(cases: u64, generate: fn(u64, usize) -> String, ask: impl Fn(&mut Rng) -> Question, offset: u64) {
    let mut tally: BTreeMap<Agreement, u64> = BTreeMap::new();
    let (mut exact, mut faults) = (0, Vec::new());
    for seed in seeds(cases) {
        let rng = &mut Rng::with_seed(seed ^ (offset << 56));
        let question = ask(rng);
        let (text, model, oracle) = draw(rng, generate, question);
        exact += u64::from(oracle.is_exact());
        let mut variants = variants(question);
        if matches!(model, Model::System(_)) {
            variants.truncate(1);
        }
        for (number, settings) in variants.iter().enumerate() {
            match compare(&model, question, settings, &oracle) {
                Ok(Agreement::TooSlow) => {
                    eprintln!("seed {seed} is too slow, with {settings:?}");
                    *tally.entry(Agreement::TooSlow).or_default() += u64::from(number == 0);
                    break;
                }
                Ok(agreement) => *tally.entry(agreement).or_default() += u64::from(number == 0),
                Err(fault) => {
                    eprintln!("seed {seed}, {}\n", report(&text, question, settings, &fault));
                    faults.push(format!("seed {seed}: {fault}"));
                    break;
                }
            }
        }
        if faults.len() == 3 {
            break;
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));

    // The comparison says little unless the models are spread over the answers.
    let total: u64 = tally.values().sum();
    eprintln!("{total} models, {exact} compared exactly: {tally:?}");
    if total >= cases {
        let count = |agreement| tally.get(&agreement).copied().unwrap_or(0);
        assert!((0..=4).all(|switches| count(Agreement::Violated(switches)) > 0), "{tally:?}");
        assert!(count(Agreement::Bounded) > 0 && count(Agreement::Safe) > 0, "{tally:?}");
        let left_out = count(Agreement::Refused) + count(Agreement::TooSlow);
        assert!(exact * 2 > total && left_out * 5 < total, "{exact} exact of {tally:?}");
    }
}

fn report(text: &str, question: Question, settings: &Settings, fault: &str) -> String {
    let fault_in = |model: &Model| compare(model, question, settings, &search(model, question, CAPS)).err();
    let same_sort = |other: String| other.split(':').next() == fault.split(':').next();
    let small = shrink(text, |model| fault_in(model).is_some_and(same_sort));
    format!("{settings:?}\n{}\n{small}", fault_in(&model(&small)).as_deref().unwrap_or(fault))
}

fn any_bound(rng: &mut Rng) -> Question {
    Question { k: if rng.bool() { rng.u32(6..=10) } else { rng.u32(..=5) }, ..Question::default() }
}

#[test]
fn on_systems() {
    campaign(500, systems::generate, any_bound, 0);
}

#[test]
fn on_programs() {
    campaign(250, programs::generate, any_bound, 0);
}

#[test]
fn on_programs_with_few_thread_switches() {
    campaign(
        200,
        programs::generate,
        |rng| Question { thread_switches: Some(rng.u32(..=3)), ..any_bound(rng) },
        1,
    );
}

#[test]
fn on_programs_that_may_deadlock() {
    let ask = |rng: &mut Rng| Question {
        deadlock: true,
        thread_switches: (rng.u8(..4) == 0).then(|| rng.u32(..=3)),
        ..any_bound(rng)
    };
    campaign(200, programs::generate, ask, 2);
}
