//! Programs that start threads: `--threads`.
//!
//! A program with n places of each kind is an ordinary one, so it is searched for n = 1, 2, … up to the bound, and the
//! first violation has the least n. A pass in which no `spawn` was cut off holds for every n. Otherwise only the
//! [counter abstraction](crate::lower::CounterAbstraction) gives a proof, and it gets its turns between the searches.
//!
//! Without a bound on k the search for one n need not end. Each then gets limited work, and the limit and the number
//! of different n both grow, so every violation is found in the end.
//!
//! The abstraction says nothing of progress, unless that comes down to deadlocks. Without a bound on the threads, a
//! search for progress in which each n is cut off gives up after a fixed amount of work.

mod prover;

use std::sync::Arc;

use self::prover::{ProofAttempt, ThreadProver};
use super::options::{Engine, Settings};
use super::problem::{Decision, Interim, Passed, ReachedParts, Witness};
use super::progress::{checks_progress, is_deadlock_only};
use super::seeking::seeking;
use crate::base::budget::{Budget, Phase, Stop};
use crate::base::limits::MAX_THREADS;
use crate::base::number::count;
use crate::diagnostic::Diagnostic;
use crate::engine::{Proof, UNBOUNDED};
use crate::model::{DEFAULT_PLACES, Program};

/// These are in units of the tuning's `min_effort`: the work of the first attempt at a proof, of the first search that
/// may not end, and of the search for a run with fewer threads than one in hand.
const FIRST_PROOF: usize = 12;
const FIRST_SEARCH: usize = 8;
const FEWER_THREADS: usize = 5;
/// In the same unit: the work after which a search for progress takes on no larger number of threads, unless it has a
/// bound, and that of its search with one thread more than the bound.
const LAST_PROGRESS: usize = 16;
const PROGRESS_BEYOND: usize = 2;
/// The work that lowering one more place counts as.
const WORK_PER_PLACE: usize = 100;

/// Decides a program with the places that it has.
pub(super) type Search<'a> = &'a dyn Fn(&Arc<Program>, &Settings, Interim) -> Result<Decision, Diagnostic>;

struct ThreadSearch<'a> {
    program: &'a Program,
    settings: &'a Settings,
    budget: &'a Budget,
    interim: Interim<'a>,
    search: Search<'a>,
    most: u32,
    /// Progress is part of the question, so a run is within the bounds whatever its switches.
    checks_progress: bool,
    /// The work under the budget at which all of this ends as at a timeout.
    end_of_work: usize,
    prover: ThreadProver<'a>,
    /// The work of the searches so far, and that at which the prover's next turn is due.
    searched: usize,
    next_attempt: usize,
    /// A violation within the bounds that need not have the fewest threads, and one that is beyond them.
    in_hand: Option<Witness>,
    beyond: Option<Witness>,
}

pub(super) fn decide_for_threads(
    program: &Program,
    settings: &Settings,
    budget: &Budget,
    interim: Interim,
    search: Search,
) -> Result<Decision, Diagnostic> {
    let checks_progress = checks_progress(program, settings);
    let safety = Settings { deadlock: settings.deadlock || settings.stuck, ..settings.clone() };
    let mut threads = ThreadSearch {
        checks_progress,
        program,
        settings,
        budget,
        interim,
        search,
        most: settings.thread_bound(),
        end_of_work: settings.work_limit.map_or(usize::MAX, |limit| budget.work().saturating_add(limit)),
        prover: ThreadProver::new(program, &safety, budget),
        searched: 0,
        next_attempt: 0,
        in_hand: None,
        beyond: None,
    };
    let decision = threads.run();
    budget.set_partial(false);
    decision.map(|decision| threads.in_hand_or(decision))
}

