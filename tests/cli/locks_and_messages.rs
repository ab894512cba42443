//! Verdicts and state counts of models with mutexes, conditions, channels and bags.

use std::fs;

use serde_json::Value;

use crate::support::{command, feed, root, switches, verify_json, vsc};

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

fn states(model: &str, arguments: &str) -> u64 {
    let report = verify_json(model, &format!("{arguments} -k inf --stats --no-cautions"));
    assert_eq!(report["verdict"], "safe", "{arguments}\n{model}");
    report["stats"]["states"].as_u64().unwrap()
}

fn kind(report: &Value) -> &str {
    report["violation"]["kind"].as_str().unwrap_or("")
}

#[test]
fn the_models_have_their_expected_verdicts() {
    for row in read("tests/concurrency/expected.tsv").lines().skip(1) {
        let mut cells = row.split('\t');
        let [file, arguments, verdict, expected] = std::array::from_fn(|_| cells.next().unwrap_or(""));
        let report = vsc(&format!("verify tests/concurrency/{file} {arguments} --no-cautions --json")).json();
        assert_eq!((report["verdict"].as_str(), kind(&report)), (Some(verdict), expected), "{row}");
    }
}

#[test]
fn the_recorded_cases_have_their_verdicts() {
    for line in read("tests/cases/concurrency.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let list =
            |name: &str| case[name].as_array().unwrap().iter().filter_map(Value::as_str).collect::<Vec<_>>();
        let arguments = format!("{} --no-cautions", list("arguments").join(" "));
        let report = verify_json(case["source"].as_str().unwrap(), &arguments);
        match &list("kinds")[..] {
            [] => assert_eq!(report["verdict"], "safe", "{line}"),
            kinds => assert!(kinds.contains(&kind(&report)), "{line}\n{report}"),
        }
    }
}

#[test]
fn each_new_violation_has_its_kind() {
    let declarations = "struct Msg { id: 0..1; } mutex m; condition cv; channel(1) c: 0..1; channel(0) r: 0..3; \
        bag b: 0..1; var x: 0..3 = 2; var y: 0..1; var grid[2][3]: bool; var msg: Msg;";
    for (first, second, expected) in [
        ("m.unlock();", "", "lock"),
        ("m.lock();", "await m.locked(); m.unlock();", "lock"),
        ("cv.wait(m);", "", "lock"),
        ("m.lock();", "m.lock();", "deadlock"),
        ("m.lock(); m.lock();", "", "deadlock"),
        ("r.send(1); r.recv();", "", "deadlock"),
        ("either { r.send(1); } or { r.recv(); }", "", "deadlock"),
        ("cv.wait_if(true);", "cv.notify_all();", "deadlock"),
        ("idle { r.recv(); }", "idle { b.take(); }", ""),
        ("c.send(0); c.send(x);", "", "range"),
        ("r.send(x);", "y = r.recv();", "range"),
        ("b.put(x);", "", "range"),
        ("msg = Msg(x);", "", "range"),
        ("x.fetch_add(2);", "", "range"),
        ("x.cas(2, 4);", "", "range"),
        ("x.cas(1, 4);", "", ""),
        ("y = 1 >> y - x;", "", "range"),
        ("grid[0][x + 1] = true;", "", "index"),
    ] {
        let model = format!("{declarations} thread first {{ {first} }} thread second {{ {second} }}");
        let report = verify_json(&model, "--deadlock");
        assert_eq!((kind(&report), report["verdict"] == "safe"), (expected, expected.is_empty()), "{model}");
    }
}

#[test]
fn a_built_in_has_no_more_states_than_its_twin() {
    for name in ["mutex", "condition", "channel", "rendezvous", "bag", "bag_selective", "cas"] {
        let model = read(&format!("benches/models/twins/{name}.vsys"));
        // That reduction gives up by counted work, so on equal systems it can drop a few states more of either.
        for flags in ["--no-reduction partial-order", "--no-reduction partial-order --deadlock"] {
            let [built_in, by_hand] =
                [false, true].map(|it| states(&model, &format!("-D N=3 -D BY_HAND={it} {flags}")));
            assert!(built_in <= by_hand, "{name} {flags}: {built_in} against {by_hand}");
        }
    }
}

#[test]
fn symmetry_survives_a_mutex_and_a_condition() {
    let model = read("tests/concurrency/monitor.vsys");
    for fixed in [false, true] {
        let arguments = format!("-D PRODUCERS=3 -D CONSUMERS=3 -D FIXED={fixed}");
        let all = states(&model, &format!("{arguments} --no-reduction symmetry"));
        assert!(5 * states(&model, &arguments) < all);
    }
}

#[test]
fn a_bag_over_a_large_type_has_counters_for_the_values_that_turn_up() {
    let model = "const LAST = 5; struct Msg { hops: 0..1000000000; id: 0..1000000000; } bag net: Msg;
        thread source { net.put(Msg(0, 123456789)); }
        thread relay {
            loop {
                var m = net.take();
                assert m.hops < LAST;
                if m.hops < 4 { net.put(Msg(m.hops + 1, m.id)); }
            }
        }";
    assert_eq!(verify_json(model, "-k inf")["verdict"], "safe");
    for engine in ["contexts", "blocks", "forest"] {
        assert_eq!(switches(&verify_json(model, &format!("-D LAST=2 -k 3 --engine {engine}"))), Some(2));
    }
    let listing = feed(&mut command("lower -"), model).stdout;
    assert!(listing.contains("net[Msg(4, 123456789)]") && !listing.contains("net[Msg(5, "), "{listing}");
}

#[test]
fn values_that_turn_up_late_are_not_missed() {
    let late = |rest: &str| {
        format!(
            "bag net: 0..1000000; var n: 0..40000; var seen: 0..1000000;
            thread t {{ while n < 40000 {{ n += 1; }} {rest} }}"
        )
    };
    let found = verify_json(late("net.put(n); seen = net.take(); assert seen != 40000;"), "");
    assert_eq!(kind(&found), "assertion");
    assert_eq!(
        verify_json(late("net.put(n); seen = net.take(); assert seen == 40000;"), "")["verdict"],
        "safe"
    );
    // Telling that this block waits needs a counter that no run within the bound touches.
    let stuck = late("net.put(1); atomic { net.put(2); net.put(n); await net.empty(); }");
    assert_eq!(kind(&verify_json(stuck, "--deadlock -k 0")), "deadlock");
}
