//! Unfolding the control graph of a lazy system.

mod alphabet;
mod explorer;
mod graph;
mod table;

pub(super) use alphabet::{Alphabet, Code};
pub(super) use explorer::Explorer;
pub(super) use graph::{ControlGraph, Edge};
pub(super) use table::{Control, hash};
