//! Expressions compiled for one thread, evaluated straight on the packed state.

use std::ops::{Add, Div, Mul, Neg, Rem, Sub};
use std::sync::Arc;

use crate::lower::layout::bits::{BitField, BitSlot};
use crate::lower::layout::memory::SaturatedSize;
use crate::lower::layout::store_buffer::StoreBufferLayout;
use crate::model::trace::ViolationKind;
use crate::model::{BinaryOp, Comparison, Field, Type};

pub type EvalResult<T> = Result<T, ViolationKind>;

#[derive(Clone, Debug)]
pub enum Term {
    Constant(i128),
    Read(BitSlot),
    Element(Box<Pick<BitSlot>>),
    /// A read that sees the waiting writes of its thread.
    Forwarded(Box<Pick<BitSlot>>, Arc<StoreBufferLayout>),
    /// The variable of a quantifier that was not unrolled; 0 is the innermost.
    Bound(usize),
    Test(RangeTest),
    Not(Box<Term>),
    Negate(Box<Term>),
    Arithmetic(BinaryOp, Box<[Term; 2]>),
    Compare(Comparison, Box<[Term; 2]>),
    /// Goes through the parts until one is `decisive`: `||` for true, `&&` for false.
    Junction {
        decisive: bool,
        parts: Vec<Term>,
    },
    Quantified {
        decisive: bool,
        lo: i64,
        hi: i64,
        body: Box<Term>,
    },
    Size {
        size: Box<Pick<SaturatedSize>>,
        comparison: Comparison,
        constant: i64,
    },
    /// The condition and the two values.
    If(Box<[Term; 3]>),
    /// An index, and the terms that it selects among.
    Select(Box<Term>, Vec<Term>),
    /// A record and the field to read.
    Field(Box<(Term, Field)>),
    /// A record, or a position in an array. A digit outside its type is a `fault`.
    MixedRadix {
        digits: Vec<(Term, Type)>,
        fault: ViolationKind,
    },
    /// A whole expression that needs 128 bits.
    Wide(Box<Term>),
}

/// Whether a field lies in `from..=from + extent`, or outside it.
#[derive(Clone, Copy, Debug)]
pub struct RangeTest {
    pub field: BitField,
    pub from: u64,
    pub extent: u64,
    pub inside: bool,
}

impl RangeTest {
    #[inline(always)]
    pub fn holds(&self, state: &[u64]) -> bool {
        (self.field.get(state).wrapping_sub(self.from) <= self.extent) == self.inside
    }
}

/// Something that indices select at run time.
#[derive(Clone, Debug)]
pub enum Pick<T> {
    One(T),
    Element(Term, Arc<[T]>),
    Nested(Term, Vec<Pick<T>>),
}

/// The values of the enclosing quantifiers, innermost first.
struct Binding<'a> {
    value: i64,
    outer: Option<&'a Binding<'a>>,
}

type Bindings<'a> = Option<&'a Binding<'a>>;

impl<T: Copy> Pick<T> {
    #[inline(always)]
    pub fn resolve(&self, state: &[u64]) -> EvalResult<T> {
        match self {
            Pick::One(only) => Ok(*only),
            _ => self.select::<i64>(state, None),
        }
    }

    #[inline]
    fn select<N: Integer>(&self, state: &[u64], bindings: Bindings) -> EvalResult<T> {
        let mut pick = self;
        loop {
            match pick {
                Pick::One(only) => return Ok(*only),
                Pick::Element(index, all) => {
                    return all
                        .get(index.position::<N>(state, bindings)?)
                        .copied()
                        .ok_or(ViolationKind::Index);
                }
                Pick::Nested(index, all) => {
                    pick = all.get(index.position::<N>(state, bindings)?).ok_or(ViolationKind::Index)?
                }
            }
        }
    }
}

/// `i64` where no part of an expression can leave it, else `i128`.
trait Integer:
    Copy
    + Ord
    + From<i64>
    + Into<i128>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Rem<Output = Self>
    + Neg<Output = Self>
{
    fn narrow(value: i128) -> Self;
}

impl Integer for i64 {
    fn narrow(value: i128) -> i64 {
        value as i64
    }
}

impl Integer for i128 {
    fn narrow(value: i128) -> i128 {
        value
    }
}

impl Term {
    #[inline(always)]
    pub fn number(&self, state: &[u64]) -> EvalResult<i128> {
        match self {
            Term::Wide(inner) => inner.evaluate::<i128>(state, None),
            _ => self.operand::<i64>(state, None).map(i128::from),
        }
    }

    /// Like [`Term::number`] for any part of an expression, which does not say whether it is wide.
    pub fn exact(&self, state: &[u64]) -> EvalResult<i128> {
        match self {
            Term::Wide(inner) => inner.exact(state),
            _ => self.evaluate::<i128>(state, None),
        }
    }

    #[inline(always)]
    pub fn holds(&self, state: &[u64]) -> EvalResult<bool> {
        self.truth::<i64>(state, None)
    }

