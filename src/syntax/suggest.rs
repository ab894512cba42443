//! "Did you mean": the nearest of some names by edit distance.

use crate::diagnostic::{Diagnostic, Span};

/// Edit distance is quadratic in the length, so longer names get no suggestion.
const LONGEST_NAME: usize = 64;

/// The candidate that `name` is most likely a slip for. Ties go to the first in alphabetical order.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    if length > LONGEST_NAME {
        return None;
    }
    let allowed = if length < 2 { 0 } else { (length / 3).max(1) };
    let lower = name.to_lowercase();
    candidates
        .into_iter()
        .filter(|&candidate| candidate != name && candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Offers `name` in place of the text at `span`.
pub fn did_you_mean(diagnostic: Diagnostic, span: Span, name: &str) -> Diagnostic {
    diagnostic.with_help(format!("did you mean `{name}`?")).with_fix(span, name)
}
