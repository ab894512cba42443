//! The words of all components at once. Neutral ones are left out: a net has thousands of places, and few of them
//! hold tokens at one time.

use crate::engine::dfa::{Language, Languages};

/// A component and its words, which are not just the neutral one. Lists of these are sorted.
pub(super) type ComponentWords = (u32, Language);

#[inline]
pub(super) fn words_of(contents: &[ComponentWords], component: u32) -> Language {
    contents.binary_search_by_key(&component, |it| it.0).map_or(Language::NEUTRAL, |at| contents[at].1)
}

/// Returns the words that the component had.
#[inline]
pub(super) fn replace_words(contents: &mut Vec<ComponentWords>, component: u32, words: Language) -> Language {
    match (contents.binary_search_by_key(&component, |it| it.0), words) {
        (Ok(at), Language::NEUTRAL) => contents.remove(at).1,
        (Ok(at), _) => std::mem::replace(&mut contents[at].1, words),
        (Err(_), Language::NEUTRAL) => Language::NEUTRAL,
        (Err(at), _) => {
            contents.insert(at, (component, words));
            Language::NEUTRAL
        }
    }
}

/// Whether the words of `larger` include those of `smaller` in every component.
pub(super) fn includes_all(
    larger: &[ComponentWords],
    smaller: &[ComponentWords],
    languages: &mut Languages,
) -> bool {
    let mut rest = smaller.iter().peekable();
    for &(component, words) in larger {
        // Words that are listed are not included in the neutral one.
        let included = rest.next_if(|it| it.0 <= component).map_or((component, Language::NEUTRAL), |it| *it);
        if included.0 < component || !languages.includes(words, included.1) {
            return false;
        }
    }
    rest.next().is_none()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::Budget;
    use crate::engine::explore::Code;

    #[test]
    fn a_list_behaves_like_one_language_for_each_component() {
        let (budget, rng) = (Budget::default(), &mut fastrand::Rng::with_seed(0));
        let mut languages = Languages::new(&budget);
        let one = languages.push(Code(0), Language::NEUTRAL);
        let choices = [Language::NEUTRAL, one, languages.union(one, Language::NEUTRAL).unwrap()];
        let mut pair = [0, 1].map(|_| (Vec::new(), [Language::NEUTRAL; 3]));
        let mut answers = [0, 0];
        for _ in 0..2_000 {
            let ((list, all), component) = (&mut pair[rng.usize(..2)], rng.u32(..3));
            let words = choices[rng.usize(..3)];
            assert_eq!(
                replace_words(list, component, words),
                std::mem::replace(&mut all[component as usize], words)
            );
            assert_eq!([0, 1, 2].map(|component| words_of(list, component)), *all);
            let expected = (0..3).all(|at| languages.includes(pair[0].1[at], pair[1].1[at]));
            assert_eq!(includes_all(&pair[0].0, &pair[1].0, &mut languages), expected);
            answers[usize::from(expected)] += 1;
        }
        assert!(answers.iter().all(|&count| count > 100), "{answers:?}");
    }
}
