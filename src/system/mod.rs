//! Valence systems: the trait that engines search, and explicit systems.

mod explicit;
mod indexed;
mod lazy;
mod trim;
mod unfold;

pub use explicit::{Goal, GoalKind, Rule, State, System};
pub(crate) use indexed::Indexed;
pub(crate) use lazy::{Condition, Letter, LetterOp, Note, Run, Start, Successors, Transition, ValenceSystem};
pub(crate) use unfold::{Refusal, Unfolded, unfold, unfold_within};
