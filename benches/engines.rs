//! The three engines on a stack of two counters, as states and k grow: `cargo bench --bench engines`.
//!
//! Each system is a ring with seeded short cuts. Its rules have two operations each and its starting word
//! has one, so its memory is never neutral. No engine knows that, and each has to search every run.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use vsc::valence::{Answer, Error, Graph, System};
use vsc::{Budget, Engine, Stop};

const ENGINES: [Engine; 3] = [Engine::Contexts, Engine::Blocks, Engine::Forest];
/// Each cell is the total over this many systems.
const SYSTEMS: u64 = 5;
const PATIENCE: Duration = Duration::from_secs(10);

fn system(states: usize, seed: u64) -> Result<System, Error> {
    const SYMBOLS: [&str; 4] = ["a", "b", "s", "t"];
    let rng = &mut fastrand::Rng::with_seed(seed);
    let mut system = System::new(&Graph::new(&SYMBOLS, &[("a", "b")])?, "0", "s+")?;
    for from in 0..states {
        let [x, y, c, d] = [2, 2, 0, 0].map(|first| SYMBOLS[first + rng.usize(..2)]);
        let (back, ahead) = (from + states - rng.usize(..4), from + rng.usize(1..=4));
        for (to, word) in [
            (from + 1, format!("{x}+ {y}+")),
            (from + 1, format!("{y}- {x}-")),
            (from, format!("{c}+ {d}+")),
            (back, format!("{d}- {c}-")),
            (ahead, format!("{x}+ {c}+")),
            (ahead, format!("{d}- {y}-")),
        ] {
            system.add_rule(&from.to_string(), &(to % states).to_string(), &word)?;
        }
    }
    system.add_final(&(states / 2).to_string(), "")?;
    Ok(system)
}

/// The time and the facts that it takes to decide all of `systems`, if the patience lasts.
fn measure(systems: &[System], k: u32, engine: Engine) -> Option<(Duration, u64)> {
    let (started, mut facts) = (Instant::now(), 0);
    for system in systems {
        let (budget, (done, wait)) = (&Budget::default(), mpsc::channel::<()>());
        let answer = std::thread::scope(|scope| {
            scope.spawn(move || {
                let _ = wait.recv_timeout(PATIENCE.saturating_sub(started.elapsed()));
                budget.stop(Stop::Timeout);
            });
            let answer = system.decide_within(k, engine, budget);
            drop(done);
            answer
        });
        match answer {
            Ok(Answer::Unreachable { .. }) => facts += budget.progress().facts,
            Ok(Answer::Stopped(_)) => return None,
            other => panic!("{} answers {other:?}", engine.as_str()),
        }
    }
    Some((started.elapsed(), facts))
}

/// A row for each size. The last column is the exponent by which the facts of `forest` have grown.
fn table(sizes: &[(usize, u32)]) -> Result<(), Error> {
    println!("| States | k | `contexts` | `blocks` | `forest` | Facts of `forest` | Exponent |");
    println!("|--:|--:|--:|--:|--:|--:|--:|");
    let (mut alive, mut previous) = ([true; 3], None::<(f64, f64)>);
    for &(states, k) in sizes {
        let systems = (0..SYSTEMS).map(|seed| system(states, seed)).collect::<Result<Vec<_>, _>>()?;
        let results = [0, 1, 2].map(|at| alive[at].then(|| measure(&systems, k, ENGINES[at])).flatten());
        alive = results.map(|result| result.is_some());
        let [contexts, blocks, forest] = results.map(|result| match result {
            Some((time, _)) => format!("{:.0} ms", time.as_secs_f64() * 1000.0),
            None => format!("> {} s", PATIENCE.as_secs()),
        });
        let facts = results[2].map(|(_, facts)| facts);
        let point = facts.map(|facts| ((states as f64 * f64::from(k)).ln(), (facts as f64).ln()));
        let slope = point.zip(previous).map(|(now, before)| (now.1 - before.1) / (now.0 - before.0));
        let facts = facts.map_or_else(String::new, |facts| facts.to_string());
        let slope = slope.map_or_else(String::new, |slope| format!("{slope:.1}"));
        println!("| {states} | {k} | {contexts} | {blocks} | {forest} | {facts} | {slope} |");
        previous = point;
    }
    println!();
    Ok(())
}

fn main() -> Result<(), Error> {
    table(&[4, 8, 16, 32].map(|states| (states, 4)))?;
    table(&[1, 2, 4, 8, 16, 32].map(|k| (8, k)))
}
