//! From syntax to a checked model: name resolution, types, constants and control flow.

mod ir;

pub use ir::*;

use crate::diagnostic::{Diagnostic, Span};
use crate::system::System;

/// What a source file describes.
#[derive(Clone, Debug)]
pub enum Model {
    Program(Program),
    System(RawSystem),
}

/// A valence system with the place of each of its parts in the source.
#[derive(Clone, Debug)]
pub struct RawSystem {
    pub system: System,
    pub initial_span: Span,
    pub rule_spans: Vec<Span>,
    pub goal_spans: Vec<Span>,
}

/// A model and its problems. There is a model exactly when no diagnostic is an error.
#[derive(Clone, Debug)]
pub struct Compiled {
    pub model: Option<Model>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Parses and checks a `.vsys` text. `defines` are the `-D NAME=VALUE` pairs.
pub fn compile(_text: &str, _defines: &[(String, String)]) -> Compiled {
    unimplemented!()
}
