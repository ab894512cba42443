//! From syntax to a checked model: name resolution, types, constants and control flow.

mod calls;
mod check;
pub mod index;
mod ir;
mod origin;
mod problems;
mod raw;
mod storage;

pub use ir::*;
pub use origin::*;
pub use problems::Problems;
pub(crate) use storage::{Declaration, Storage};

use crate::diagnostic::{Diagnostic, Span};
use crate::limits::{MAX_SOURCE_BYTES, grouped};
use crate::syntax::lexer::FileKind;
use crate::syntax::{parse_program, parse_system};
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
    pub rule_spans: Vec<Span>,
    pub goal_spans: Vec<Span>,
    /// The pushdown system or net that this stands for, if it was imported.
    pub origin: Option<Box<Origin>>,
}

/// A model and its problems. There is a model exactly when no diagnostic is an error.
#[derive(Clone, Debug)]
pub struct Compiled {
    pub model: Option<Model>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Parses and checks a `.vsys` text. `defines` are the `-D NAME=VALUE` pairs.
pub fn compile(text: &str, defines: &[(String, String)]) -> Compiled {
    let mut problems = Problems::default();
    let model = build(text, defines, &mut problems).filter(|_| !problems.has_errors());
    Compiled { model, diagnostics: problems.finish() }
}

fn build(text: &str, defines: &[(String, String)], problems: &mut Problems) -> Option<Model> {
    if text.len() > MAX_SOURCE_BYTES {
        let limit = grouped(MAX_SOURCE_BYTES);
        return problems
            .fail(Diagnostic::error(format!("the file is too large: the limit is {limit} bytes")));
    }
    match FileKind::of(text) {
        FileKind::Program => {
            let parsed = parse_program(text);
            problems.extend(parsed.errors);
            Some(Model::Program(check::check(text, &parsed.tree?, &parsed.damage, defines, problems)))
        }
        FileKind::System => {
            let parsed = parse_system(text);
            problems.extend(parsed.errors);
            problems.extend(defines.iter().map(|(name, _)| {
                Diagnostic::error(format!("`-D {name}` names no constant"))
                    .with_note("a raw system has no constants")
            }));
            raw::build(text, &parsed.tree?, &parsed.damage, problems).map(Model::System)
        }
    }
}

#[cfg(test)]
mod tests;
