//! `--memory-model`, `--buffer`, `fence;` and `--suggest-fences`.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Ran, command, feed, root, verify, verify_json, vsc};

fn read(path: &str) -> String {
    fs::read_to_string(root().join("tests").join(path)).unwrap()
}

fn kind(report: &Value) -> &str {
    report["violation"]["kind"].as_str().unwrap_or("")
}

fn strings(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().filter_map(Value::as_str).collect()
}

fn column<'a>(list: &'a Value, field: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|it| &it[field]).collect()
}

/// Holds `model` to its verdicts under `statements`, `sc`, `tso` and `pso`: `s` is safe, `b` bounded, `v` violated.
#[track_caller]
fn check(model: &str, arguments: &str, expected: &str) {
    let verdict = |name| {
        let report = verify_json(model, &format!("--no-cautions --memory-model {name} {arguments}"));
        assert_ne!(report["verdict"], "error", "{report}");
        report["verdict"].as_str().unwrap()[..1].to_owned()
    };
    assert_eq!(["statements", "sc", "tso", "pso"].map(verdict).concat(), expected, "{model}");
}

/// Each of two threads writes, does `between`, and reads what the other wrote.
fn store_buffering(declarations: &str, between: &str) -> String {
    format!(
        "var x[2]: bool; var missed[2]: bool; {declarations}
        thread t[2] {{ x[self] = true; {between} var other = x[1 - self]; missed[self] = !other; }}
        invariant seen: !(missed[0] && missed[1]);"
    )
}

#[test]
fn the_models_have_their_expected_verdicts() {
    for row in read("memory/expected.tsv").lines().skip(1) {
        let mut cells = row.split('\t');
        let [file, arguments, verdict, expected] = std::array::from_fn(|_| cells.next().unwrap_or(""));
        let report = vsc(&format!("verify tests/memory/{file} {arguments} --no-cautions --json")).json();
        assert_eq!((report["verdict"].as_str(), kind(&report)), (Some(verdict), expected), "{row}");
    }
}

#[test]
fn the_recorded_cases_have_their_verdicts() {
    for line in read("cases/memory.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let arguments = format!("{} --no-cautions", strings(&case["arguments"]).join(" "));
        let report = verify_json(case["source"].as_str().unwrap(), &arguments);
        match &strings(&case["kinds"])[..] {
            [] => assert_eq!(report["verdict"], "safe", "{line}"),
            kinds => assert!(kinds.contains(&kind(&report)), "{line}\n{report}"),
        }
    }
}

#[test]
fn reads_go_from_left_to_right_and_skip_what_they_do_not_need() {
    let reading = |test: &str| {
        format!(
            "var a[2]: 0..1; var i: 0..2 = 2; counter c; thread w {{ atomic {{ a[0] = 1; a[1] = 1; c += 1; }} i = 2; }}
            thread r {{ var bad = {test}; assert !bad; }}"
        )
    };
    check(&reading("a[0] < a[1]"), "", "svvv");
    check(&reading("a[0] > a[1]"), "", "ssss");
    check(&reading("c == 0 && a[0] == 1"), "", "svvv");
    check(&reading("a[0] == 1 && c == 0"), "", "ssss");
    check(&reading("forall n in 0..1 { a[n] == n }"), "", "svvv");
    check(&reading("exists n in 0..1 { a[n] == 1 && a[1 - n] == 0 }"), "", "ssss");
    check(&reading("i < 2 && a[i] == 0 && a[0] == 0"), "", "ssss");
    check(&reading("(if i == 2 { 0 } else { a[i] }) > a[0]"), "", "ssss");
    check("var a: 0..1; thread w { a = 1; } thread r { assert a == a; await a == a; }", "--deadlock", "ssss");
    let index_read_once = "var i: 0..1; var a[2]: 0..3; thread w { i = 1; }
        thread r { a[1] = 2; a[i] += 1; } invariant sum: !finished || a[0] + a[1] == 3;";
    check(index_read_once, "", "ssss");
}

#[test]
fn an_either_reads_its_operands_before_it_chooses() {
    let model = "var x: bool; channel(0) c: bool; thread w { x = true; }
        thread s { either { c.send(x); } or { skip; } }";
    check(model, "--deadlock", "ssss");
}

