//! Seeded programs in which threads wait, spin, recurse and starve, and hardly ever fail an assertion.

use fastrand::Rng;

struct ProgressGenerator {
    rng: Rng,
    /// The simple statements and the conditions that this program uses.
    statements: Vec<&'static str>,
    conditions: Vec<&'static str>,
    /// The procedures that the current body may call.
    callees: Vec<&'static str>,
    has_blocks: bool,
}

#[derive(Clone, Copy, Default)]
struct Nesting {
    depth: usize,
    in_loop: bool,
    in_atomic: bool,
}

/// Each feature has its declaration, its statements and its conditions.
const FEATURES: [(&str, &[&str], &[&str]); 9] = [
    ("mutex m;", &["m.lock(); x = v; m.unlock();", "while !m.try_lock() { } m.unlock();"], &["m.locked()"]),
    ("condition cv;", &["cv.wait_if(x != 1);", "cv.notify_one();", "cv.notify_all();"], &[]),
    ("channel(1) q: 0..2;", &["q.send(x);", "v = q.recv();"], &["q.empty()"]),
    ("channel(0) r: 0..2;", &["r.send(v);", "v = r.recv();", "r.recv();"], &[]),
    (
        "counter c = 2;",
        &["c += 1;", "c -= 1;", "c -= 2;", "atomic { await c < 3; c += 1; }"],
        &["c == 0", "c >= 2"],
    ),
    ("counter z: int;", &["z += 1;", "z -= 1;"], &["z > 0"]),
    ("stack s: 0..2 = [1, 0];", &["s.push(x);", "v = s.pop();", "v = s.top();", "s.pop();"], &["s.empty()"]),
    (
        "bag b: 0..2;",
        &["b.put(x);", "v = b.take();", "atomic { v = b.take(); await v != 1; }"],
        &["b.empty()"],
    ),
    (
        "stack f { var on: bool; counter d; counter e; }",
        &["f.push();", "f.pop();", "f.d += 1;", "f.d -= 1;", "f.e += 1;", "f.on = !f.on;"],
        &["f.on", "f.e == 0"],
    ),
];

/// With `starts_threads`, the first thread is replaced by threads that are started.
pub fn generate(seed: u64, starts_threads: bool) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut text = "var x: 0..2;\nvar unread: 0..2;\n".to_owned();
    let mut statements = vec!["x = 0;", "x = 1;", "x = (v + 1) % 3;", "v = x;", "v = (v + 1) % 3;", "skip;"];
    statements.extend(["unread = (unread + 1) % 3;", "v = *;"].into_iter().filter(|_| rng.bool()));
    let mut conditions = vec!["x == 0", "x != 1", "x == 2", "x != 0"];
    for (declaration, more_statements, more_conditions) in FEATURES.into_iter().filter(|_| rng.u8(..6) == 0) {
        text += &format!("{declaration}\n");
        statements.extend(more_statements.repeat(2));
        conditions.extend(more_conditions.repeat(2));
    }
    let has_blocks = seed % 3 == 1;
    let mut generator = ProgressGenerator { rng, statements, conditions, callees: Vec::new(), has_blocks };
    for name in ["first();", "second();"].into_iter().take(generator.rng.usize(..3)) {
        let recurses = generator.rng.u8(..3) == 0;
        generator.callees.extend(recurses.then_some(name));
        let body = generator.block(Nesting { depth: 1, ..Nesting::default() });
        text += &format!("proc {} {{ var v: 0..2; {body} }}\n", name.trim_end_matches(';'));
        generator.callees.push(name);
    }
    for name in ["one", "two", "three"].into_iter().take(generator.rng.usize(1..=3)) {
        let is_started = starts_threads && name == "one";
        let in_loop = generator.rng.u8(..3) > 0 && !(is_started && generator.rng.u8(..4) > 0);
        let body = generator.block(Nesting { in_loop, ..Nesting::default() });
        let body = if in_loop { format!("loop {{ {body} }}") } else { body };
        if is_started {
            text += &generator.started(&body);
            continue;
        }
        let count = if name == "one" && generator.rng.u8(..6) == 0 { "[2]" } else { "" };
        text += &format!("thread {name}{count} {{ var v: 0..2; {body} }}\n");
    }
    if seed % 3 == 2 {
        generator.conditions.push("finished");
        let [goal, trigger] = [(); 2].map(|()| generator.shared_condition());
        let after = if generator.rng.bool() { format!(" after {trigger}") } else { String::new() };
        text += &format!("eventually goal: {goal}{after};\n");
    }
    text
}

