//! Answers that only a symbolic search reaches.

use crate::generate::*;
use crate::support::{switches, verify, verify_json};

#[test]
fn a_run_of_two_to_the_sixty_calls_is_found_and_cut() {
    for (model, kind) in [(doubling_calls(60), "final"), (doubling_recursion(60), "assertion")] {
        let report = verify_json(&model, "-k 0");
        assert_eq!(switches(&report), Some(0));
        assert_eq!(report["violation"]["kind"], kind);
        assert_eq!(report["trace"]["truncated"], true);
        assert_eq!(report["trace"]["steps"].as_array().unwrap().len(), 100_000);

        let text = verify(&model, "-k 0").stdout;
        assert!(text.contains("cut after 100,000 steps") && text.lines().count() < 70, "{text}");
    }
}

#[test]
fn a_shorter_run_of_calls_is_whole() {
    let trace = &verify_json(doubling_calls(10), "-k 0")["trace"];
    assert_eq!(trace["truncated"], false);
    assert_eq!(trace["steps"].as_array().unwrap().len(), 4 * 1024 - 3);
}

fn stride_models(up: usize, down: usize) -> [String; 3] {
    [strides(TWO_COUNTERS, up, down), strides(PATH_OF_FOUR, up, down), strides_program(up, down)]
}

#[test]
fn coprime_strides_meet_at_one() {
    for model in stride_models(97, 89) {
        assert_eq!(switches(&verify_json(&model, "-k 4")), Some(2), "{model}");
        assert_eq!(switches(&verify_json(&model, "-k 1")), None, "{model}");
    }
}

#[test]
fn strides_with_a_common_factor_never_do() {
    for model in stride_models(96, 90) {
        assert_eq!(switches(&verify_json(&model, "-k 6")), None, "{model}");
    }
}

#[test]
fn a_satisfiable_formula_reaches_its_target() {
    let model = satisfiability(&formula(true));
    let needed = SATISFIABILITY_SWITCHES;
    assert_eq!(switches(&verify_json(&model, "-k 600")), Some(needed as u64));
    assert_eq!(switches(&verify_json(&model, &format!("-k {}", needed - 1))), None);
}

#[test]
fn an_unsatisfiable_formula_is_safe() {
    assert_eq!(verify_json(satisfiability(&formula(false)), "-k 600")["verdict"], "safe");
}