#[test]
fn each_operation_that_synchronises_empties_the_buffer() {
    let declarations = "mutex m[2]; condition cv; channel(2) c: bool; bag b: bool; counter n; stack s: bool;
        var word: bool; proc flush() { fence; } proc nothing() {}";
    for between in [
        "fence;",
        "flush();",
        "atomic { skip; }",
        "word.swap(true);",
        "word.cas(true, true);",
        "m[self].lock();",
        "cv.notify_all();",
        "c.send(true);",
        "b.put(true);",
        "n += 1;",
        "s.push(true);",
    ] {
        check(&store_buffering(declarations, between), "", "ssss");
    }
    for between in ["nothing();", "counter own; own += 1;", "await x[self];", "assert n == 0;"] {
        check(&store_buffering(declarations, between), "", "ssvv");
    }
}

#[test]
fn a_first_write_reads_the_initial_values_of_shared_variables() {
    for (declaration, write, at_first_element) in [
        ("var start: 0..2 = 2;", "a[2] = start;", "ssss"),
        ("var start: 0..2 = *;", "a[2] = start;", "ssss"),
        ("var start: 0..2 = 2;", "a[start] = 2;", "ssss"),
        ("var start: 0..2 = *;", "a[start] = 2;", "vvvv"),
        ("stack frames { var start: 0..2 = 2; }", "a[2] = frames.start;", "ssss"),
    ] {
        let model = |wrong: &str| {
            format!(
                "{declaration} var a[3]: 0..2; var b: bool;
                thread writer {{ {write} if b {{ skip; }} }}
                thread reader {{ b = true; assert !({wrong}); }}"
            )
        };
        check(&model("a[2] == 2"), "", "vvvv");
        check(&model("a[0] == 2"), "", at_first_element);
    }
}

#[test]
fn fields_are_places_of_their_own() {
    let model = |second: &str| {
        format!(
            "struct P {{ a: bool; b: bool; }} var p: P; thread w {{ p.a = true; {second} }} invariant i: p.a || !p.b;"
        )
    };
    check(&model("p.b = true;"), "", "sssv");
    check(&model("p = P(true, true);"), "", "ssss");
}

#[test]
fn buffers_combine_with_recursion_and_counters() {
    let down = "counter depth; proc down() { if * { down(); } }";
    check(&store_buffering(down, "down();"), "", "ssvv");
    check(&store_buffering(down, "down(); depth += 1;"), "-k inf", "ssss");
}

#[test]
fn a_loop_that_only_writes_is_proved_for_any_length() {
    let publishing = |between: &str| {
        format!(
            "var data: bool; var ready: bool; var stop: bool;
            thread w {{ while !stop {{ data = true; {between} ready = true; }} }}
            thread r {{ await ready; assert data; stop = true; }}"
        )
    };
    check(&publishing(""), "", "sssv");
    check(&publishing("fence;"), "--buffer 1", "ssss");
    let toggling = "var x: 0..2; var stop: bool; thread w { while !stop { x = 1 - x; } }
        thread r { assert x < 2; stop = true; }";
    check(toggling, "", "ssss");
}

#[test]
fn a_violation_past_the_buffer_is_a_caution() {
    let model = store_buffering("var y: 0..4;", "for n in 1..4 { y = n; }");
    let report = verify_json(&model, "--memory-model tso");
    assert_eq!((&report["verdict"], &report["buffer"]), (&json!("bounded"), &json!(3)), "{report}");
    assert_eq!(column(&report["cautions"], "kind"), ["beyond"], "{report}");
    let arguments = strings(&report["cautions"][0]["arguments"]).join(" ");
    assert_eq!(verify_json(&model, &arguments)["verdict"], "violated", "{arguments}");
    check(&model, "--buffer 4", "ssbv");
    check(&model, "--buffer 5", "ssvv");
}