impl ProgressGenerator {
    fn started(&mut self, body: &str) -> String {
        let starts = [
            "spawn job();",
            "spawn job(); spawn job();",
            "while * { spawn job(); }",
            "loop { await x == 0; x = 1; spawn job(); }",
            "while x != 2 { atomic { spawn job(); x = (x + 1) % 3; } }",
        ];
        match starts.get(self.rng.usize(..starts.len() + 3)) {
            Some(start) => format!("proc job() {{ var v: 0..2; {body} }}\nthread main {{ {start} }}\n"),
            None => format!("thread crowd[*] {{ var v: 0..2; {body} }}\n"),
        }
    }

    fn shared_condition(&mut self) -> &'static str {
        self.conditions[self.rng.usize(..self.conditions.len())]
    }

    fn condition(&mut self) -> &'static str {
        self.rng
            .choice(["v == 0", "v != 2"])
            .filter(|_| self.rng.u8(..4) == 0)
            .unwrap_or(self.shared_condition())
    }

    fn head(&mut self) -> &'static str {
        if self.rng.u8(..6) == 0 { "*" } else { self.condition() }
    }

    fn block(&mut self, outer: Nesting) -> String {
        let nesting = Nesting { depth: outer.depth + 1, ..outer };
        let length = self.rng.usize(usize::from(outer.depth < 2)..=2);
        (0..length).map(|_| self.statement(nesting)).collect::<Vec<_>>().join(" ")
    }

    fn statement(&mut self, nesting: Nesting) -> String {
        let looping = Nesting { in_loop: true, ..nesting };
        match self.rng.usize(if nesting.depth > 2 { 12 } else { 0 }..30) {
            0 | 1 => format!("while {} {{ {} }}", self.head(), self.block(looping)),
            2 => format!("if {} {{ {} }}", self.head(), self.block(nesting)),
            3 => format!("either {{ {} }} or {{ {} }}", self.block(nesting), self.block(nesting)),
            4 => format!("atomic {{ {} }}", self.block(Nesting { in_atomic: true, ..nesting })),
            5 => match self.rng.u8(..3) {
                0 => format!("loop {{ {} if {} {{ break; }} }}", self.block(looping), self.head()),
                1 => format!("for i{} in 1..x {{ {} }}", nesting.depth, self.block(looping)),
                _ => format!("match x {{ 0 | 2 => {{ }} _ => {{ {} }} }}", self.block(nesting)),
            },
            6..=11 if self.has_blocks => format!("eventually {{ {} }}", self.block(nesting)),
            6 | 7 => format!("idle {{ {} }}", self.block(nesting)),
            12 | 13 => format!("await {};", self.condition()),
            14 if self.rng.bool() => format!("assume {};", self.condition()),
            15 if nesting.in_loop => self.rng.choice(["break;", "continue;", "return;"]).unwrap().to_owned(),
            16..=19 if !self.callees.is_empty() && !nesting.in_atomic => {
                self.callees[self.rng.usize(..self.callees.len())].to_owned()
            }
            _ => {
                let statement = self.statements[self.rng.usize(..self.statements.len())];
                let sleeps = statement.contains("wait_if") || statement.contains("r.");
                if nesting.in_atomic && sleeps { "skip;" } else { statement }.to_owned()
            }
        }
    }
}
