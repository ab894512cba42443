//! The text that people read.

use unicode_width::UnicodeWidthStr;

use crate::generate::{TWO_COUNTERS, formula, satisfiability, strides};
use crate::support::{command, feed, verify, vsc};

macro_rules! snapshots {
    ($($name:ident: $ran:expr,)*) => {$(
        #[test]
        fn $name() {
            let ran = $ran;
            insta::assert_snapshot!(format!("{}{}exit {}", ran.stderr, ran.stdout, ran.code));
        }
    )*};
}

snapshots! {
    a_race: vsc("verify tests/programs/shutdown.vsys"),
    a_narrow_terminal: feed(command("verify tests/programs/shutdown.vsys").env("COLUMNS", "60"), ""),
    frames: vsc("verify tests/programs/regions.vsys"),
    deep_recursion: vsc("verify tests/programs/rare.vsys"),
    a_raw_system: vsc("verify examples/systems/two_stacks.vsys"),
    a_long_rule_repeated: verify(strides(TWO_COUNTERS, 97, 89), ""),
    a_value_out_of_range: verify("var x: 0..20;\nthread t {\n    loop { x += 1; }\n}\n", ""),
    a_violation_at_the_start: verify("var x: 0..3 = *;\nthread t { skip; }\ninvariant small: x < 3;\n", ""),
    safe: vsc("verify tests/programs/bluetooth.vsys -D VERSION=3"),
    bounded: vsc("verify tests/programs/regions.vsys -k 2"),
    bounded_in_thread_switches: vsc("verify tests/programs/bluetooth.vsys --thread-switches 1"),
    unreached_within_the_bound: vsc("verify tests/programs/shutdown.vsys -k 0"),
    unreached_at_all: verify("var x: bool;\nthread t { await x; }\nreach done: finished;\n", ""),
}

#[test]
fn a_deep_recursion_fits_a_screen_unless_every_step_is_wanted() {
    assert!(vsc("verify tests/programs/rare.vsys").stdout.lines().count() <= 40);

    let steps =
        vsc("verify tests/programs/rare.vsys --json").json()["trace"]["steps"].as_array().unwrap().len();
    let all = vsc("verify tests/programs/rare.vsys --all-steps").stdout;
    let table = all.lines().skip_while(|line| !line.starts_with("step")).take_while(|line| !line.is_empty());
    let numbers = table.filter_map(|line| line.split_whitespace().next()?.parse::<usize>().ok());
    assert!(steps > 6000 && numbers.eq(1..=steps));
}

#[test]
fn a_long_run_without_repetition_keeps_its_ends() {
    let text = verify(satisfiability(&formula(true)), "-k 600").stdout;
    assert!(text.contains("steps not shown") && text.lines().count() <= 50, "{text}");
}

#[test]
fn no_line_is_wider_than_the_terminal() {
    for name in ["work_queue", "bluetooth", "lock_free_stack", "transactions", "deep_recursion"] {
        for columns in [80, 120] {
            let mut command = command(&format!("verify examples/{name}.vsys"));
            let text = feed(command.env("COLUMNS", columns.to_string()), "").stdout;
            assert!(
                text.starts_with("violated") && text.lines().all(|line| line.width() <= columns),
                "{text}"
            );
        }
    }
}

#[test]
fn colour_is_for_terminals_or_on_request() {
    let coloured = |arguments: &str, variables: &[&str]| {
        let ran = feed(command(arguments).envs(variables.iter().map(|name| (name, "1"))), "");
        (ran.stdout + &ran.stderr).contains('\x1b')
    };
    for arguments in ["verify examples/peterson.vsys", "verify missing.vsys", "verify --no-such-flag"] {
        assert!(!coloured(arguments, &[]));
        assert!(coloured(arguments, &["CLICOLOR_FORCE"]));
        assert!(!coloured(arguments, &["CLICOLOR_FORCE", "NO_COLOR"]));
        assert!(coloured(&format!("{arguments} --color always"), &["NO_COLOR"]));
        assert!(!coloured(&format!("{arguments} --color=never"), &["CLICOLOR_FORCE"]));
        assert!(!coloured(&format!("{arguments} --color always --json"), &[]));
    }
}

#[test]
fn controls_never_reach_the_terminal() {
    let controls = "\x1b]0;title\x07\x08\u{9b}\u{202e}";
    let runs = [
        verify(format!("thread t {{ assert false, \"{controls}\"; }} // {controls}"), "--color always"),
        verify(format!("thread t {{ {controls} }}"), "--color always"),
        vsc(&format!("verify {controls}.vsys --color always")),
        vsc(&format!("verify examples/peterson.vsys -D {controls}=1 --color always")),
        vsc(&format!("verify examples/peterson.vsys -k {controls} --color always")),
        vsc(&format!("verify examples/peterson.vsys --{controls} --color always")),
    ];
    for ran in runs {
        let text = ran.stdout + &ran.stderr;
        assert!(text.contains("title"), "{text:?}");
        assert!(
            !text.contains("\x1b]") && !text.contains(['\x07', '\x08', '\u{9b}', '\u{202e}']),
            "{text:?}"
        );
    }
}

#[test]
fn help_and_version_succeed() {
    for (arguments, mentioned) in [("--help", "verify"), ("verify -h", "Exit codes"), ("--version", "vsc ")] {
        let ran = vsc(arguments);
        assert!(ran.code == 0 && ran.stdout.contains(mentioned), "{ran:?}");
    }
}
