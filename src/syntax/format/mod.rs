//! The formatter. It changes only the white space between tokens, so it cannot change a meaning.
//!
//! `layout` chooses the gap before each token, and `writer` fits the comments into those gaps. Both
//! look only at what formatting preserves, which is why a second run changes nothing.

mod layout;
mod writer;

use super::lexer::{FileKind, Lexer, Token};
use super::{parse_program, parse_system};
use crate::diagnostic::{Diagnostic, Span};

/// `text`, which has LF line ends, in the one style. Fails with its syntax errors.
pub fn format(text: &str) -> Result<String, Vec<Diagnostic>> {
    let kind = FileKind::of(text);
    let errors = match kind {
        FileKind::Program => parse_program(text).errors,
        FileKind::System => parse_system(text).errors,
    };
    if !errors.is_empty() {
        return Err(errors);
    }
    let formatted = layout::lay_out(text, kind);
    if !contents(text, kind).eq(contents(&formatted, kind)) {
        return Err(vec![Diagnostic::internal("formatting would have changed a token or a comment")]);
    }
    Ok(formatted)
}

/// Like [`format`], for a text that is being typed: if it has syntax errors, the items or rules that have
/// none are formatted, and all the rest stays as it is.
pub fn format_what_parses(text: &str) -> String {
    if let Ok(formatted) = format(text) {
        return formatted;
    }
    let (spans, [opening, closing]): (Vec<Span>, _) = match FileKind::of(text) {
        FileKind::Program => {
            // An item that is indented may be a local whose body lacks a brace.
            let starts_line = |span: &Span| span.start == 0 || text[..span.range().start].ends_with('\n');
            let items = parse_program(text).tree.unwrap_or_default();
            (items.iter().map(|item| item.span).filter(starts_line).collect(), ["", "\n"])
        }
        FileKind::System => {
            let lines = parse_system(text).tree.unwrap_or_default().lines;
            (lines.iter().map(|line| line.span).collect(), ["system {\n  ", ";\n}\n"])
        }
    };
    let (mut result, mut copied) = (String::new(), 0);
    for range in spans.into_iter().map(Span::range) {
        if let Ok(alone) = format(&[opening, &text[range.clone()], closing].concat())
            && let Some(part) = alone.strip_prefix(opening).and_then(|rest| rest.strip_suffix(closing))
        {
            result.extend([&text[copied..range.start], part]);
            copied = range.end;
        }
    }
    result + &text[copied..]
}

/// Every token, and every line of every comment without the white space around it.
fn contents(text: &str, kind: FileKind) -> impl Iterator<Item = (Token, &str)> {
    Lexer::new(text, kind).flat_map(move |lexeme| {
        text[lexeme.span.range()].split('\n').map(move |line| (lexeme.token, line.trim()))
    })
}

#[cfg(test)]
mod tests;
