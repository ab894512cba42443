//! Numbers for the letters met so far.

use rustc_hash::FxHashMap;

use crate::monoid::{Independence, Memory};
use crate::system::{Letter, LetterOp};

/// An operation: twice its letter's number, plus one if it is negative. Stored memory is a word of
/// the operations that nothing has cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Code(pub u32);

impl Code {
    #[inline]
    pub fn inverse(self) -> Code {
        Code(self.0 ^ 1)
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    fn letter(self) -> usize {
        (self.0 >> 1) as usize
    }
}

pub(crate) struct Alphabet<'a> {
    pub independence: &'a Independence,
    letters: Vec<Letter>,
    numbers: FxHashMap<Letter, u32>,
}

impl<'a> Alphabet<'a> {
    pub fn new(independence: &'a Independence) -> Alphabet<'a> {
        Alphabet { independence, letters: Vec::new(), numbers: FxHashMap::default() }
    }

    pub fn encode(&mut self, op: &LetterOp) -> Code {
        let number = self.numbers.get(&op.letter).copied().unwrap_or_else(|| {
            let number = self.letters.len() as u32;
            self.letters.push(op.letter.clone());
            self.numbers.insert(op.letter.clone(), number);
            number
        });
        Code(number << 1 | u32::from(!op.positive))
    }

    pub fn decode(&self, code: Code) -> LetterOp {
        LetterOp { letter: self.letters[code.letter()].clone(), positive: code.is_positive() }
    }

    #[inline]
    pub fn memory(&self, code: Code) -> Memory {
        self.letters[code.letter()].memory
    }

    /// Whether the operation may stay in memory uncancelled.
    #[inline]
    pub fn may_stay(&self, code: Code) -> bool {
        code.is_positive() || self.letters[code.letter()].looped
    }

    /// Whether the operation may cancel an earlier one.
    #[inline]
    pub fn may_cancel(&self, code: Code) -> bool {
        self.may_stay(code.inverse())
    }

    /// Whether an operation on `memory` commutes with `code` and has another symbol.
    #[inline]
    pub fn passes(&self, memory: Memory, code: Code) -> bool {
        self.independence.holds(memory, self.memory(code))
    }
}
