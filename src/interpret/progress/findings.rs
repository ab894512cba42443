//! A violation of progress in words: who never gets on, and why that counts.

use super::round::ThreadRound;
use crate::model::Program;

/// More names would bury the sentence.
const MAX_NAMES: usize = 4;

/// "`a` waits" or "`a` and `b` wait", given both forms of the verb. Nothing for no threads.
fn subject(rounds: &[ThreadRound], threads: &[usize], (one, many): (&str, &str)) -> Option<String> {
    let mut names: Vec<_> = threads.iter().map(|&it| format!("`{}`", rounds[it].name)).collect();
    if names.len() > MAX_NAMES {
        let more = names.split_off(MAX_NAMES - 1).len();
        names.push(format!("{more} more threads"));
    }
    Some(match names.split_last()? {
        (only, []) => format!("{only} {one}"),
        (last, others) => format!("{} and {last} {many}", others.join(", ")),
    })
}

/// The heading for these stuck threads, and the sentence under the run.
pub(super) fn stuck(stuck: &[usize], rounds: &[ThreadRound]) -> (String, String) {
    let (spinning, waiting): (Vec<usize>, Vec<usize>) = stuck.iter().partition(|&&it| rounds[it].moves);
    let joined = |waits, spins| {
        let parts = subject(rounds, &waiting, waits).into_iter().chain(subject(rounds, &spinning, spins));
        parts.collect::<Vec<_>>().join(" and ")
    };
    let fates = joined(
        ("never moves again", "never move again"),
        ("never leaves its loop", "never leave their loops"),
    );
    (
        format!("stuck: {} for ever", joined(("waits", "wait"), ("spins", "spin"))),
        format!("Whichever threads move from here on, {fates}, so no fairness can help."),
    )
}

/// The sentence under a run in which `failure`.
pub(super) fn liveness(program: &Program, failure: &str, rounds: &[ThreadRound], ends: bool) -> String {
    if ends {
        return format!("The run ends here, since no thread can move, so {failure}.");
    }
    let those = |wanted: fn(&ThreadRound) -> bool| -> Vec<usize> {
        (0..rounds.len()).filter(|&it| !rounds[it].has_ended && wanted(&rounds[it])).collect()
    };
    let overtaken = those(|it| !it.moves && it.can_move);
    let when = match overtaken[..] {
        [only] => rounds[only]
            .blocked_after
            .filter(|&step| step > 0)
            .map(|step| format!(" (not after step {step})")),
        _ => None,
    };
    let reasons = [
        subject(rounds, &those(|it| it.moves), ("keeps moving", "keep moving")),
        subject(rounds, &those(|it| !it.moves && !it.can_move), ("cannot move", "cannot move")),
        subject(rounds, &overtaken, ("can move", "can move")).map(|who| {
            format!("{who} only now and then{}, which weak fairness lets pass", when.unwrap_or_default())
        }),
    ];
    let is_renewed = |&kind: &usize| program.places(kind).any(|it| rounds[it].has_ended && rounds[it].moves);
    let renewed = (0..program.kinds.len()).filter(is_renewed);
    let renewed =
        renewed.map(|kind| format!("threads of `{}` keep starting and ending", program.kinds[kind].name));
    let reasons: Vec<_> = renewed.chain(reasons.into_iter().flatten()).collect();
    format!("In this run {failure}, and that is fair: {}.", reasons.join("; "))
}
