//! `spawn`, `thread w[*]` and `--threads`.

use std::fs;

use serde_json::{Value, json};

use crate::support::{command, feed, root, verify, verify_json, vsc};

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

fn kind(report: &Value) -> &str {
    report["violation"]["kind"].as_str().unwrap_or("")
}

fn steps(report: &Value) -> impl Iterator<Item = &Value> {
    report["trace"]["steps"].as_array().unwrap().iter()
}

/// The threads of a trace, in the order of their first steps.
fn names(report: &Value) -> Vec<&str> {
    let mut names = Vec::new();
    for name in steps(report).map(|step| step["thread"].as_str().unwrap()) {
        names.extend((!names.contains(&name)).then_some(name));
    }
    names
}

fn crowd(threads: u32) -> String {
    format!(
        "var inside: 0..{threads}; thread w[*] {{ inside += 1; assert inside < {threads}; inside -= 1; }}"
    )
}

#[test]
fn the_models_have_their_expected_verdicts() {
    for row in read("tests/threads/expected.tsv").lines().skip(1) {
        let mut cells = row.split('\t');
        let [file, arguments, verdict, expected] = std::array::from_fn(|_| cells.next().unwrap_or(""));
        let report = vsc(&format!("verify tests/threads/{file} {arguments} --no-cautions --json")).json();
        assert_eq!((report["verdict"].as_str(), kind(&report)), (Some(verdict), expected), "{row}");
    }
}

#[test]
fn the_recorded_cases_have_their_least_number_of_threads() {
    for line in read("tests/cases/threads.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let report = verify_json(case["source"].as_str().unwrap(), "--no-cautions -j 1");
        assert_eq!(
            (&report["threads"], &report["trace"]["threads"]),
            (&json!(3), &case["threads"]),
            "{line}"
        );
        match report["verdict"].as_str().unwrap() {
            "violated" => {
                assert!(case["kinds"].as_array().unwrap().contains(&json!(kind(&report))), "{line}")
            }
            "safe" => {}
            // Only a violation with more threads keeps one of these from a proof.
            _ => assert_eq!(
                verify_json(case["source"].as_str().unwrap(), "-k inf")["trace"]["threads"],
                4,
                "{line}"
            ),
        }
    }
}

#[test]
fn a_bug_that_needs_many_threads_is_found_without_a_bound() {
    for (threads, arguments) in [(12, "-k inf"), (60, "-k inf --first")] {
        let report = verify_json(crowd(threads), arguments);
        assert_eq!((kind(&report), &report["threads"]), ("assertion", &Value::Null));
        assert_eq!(report["trace"]["threads"], threads);
        assert_eq!(names(&report), Vec::from_iter((1..=threads).map(|number| format!("w#{number}"))));
    }
}

