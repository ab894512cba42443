//! Graph monoids: graphs, words over them, their reduction and their contexts.

mod graph;
mod independence;
mod word;

pub use graph::{Graph, Symbol};
pub(crate) use independence::{Independence, Memory};
pub use word::Op;
