//! Seeded programs that cover the whole language, as source text with one statement to a line.
//!
//! Each program draws its own mix of statements, so that a rare construct is dense in some programs
//! rather than lost in all. Most violations lie at the end of a thread or of the run, since one near
//! the start would hide the rest of the program.

mod expressions;
mod statements;

use fastrand::Rng;

/// A finite type.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Bool,
    Color,
    Range(i64, i64),
}

const SMALL: Type = Type::Range(0, 2);
const TYPES: [Type; 7] =
    [Type::Bool, Type::Bool, Type::Color, SMALL, SMALL, Type::Range(0, 1), Type::Range(-1, 1)];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Variable(Type),
    /// A `for` variable, a quantifier's, or `self`.
    ReadOnly(Type),
    Counter {
        signed: bool,
        compared: bool,
    },
    Stack(Type),
    Frames,
}

/// A name, and its length if it is an array.
type Segment = (String, Option<i64>);

/// Something in scope, with the way to it.
#[derive(Clone)]
struct Item {
    path: Vec<Segment>,
    kind: Kind,
}

#[derive(Clone)]
struct Procedure {
    name: String,
    parameters: Vec<Type>,
    result: Option<Type>,
}

struct Generator {
    rng: Rng,
    text: String,
    indent: usize,
    names: usize,
    scope: Vec<Item>,
    procedures: Vec<Procedure>,
    /// The procedure being written. A call to it or an earlier one may recurse.
    current: Option<usize>,
    in_loop: bool,
    /// The chance, in percent, that a value, index, divisor or amount is left unguarded.
    risk: u8,
    /// The chance, in percent, that a declaration is an array.
    arrays: u8,
    /// How many more stored values may start as `*`. Each multiplies the states.
    free_values: i64,
    /// How often each of [`statements::WRITERS`] is drawn.
    weights: Vec<u32>,
    /// The memories that the body being written has added to, and may well take from.
    filled: Vec<(String, Kind)>,
}

/// A program with about `2 + size` statements in each body.
pub fn generate(seed: u64, size: usize) -> String {
    write(seed, size, false)
}

/// Like [`generate`], with a shared stack of frames that holds a stack and a stack of frames.
pub fn nested(seed: u64, size: usize) -> String {
    write(seed, size, true)
}

fn write(seed: u64, size: usize, nested: bool) -> String {
    let mut rng = Rng::with_seed(seed);
    let weights = statements::WRITERS.iter().map(|&(weight, essential, _)| {
        weight * if essential { rng.u32(1..=2) } else { [0, 0, 1, 3][rng.usize(..4)] }
    });
    let mut generator = Generator {
        weights: weights.collect(),
        risk: [0, 0, 0, 4, 12][rng.usize(..5)],
        arrays: [0, 15, 40][rng.usize(..3)],
        free_values: 3,
        rng,
        text: String::new(),
        indent: 0,
        names: 0,
        scope: Vec::new(),
        procedures: Vec::new(),
        current: None,
        in_loop: false,
        filled: Vec::new(),
    };
    generator.program(super::size(size), nested);
    generator.text
}

impl Generator {
    fn program(&mut self, size: usize, nested: bool) {
        self.line("const TWO = 2;");
        self.line("const ON = true;");
        self.line("type Small = 0..TWO;");
        self.line("enum Color { Red, Green, Blue }");
        let initial = self.pick(&["", "", " = 1", " = *"]);
        self.line(format!("var x: Small{initial};"));
        self.scope.push(Item { path: vec![("x".to_owned(), None)], kind: Kind::Variable(SMALL) });
        for _ in 0..self.rng.usize(..=2) {
            self.stored_variable(&[]);
        }
        if nested {
            self.frames(&[], |this, path| {
                this.stack(path, false);
                this.frames(path, Generator::fields);
            });
        }
        for _ in usize::from(nested)..self.pick(&[0, 1, 2, 2, 2, 2, 2, 3, 3, 3]) {
            self.memory(&[], true);
        }

        for number in 0..self.pick(&[0, 0, 1, 1, 2, 3]) {
            let parameters = (0..self.pick(&[0, 1, 1, 2])).map(|_| self.pick(&TYPES)).collect();
            let result = self.chance(50).then(|| self.pick(&TYPES));
            self.procedures.push(Procedure { name: format!("p{number}"), parameters, result });
        }
        for number in 0..self.procedures.len() {
            self.procedure(number, size);
        }
        self.current = None;

        let asserting = self.chance(25);
        let mut threads = self.pick(&[1, 2, 2, 2, 3]);
        let length = 2 + size + if threads == 1 { 3 } else { 0 };
        while threads > 0 {
            let copies = self.pick(&[0, 0, 0, 0, 0, 0, 1, threads.min(2), threads, threads]);
            self.thread(copies, length, asserting);
            threads -= copies.max(1);
        }
        self.properties(asserting);
    }

