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
