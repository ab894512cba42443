//! What the script is given. `script/data.js` is the other side of these types, and says what each
//! field means. Unlike the JSON report, this is no promise: a page always carries its own reader.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use serde::Serialize;

#[derive(Serialize)]
pub struct Report {
    pub verdict: &'static str,
    pub headings: Vec<String>,
    pub paragraphs: Vec<String>,
    pub settings: Vec<String>,
    pub file: String,
    #[serde(flatten)]
    pub listing: Listed,
    pub notes: Vec<Note>,
    pub coverage: Option<&'static str>,
    pub graph: Option<Graph>,
    pub run: Option<Run>,
}

/// Offsets in UTF-16 units, as the script counts them.
pub type Range = [usize; 2];

#[derive(Serialize)]
pub struct Listed {
    pub source: String,
    pub appendices: Vec<(usize, String)>,
    pub tokens: Vec<(usize, usize, &'static str)>,
    pub sites: Vec<Site>,
}

#[derive(Serialize)]
pub struct Site {
    pub range: Range,
    pub line: usize,
    pub text: String,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum NoteKind {
    Violation,
    Wait,
    Unreached,
    Warning,
    Never,
    Off,
    Holds,
}

#[derive(Serialize)]
pub struct Note {
    pub kind: NoteKind,
    pub site: Option<usize>,
    pub label: String,
    pub text: String,
}

#[derive(Default, Serialize)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<[usize; 2]>,
    pub summary: String,
    pub remark: Option<String>,
}

#[derive(Serialize)]
pub struct Node {
    pub name: String,
    pub kind: &'static str,
    pub members: Vec<String>,
    pub looped: bool,
}

#[derive(Serialize)]
pub struct Run {
    pub shapes: Vec<Shape>,
    pub addresses: Vec<Vec<(u32, u32)>>,
    pub scenes: Vec<Vec<Edit>>,
    pub steps: Vec<[usize; 5]>,
    pub lanes: Vec<String>,
    pub texts: Vec<String>,
    pub accesses: Vec<Vec<Access>>,
    pub truncated: bool,
    pub violation: String,
    pub waits: Vec<Wait>,
}

#[derive(Serialize)]
pub struct Shape {
    pub name: String,
    pub fields: Vec<Field>,
}

#[derive(Serialize)]
pub struct Field {
    pub name: String,
    pub length: Option<u32>,
    #[serde(flatten)]
    pub kind: FieldKind,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum FieldKind {
    Variable { initial: Option<String>, visible: Option<Range> },
    Counter { initial: String },
    Stack { initial: Vec<String> },
    Frames { shape: usize },
    Thread { shape: usize },
}

/// An address, a verb and its operands.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Edit {
    Bare(usize, &'static str),
    Unary(usize, &'static str, usize),
    Binary(usize, &'static str, usize, usize),
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Access {
    pub memory: String,
    pub text: String,
    pub from: Option<String>,
}

#[derive(Serialize)]
pub struct Wait {
    pub thread: String,
    pub site: usize,
    pub reason: String,
}

/// Numbers values as they first appear, so that a long run spells each only once.
pub struct Table<T> {
    numbers: FxHashMap<T, usize>,
    pub values: Vec<T>,
}

impl<T> Default for Table<T> {
    fn default() -> Table<T> {
        Table { numbers: FxHashMap::default(), values: Vec::new() }
    }
}

impl<T: Clone + Eq + Hash> Table<T> {
    pub fn number(&mut self, value: T) -> usize {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }
}