impl ThreadSearch<'_> {
    fn run(&mut self) -> Result<Decision, Diagnostic> {
        let Settings { k, engine, tuning, .. } = *self.settings;
        let may_not_end = k == UNBOUNDED
            && engine == Engine::Contexts
            && self.program.has_memory()
            && !self.checks_progress;
        // No run with `passed` threads goes wrong. The searches for the next `skipped` numbers have run out of work.
        let (mut passed, mut skipped, mut round) = (0, 0, 0);
        let mut last_pass = None;
        loop {
            let threads = passed + 1 + skipped;
            if !self.has_places(threads) {
                return Ok(Decision::Stopped(Stop::Capacity));
            }
            let is_limited = may_not_end && passed + 1 < self.most;
            let limit = is_limited.then(|| (FIRST_SEARCH * tuning.min_effort) << round.min(32));
            match self.search_with(threads, limit)? {
                Decision::Passed(pass) if pass.proof.is_some() => return Ok(Decision::Passed(pass)),
                Decision::Passed(pass) => {
                    self.budget.complete_threads(threads);
                    (passed, skipped, last_pass) = (threads, 0, Some(pass));
                }
                Decision::Stopped(Stop::Timeout) if is_limited && self.has_work_left() => {
                    let is_last = threads == self.most || skipped > round;
                    (skipped, round) = if is_last { (0, round + 1) } else { (skipped + 1, round) };
                }
                // More threads may still have a violation.
                Decision::Inconclusive(_) if threads < self.most && !self.gives_up() => {
                    skipped += 1;
                    continue;
                }
                decision => return Ok(decision),
            }
            let gives_up = self.gives_up();
            // A small bound is reached soon enough, and its pass should not wait for a proof that fails.
            let is_early = threads < 2 || self.most <= DEFAULT_PLACES && last_pass.is_some() && skipped == 0;
            if passed == self.most || gives_up || !is_early && self.searched >= self.next_attempt {
                self.attempt_proof(last_pass.as_ref().filter(|_| passed == self.most));
            }
            if let Some(decision) = self.conclude(passed, &mut last_pass)? {
                return Ok(decision);
            }
            if gives_up {
                let most = count(passed, "thread");
                return Ok(Decision::Inconclusive(format!(
                    "nothing goes wrong with up to {most} of each kind, and progress is not proved for every number"
                )));
            }
        }
    }

    fn gives_up(&self) -> bool {
        self.checks_progress
            && self.most == UNBOUNDED
            && self.searched >= LAST_PROGRESS * self.settings.tuning.min_effort
    }

    /// A run that has been replayed counts for more than any answer but a violation.
    fn in_hand_or(&mut self, decision: Decision) -> Decision {
        match decision {
            Decision::Violated(_) => decision,
            _ => self.in_hand.take().map_or(decision, Decision::Violated),
        }
    }

    /// A violation with one thread more than the bound, of a kind that the abstraction does not look for.
    fn progress_beyond(&mut self) -> Option<Witness> {
        let is_wanted =
            self.checks_progress && !self.settings.only_violations && self.has_places(self.most + 1);
        let limit = is_wanted.then_some(PROGRESS_BEYOND * self.settings.tuning.min_effort)?;
        match self.search_with(self.most + 1, Some(limit)) {
            Ok(Decision::Violated(witness)) => Some(witness),
            _ => None,
        }
    }

    fn has_places(&self, threads: u32) -> bool {
        u64::from(threads) * self.program.kinds.len() as u64
            <= MAX_THREADS.max(self.program.threads.len() as u64)
    }

    fn has_work_left(&self) -> bool {
        self.budget.check().is_ok() && self.budget.work() < self.end_of_work
    }

    /// Searches the runs with at most `threads` of each kind, and stops as at a timeout after `limit` of work.
    fn search_with(&mut self, threads: u32, limit: Option<usize>) -> Result<Decision, Diagnostic> {
        let (budget, before) = (self.budget, self.budget.work());
        if !self.has_work_left() {
            return Ok(Decision::Stopped(budget.check().err().unwrap_or(Stop::Timeout)));
        }
        budget.enter(Phase::Lower);
        budget.add_work(WORK_PER_PLACE * threads as usize);
        let program = Arc::new(self.program.with_places(threads));
        let is_whole = threads == self.most;
        budget.set_partial(!is_whole);
        let (interim, has_run) = (self.interim, self.in_hand.is_some());
        let pass_on = |decision: Decision| {
            let stands =
                !matches!(decision, Decision::Passed(Passed { proof: None, .. })) || is_whole && !has_run;
            interim.filter(|_| stands).into_iter().for_each(|interim| interim(decision.clone()));
        };
        let left = (self.end_of_work < usize::MAX).then(|| self.end_of_work - before);
        let settings = Settings { work_limit: limit.into_iter().chain(left).min(), ..self.settings.clone() };
        let mut decision = (self.search)(&program, &settings, Some(&pass_on))?;
        // The limit has ended the search for fewer switches, which a bound on them makes sure to end.
        if let Decision::Violated(witness) = &decision
            && limit.is_some()
            && !self.checks_progress
            && !(witness.source.has_fewest_switches() || settings.first)
        {
            pass_on(decision.clone());
            let settings = Settings { k: witness.switches, work_limit: left, ..settings };
            if let better @ Decision::Violated(_) = (self.search)(&program, &settings, Some(&pass_on))? {
                decision = better;
            }
        }
        self.searched += budget.work() - before;
        Ok(decision)
    }

    /// `standing` is the pass at the bound, if that has been reached.
    fn attempt_proof(&mut self, standing: Option<&Passed>) {
        let Settings { k, first, thread_switches, tuning, only_violations, .. } = *self.settings;
        // A caution about progress has no use for a proof.
        if self.checks_progress && only_violations {
            return;
        }
        let publish = |decision| self.interim.into_iter().zip([decision]).for_each(|(tell, it)| tell(it));
        standing.into_iter().for_each(|pass| publish(Decision::Passed(pass.clone())));
        let effort = (FIRST_PROOF * tuning.min_effort).max(self.searched);
        self.next_attempt = (2 * self.searched).max(effort / 2);
        self.budget.set_partial(true);
        let effort = effort.min(self.end_of_work.saturating_sub(self.budget.work()) / 2);
        let ProofAttempt::Refuted(witness, trace) = self.prover.attempt(effort) else { return };
        let is_within = trace.threads.is_some_and(|threads| threads <= self.most)
            && (trace.context_switches <= k || self.checks_progress)
            && thread_switches.is_none_or(|bound| trace.thread_switches <= bound);
        if !is_within {
            self.beyond = Some(*witness);
            return;
        }
        publish(Decision::Violated(Witness::clone(&witness)));
        self.in_hand = Some(*witness);
        // Only a bound on k promises the fewest threads.
        if first || k == UNBOUNDED {
            let more = if first { 0 } else { FEWER_THREADS * tuning.min_effort };
            self.end_of_work = self.end_of_work.min(self.budget.work() + more);
        }
    }

    /// The answer, if no further search can change it. `last_pass` is that for `passed` threads.
    fn conclude(
        &mut self,
        passed: u32,
        last_pass: &mut Option<Passed>,
    ) -> Result<Option<Decision>, Diagnostic> {
        let is_whole = passed == self.most;
        let proof_suffices = !self.checks_progress || is_deadlock_only(self.program, self.settings);
        let Some(abstraction) = self.prover.proved().filter(|_| proof_suffices) else {
            let Some(pass) = last_pass.take_if(|_| is_whole) else { return Ok(None) };
            let beyond = self.beyond.take().or(pass.beyond.clone()).or_else(|| self.progress_beyond());
            return Ok(Some(Decision::Passed(Passed { beyond, ..pass })));
        };
        let mut unreached = match last_pass {
            Some(pass) => pass.unreached.clone(),
            None if self.settings.only_violations => Vec::new(),
            None => self.program.reach_properties().collect(),
        };
        let mut settled = unreached.iter().all(|&property| !abstraction.may_reach(property));
        let mut reached = Some(ReachedParts::Instructions(abstraction.visits()));
        if self.most == UNBOUNDED {
            let mut never = Vec::new();
            for property in unreached {
                match abstraction.may_reach(property).then(|| self.seek(property)).transpose()? {
                    Some(Decision::Violated(_)) => {}
                    open @ Some(Decision::Stopped(_) | Decision::Inconclusive(_)) => return Ok(open),
                    Some(Decision::Passed(_)) | None => never.push(property),
                }
            }
            (unreached, settled) = (never, true);
        } else if !settled || self.settings.coverage {
            // What is reached within the bounds takes the search at the bound.
            let Some(pass) = last_pass.take_if(|_| is_whole) else { return Ok(None) };
            (reached, settled) = (pass.reached, false);
        }
        let proof = Some(Proof::CounterAbstraction);
        Ok(Some(Decision::Passed(Passed { proof, unreached, settled, reached, ..Passed::default() })))
    }

    /// Looks for a run that makes a `reach` property true, as the violation of another program.
    fn seek(&self, property: usize) -> Result<Decision, Diagnostic> {
        let program = seeking(self.program, self.program.properties[property].condition.clone());
        let settings = Settings {
            deadlock: false,
            stuck: false,
            first: true,
            only_violations: true,
            ..self.settings.clone()
        };
        decide_for_threads(&program, &settings, self.budget, None, self.search)
    }
}
