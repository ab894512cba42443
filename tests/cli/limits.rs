//! Runs that are stopped: each ends with `unknown`, and says how far it came.

use serde_json::json;

use crate::support::{Ran, command, verify, verify_json};

/// Nothing happens within one switch. With two, a search has more states than it can ever visit.
const ENDLESS: &str = "
    counter a;
    counter b;
    var x: 0..1_000_000_006 = 1;
    var y: 0..1_000_000_006 = 1;
    var ticks: 0..1_000_000_000_000;
    var started: bool;
    thread start { a += 1; b += 1; a += 1; started = true; }
    thread left { await started; loop { x = (x * 48271 + y) % 1_000_000_007; ticks += 1; } }
    thread right { await started; loop { y = (y * 16807 + x) % 1_000_000_007; } }
";

#[test]
fn a_timeout_reports_the_bound_that_was_completed() {
    let report = verify_json(ENDLESS, "--timeout 0.7");
    assert_eq!((&report["verdict"], &report["stopped_by"]), (&json!("unknown"), &json!("timeout")));
    assert_eq!(report["completed_k"], 1);
}

#[test]
fn the_memory_limit_holds() {
    let report = verify_json(ENDLESS, "--max-memory 40M");
    assert_eq!((&report["verdict"], &report["stopped_by"]), (&json!("unknown"), &json!("memory")));
}

#[test]
fn a_pipe_gets_no_progress_and_the_text_says_what_grew() {
    let ran = verify(ENDLESS, "--timeout 0.7");
    assert_eq!((ran.code, ran.stderr.as_str()), (3, ""));
    assert!(ran.stdout.starts_with("unknown: the time limit") && ran.stdout.contains("grew most"), "{ran:?}");
}

#[test]
fn a_timeout_holds_while_reading() {
    let mut child = command("verify - --json --timeout 0.05").spawn().unwrap();
    let _never_closed = child.stdin.take();
    let report = Ran::of(child).json();
    assert_eq!((&report["verdict"], &report["completed_k"]), (&json!("unknown"), &json!(null)));
}

#[test]
#[cfg(unix)]
fn ctrl_c_is_unknown() {
    use std::io::Write;

    use rustix::process::{Pid, Signal, kill_process};

    let mut child = command("verify - --json").spawn().unwrap();
    // More than a pipe holds: once it is written, vsc is reading, and so it is listening for Ctrl-C.
    let padded = " ".repeat(2 << 20) + ENDLESS;
    child.stdin.take().unwrap().write_all(padded.as_bytes()).unwrap();
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!(Ran::of(child).json()["stopped_by"], "interrupt");
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_on_address_space_is_met_before_an_allocation_fails() {
    use std::process::{Command, Stdio};

    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -v 400000 && exec \"$0\" verify - --json", env!("CARGO_BIN_EXE_vsc")]);
    shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    assert_eq!(crate::support::feed(&mut shell, ENDLESS).json()["stopped_by"], "memory");
}
