//! Drops the end of a context whose memory is included, component by component, in that of an earlier
//! one at the same control state.
//!
//! Saturations only compare words of the running component, and only where the others are equal.
//! Comparing with every earlier end would be quadratic, so each control state keeps a few large ones.

use rustc_hash::FxHashMap;

use super::contents::{ComponentWords, includes_all};
use crate::engine::dfa::Languages;
use crate::engine::explore::Control;

const KEPT: usize = 16;

#[derive(Default)]
pub(super) struct Subsumption {
    /// None includes another. The most recently useful comes first.
    largest: FxHashMap<Control, Vec<Box<[ComponentWords]>>>,
}

impl Subsumption {
    /// Says whether `contents` may hold something new, and remembers it if so.
    pub fn admit(
        &mut self,
        control: Control,
        contents: &[ComponentWords],
        languages: &mut Languages,
    ) -> bool {
        if let Some(known) = self.largest.get_mut(&control)
            && let Some(position) = known.iter().position(|known| includes_all(known, contents, languages))
        {
            known[..=position].rotate_right(1);
            return false;
        }
        // A single configuration includes only itself, which its saturation notices anyway.
        if contents.iter().any(|&(_, words)| !languages.is_one_word(words)) {
            let known = self.largest.entry(control).or_default();
            known.retain(|known| !includes_all(contents, known, languages));
            known.truncate(KEPT - 1);
            known.insert(0, contents.into());
        }
        true
    }
}
