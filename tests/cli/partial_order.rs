//! Partial-order reduction: how few states it leaves, and that it changes no answer.

use std::fs;

use crate::support::{root, switches, verify, verify_json};

const OFF: &str = "--no-reduction partial-order";

fn text(name: &str) -> String {
    fs::read_to_string(root().join(format!("benches/models/{name}.vsys"))).unwrap()
}

/// The states of a model that is safe.
fn states(model: &str, options: &str) -> u64 {
    let report = verify_json(model, &format!("{options} --stats --no-cautions"));
    assert_eq!(report["verdict"], "safe", "{options}");
    report["stats"]["states"].as_u64().unwrap()
}

#[test]
fn channels_with_one_sender_and_one_receiver_leave_one_run() {
    // Each of 8 items is sent and received on 51 links.
    assert_eq!(states(&text("pipeline"), "-D N=50 --deadlock"), 1 + 2 * 8 * 51);
    // Candidates travel 1 to 50 links, the result travels 50, and the leader takes two more steps.
    assert_eq!(states(&text("election"), "-D N=50 --deadlock"), 1 + 2 * (50 * 51 / 2 + 50) + 2);
}

#[test]
fn dining_philosophers_take_quadratically_many_states() {
    for options in ["", "--deadlock"] {
        assert!(states(&text("forks"), &format!("-D N=24 {options}")) < 10 * 24 * 24);
    }
    let report = verify_json(text("forks"), "-D N=24 -D ORDERED=false --deadlock");
    assert_eq!(report["violation"]["kind"], "deadlock");
    assert_eq!(report["trace"]["steps"].as_array().map(Vec::len), Some(24 * 4));
}

#[test]
fn slices_of_one_array_are_independent() {
    for options in ["-D N=4", "-D N=5 -D W=3"] {
        assert!(states(&text("slices"), options) <= 2 * states(&text("workers"), options));
    }
}

#[test]
fn queues_in_arrays_cost_what_channels_do() {
    assert_eq!(states(&text("election_arrays"), "-D N=20"), states(&text("election"), "-D N=20"));
    assert_eq!(states(&text("pipeline_arrays"), "-D N=20"), states(&text("pipeline"), "-D N=20"));
}

#[test]
fn independent_threads_do_not_multiply_the_states_beside_a_counter() {
    let model = "counter jobs; var own[12]: 0..3;
        thread producer { loop { jobs += 2; } }
        thread consumer { loop { jobs -= 2; } }
        thread bystander[12] { for i in 1..3 { own[self] = i; assert own[self] == i; } }
        invariant even: jobs != 1;";
    assert!(states(model, "") < 200);
}