#[test]
fn data_under_mutexes_costs_no_states() {
    let model = "mutex m; mutex locks[2]; var total: 0..3; var cell[2]: 0..3; var own[3]: bool;
        proc add() { total = total + 1; }
        thread t[3] {
            m.lock(); add(); m.unlock();
            own[self] = !own[self];
            var i: 0..1 = *;
            if locks[i].try_lock() { cell[i] += 1; locks[i].unlock(); }
        }
        invariant all: !finished || total == 3;";
    let states =
        |name| verify_json(model, &format!("--stats --memory-model {name}"))["stats"]["states"].clone();
    assert_eq!(states("tso"), states("statements"));
    check(model, "", "ssss");
    check(&model.replace("m.lock(); add(); m.unlock();", "m.lock(); m.unlock(); add();"), "", "svvv");
    let other_lock = "mutex locks[2]; var cell[2]: 0..2; invariant i: !finished || cell[0] == 2;
        thread t[2] { var i: 0..1 = *; locks[i].lock(); i = 0; cell[i] += 1; locks[1 - self].try_lock(); }";
    check(other_lock, "", "svvv");
}

#[test]
fn a_trace_keeps_only_the_writes_waiting_that_the_bug_needs() {
    let model = "var a: bool; var x: bool; var y: bool; var missed: bool;
        thread first { a = true; x = true; if !y { missed = true; } }
        thread second { y = true; fence; if !x { await missed; assert !a; } }";
    let report = verify_json(model, "--memory-model tso");
    assert_eq!((&report["memory_model"], &report["passes_under"]), (&json!("tso"), &json!("sc")));
    let trace = &report["trace"];
    let waited = |write: &&Value| write["arrived"].as_u64() != write["issued"].as_u64().map(|it| it + 1);
    let waiting: Vec<_> = trace["writes"].as_array().unwrap().iter().filter(waited).collect();
    assert_eq!(waiting[0]["text"], "x = true", "{trace}");
    assert!(
        waiting.iter().all(|write| write["text"] != "a = true" && write["text"] != "y = true"),
        "{trace}"
    );
    let remarks = column(&trace["steps"], "remark");
    let overtaking = waiting[0]["overtaken"].as_u64().unwrap() as usize;
    assert_eq!(remarks[overtaking], "reads y = false, overtakes x = true, true");
    for remark in ["x = true waits in the buffer", "x = true reaches memory"] {
        assert!(remarks.contains(&&json!(remark)), "{trace}");
    }
    assert!(verify(model, "--memory-model tso").stdout.contains("This happens only under tso"));
}

#[test]
fn suggested_fences_are_enough_and_each_is_needed() {
    let peterson = read("memory/peterson.vsys");
    for (name, expected) in [("tso", vec![13, 26]), ("pso", vec![11, 13, 24, 26])] {
        let report = verify_json(&peterson, &format!("--memory-model {name} --suggest-fences"));
        assert_eq!(column(&report["fences"], "line"), expected, "{report}");
        for left_out in expected.iter().chain(&[0]) {
            let fenced = |(line, number): (&str, i32)| {
                let is_fenced = expected.contains(&number) && number != *left_out;
                format!("{line}{}\n", if is_fenced { " fence;" } else { "" })
            };
            let text: String = peterson.lines().zip(1..).map(fenced).collect();
            let verdict = &verify_json(text, &format!("--memory-model {name} --no-cautions"))["verdict"];
            assert_eq!(verdict, if *left_out == 0 { "safe" } else { "violated" });
        }
    }
    let hopeless = verify(read("field/increment.vsys"), "--memory-model tso --suggest-fences");
    assert!(hopeless.stdout.contains("No fences are suggested"), "{hopeless:?}");
    assert_eq!(verify(&peterson, "--suggest-fences").code, 2);
}

#[test]
fn a_pass_that_sc_would_break_gets_a_caution_at_the_statement() {
    for (file, line) in [("increment", 3), ("two_counts", 17)] {
        let model = read(&format!("field/{file}.vsys"));
        let report = verify_json(&model, "");
        assert_eq!(column(&report["cautions"], "kind"), ["race"], "{report}");
        assert_eq!(report["cautions"][0]["line"], line);
        let arguments = strings(&report["cautions"][0]["arguments"]).join(" ");
        assert_eq!(verify_json(&model, &arguments)["verdict"], "violated", "{arguments}");
        assert_eq!(verify_json(&model, "--memory-model statements")["cautions"], json!([]));
        let wrap = |(text, number)| {
            if number == line { format!("atomic {{ {text} }}\n") } else { format!("{text}\n") }
        };
        let wrapped = match file {
            "increment" => model.replace("x = x + 1;", "atomic { x = x + 1; }"),
            _ => model.lines().zip(1..).map(wrap).collect(),
        };
        assert_eq!(verify_json(wrapped, "")["cautions"], json!([]));
    }
    let harmless_first = "var x: 0..2; var y: bool;\nthread t[2] {\ny = !y;\nx += 1; }
        invariant i: !finished || x == 2; reach r: y;";
    assert_eq!(column(&verify_json(harmless_first, "")["cautions"], "line"), [4]);
}

