//! The text for each verdict: what was found, and what that does and does not promise.

use anstyle::Style;

use super::memory::memory_notes;
use super::pass::{held, render_caution, scope};
use super::style::{BAD, DOUBTFUL, FAINT, GOOD, PLAIN, STRONG, finish, paint};
use super::threads::{starting_program, threads_at_once, why_unproved};
use super::trace::{RenderedRun, reads_sentence, render_run};
use super::violation::snippet;
use super::waits::render_waits;
use crate::base::budget::Stop;
use crate::base::number::{count, grouped};
use crate::diagnostic::{Source, Span};
use crate::engine::{Proof, UNBOUNDED};
use crate::model::trace::{Trace, Violation, ViolationKind};
use crate::model::{Model, Property};
use crate::report::TextLayout;
use crate::report::text::{fill, printable, shorten};
use crate::verify::{Counterexample, Outcome, Resolution};

/// A message can be of any length; the JSON has all of it.
const MAX_MESSAGE: usize = 1000;

/// The report for people. It is empty for an error, which its diagnostics describe.
pub fn render_verdict(outcome: &Outcome, layout: TextLayout) -> String {
    finish(page(outcome, layout).text, layout.color)
}

/// The sentences of a report, without its source lines and its run.
#[derive(Default)]
pub struct Prose {
    pub headings: Vec<String>,
    pub paragraphs: Vec<String>,
}

pub fn prose(outcome: &Outcome) -> Prose {
    page(outcome, TextLayout { color: false, width: 100, all_steps: false }).prose
}

/// The words under the place of a violation, and whether a step can be at fault.
pub fn violation_label(kind: ViolationKind) -> (&'static str, bool) {
    match kind {
        ViolationKind::Assertion => ("fails", true),
        ViolationKind::Invariant => ("broken", false),
        ViolationKind::Range => ("out of range", true),
        ViolationKind::Index => ("bad index", true),
        ViolationKind::Division => ("divides by 0", true),
        ViolationKind::Lock => ("not held", true),
        ViolationKind::Deadlock => ("waits for ever", false),
        ViolationKind::Stuck => ("for ever", false),
        ViolationKind::Liveness => ("never met", false),
        ViolationKind::Final | ViolationKind::Target => ("reached", false),
    }
}

fn page(outcome: &Outcome, layout: TextLayout) -> VerdictWriter<'_> {
    let mut page = VerdictWriter { outcome, layout, text: String::new(), prose: Prose::default() };
    match &outcome.answer {
        Resolution::Error => {}
        Resolution::Violated(counterexample) => page.violated(counterexample),
        Resolution::Passed { settled, unreached, .. } if !unreached.is_empty() => {
            page.unreached(unreached, *settled)
        }
        Resolution::Passed { proof: Some(proof), .. } => page.safe(*proof),
        Resolution::Passed { proof: None, .. } => page.bounded(),
        Resolution::Stopped(stop) => page.unknown(*stop),
        Resolution::Inconclusive(reason) => page.inconclusive(reason),
    }
    if outcome.is_pass() {
        page.paragraph(PLAIN, &scope(outcome));
        held(outcome).inspect(|held| page.paragraph(PLAIN, held));
        outcome.reach_run.iter().for_each(|run| page.reached(run));
    }
    page
}

/// The place of `violation`, the run that leads to it, and where its threads wait.
pub fn render_violation(
    source: &Source,
    violation: &Violation,
    trace: &Trace,
    layout: TextLayout,
) -> RenderedRun {
    let (label, is_step) = violation_label(violation.kind);
    let mut text = snippet(source, violation.span, label, layout.width);
    let reads = reads_sentence(trace);
    text.extend(
        fill(reads.split_inclusive(", ").map(str::trim_end), layout.width)
            .into_iter()
            .map(|line| line + "\n"),
    );
    text.push('\n');

    // A property can go out of range too, and then no step is at fault.
    let holds_violation = |span: Span| span.range().contains(&(violation.span.start as usize));
    let last_fails =
        !trace.truncated && is_step && trace.steps.last().is_some_and(|last| holds_violation(last.span));
    let run = render_run(source, trace, last_fails, layout);
    text += &run.text;
    text += &render_waits(source, trace, layout);
    text.extend(trace.summary.iter().map(|it| paragraph(STRONG, &printable(it), layout)));

    RenderedRun { text, ..run }
}

