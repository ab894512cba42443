//! Valence systems: the trait that engines search, and explicit systems.

mod explicit;

pub use explicit::{Goal, GoalKind, Rule, State, System};