#[test]
fn a_violation_past_the_bound_is_a_caution() {
    let report = verify_json(crowd(4), "");
    let caution = &report["cautions"][0];
    assert_eq!((&report["verdict"], &caution["kind"]), (&json!("bounded"), &json!("beyond")));
    assert!(caution["message"].as_str().unwrap().contains("with 4 threads"), "{caution}");
    let arguments: Vec<_> =
        caution["arguments"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
    assert_eq!(verify_json(crowd(4), &arguments.join(" "))["trace"]["threads"], 4);
    assert!(verify(crowd(4), "").stdout.contains("4 context switches and 3 threads of `w` at once"));
}

#[test]
fn a_thread_that_has_ended_keeps_its_locks() {
    let model =
        "mutex m; var taken: bool; thread w[*] { if taken { m.unlock(); } else { m.lock(); taken = true; } }";
    let report = verify_json(model, "");
    assert_eq!((kind(&report), &report["trace"]["threads"]), ("lock", &json!(1)));
    assert_eq!(report["violation"]["message"], "`w#2` unlocks `m`, which `w#1` holds");
    let remarks: Vec<_> = steps(&report).filter(|it| it["depth"] == 0).map(|it| &it["remark"]).collect();
    assert_eq!(remarks, ["starts", "ends", "starts"]);
    assert_eq!(report["trace"]["thread_switches"], 1);
    assert_eq!(verify_json(model, "--thread-switches 0")["verdict"], "bounded");
}

#[test]
fn each_question_has_its_verdict() {
    let shared = "mutex m; condition cv; channel(0) r: 0..1; channel(1) c: 0..1; counter n; var x: 0..2; var go: bool; \
        stack s: bool; bag b: 0..99;";
    for (model, arguments, expected) in [
        // A `spawn` with no place is no deadlock, and a pass that cuts nothing off is a proof.
        ("proc p() { idle { await go; } } thread t { loop { spawn p(); } }", "--deadlock", "safe"),
        ("proc p() { await go; } thread t { spawn p(); spawn p(); }", "--deadlock --threads 1", "bounded"),
        ("proc p() { await go; } thread t { spawn p(); spawn p(); }", "--deadlock", "deadlock"),
        ("thread w[*] { await go; }", "--deadlock", "deadlock"),
        ("thread w[*] { r.send(1); } thread t { idle { loop { r.recv(); } } }", "--deadlock", "safe"),
        ("thread w[*] { m.lock(); x = 1; m.unlock(); }", "--deadlock -k inf", "safe"),
        ("proc p(a: 0..1) { } thread t { x = 2; spawn p(x); }", "", "range"),
        ("proc p(a: 0..2) { assert a < 2; spawn p(a + 1); } thread t { spawn p(0); }", "", "assertion"),
        // None of them need run, and more may always come.
        ("thread w[*] { go = true; } invariant i: !finished || go;", "", "invariant"),
        ("thread w[*] { } invariant i: finished;", "", "invariant"),
        ("thread w[*] { n += 1; n -= 1; } invariant i: !finished || n == 0;", "-k inf", "safe"),
        (
            "thread w[*] { m.lock(); x += 1; x -= 1; m.unlock(); } invariant i: !finished || x == 0;",
            "",
            "safe",
        ),
        // Two counted threads meet, and one wakes several.
        ("thread w[*] { either { r.send(1); } or { x = r.recv(); assert x == 1; } }", "-k inf", "safe"),
        ("thread w[*] { either { r.send(1); } or { r.recv(); x += 1; } }", "-k inf", "range"),
        ("thread w[*] { cv.wait_if(true); x += 1; } thread t { cv.notify_all(); }", "--threads 2", "bounded"),
        ("thread w[*] { cv.wait_if(true); x += 1; } thread t { cv.notify_all(); }", "-k inf", "range"),
        (
            "thread w[*] { cv.wait_if(true); x += 1; } thread t { cv.notify_one(); cv.notify_one(); }",
            "",
            "safe",
        ),
        ("thread w[*] { c.send(1); x += 1; x -= 1; c.recv(); }", "", "safe"),
        ("thread w[*] { b.put(57); var v = b.take(); assert v == 57; }", "", "safe"),
        ("thread w[*] { s.push(true); var v = s.pop(); assert v; }", "", "safe"),
        // Recursion and own memory are exact within the bounds, and approximated for a proof.
        (
            "proc f() { if * { f(); } m.lock(); x += 1; x -= 1; m.unlock(); } thread w[*] { f(); }",
            "-k 1",
            "safe",
        ),
        ("thread w[*] { counter own; own += 1; own -= 1; own -= 1; assert false; }", "", "bounded"),
        ("thread w[*] { counter own; own += 1; x += 1; own -= 1; }", "-k 0", "range"),
        // Threads of one kind race with each other, and `spawn` is a fence.
        ("thread w[*] { if !go { go = true; x += 1; x -= 1; } }", "--threads 2", "bounded"),
        ("thread w[*] { x = x ^ 1; }", "--memory-model sc", "safe"),
        (
            "thread w[*] { m.lock(); x += 1; m.unlock(); m.lock(); x -= 1; m.unlock(); }",
            "--memory-model sc",
            "range",
        ),
        ("proc p() { assert x == 1; } thread t { x = 1; loop { spawn p(); } }", "--memory-model tso", "safe"),
        (
            "var a: bool; var z: bool; thread w[*] { a = true; if !z { atomic { x = 1; } } } \
             thread t { z = true; if !a { assert x == 0; } }",
            "--memory-model tso",
            "assertion",
        ),
        // Progress is decided within the bound, and is `safe` only with a proof for every number.
        ("thread w[*] { while !go { } }", "--stuck", "stuck"),
        ("thread w[*] { while !go { } } thread t { go = true; }", "--stuck", "bounded"),
        ("thread w[*] { while !go { } } thread t { go = true; }", "--stuck -k inf", "unknown"),
        ("thread w[*] { m.lock(); m.unlock(); }", "--stuck", "safe"),
        ("proc p() { while !go { } } thread t { spawn p(); spawn p(); go = true; }", "--stuck", "safe"),
        (
            "proc p() { while !go { } } thread t { spawn p(); spawn p(); go = true; }",
            "--stuck --threads 1",
            "bounded",
        ),
        ("thread w[*] { eventually { m.lock(); } m.unlock(); }", "--threads 1", "bounded"),
        ("thread w[*] { eventually { m.lock(); } m.unlock(); }", "", "liveness"),
        ("thread w[*] { eventually { m.lock(); } m.unlock(); }", "--fairness strong", "bounded"),
        ("thread w[*] { await go; }", "--stuck", "deadlock"),
        ("thread w[*] { } eventually e: go;", "", "liveness"),
        ("thread w[*] { eventually { x += 1; } }", "", "range"),
        // What only more threads reach.
        ("thread w[*] { if x < 2 { n += 1; await go; } } reach r: n == 5;", "", "unreached"),
        ("thread w[*] { if x < 2 { n += 1; await go; } } reach r: n == 5;", "-k inf", "safe"),
        ("thread w[*] { x = 1; } reach r: x == 2;", "-k inf", "unreached"),
    ] {
        let report =
            verify_json(format!("{shared} {model}"), &format!("{arguments} --no-cautions --timeout 60"));
        let found =
            if report["verdict"] == "violated" { kind(&report) } else { report["verdict"].as_str().unwrap() };
        assert_eq!(found, expected, "{model} {arguments}");
    }
}

#[test]
fn a_pass_without_a_proof_says_why() {
    let text = verify("thread w[*] { counter own; own += 1; own -= 2; assert false; }", "").stdout;
    assert!(text.replace('\n', " ").contains("the threads of `w` recurse or own memory"), "{text}");
}

#[test]
fn both_numbers_are_null_where_no_thread_is_started() {
    let report = verify_json("thread t { assert false; }", "--threads 2");
    assert_eq!(
        (report.get("threads"), report["trace"].get("threads")),
        (Some(&Value::Null), Some(&Value::Null))
    );
}

#[test]
fn misuse_is_refused() {
    for (model, arguments, message) in [
        ("thread w[*] { assert self == 0; }", "", "`self` has no value"),
        ("proc p() { assert self == 0; } thread t[2] { spawn p(); }", "", "`self` has no value"),
        ("mutex m; thread t { spawn m.lock(); }", "", "`spawn` takes a call of a procedure"),
        ("proc p(a: bool) { } thread t { spawn p(); }", "", "argument"),
        ("thread w[*] { }", "--threads 0", "expected `inf` or a whole number from 1"),
    ] {
        let ran = verify(model, arguments);
        assert!(ran.code == 2 && ran.stderr.contains(message), "{model}: {ran:?}");
    }
    let names = "var spawn: bool; proc spawn() { spawn = true; } proc w() { } thread w[*] { w(); spawn w(); } \
        thread t { spawn(); spawn spawn(); }";
    assert_eq!(verify_json(names, "--threads 1")["verdict"], "safe");
}

#[test]
fn saved_runs_are_replayed_and_exported() {
    let folder = tempfile::tempdir().unwrap();
    let [model, saved, itf, page] = ["m.vsys", "t.json", "t.itf", "t.html"].map(|it| folder.path().join(it));
    for (text, arguments) in [
        (read("tests/threads/futex.vsys"), "-k inf"),
        (read("tests/threads/server.vsys"), ""),
        ("var go: bool; thread w[*] { go = true; } invariant i: !(finished && go);".into(), ""),
        ("mutex m; thread w[*] { m.lock(); }".into(), "--deadlock"),
        ("condition cv; var x: 0..1; thread w[*] { cv.notify_one(); cv.wait_if(true); x += 1; }".into(), ""),
    ] {
        fs::write(&model, &text).unwrap();
        let mut verify = command(&format!("verify --json {arguments}"));
        let ran = feed(verify.arg(&model).arg("--itf").arg(&itf).arg("--html").arg(&page), "");
        let report = ran.json();
        fs::write(&saved, &ran.stdout).unwrap();
        let replayed = feed(command("replay --json").args([&model, &saved]), "").json();
        assert_eq!(replayed["replay"]["result"], "reproduced", "{text}");
        assert_eq!(names(&replayed), names(&report));

        let states: Value = serde_json::from_str(&fs::read_to_string(&itf).unwrap()).unwrap();
        let states = states["states"].as_array().unwrap();
        assert_eq!(states.len(), 1 + steps(&report).count());
        for (state, step) in states[1..].iter().zip(steps(&report)) {
            assert!(
                state["vsc::threads"]["#map"].as_array().unwrap().iter().any(|it| it[0] == step["thread"])
            );
        }
    }
}

#[test]
fn a_simulation_starts_threads() {
    let run = |arguments: &str| feed(&mut command(&format!("run - --seed 1 --json {arguments}")), crowd(5));
    assert_eq!(run("--runs 50").code, 0);
    let report = run("--runs 2000 --threads 5").json();
    assert_eq!((kind(&report), &report["trace"]["threads"]), ("assertion", &json!(5)));
}