/// `word: message`, on one line so that a search finds it.
pub fn heading(style: Style, word: &str, message: &str) -> String {
    let message = printable(&shorten(message, MAX_MESSAGE));
    paint(style, word) + &paint(STRONG, &format!(": {message}")) + "\n"
}

pub fn paragraph(style: Style, text: &str, layout: TextLayout) -> String {
    fill(text.split(' '), layout.width).iter().map(|line| paint(style, line) + "\n").collect()
}

pub fn stop_reason(stop: Stop) -> &'static str {
    match stop {
        Stop::Timeout => "the time limit ran out",
        Stop::Memory => "the memory limit was reached",
        Stop::Interrupted => "interrupted",
        Stop::Capacity => "the search outgrew its tables of 2^32 entries",
    }
}

struct VerdictWriter<'a> {
    outcome: &'a Outcome,
    layout: TextLayout,
    text: String,
    prose: Prose,
}

impl VerdictWriter<'_> {
    fn violated(&mut self, counterexample: &Counterexample) {
        let Counterexample { violation, trace, .. } = counterexample;
        self.heading(BAD, &violation.message);
        let run = render_violation(&self.outcome.source, violation, trace, self.layout);
        self.text += &run.text;
        self.prose.paragraphs.extend(trace.summary.as_deref().map(printable));
        self.run_summary(counterexample, run.folded);
        for note in memory_notes(self.outcome) {
            self.text.push('\n');
            self.paragraph(PLAIN, &note.sentence);
            for (span, label) in note.places {
                self.text += &snippet(&self.outcome.source, span, &label, self.layout.width);
            }
        }
    }

    /// The run to the one `reach` property.
    fn reached(&mut self, run: &Counterexample) {
        let name = self.outcome.held().next().map(|property| printable(&property.name)).unwrap_or_default();
        let sentence = format!("This run makes `{name}` true {}", reads_sentence(&run.trace));
        self.text.push('\n');
        self.paragraph(STRONG, &format!("{}.", sentence.trim_end()));
        let rendered = render_run(&self.outcome.source, &run.trace, false, self.layout);
        self.text += &format!("\n{}", rendered.text);
        self.run_summary(run, rendered.folded);
    }

    fn run_summary(
        &mut self,
        Counterexample { violation, trace, execution, .. }: &Counterexample,
        folded: bool,
    ) {
        let mut switches = count(trace.context_switches, "context switch");
        let is_lasso = matches!(violation.kind, ViolationKind::Stuck | ViolationKind::Liveness);
        if trace.context_switches > 0 && !is_lasso {
            switches += match (trace.fewest, trace.threads) {
                (true, None) => " (the fewest possible)",
                (true, Some(_)) => " (the fewest for so few threads)",
                (false, _) => " (perhaps not the fewest)",
            };
        }
        let steps = count(trace.steps.len(), "step");
        let summary = if trace.truncated {
            let end = if self.outcome.is_pass() { "end" } else { "violation" };
            format!("The run is cut after {steps}, and the {end} comes later. In all it has {switches}.")
        } else if trace.loop_start == Some(0) {
            format!("From the start, {steps} over and over.")
        } else if let Some(start) = trace.loop_start {
            format!(
                "{}, then {} over and over.",
                count(start, "step"),
                count(trace.steps.len() - start, "step")
            )
        } else if trace.steps.is_empty() {
            "This is so at the start, before any step.".to_owned()
        } else if execution.schedule().is_some() {
            format!("{steps}, {}, {switches}.", count(trace.thread_switches, "thread switch"))
        } else {
            format!("{steps}, {switches}.")
        };
        self.paragraph(PLAIN, &summary);
        if let Some(threads) = trace.threads {
            self.paragraph(PLAIN, &format!("The run needs {}.", threads_at_once(self.outcome, threads)));
        }
        if !trace.fewest && !is_lasso && !self.outcome.is_pass() {
            let why = match self.outcome.options.settings.first {
                true => "--first has left out the search for a run with fewer",
                false => "The search for a run with fewer was stopped",
            };
            let least = self.outcome.completed_k().map(|k| format!("; none has fewer than {}", k + 1));
            self.text += &paragraph(FAINT, &format!("{why}{}.", least.unwrap_or_default()), self.layout);
        }
        if folded {
            self.text += &paragraph(FAINT, "--all-steps shows what is folded.", self.layout);
        }
    }

    fn safe(&mut self, proof: Proof) {
        self.heading(GOOD, "no violation in any run");
        let threads =
            if starting_program(self.outcome).is_some() { "every number of threads and " } else { "" };
        self.paragraph(
            PLAIN,
            &format!("Proved for {threads}every k, however long the run or deep the memory."),
        );
        if self.outcome.options.settings.memory.bound().is_some() {
            self.paragraph(PLAIN, "That holds for store buffers of any length.");
        }
        self.paragraph(FAINT, proof.reason());
    }

    fn bounded(&mut self) {
        self.heading(GOOD, &format!("no violation in any run within {}", self.bounds()));
        let has_buffers = self.outcome.options.settings.memory.bound().is_some();
        let checks_progress = self.outcome.checks_progress();
        let (k, threads) =
            (self.outcome.options.bound().filter(|_| !checks_progress), self.outcome.thread_bound());
        let more = match (k.or(self.outcome.options.settings.thread_switches), threads) {
            _ if has_buffers => "that goes beyond a bound",
            (_, None) => "with more switches",
            (None, Some(_)) => "with more threads",
            (Some(_), Some(_)) => "with more switches or threads",
        };
        self.paragraph(PLAIN, &format!("That covers runs of any length and depth, but none {more}."));
        why_unproved(self.outcome).inspect(|why| self.paragraph(PLAIN, why));
        let next = match (k, self.outcome.options.settings.thread_switches) {
            _ if checks_progress && threads.is_some() => "a larger --threads",
            (_, None) if threads.and(self.outcome.options.settings.threads).is_some() => {
                "-k inf --threads inf"
            }
            (None, None) if has_buffers => "a larger --buffer",
            (_, None) if has_buffers => "-k inf or a larger --buffer",
            (_, None) => "-k inf",
            (Some(_), Some(_)) => "-k inf without --thread-switches",
            (None, Some(_)) => "-k inf alone, without --thread-switches,",
        };
        self.paragraph(PLAIN, &format!("Next, {next} looks for a violation or a proof beyond that."));
    }

    fn unreached(&mut self, properties: &[Property], settled: bool) {
        let options = &self.outcome.options;
        let proved = settled
            || options
                .bound()
                .or(options.settings.thread_switches)
                .or(self.outcome.thread_bound())
                .or(options.settings.memory.bound())
                .is_none();
        let runs = if proved { "no run".to_owned() } else { format!("no run within {}", self.bounds()) };
        for property in properties {
            self.heading(BAD, &format!("`{}` holds in {runs}", property.name));
            self.text += &snippet(&self.outcome.source, property.span, "never true", self.layout.width);
            self.text.push('\n');
        }
        let advice = match self.outcome.options.settings.thread_switches {
            _ if proved => "No bound is in the way: the model itself never gets there.",
            None if self.outcome.thread_bound().is_some() => {
                "Raise -k or --threads, or look for a thread that waits for ever."
            }
            None if options.settings.memory.bound().is_some() => {
                "Raise -k or --buffer, or look for a thread that waits for ever."
            }
            Some(_) => "Raise -k or --thread-switches, or look for a thread that waits for ever.",
            None => "Raise -k, or look for a thread that waits for ever.",
        };
        self.paragraph(PLAIN, "Nothing is violated, but perhaps only because the model does too little.");
        self.paragraph(PLAIN, advice);
    }

    fn inconclusive(&mut self, reason: &str) {
        self.heading(DOUBTFUL, reason);
        self.paragraph(PLAIN, "No violation was found, and that is no pass.");
        let advice = match &self.outcome.model {
            Some(Model::Program(program)) if !program.kinds.is_empty() && !program.has_memory() => {
                "With a number for --threads, the answer is exact."
            }
            Some(Model::Program(program)) if !program.kinds.is_empty() => {
                "With a number for --threads and a bound in the model on each counter and stack, the answer is exact."
            }
            _ => "With a bound in the model on each counter and stack, the answer is exact.",
        };
        self.paragraph(PLAIN, advice);
    }

    fn unknown(&mut self, stop: Stop) {
        self.heading(DOUBTFUL, stop_reason(stop));
        let (k, threads) = (self.outcome.options.settings.k, self.outcome.thread_bound());
        let checked = match (self.outcome.completed_k(), self.outcome.progress.completed_threads) {
            (Some(k), _) => format!("No violation in any run within {}.", self.bounds_at(k, threads)),
            _ if self.outcome.checks_progress() => {
                "No violation was found, and nothing is proved.".to_owned()
            }
            (None, fewer @ Some(_)) => {
                format!("No violation in any run within {}.", self.bounds_at(k, fewer))
            }
            (None, None) if starting_program(self.outcome).is_some() => {
                "No bound was fully checked.".to_owned()
            }
            (None, None) => "No bound was fully checked, not even -k 0.".to_owned(),
        };
        self.paragraph(PLAIN, &checked);
        why_unproved(self.outcome).inspect(|why| self.paragraph(PLAIN, why));

        let progress = self.outcome.progress;
        if progress.states == 0 {
            return;
        }
        let (states, sets) = (count(progress.states, "control state"), count(progress.languages, "set"));
        let pairs = grouped(progress.facts);
        self.paragraph(PLAIN, &format!("Found {states}, {sets} of memory contents, {pairs} pairs."));
        let advice = if progress.facts.max(progress.languages) / 8 > progress.states {
            "The memory contents grew most: try a lower -k or smaller types on stacks."
        } else {
            "The control states grew most: try fewer threads or smaller types and arrays."
        };
        self.paragraph(PLAIN, advice);
    }

    fn bounds(&self) -> String {
        self.bounds_at(self.outcome.options.settings.k, self.outcome.thread_bound())
    }

    fn bounds_at(&self, k: u32, threads: Option<u32>) -> String {
        let settings = &self.outcome.options.settings;
        let bounds = [
            Some(k)
                .filter(|&k| k != UNBOUNDED && !self.outcome.checks_progress())
                .map(|k| count(k, "context switch")),
            settings.thread_switches.map(|bound| count(bound, "thread switch")),
            settings.memory.bound().map(|bound| count(bound, "waiting write") + " a thread"),
            threads.map(|threads| threads_at_once(self.outcome, threads)),
        ];
        bounds.into_iter().flatten().collect::<Vec<_>>().join(" and ")
    }

    fn heading(&mut self, style: Style, message: &str) {
        self.prose.headings.push(printable(&shorten(message, MAX_MESSAGE)));
        self.text += &heading(style, self.outcome.verdict().as_str(), message);
        for caution in &self.outcome.cautions {
            self.text += &render_caution(&self.outcome.source, caution, self.layout);
        }
    }

    fn paragraph(&mut self, style: Style, text: &str) {
        self.prose.paragraphs.push(text.to_owned());
        self.text += &paragraph(style, text, self.layout);
    }
}