    fn procedure(&mut self, number: usize, size: usize) {
        let Procedure { name, parameters, result } = self.procedures[number].clone();
        let outer = self.scope.len();
        let mut declared = Vec::new();
        for ty in parameters {
            let name = self.fresh("a");
            declared.push(format!("{name}: {}", spell(ty)));
            self.scope.push(Item { path: vec![(name, None)], kind: Kind::Variable(ty) });
        }
        let arrow = result.map(|ty| format!(" -> {}", spell(ty))).unwrap_or_default();
        self.current = Some(number);
        self.block(format!("proc {name}({}){arrow}", declared.join(", ")), |this| {
            this.body(&[0, 0, 1, 2, 2, 3], 1 + size);
            if result.is_some() {
                this.leave();
            }
        });
        self.scope.truncate(outer);
    }

    /// A thread, or with `copies` an array of them.
    fn thread(&mut self, copies: i64, length: usize, asserting: bool) {
        let name = self.fresh("t");
        let head = if copies == 0 { format!("thread {name}") } else { format!("thread {name}[{copies}]") };
        self.block(head, |this| {
            if copies > 0 && this.chance(40) {
                let kind = Kind::ReadOnly(Type::Range(0, copies - 1));
                this.scope.push(Item { path: vec![("self".to_owned(), None)], kind });
            }
            if this.chance(97) {
                this.body(&[0, 0, 0, 1, 2], length);
            }
            if asserting && this.chance(70) {
                this.assertion();
            }
        });
    }

    fn body(&mut self, memories: &[usize], length: usize) {
        self.filled.clear();
        for _ in 0..self.pick(memories) {
            self.memory(&[], false);
        }
        for _ in 0..self.rng.usize(length.div_ceil(2)..=length) {
            let depth = self.pick(&[2, 2, 2, 3]);
            self.statement(depth);
        }
    }

    fn properties(&mut self, asserting: bool) {
        if !asserting || self.chance(30) {
            let condition = match self.rng.u8(..10) {
                0..5 => "!finished".to_owned(),
                5..9 => format!("!(finished && {})", self.condition(1)),
                _ => format!("{} || {}", self.condition(1), self.condition(1)),
            };
            self.line(format!("invariant holds: {condition};"));
        }
        for _ in 0..self.pick(&[0, 0, 1, 2]) {
            let (name, condition) = (self.fresh("r"), self.condition(1));
            let finished = self.pick(&["", "finished && "]);
            self.line(format!("reach {name}: {finished}{condition};"));
        }
    }

    /// A shared variable or a field.
    fn stored_variable(&mut self, parent: &[Segment]) {
        let ty = self.pick(&TYPES);
        let (name, path) = self.declarator("v", parent);
        let copies: i64 = path.iter().filter_map(|&(_, length)| length).product();
        let initial = match self.rng.u8(..6) {
            0 if copies <= self.free_values => {
                self.free_values -= copies;
                " = *".to_owned()
            }
            1 | 2 => format!(" = {}", self.constant(ty)),
            _ => String::new(),
        };
        self.line(format!("var {name}: {}{initial};", spell(ty)));
        self.scope.push(Item { path, kind: Kind::Variable(ty) });
    }

