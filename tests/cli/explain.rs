//! `vsc verify --explain`.

use serde_json::json;

use crate::support::{verify, verify_json};

const ENGINES: [&str; 3] = ["contexts", "blocks", "forest"];

#[test]
fn every_engine_explains_a_system() {
    let model =
        "system { symbols a, b; independent a, b; initial p: a+; target q: b-; p -> q: b+ b+ b- b+ a-; }";
    let piece = |role, context: Option<u32>, word: &[&str], irreducible: &[&str], blocks: &[usize]| json!({"role": role, "context": context, "word": word, "irreducible": irreducible, "blocks": blocks});
    let expected = json!({
        "omitted": null,
        "word": ["b+", "b+", "b-", "b+", "a-"],
        "pieces": [
            piece("start", None, &["a+"], &["a+"], &[0]),
            piece("context", Some(0), &["b+", "b+", "b-", "b+"], &["b+", "b+"], &[1, 2]),
            piece("context", Some(1), &["a-"], &["a-"], &[3]),
            piece("goal", None, &["b-"], &["b-"], &[4]),
        ],
        "blocks": [
            {"word": ["a+"], "partner": 3},
            {"word": ["b+"], "partner": null},
            {"word": ["b+"], "partner": 4},
            {"word": ["a-"], "partner": 0},
            {"word": ["b-"], "partner": 2},
        ],
        "reduction": [
            {"rule": "swap", "blocks": [2, 3]},
            {"rule": "swap", "blocks": [1, 3]},
            {"rule": "cancel", "blocks": [0, 3]},
            {"rule": "cancel", "blocks": [2, 4]},
        ],
        "left": [1],
        "must_be_neutral": false,
    });
    for engine in ENGINES {
        assert_eq!(verify_json(model, &format!("--explain --engine {engine}"))["explanation"], expected);
    }
    assert!(verify_json(model, "")["explanation"].is_null());
    assert!(verify_json(model, "--explain -k 0")["explanation"].is_null());
}

#[test]
fn every_engine_explains_a_program_in_its_own_names() {
    let model = "enum Job { Read, Write } stack todo: Job = [Read]; counter done;
        thread main { var job: Job = todo.pop(); done += 2; todo.push(Write); assert job == Write; }";
    for engine in ENGINES {
        let explanation = &verify_json(model, &format!("--explain --engine {engine}"))["explanation"];
        assert_eq!(explanation["word"], json!(["todo(Read)-", "done+", "done+", "todo(Write)+"]));
        assert_eq!(explanation["pieces"][0]["word"], json!(["todo(Read)+"]));
    }
}

#[test]
fn a_long_word_is_abbreviated_unless_all_steps_are_asked_for() {
    let word = "a+ b+ ".repeat(50) + &"a+ ".repeat(70);
    let model = format!("system {{ symbols a, b; initial p; target q; p -> q: {word}; }}");
    let explanation = |flags| verify(&model, flags).stdout.split_once("\nword ").unwrap().1.to_owned();
    let short = explanation("--explain");
    assert!(short.contains("… 77 more …") && short.contains("a+×70"), "{short}");
    assert!(!explanation("--explain --all-steps").contains('…'));
}

#[test]
fn a_run_that_cannot_be_explained_keeps_its_verdict() {
    let mut doubling = "system { symbols x, y; initial in30; final out30; in0 -> out0;".to_owned();
    for (below, level) in (0..30).zip(1..) {
        doubling += &format!(
            "in{level} -> in{below}: x+; out{below} -> in{below}: x- y+; out{below} -> out{level}: y-;"
        );
    }
    let ran = verify(doubling + "}", "--explain");
    assert_eq!(ran.code, 1);
    assert!(ran.stdout.contains("No explanation: the run is cut"), "{ran:?}");

    let crossing = format!("{} {} ", "a+ b+ ".repeat(1_500), "a- ".repeat(1_500));
    let model = format!("system {{ symbols a, b; independent a, b; initial p: {crossing}; target p; }}");
    let report = verify_json(model, "--explain");
    assert_eq!(
        (&report["verdict"], &report["explanation"]["omitted"]),
        (&json!("violated"), &json!("too_long"))
    );
}
