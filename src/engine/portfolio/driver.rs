//! Runs the rounds, and says when what is known answers the query.

use fixedbitset::FixedBitSet;

use super::exact::{ExactSearch, ExactStatus};
use super::knowledge::Knowledge;
use super::shares::{Situation, WHOLE};
use crate::base::budget::{Budget, Phase, Stop};
use crate::engine::argument::Proof;
use crate::engine::proof::{SECOND_SEARCH, coarse_search, second_search, write_out};
use crate::engine::solver::{
    MarksWanted, Pass, Query, RunSource, SearchResult, SolveError, Solver, UNBOUNDED,
};
use crate::engine::task::{TaskInput, TaskKind};
use crate::engine::tuning::Tuning;
use crate::system::Subject;

/// While the exact search stands still, a turn is spread over this many rounds. So a cheap proof, which passes
/// through several tasks, does not wait at each of them for the whole turns of the others.
const ROUNDS_PER_TURN: usize = 32;

/// Runs on the current rayon pool.
pub(crate) struct Portfolio {
    pub tuning: Tuning,
}

impl Solver for Portfolio {
    fn solve<'a>(
        &self,
        subject: Subject<'a>,
        query: Query<'a>,
        budget: &'a Budget,
    ) -> Result<SearchResult<'a>, SolveError> {
        budget.enter(Phase::Search);
        let input = TaskInput { subject, tuning: self.tuning, budget };
        Ok(Driver::new(input, query).search(ExactSearch::new(input)?)?)
    }

    fn prove<'a>(&self, subject: Subject<'a>, query: Query<'a>, budget: &'a Budget) -> Option<Proof> {
        let mut driver = Driver::new(TaskInput { subject, tuning: self.tuning, budget }, query);
        let goes_on = |kind: TaskKind| !kind.is_probe() && kind != TaskKind::SummaryProver;
        driver.after_bound(budget.progress().facts as usize / 2, goes_on, None).ok().and(driver.known.proof)
    }
}

struct Driver<'a> {
    input: TaskInput<'a>,
    query: Query<'a>,
    known: Knowledge<'a>,
    /// The work under the budget at which the search ends as at a timeout.
    end_of_work: usize,
    /// The work of the exact search at which the next interim answer may be given. Each costs a replay, and is needed
    /// only if the search does not heed a stop, so a short search gives none.
    next_interim: usize,
}

