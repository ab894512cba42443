//! Bug finders and provers beside the exact search: `--first`, `trace.fewest`, and what a limit leaves standing.

use std::fs;

use serde_json::{Value, json};

use crate::support::{root, switches, verify, verify_json};

/// A short run fails after three switches. No search can finish the levels below, whose states are too many.
const BUG_ABOVE_ENDLESS_LEVELS: &str = "
    counter a;
    counter b;
    var x: 0..1_000_000_006 = 1;
    var y: 0..1_000_000_006 = 1;
    thread bug { a += 1; b += 1; a += 1; b += 1; assert false; }
    thread left { loop { x = (x * 48271 + y) % 1_000_000_007; } }
    thread right { loop { y = (y * 16807 + x) % 1_000_000_007; } }
    invariant keeps_both: x * y != -1;
";

/// Two stacks get the same letters, so every level is larger than the last. Nothing writes `broken`.
const PROVED_AT_ONCE: &str = "
    stack s: bool;
    stack t: bool;
    var differ: bool;
    var broken: bool;
    thread copy {
        while * { var x: bool = *; s.push(x); t.push(x); }
        loop { var x: bool = s.pop(); var y: bool = t.pop(); if x != y { differ = true; } }
    }
    invariant whole: !broken;
";

fn fewest(report: &Value) -> (Option<u64>, Option<bool>) {
    (switches(report), report["trace"]["fewest"].as_bool())
}

#[test]
fn a_bug_at_the_end_of_every_long_run_is_found_with_few_states() {
    let model = fs::read_to_string(root().join("benches/models/deepbug.vsys")).unwrap();
    for defines in ["", "-D LOG=true", "-D N=8 -D R=100 -D LIMIT=700 -D LOG=true"] {
        let report = verify_json(&model, &format!("{defines} --stats --max-memory 500M"));
        assert_eq!(fewest(&report), (Some(0), Some(true)), "{defines}");
        assert!(report["stats"]["states"].as_u64() < Some(40_000), "{defines}: {}", report["stats"]);
    }
}

#[test]
fn first_reports_a_run_without_finishing_the_levels_below() {
    let report = verify_json(BUG_ABOVE_ENDLESS_LEVELS, "--first --max-memory 500M");
    assert_eq!((fewest(&report), &report["stopped_by"]), ((Some(3), Some(false)), &json!(null)));
    let text = verify(BUG_ABOVE_ENDLESS_LEVELS, "--first").stdout;
    assert!(text.contains("(perhaps not the fewest)") && text.contains("--first"), "{text}");
    let output = |jobs| verify(BUG_ABOVE_ENDLESS_LEVELS, &format!("--first --json --jobs {jobs}")).stdout;
    assert_eq!(output(1), output(3));
}

#[test]
fn first_keeps_to_the_bound() {
    let model = "counter a; counter b; thread bug { a += 1; b += 1; a += 1; b += 1; assert false; }";
    assert_eq!(verify_json(model, "--first -k 2")["verdict"], "bounded");
    assert_eq!(switches(&verify_json(model, "--first -k 3")), Some(3));
}

#[test]
fn a_limit_reports_the_run_in_hand() {
    for limit in ["--max-memory 60M", "--timeout 3"] {
        let report = verify_json(BUG_ABOVE_ENDLESS_LEVELS, limit);
        assert_eq!(fewest(&report), (Some(3), Some(false)), "{limit}");
    }
}

#[test]
fn a_cheap_proof_waits_for_no_levels() {
    for k in ["4", "60", "100000", "inf"] {
        let report = verify_json(PROVED_AT_ONCE, &format!("-k {k} --stats --max-memory 300M"));
        assert_eq!(report["verdict"], "safe", "-k {k}");
        assert!(report["stats"]["facts"].as_u64() < Some(500_000), "-k {k}: {}", report["stats"]);
    }
}

/// A token moves along the first `usable` places. The others each need their own token to get one.
fn chain(places: usize, usable: usize, target: usize) -> String {
    let names: String = (0..places).map(|at| format!(" p{at}")).collect();
    let rule = |at: usize| match at < usable {
        true => format!("p{0} >= 1 -> p{0}' = p{0} - 1, p{at}' = p{at} + 1;\n", at - 1),
        false => format!("p{at} >= 1 -> p{at}' = p{at} + 1;\n"),
    };
    let rules: String = (1..places).map(rule).collect();
    let empty: String = (1..places).map(|at| format!(", p{at} = 0")).collect();
    format!("vars{names}\nrules\n{rules}init p0 = 1{empty}\ntarget p{target} >= 1\n")
}

#[test]
fn places_that_never_hold_a_token_count_towards_no_limit() {
    let report = |target| verify_json(chain(75_000, 4, target), "--format spec -k inf");
    assert_eq!(report(3)["trace"]["length"], 3);
    assert_eq!(report(4)["verdict"], "safe");
    let refused = verify(chain(70_001, 70_001, 3), "--format spec -k inf");
    assert!(refused.code == 2 && refused.stderr.contains("the limit is 70,000"), "{}", refused.code);
}

#[test]
fn a_marking_takes_memory_only_for_the_places_that_hold_tokens() {
    let report = verify_json(chain(21_000, 21_000, 3_000), "--format spec -k inf --max-memory 400M");
    assert_eq!((&report["verdict"], &report["trace"]["length"]), (&"violated".into(), &3_000.into()));
}

#[test]
fn a_net_whose_target_is_dropped_lowers_to_a_safe_system() {
    let lowered = crate::support::feed(&mut crate::support::command("lower - --format spec"), chain(5, 3, 4));
    assert_eq!(verify_json(&lowered.stdout, "-k inf")["verdict"], "safe", "{lowered:?}");
}