/// Each is violated only in an order that a reduction is tempted to leave out.
const TEMPTING: &[&str] = &[
    // A thread that can run for ever on its own.
    "var x: bool; var y: bool; thread a { loop { x = !x; assert x || !x; } } thread b { loop { y = true; assert !y; } }",
    "var y: bool; thread a { var i: 0..1 = 0; loop { for j in 0..200 { i = 1 - i; } } } thread b { loop { y = true; assert !y; } }",
    "counter c; var x: bool; thread a { loop { x = !x; assert x || !x; } } thread b { c += 1; c -= 1; assert false; }",
    // An invariant that is false for one step.
    "var x: bool; var y: bool; thread a { x = true; x = false; } thread b { y = true; y = false; } invariant i: !(x && y);",
    // A branch that another thread enables later.
    "channel(1) c: bool; var x: bool; thread a { either { c.recv(); assert false; } or { skip; } } thread b { c.send(x); }",
    "mutex m; var x: bool; thread a { await x; either { m.lock(); assert false; } or { skip; } } thread b { m.lock(); x = true; m.unlock(); }",
    // A mutex that only one of the two holds.
    "mutex m; var x: bool; thread a { m.lock(); assert !x; m.unlock(); } thread b { m.lock(); m.unlock(); x = true; }",
    // A mutex that is held on one way to the step, and not on the other.
    "mutex m; var x: bool; var n: 0..1; thread a { m.lock(); n = 1; assert !x; } thread b { await n == 1; if n == 0 { m.lock(); } else { skip; } x = true; }",
    "mutex m; var x: bool; var n: 0..1; thread a { m.lock(); n = 1; assert !x; } thread b { await n == 1; if n == 1 { skip; } else { m.lock(); } x = true; }",
    // A write by a step that uses memory, by a return, and to the size of a counter.
    "stack s: bool = [true]; var x: bool; thread a { assert !x; } thread b { x = s.pop(); }",
    "var x: bool; proc yes() -> bool { return true; } thread a { assert !x; } thread b { x = yes(); }",
    "counter c; thread a { assert c == 0; } thread b { c += 1; }",
    // Blocks that commute, where one waits for the other, a property looks between them, or only one value tells.
    "var n: 0..1; var y: bool; thread a { either { atomic { await n > 0; n -= 1; } assert false; } or { y = !y; } } thread b { atomic { await n < 1; n += 1; } }",
    "var n: 0..2 = 1; thread a { atomic { await n > 0; n -= 1; } } thread b { atomic { await n < 2; n += 1; } } invariant i: n != 2;",
    "var x: 0..9; var y: 0..9; var z: 0..9; thread a { x = 5; atomic { y = x; if y == 5 { z = 1; } } } thread b { atomic { z = 0; } assert x != 5 || y != 5 || z != 0; }",
    // An index that is in its slice only until another thread changes it.
    "var n: 0..1; var a[2]: bool; thread t { assert !a[1]; } thread u { if n == 0 { a[n] = true; } } thread v { n = 1; }",
];

#[test]
fn no_violation_is_lost() {
    for model in TEMPTING {
        assert_eq!(switches(&verify_json(model, "")), Some(0), "{model}");
    }
}

#[test]
fn the_fewest_switches_are_kept() {
    let model = "counter a; counter b; var done: 0..2;
        thread t { a += 1; b += 1; done += 1; }
        thread u { b += 1; a += 1; done += 1; }
        thread v { a += 1; await done == 2; assert false; }";
    assert_eq!([switches(&verify_json(model, "")), switches(&verify_json(model, OFF))], [Some(2); 2]);
}

#[test]
fn a_bystander_uses_up_no_thread_switch() {
    let model = "var own: bool; var x: bool;
        thread bystander { own = true; assert own; }
        thread a { x = true; }
        thread b { assert !x; }";
    assert_eq!(switches(&verify_json(model, "--thread-switches 1")), Some(0));
}

#[test]
fn a_short_trace_has_no_steps_of_bystanders() {
    let model = "var own[3]: 0..3; var x: 0..1;
        thread bystander[3] { own[self] = 1; assert own[self] == 1; }
        thread adder[2] { await x == 0; x += 1; }";
    let trace = |options| verify_json(model, options)["trace"].clone();
    assert_eq!(trace(""), trace(OFF));
    assert_eq!(trace("")["steps"].as_array().map(Vec::len), Some(4));
}

#[test]
fn a_long_trace_carries_no_needless_items_and_keeps_steps_together() {
    let report = verify_json(text("pipeline").replace("item == i,", "item != 2,"), "-D N=20");
    let trace = &report["trace"];
    // Two items pass 22 threads, and a full link interrupts each thread twice.
    assert!(trace["length"].as_u64().unwrap() <= 2 * 22 * 4, "{}", trace["length"]);
    assert!(trace["thread_switches"].as_u64().unwrap() <= 3 * 22, "{}", trace["thread_switches"]);
}

#[test]
fn the_number_of_jobs_changes_no_output() {
    let model = text("election_arrays").replace("leaders == 1", "leaders == 0");
    let output = |jobs| verify(&model, &format!("-D N=8 --json --jobs {jobs}")).stdout;
    assert_eq!(output(1), output(3));
}