    fn memory(&mut self, parent: &[Segment], top_level: bool) {
        let filled = top_level && self.chance(40);
        match self.rng.u8(..if parent.len() < 3 { 10 } else { 7 }) {
            0..5 => {
                let (signed, compared) = (self.chance(35), self.chance(55));
                let (name, path) = self.declarator("c", parent);
                let lowest = if signed { -2 } else { 0 };
                let initial = if filled { format!(" = {}", self.rng.i64(lowest..=3)) } else { String::new() };
                self.line(format!("counter {name}{}{initial};", if signed { ": int" } else { "" }));
                self.scope.push(Item { path, kind: Kind::Counter { signed, compared } });
            }
            5..7 => self.stack(parent, filled),
            _ => self.frames(parent, Generator::fields),
        }
    }

    fn stack(&mut self, parent: &[Segment], filled: bool) {
        let ty = self.pick(&TYPES);
        let (name, path) = self.declarator("s", parent);
        let values: Vec<_> = (0..self.rng.usize(1..=3)).map(|_| self.constant(ty)).collect();
        let initial = if filled { format!(" = [{}]", values.join(", ")) } else { String::new() };
        self.line(format!("stack {name}: {}{initial};", spell(ty)));
        self.scope.push(Item { path, kind: Kind::Stack(ty) });
    }

    fn frames(&mut self, parent: &[Segment], fields: fn(&mut Generator, &[Segment])) {
        let (name, path) = self.declarator("f", parent);
        self.open(format!("stack {name}"));
        fields(self, &path);
        self.close();
        // Twice, as a stack of frames has to compete with its own fields.
        self.scope.extend(vec![Item { path, kind: Kind::Frames }; 2]);
    }

    fn fields(&mut self, path: &[Segment]) {
        let memories = if path.len() == 1 { self.pick(&[0, 1, 2, 2, 2, 3]) } else { self.rng.u8(..=2) };
        if memories == 0 || self.chance(40) {
            self.stored_variable(path);
        }
        for _ in 0..memories {
            self.memory(path, false);
        }
    }

    /// A new name as it is declared, perhaps as an array, and the path to it.
    fn declarator(&mut self, prefix: &str, parent: &[Segment]) -> (String, Vec<Segment>) {
        let name = self.fresh(prefix);
        let room = parent.iter().filter(|(_, length)| length.is_some()).count() < 2;
        let length = (room && self.chance(self.arrays)).then(|| self.pick(&[1, 2, 2, 2, 2, 3]));
        let declared = length.map_or(name.clone(), |length| format!("{name}[{length}]"));
        (declared, [parent, &[(name, length)]].concat())
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    /// Anything in scope of a kind that is `wanted`.
    fn item(&mut self, wanted: impl Fn(Kind) -> bool) -> Option<Item> {
        let items: Vec<&Item> = self.scope.iter().filter(|item| wanted(item.kind)).collect();
        self.rng.choice(items).cloned()
    }

    fn line(&mut self, line: impl AsRef<str>) {
        self.text += &format!("{}{}\n", "    ".repeat(self.indent), line.as_ref());
    }

    fn open(&mut self, head: impl AsRef<str>) {
        self.line(format!("{} {{", head.as_ref()));
        self.indent += 1;
    }

    fn close(&mut self) {
        self.indent -= 1;
        self.line("}");
    }

    /// Writes a block, whose names go out of scope at its end. A `head` that starts with `else` or `or`
    /// continues the block before it.
    fn block(&mut self, head: impl AsRef<str>, inside: impl FnOnce(&mut Generator)) {
        let head = head.as_ref();
        if head.starts_with("else") || head == "or" {
            self.text.truncate(self.text.len() - "    ".repeat(self.indent).len() - "}\n".len());
            self.open(format!("}} {head}"));
        } else {
            self.open(head);
        }
        let outer = self.scope.len();
        inside(self);
        self.scope.truncate(outer);
        self.close();
    }
}

fn spell(ty: Type) -> String {
    match ty {
        Type::Bool => "bool".to_owned(),
        Type::Color => "Color".to_owned(),
        SMALL => "Small".to_owned(),
        Type::Range(lo, hi) => format!("{lo}..{hi}"),
    }
}
