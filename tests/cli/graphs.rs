//! `vsc graph`, `vsc lower`, and what the paper's engines say around their answer.

use serde_json::{Value, json};

use crate::support::{Ran, command, feed, switches, verify, verify_json};

fn run(arguments: &str, model: &str) -> Ran {
    feed(&mut command(arguments), model)
}

fn graph(model: &str) -> Value {
    let ran = run("graph - --json", model);
    assert_eq!((ran.code, ran.stderr.as_str()), (0, ""), "{ran:?}");
    serde_json::from_str(&ran.stdout).unwrap()
}

fn raw(graph: &str) -> String {
    format!("system {{ {graph} initial p; target p; }}")
}

const PATH: &str = "symbols a, b, c, d; independent a, b; independent b, c; independent c, d;";

#[test]
fn declared_memories_have_a_class_and_a_name() {
    let recursion = "proc f() { if * { f(); } }";
    for (items, class, storage) in [
        ("var x: bool;", "NL", "no unbounded memory"),
        (
            "counter c[3]; counter z: int; invariant i: c[0] < 2 && z == 0;",
            "NL",
            "three counters and an integer counter",
        ),
        ("stack s: 0..0;", "P", "a stack"),
        ("stack s[2]: bool; counter c;", "NP", "two stacks and a counter"),
        ("stack f { counter a; counter b; }", "P", "a stack of two counters"),
        ("stack f { counter a; } counter c;", "P", "a counter and a stack of counters"),
        ("stack f[2] { var x: bool; }", "NP", "two stacks"),
        ("stack f { stack s: bool; counter c; }", "P", "a stack of (a stack and a counter)"),
        ("thread u[12] { counter c; }", "NL", "12 counters"),
        (&format!("{recursion} thread u {{ f(); }}"), "P", "a stack"),
        (&format!("{recursion} thread u[2] {{ f(); }}"), "NP", "two stacks"),
        ("proc f() {} thread u[2] { f(); }", "NL", "no unbounded memory"),
    ] {
        let report = graph(&format!("{items} thread t {{}}"));
        assert_eq!((&report["class"], &report["storage"]), (&json!(class), &json!(storage)), "{items}");
    }
}

#[test]
fn a_raw_graph_comes_with_the_reason_for_its_class() {
    let path = graph(&raw(PATH));
    assert_eq!((&path["class"], &path["induced"]["graph"]), (&json!("open"), &json!("P4")));
    let square =
        graph(&raw(&format!("{PATH} symbols e; independent e, b; independent e, d; independent a, a;")));
    assert_eq!((&square["class"], &square["induced"]["graph"]), (&json!("NP"), &json!("C4")));
    assert!(!square["induced"]["symbols"].as_array().unwrap().contains(&json!("a")), "{square}");

    let star = graph(&raw("symbols s, t, c; independent s, c; independent t, c; independent c, c;"));
    assert_eq!(star["symbols"][0], json!({"name": "s", "self_loop": false, "parent": "c"}));
    assert_eq!(star["symbols"][2], json!({"name": "c", "self_loop": true, "parent": null}));
    assert!(star["reason"].as_str().unwrap().ends_with("c × (s ⊔ t)"), "{star}");
}

#[test]
fn a_harder_lowering_is_mentioned() {
    let model = "counter a; counter b; thread t { a += 1; b += 1; }";
    assert!(!run("graph -", model).stdout.contains("lowered"));
    let compared = run("graph -", &format!("{model} invariant i: a < 2 && b < 2;")).stdout;
    assert!(compared.contains("NL-complete") && compared.contains("class NP"), "{compared}");
}

#[test]
fn a_bad_model_is_an_error_in_every_form() {
    assert_eq!(run("graph - --json", "counter;").json()["diagnostics"][0]["line"], 1);
    for arguments in ["graph -", "graph - --dot", "lower -", "lower - --dot", "lower missing.vsys"] {
        let ran = run(arguments, "counter;");
        assert!(ran.code == 2 && ran.stdout.is_empty() && ran.stderr.starts_with("error"), "{ran:?}");
    }
}