impl<'a> Driver<'a> {
    fn new(input: TaskInput<'a>, mut query: Query<'a>) -> Driver<'a> {
        let mut known = Knowledge::new(input, query.k);
        known.start_probes(query.k);
        // The search of one pushdown is a proof, and in a time that suits the size of its rules.
        if !input.subject.written().is_some_and(|written| written.system().never_switches()) {
            known.start(write_out(input));
            known.start(coarse_search(input));
        }
        query.tasks.drain(..).for_each(|task| known.start(task));
        let end_of_work =
            query.work_limit.map_or(usize::MAX, |limit| input.budget.work().saturating_add(limit));
        Driver { input, query, known, end_of_work, next_interim: input.tuning.first_probe }
    }

    fn search(mut self, mut exact: ExactSearch<'a>) -> Result<SearchResult<'a>, Stop> {
        let TaskInput { tuning, budget, .. } = self.input;
        // A wide state costs more, and a deep bug should not wait for thousands of those.
        let least_slice = tuning.first_pause.div_ceil(self.input.subject.lazy().width().div_ceil(2).max(1));
        let mut slice = least_slice;
        let mut proved_at = None;
        loop {
            budget.enter(Phase::Search);
            // A run in hand leaves only the levels below its own to be searched.
            let bound = self.known.found.as_ref().map_or(self.query.k, |run| run.switches - 1);
            let before = exact.work();
            let limit = before + slice.min(self.work_left());
            let is_final =
                |status: &_| matches!(status, Ok(ExactStatus::Reached(_) | ExactStatus::Exhausted));
            let status = self.known.tasks.run(budget, || exact.run(bound, limit), is_final);
            let (work, level) = (exact.work(), exact.level());
            budget.add_work(work - before);
            tracing::debug!(level, work, all_work = budget.work(), "round");
            let situation = Situation::of(&exact, &self.query, tuning);
            let (is_over, going) = match status {
                Ok(ExactStatus::Reached(goal)) => {
                    return match exact.into_best_run(goal, self.input) {
                        Ok((run, source)) => Ok(SearchResult::Reached { run, source }),
                        Err(stop) => self.run_in_hand(level).ok_or(stop),
                    };
                }
                Ok(ExactStatus::Exhausted) => {
                    let pass =
                        SearchResult::Unreachable { pass: Pass::exhausted(exact.marks()), beyond: None };
                    return Ok(self.run_in_hand(level).unwrap_or(pass));
                }
                Ok(ExactStatus::Bounded) => (true, self.known.learn()),
                Ok(ExactStatus::Paused) => {
                    (false, self.known.learn().and_then(|()| self.first_turns(situation, work)))
                }
                Err(stop) => (false, self.known.learn().and(Err(stop))),
            };
            let going = going.and(if self.work_left() > 0 { Ok(()) } else { Err(Stop::Timeout) });

            // No run has fewer switches than this.
            let least = level + u32::from(is_over);
            if let Some(run) = self.known.fewest.take() {
                return Ok(SearchResult::Reached { run, source: RunSource::Exact });
            }
            let suffices = |switches| switches <= least || self.query.first || going.is_err();
            if self.known.found.as_ref().is_some_and(|run| suffices(run.switches))
                && let Some(answer) = self.run_in_hand(least)
            {
                return Ok(answer);
            }
            let marks = exact.marks();
            if is_over {
                // The pass stands, even if a limit ends the attempt to say more.
                drop(exact);
                self.give_interim(self.pass(&marks, true));
                let _ = self.after_bound(work / 4, |kind| situation.goes_on_after_bound(kind), Some(&marks));
                return Ok(self.final_pass(&marks, true));
            }
            let is_proved = self.is_proved(&marks);
            if is_proved {
                // A thread-modular proof has ruled out most of the marks that a longer search could.
                let proved_at = *proved_at.get_or_insert(work);
                let has_gone_on = match self.known.proof {
                    Some(Proof::ThreadModular) => work >= proved_at + 3 * tuning.min_effort / 2,
                    _ => work >= (4 * tuning.min_effort).max(2 * proved_at),
                };
                let is_enough = match self.query.other_marks {
                    MarksWanted::No => true,
                    MarksWanted::Exactly if self.query.k != UNBOUNDED => false,
                    MarksWanted::Exactly | MarksWanted::IfCheap => has_gone_on,
                };
                if is_enough || self.known.possible.is_subset(&marks) || going.is_err() {
                    return Ok(self.final_pass(&marks, false));
                }
            }
            going?;

            if work >= self.next_interim
                && let Some(answer) =
                    self.run_in_hand(least).or_else(|| is_proved.then(|| self.pass(&marks, false)))
            {
                self.next_interim = 2 * work;
                self.give_interim(answer);
            }
            self.ask_about_marks(&marks);
            self.known.tasks.grant(1, |it| {
                (work - before) * situation.share(it.task.kind) * it.task.weight / (4 * WHOLE)
            });
            slice = (work / 4).clamp(least_slice, tuning.max_slice);
        }
    }

    fn work_left(&self) -> usize {
        self.end_of_work.saturating_sub(self.input.budget.work())
    }

    /// Gives each task that has a share its first turn at once, and so on for its successors. That way a cheap
    /// proof or bug never waits for the exact search.
    fn first_turns(&mut self, situation: Situation, work: usize) -> Result<(), Stop> {
        let TaskInput { tuning, budget, .. } = self.input;
        loop {
            let (work_left, has_run) = (self.work_left(), self.known.found.is_some());
            let granted = self.known.tasks.grant(ROUNDS_PER_TURN, |it| {
                let share = if it.has_begun || has_run { 0 } else { situation.share(it.task.kind) };
                let earned = work.min(4 * tuning.max_slice) * share / WHOLE;
                let least =
                    if share >= WHOLE / 8 && !it.task.kind.is_probe() { tuning.min_effort } else { 0 };
                (earned.max(least) * it.task.weight.min(4) / 4).min(work_left)
            });
            if !granted {
                return Ok(());
            }
            self.known.tasks.run(budget, || (), |()| false);
            self.known.learn()?;
        }
    }

    /// Gives each prover `effort`, or the least that is worth it, once the exact search can do no more.
    fn after_bound(
        &mut self,
        effort: usize,
        goes_on: impl Fn(TaskKind) -> bool,
        marks: Option<&FixedBitSet>,
    ) -> Result<(), Stop> {
        let TaskInput { tuning, budget, .. } = self.input;
        let effort = effort.max(tuning.min_effort);
        let mut has_second_search = false;
        self.known.tasks.retain(|it| goes_on(it.task.kind));
        loop {
            match marks {
                Some(marks) if self.known.proof.is_some() && self.unsettled(marks).is_empty() => {
                    return Ok(());
                }
                Some(marks) => self.ask_about_marks(marks),
                None if self.known.proof.is_some() => return Ok(()),
                None => {}
            }
            let work_left = self.work_left();
            let granted = self.known.tasks.grant(ROUNDS_PER_TURN, |it| {
                let all = effort * it.task.weight.min(4) / 4;
                let turn = if it.has_begun { all / 4 } else { all / 2 }.min(tuning.max_slice);
                let work = turn.max(1).min(all - it.granted_after_bound).min(work_left);
                it.granted_after_bound += work;
                work
            });
            has_second_search |= self.known.tasks.iter().any(|it| it.task.name == SECOND_SEARCH);
            if granted {
                self.known.tasks.run(budget, || (), |()| false);
                self.known.learn()?;
            } else if self.known.is_open() && !has_second_search {
                // The first cannot go on past its bound, and a few more levels may be all that there is.
                self.known.start(second_search(self.input, None));
            } else {
                return Ok(());
            }
        }
    }

    /// The sets of marks that matter and are neither among the `reached` ones nor ruled out.
    fn unsettled(&self, reached: &FixedBitSet) -> Vec<FixedBitSet> {
        let open: FixedBitSet = self.known.possible.difference(reached).collect();
        let required = self.query.required.iter().filter(|&&mark| open.contains(mark));
        let mut sets: Vec<FixedBitSet> = required.map(|&mark| FixedBitSet::from_iter([mark])).collect();
        if self.query.other_marks != MarksWanted::No && !open.is_clear() && !sets.contains(&open) {
            sets.insert(0, open);
        }
        sets
    }

    fn ask_about_marks(&mut self, reached: &FixedBitSet) {
        if self.known.proof.is_some() {
            self.known.rule_out(&self.unsettled(reached));
        }
    }

    /// Whether a proof makes the rest of the search unnecessary.
    fn is_proved(&self, reached: &FixedBitSet) -> bool {
        let is_settled = |&mark: &usize| reached.contains(mark) || !self.known.possible.contains(mark);
        self.known.proof.is_some() && self.known.found.is_none() && self.query.required.iter().all(is_settled)
    }

    /// A finder's run, where no run has fewer switches than `least`.
    fn run_in_hand(&self, least: u32) -> Option<SearchResult<'a>> {
        let run = self.known.found.as_ref()?;
        Some(SearchResult::Reached {
            run: run.to_run(),
            source: RunSource::Finder { fewest: run.switches <= least },
        })
    }

    fn pass(&self, reached: &FixedBitSet, complete: bool) -> SearchResult<'a> {
        let mut open = self.known.possible.clone();
        open.difference_with(reached);
        let pass =
            Pass { proof: self.known.proof, marks: reached.clone(), open, complete, tracks_all_marks: true };
        SearchResult::Unreachable { pass, beyond: None }
    }

    /// A run that has turned up since the bound was reached contradicts the pass. It is given all the same: it is
    /// replayed before it is believed, and a pass cannot be.
    fn final_pass(&mut self, reached: &FixedBitSet, complete: bool) -> SearchResult<'a> {
        match self.run_in_hand(0).unwrap_or_else(|| self.pass(reached, complete)) {
            SearchResult::Unreachable { pass, .. } => {
                SearchResult::Unreachable { pass, beyond: self.known.beyond.take() }
            }
            run => run,
        }
    }

    fn give_interim(&self, answer: SearchResult) {
        if let Some(interim) = self.query.interim {
            interim(answer);
        }
    }
}
