//! A named text, and the line and column of each of its bytes.

use std::ops::Range;

use super::{Companion, Format, Span};

/// Characters are counted once per block of this many bytes, so a column costs the same on any line.
const BLOCK: usize = 256;

/// The text of a model, and the name that reports call it by.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    format: Format,
    /// Their spans follow those of `text`, each after a gap of one.
    companions: Vec<(Companion, Source)>,
    line_starts: Vec<usize>,
    characters_before_block: Vec<usize>,
}

/// A place in a [`Source`]. Both numbers count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The column, in characters: a tab or an emoji is one.
    pub column: usize,
}

impl Source {
    /// Drops a byte-order mark, and turns CRLF and bare CR into LF. A `name` that ends in `.spec`
    /// makes the text a Petri net.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        let mut text: String = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let mut characters_before_block = vec![0];
        let mut total = 0;
        for block in text.as_bytes().chunks(BLOCK) {
            total += characters(block);
            characters_before_block.push(total);
        }
        let name = name.into();
        let format = Format::of_file(&name);
        Source { name, text, format, companions: Vec::new(), line_starts, characters_before_block }
    }

    /// The name given to [`Source::new`].
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, with LF line ends.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn format(&self) -> Format {
        self.format
    }

    pub(crate) fn set_format(&mut self, format: Format) {
        self.format = format;
    }

    pub(crate) fn attach(&mut self, role: Companion, companion: Source) {
        self.companions.push((role, companion));
    }

    /// Each companion with the offset of its spans.
    fn companions(&self) -> impl Iterator<Item = (Companion, &Source, usize)> {
        let mut end = self.text.len();
        self.companions.iter().map(move |(role, companion)| {
            let offset = end + 1;
            end = offset + companion.text.len();
            (*role, companion, offset)
        })
    }

    /// The text of a companion and the offset of its spans.
    pub(crate) fn companion(&self, wanted: Companion) -> Option<(&str, usize)> {
        self.companions().find(|&(role, ..)| role == wanted).map(|(_, it, offset)| (it.text(), offset))
    }

    /// The companions that were given on the command line, each by its flag.
    pub(crate) fn flags(&self) -> impl Iterator<Item = (&str, &str)> {
        self.companions
            .iter()
            .map(|(_, it)| (it.name(), it.text()))
            .filter(|(name, _)| ["--init", "--target"].contains(name))
    }

    /// The bytes of the text and its companions.
    pub(crate) fn total_length(&self) -> usize {
        self.companions().last().map_or(self.text.len(), |(_, last, offset)| offset + last.text.len())
    }

    /// The text that `span` lies in, this one or a companion, and the span within that.
    pub(crate) fn locate(&self, span: Span) -> (&Source, Span) {
        let Range { start, end } = span.range();
        let holder = self.companions().filter(|&(.., offset)| offset <= start).last();
        holder.map_or((self, span), |(_, it, offset)| {
            (it, Span::new(start - offset, end.saturating_sub(offset)))
        })
    }

    /// The bytes of `span`, moved inside the text and onto whole characters.
    pub(crate) fn range(&self, span: Span) -> Range<usize> {
        let start = self.text.floor_char_boundary(span.start as usize);
        start..self.text.ceil_char_boundary(span.end as usize).max(start)
    }

    /// Where `span` starts, in the text that it lies in.
    pub(crate) fn position(&self, span: Span) -> Position {
        let (holder, span) = self.locate(span);
        holder.own_position(span)
    }

    fn own_position(&self, span: Span) -> Position {
        let offset = self.range(span).start;
        let line = self.line_index(offset);
        let column = self.characters_before(offset) - self.characters_before(self.line_starts[line]);
        Position { line: line + 1, column: column + 1 }
    }

    pub(crate) fn line_count(&self) -> usize {
        self.line_starts.len()
    }

    /// The line that holds byte `offset`, counted from 0.
    pub(crate) fn line_index(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// The bytes of a line without its line end.
    pub(crate) fn line_range(&self, index: usize) -> Range<usize> {
        self.line_starts[index]..self.line_starts.get(index + 1).map_or(self.text.len(), |next| next - 1)
    }

    fn characters_before(&self, offset: usize) -> usize {
        let block = offset / BLOCK;
        self.characters_before_block[block] + characters(&self.text.as_bytes()[block * BLOCK..offset])
    }
}

/// Counts the bytes that start a UTF-8 character.
fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn position_of_x(text: &str) -> (usize, usize) {
        let source = Source::new("test", text);
        let at = source.text().find('x').unwrap();
        let position = source.position(Span::new(at, at + 1));
        (position.line, position.column)
    }

    #[test]
    fn every_line_end_counts_once() {
        for text in ["a\n\n x", "a\r\n\r\n x", "a\r\r x", "\u{feff}a\r\r\n x"] {
            assert_eq!(position_of_x(text), (3, 2), "{text:?}");
        }
    }

    #[test]
    fn columns_count_characters() {
        assert_eq!(position_of_x("é\n\t界🦀x"), (2, 4));
        assert_eq!(position_of_x(&format!("é\n{}x", "界".repeat(1000))), (2, 1001));
    }

    #[test]
    fn a_span_past_the_end_is_at_the_end() {
        assert_eq!(Source::new("test", "ab").position(Span::new(7, 9)), Position { line: 1, column: 3 });
    }
}