#[test]
fn names_are_text_to_graphviz() {
    let model = "system { symbols node, edge; independent node, edge; initial graph; target digraph;
        graph -> digraph: node+ edge+; }";
    let drawing = run("graph - --dot", model).stdout;
    assert!(drawing.contains("v0 [label=\"node\"];") && drawing.contains("v0 -- v1;"), "{drawing}");
    let drawing = run("lower - --dot", r#"thread t { assert false, "a \" b"; }"#).stdout;
    assert!(drawing.contains(r#"\"a \\\" b\";"#), "{drawing}");
}

#[test]
fn a_lowering_verifies_to_the_same_answer() {
    let model = "const N = 1; counter target; counter target_2; stack symbols: -1..1 = [-1];
        thread initial { target += N; target_2 += 1; var x: -1..1 = symbols.pop();
        assert target < 2 || x > 0; }";
    for (define, expected) in [("", None), ("-D N=2", Some(2))] {
        let lowered = run(&format!("lower - {define}"), model).stdout;
        assert!(lowered.contains("// initial, line 2: target_2 += 1;"), "{lowered}");
        assert_eq!(switches(&verify_json(&lowered, "")), expected, "{lowered}");
        assert_eq!(switches(&verify_json(run("lower -", &lowered).stdout, "")), expected);
    }
}

#[test]
fn a_lowering_with_nothing_to_violate_passes_quietly() {
    let report = verify_json(run("lower -", "counter c; thread t { c += 1; }").stdout, "");
    assert_eq!((&report["verdict"], &report["diagnostics"]), (&json!("safe"), &json!([])));
}

#[test]
fn too_large_a_system_names_the_limit() {
    let model = "counter c[5] = 1000000; thread t { c[0] -= 1; }";
    for ran in [run("lower -", model), verify(model, "--engine forest")] {
        assert!(ran.code == 2 && ran.stderr.contains("the limit is 4,000,000"), "{ran:?}");
    }
}

#[test]
fn the_forest_engine_names_what_it_refuses() {
    let path = verify(raw(PATH), "--engine forest");
    assert!(path.code == 2 && path.stderr.contains("form an induced P4"), "{path:?}");
    let stacks = verify("stack s: bool; stack r: bool; thread t {}", "--engine forest");
    assert!(
        stacks.code == 2 && stacks.stderr.contains("`s#1`, `r#1`, `s#2`, `r#2` form an induced C4"),
        "{stacks:?}"
    );
}

#[test]
fn the_papers_engines_say_safe_only_with_a_proof() {
    let one = "counter a; thread t { a += 2; a -= 1; assert a > 0; }";
    let two = "counter a; counter b; thread t { a += 1; b += 1; a -= 2; assert false; }";
    let race = "var x: 0..2; thread t[2] { var y: 0..2 = x; x = y + 1; } invariant i: !finished || x == 2;";
    let late = "counter a; counter b; thread t { a += 1; b += 1; } reach done: finished;";
    for engine in ["blocks", "forest"] {
        for (model, arguments, verdict) in [
            (one, "-k 0", "safe"),
            (two, "-k 1", "bounded"),
            (two, "-k inf", "safe"),
            (two, "--deadlock", "violated"),
            (race, "--thread-switches 1", "bounded"),
            (race, "--thread-switches 2", "violated"),
            (late, "-k 0", "unreached"),
            (late, "-k 1", "safe"),
            (one, "--coverage", "error"),
        ] {
            let report = verify_json(model, &format!("--engine {engine} {arguments}"));
            assert_eq!(
                (&report["verdict"], &report["engine"]),
                (&json!(verdict), &json!(engine)),
                "{model} {arguments}"
            );
        }
    }
}