fn replay(model: &str, trace: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("model"), model).unwrap();
    feed(command("replay model -").current_dir(&folder), trace)
}

#[test]
fn a_saved_trace_replays_under_its_model() {
    let peterson = read("memory/peterson.vsys");
    for (name, enough) in [("tso", 1), ("pso", 2)] {
        let trace = verify(&peterson, &format!("--json --memory-model {name}")).stdout;
        assert_eq!(replay(&peterson, &trace).code, 1);
        let useless = peterson.replace("loop {", "loop { fence;");
        assert_eq!(replay(&useless, &trace).code, 1);
        assert_eq!(replay(&peterson.replace("FENCES = 0", &format!("FENCES = {enough}")), &trace).code, 0);
    }
    let increment = read("field/increment.vsys");
    let trace = verify(&increment, "--json --memory-model sc").stdout;
    assert_eq!(replay(&increment, &trace).code, 1);
    assert_eq!(
        replay(&increment, &trace.replace(r#""memory_model":"sc""#, r#""memory_model":"arm""#)).code,
        2
    );
}

#[test]
fn a_simulation_has_buffers_too() {
    let run = |name| {
        vsc(&format!("run tests/memory/peterson.vsys --memory-model {name} --seed 1 --runs 50 --steps 300"))
    };
    assert_eq!((run("sc").code, run("tso").code), (0, 1));
}

#[test]
fn bad_options_are_refused() {
    let model =
        "var x: bool; var a[20000]: bool; thread t[2] { a[self] = true; x = forall i in 0..19999 { a[i] }; }";
    for arguments in ["--memory-model arm", "--buffer 0", "--buffer -1", "--buffer 1025", "--memory-model sc"]
    {
        assert_eq!(verify(model, arguments).code, 2, "{arguments}");
    }
    assert_eq!(verify("system { symbols a; initial p; final q; }", "--memory-model tso").code, 2);
    let report = verify_json("var fence: bool; thread t { fence = true; fence; assert fence; }", "");
    assert_eq!((&report["memory_model"], &report["buffer"]), (&json!("statements"), &Value::Null));
}

#[test]
fn progress_is_checked_under_each_model() {
    let spinning = "var asked: bool; var answered: bool; var other: bool;
        thread a { asked = true; eventually { while !answered {} } }
        thread b { while !asked {} answered = true; }";
    check(spinning, "", "ssss");
    check(spinning, "--stuck --fairness strong", "ssss");
    let overtaken_for_ever = "var x: bool; var y: bool; var z: bool; eventually seen: x;
        thread a { x = true; loop { y = !z; } } thread b { z = y; }";
    check(overtaken_for_ever, "--buffer 2", "ssbb");
    let lost = read("memory/doorbell.vsys").replace("await kicked;", "while !kicked {}");
    check(&lost, "--stuck", "ssvv");
    check(&lost, "--stuck -D FENCED=true", "ssss");
    let lost = lost.replace("while !kicked {}", "eventually { while !kicked {} }");
    let report = verify_json(&lost, "--memory-model tso --suggest-fences");
    assert_eq!((kind(&report), &report["passes_under"]), ("liveness", &json!("sc")));
    assert_eq!(column(&report["fences"], "after"), ["queued = true;", "wants_kick = true;"]);
    assert_eq!(replay(&lost, &report.to_string()).code, 1);
    let counting = "var n: 0..2; thread t[2] { eventually { n += 1; while n != 2 && n != 0 {} } }";
    check(counting, "", "svvv");
}

#[test]
fn buffers_combine_with_spawned_threads() {
    let model = |fence: &str| {
        format!(
            "var x[2]: bool; var missed[2]: bool; invariant seen: !(missed[0] && missed[1]);
            proc side(me: 0..1) {{ x[me] = true; {fence} missed[me] = !x[1 - me]; }}
            thread w[*] {{ var me: 0..1 = *; side(me); }}"
        )
    };
    check(&model(""), "", "ssvv");
    check(&model("fence;"), "", "ssss");
}
