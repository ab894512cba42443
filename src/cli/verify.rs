//! `vsc verify`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::flags::{Defines, Limits, switches};
use super::watch::{Watched, watch};
use super::{Exit, input};
use crate::report::{Layout, render_json, render_verdict};
use crate::verify::{Answer, Options, Outcome, verify_within};

const EXIT_CODES: &str = "\
Exit codes:
  0  safe (proved for every k) or bounded (no violation within the bounds)
  1  violated, or a `reach` property is unreached
  2  error in the model or the command
  3  unknown: stopped by a limit or by Ctrl-C";

/// Decide whether a run with at most k context switches goes wrong
#[derive(Args)]
#[command(after_help = EXIT_CODES)]
pub struct Arguments {
    /// The model: a `.vsys` file, or `-` for standard input
    file: PathBuf,

    /// The most context switches in a run; a switch is a change of memory, not of thread
    #[arg(short, value_name = "N", default_value_t = Options::DEFAULT_K)]
    #[arg(value_parser = switches, allow_negative_numbers = true)]
    k: u32,

    /// Also bound how often the moving thread changes
    #[arg(long, value_name = "N", value_parser = switches, allow_negative_numbers = true)]
    thread_switches: Option<u32>,

    #[command(flatten)]
    defines: Defines,

    /// Print one JSON object instead of text
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Show every step of a counterexample, with nothing folded
    #[arg(long, help_heading = "Output")]
    all_steps: bool,

    #[command(flatten)]
    limits: Limits,
}

impl Arguments {
    fn options(&self) -> Options {
        let mut options = Options::default().k(self.k);
        if let Some(bound) = self.thread_switches {
            options = options.thread_switches(bound);
        }
        self.defines.defines.iter().fold(options, |options, (name, value)| options.define(name, value))
    }
}

pub fn run(arguments: Arguments, console: &Console) -> Exit {
    let outcome = outcome(&arguments, console);
    if arguments.json {
        console.print(&render_json(&outcome));
    } else {
        console.print_diagnostics(&outcome.source, &outcome.diagnostics);
        let layout =
            Layout { color: console.output_color, width: console.width(), all_steps: arguments.all_steps };
        console.print(&render_verdict(&outcome, layout));
    }
    outcome.verdict().into()
}

fn outcome(arguments: &Arguments, console: &Console) -> Outcome {
    let (path, options) = (arguments.file.clone(), arguments.options());
    let watched = watch(arguments.limits, console, move |budget| {
        input::read(&path).map(|(source, _)| verify_within(&source, &options, budget))
    });
    let bare = |answer| Outcome::without_text(&input::name(&arguments.file), &arguments.options(), answer);
    match watched {
        Watched::Done(Ok(outcome)) => outcome,
        Watched::Done(Err(error)) | Watched::Failed(error) => {
            Outcome { diagnostics: vec![error], ..bare(Answer::Error) }
        }
        Watched::Abandoned(stop, progress) => Outcome { progress, ..bare(Answer::Stopped(stop)) },
    }
}
