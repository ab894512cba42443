//! How long an editor waits for diagnostics, and how that grows with the text.
//!
//! Each time runs from sending the changed text to `vsc lsp` until its diagnostics are read back.
//! On Linux the processor time of the server is shown too, which other load distorts much less.
//! Run it with `cargo bench --bench diagnostics`.

#[path = "../tests/cli/editor.rs"]
mod editor;

use std::time::{Duration, Instant};

use editor::Editor;
use serde_json::json;

const ROUNDS: usize = 11;

/// About `lines` lines, of which a few near the end are half typed if `broken`.
fn program(lines: usize, broken: bool) -> String {
    let part = |n: usize| {
        let typed =
            if broken && n + 3 >= lines / 20 { "work{n}." } else { "skip;" }.replace("{n}", &n.to_string());
        format!(
            "// Part {n} 🦀
const LIMIT{n} = {n} % 7 + 2;
var level{n}[LIMIT{n}]: 0..LIMIT{n};
counter pending{n};
stack work{n}: bool;

proc step{n}(me: 0..LIMIT{n} - 1) -> bool {{
    var item: bool = work{n}.pop();
    {typed}
    if item && pending{n} < LIMIT{n} {{
        atomic {{ pending{n} += 1; level{n}[me] = (level{n}[me] + 1) % LIMIT{n}; }}
    }} else {{
        work{n}.push(!item);
    }}
    return item;
}}

thread worker{n} {{ while * {{ step{n}(0); }} }}
invariant low{n}: forall i in 0..LIMIT{n} - 1 {{ level{n}[i] < LIMIT{n} }};

"
        )
    };
    (0..lines / 20).map(part).collect()
}

fn system(lines: usize, broken: bool) -> String {
    let rules: String = (0..lines).map(|n| format!("  q{n} -> q{}: a+ b+ a- b-;\n", n + 1)).collect();
    let typed = if broken { "  q0 ->\n" } else { "" };
    format!("system {{\n  symbols a, b;\n  initial q0;\n{rules}{typed}  final q{lines};\n}}\n")
}

/// The milliseconds that all threads of a process have run, where the system tells.
fn processor_time(process: u32) -> Option<f64> {
    let threads = std::fs::read_dir(format!("/proc/{process}/task")).ok()?;
    let time = |thread: std::fs::DirEntry| {
        let statistics = std::fs::read_to_string(thread.path().join("schedstat")).ok()?;
        Some(statistics.split(' ').next()?.parse::<f64>().ok()? / 1e6)
    };
    threads.map(|thread| time(thread.ok()?)).sum()
}

fn main() {
    let mut editor = Editor::start(&[], json!({}));
    println!("{:<32} 2,000 lines   20,000 lines   ratio", format!("median of {ROUNDS} edits"));
    for (name, text, broken) in [
        ("program", program as fn(_, _) -> _, false),
        ("program, half typed", program, true),
        ("system", system, false),
        ("system, half typed", system, true),
    ] {
        let texts = [2_000, 20_000].map(|lines| text(lines, broken));
        let [mut waited, mut worked]: [[Vec<f64>; 2]; 2] = Default::default();
        for size in [0, 1].repeat(ROUNDS) {
            let (before, started) = (processor_time(editor.server.id()), Instant::now());
            let diagnostics = editor.write(&texts[size]);
            waited[size].push(started.elapsed().as_secs_f64() * 1e3);
            // A thread's time is brought up to date when it stops running.
            std::thread::sleep(Duration::from_millis(10));
            worked[size].extend(processor_time(editor.server.id()).zip(before).map(|(now, then)| now - then));
            assert_eq!(diagnostics.is_empty(), !broken, "{diagnostics:?}");
        }
        for (clock, times) in [("wall", waited), ("processor", worked)] {
            if times.iter().all(|times| times.len() == ROUNDS) {
                let [short, long] =
                    times.map(|mut times| *times.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1);
                println!("{name:<21} {clock:<10} {short:>8.1} ms {long:>11.1} ms {:>7.1}", long / short);
            }
        }
    }
}