    #[inline(always)]
    fn operand<N: Integer>(&self, state: &[u64], bindings: Bindings) -> EvalResult<N> {
        match self {
            Term::Constant(value) => Ok(N::narrow(*value)),
            Term::Read(slot) => Ok(slot.get(state).into()),
            Term::Element(pick) => Ok(pick.select::<N>(state, bindings)?.get(state).into()),
            _ => self.evaluate(state, bindings),
        }
    }

    #[inline(always)]
    fn position<N: Integer>(&self, state: &[u64], bindings: Bindings) -> EvalResult<usize> {
        let index = match self {
            Term::Read(slot) => slot.get(state).into(),
            Term::Wide(index) => index.evaluate::<i128>(state, bindings)?,
            _ => self.evaluate::<N>(state, bindings)?.into(),
        };
        usize::try_from(index).map_err(|_| ViolationKind::Index)
    }

    #[inline(always)]
    fn truth<N: Integer>(&self, state: &[u64], bindings: Bindings) -> EvalResult<bool> {
        match self {
            Term::Test(test) => Ok(test.holds(state)),
            Term::Compare(comparison, operands) => {
                let left = operands[0].operand::<N>(state, bindings)?;
                Ok(comparison.holds(left, operands[1].operand(state, bindings)?))
            }
            Term::Junction { decisive, parts } => Term::junction::<N>(*decisive, parts, state, bindings),
            _ => Ok(self.evaluate::<N>(state, bindings)? != 0.into()),
        }
    }

    /// Apart from [`Term::evaluate`], which costs more to enter than most parts take.
    fn junction<N: Integer>(
        decisive: bool,
        parts: &[Term],
        state: &[u64],
        bindings: Bindings,
    ) -> EvalResult<bool> {
        for part in parts {
            if part.truth::<N>(state, bindings)? == decisive {
                return Ok(decisive);
            }
        }
        Ok(!decisive)
    }

    fn evaluate<N: Integer>(&self, state: &[u64], bindings: Bindings) -> EvalResult<N> {
        let truth = match self {
            Term::Constant(_) | Term::Read(_) | Term::Element(_) => return self.operand(state, bindings),
            Term::Forwarded(pick, buffer) => {
                return Ok(buffer.read(state, pick.select::<N>(state, bindings)?).into());
            }
            Term::Bound(depth) => {
                let binding = std::iter::successors(bindings, |binding| binding.outer).nth(*depth);
                return Ok(binding.map_or(0, |binding| binding.value).into());
            }
            Term::Negate(inner) => return Ok(-inner.operand::<N>(state, bindings)?),
            Term::Arithmetic(op, operands) => {
                let left = operands[0].operand::<N>(state, bindings)?;
                let right = operands[1].operand::<N>(state, bindings)?;
                return match op {
                    BinaryOp::Add => Ok(left + right),
                    BinaryOp::Subtract => Ok(left - right),
                    BinaryOp::Multiply => Ok(left * right),
                    BinaryOp::Divide | BinaryOp::Remainder if right == 0.into() => {
                        Err(ViolationKind::Division)
                    }
                    BinaryOp::Divide => Ok(left / right),
                    BinaryOp::Remainder => Ok(left % right),
                    _ => op.apply(left.into(), right.into()).map(N::narrow).ok_or(ViolationKind::Range),
                };
            }
            Term::If(parts) => {
                let taken = if parts[0].truth::<N>(state, bindings)? { 1 } else { 2 };
                return parts[taken].operand(state, bindings);
            }
            Term::Select(index, all) => {
                let position = usize::try_from(index.operand::<N>(state, bindings)?.into()).ok();
                return position
                    .and_then(|it| all.get(it))
                    .ok_or(ViolationKind::Index)?
                    .operand(state, bindings);
            }
            Term::Field(parts) => {
                let record: i128 = parts.0.operand::<N>(state, bindings)?.into();
                return Ok(parts.1.get(record as i64).into());
            }
            Term::MixedRadix { digits, fault } => {
                let mut number = 0;
                for (digit, ty) in digits {
                    let digit = ty.fit(digit.operand::<N>(state, bindings)?.into()).ok_or(*fault)?;
                    number = number * ty.cardinality() + digit.abs_diff(ty.lo);
                }
                return Ok((number as i64).into());
            }
            Term::Test(_) | Term::Compare(..) | Term::Junction { .. } => self.truth::<N>(state, bindings)?,
            Term::Not(inner) => !inner.truth::<N>(state, bindings)?,
            Term::Quantified { decisive, lo, hi, body } => 'values: {
                for value in *lo..=*hi {
                    if body.truth::<N>(state, Some(&Binding { value, outer: bindings }))? == *decisive {
                        break 'values *decisive;
                    }
                }
                !*decisive
            }
            Term::Size { size, comparison, constant } => {
                comparison.holds(size.select::<N>(state, bindings)?.get(state), *constant)
            }
            Term::Wide(inner) => inner.evaluate::<i128>(state, bindings)? != 0,
        };
        Ok(i64::from(truth).into())
    }
}
