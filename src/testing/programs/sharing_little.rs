//! Programs whose threads mostly keep to their own variables, locks and channels, so that partial-order reduction
//! applies, and in which a single dependence decides what can happen.
//!
//! Each program uses only a few kinds of statement, so that two of a kind meet often.

use fastrand::Rng;

/// Each `#` stands for the number of some thread, most often the one that runs it, and all `@` of a statement for
/// one such number. `$` is a value, `%` a nested statement. Every thread has the locals `x` and `ok`.
const STATEMENTS: &[&[&str]] = &[
    &["v[#] = $;", "x = v[#];", "if v[#] == $ { % }", "v[#] = x;", "v[@] = 2; v[@] = 0;", "v[#] = *;"],
    &["await v[#] != $;", "assume v[#] != $;", "v[#] = $;", "while v[#] == 1 { skip; }"],
    &[
        "x = v[#].swap($);",
        "ok = v[#].cas($, $);",
        "x = v[#].fetch_add(0);",
        "match v[#] { 0 => { % } _ => { } }",
    ],
    &[
        "a[# * 3 + x] = $;",
        "x = a[# * 3 + v[#]];",
        "for i in 0..1 { a[# * 3 + i] = $; }",
        "x = a[# * 3 + $];",
    ],
    &["put(#, $);", "x = get(#);", "v[#] = get(#);", "x = $;", "x = a[# * 3 + $];"],
    &[
        "atomic { await v[@] < 2; a[@ * 2 + v[@]] = $; v[@] += 1; }",
        "atomic { if v[@] < 2 { v[@] += 1; a[@ * 2 + v[@]] = $; } }",
        "if v[@] < 2 { a[@ * 2 + v[@]] = $; }",
        "if x < 2 { skip; } else { a[# * 2 + x] = $; }",
        "x = a[# * 2];",
        "v[#] = $;",
    ],
    // Queues and semaphores by hand, whose blocks commute, and near misses.
    &[
        "atomic { await v[@] < 2; a[@ * 3 + v[@]] = x; v[@] += 1; }",
        "x = $; atomic { await v[@] < 2; a[@ * 3 + v[@]] = x; v[@] += 1; }",
        "atomic { await v[@] > 0; x = a[@ * 3]; a[@ * 3] = a[@ * 3 + 1]; a[@ * 3 + 1] = 0; v[@] -= 1; }",
        "atomic { await v[@] > 0; x = a[@ * 3]; a[@ * 3] = a[@ * 3 + 1]; v[@] -= 1; }",
        "atomic { await v[@] > 0; x = a[@ * 3]; for i in 1..v[@] - 1 { a[@ * 3] = a[@ * 3 + i]; } a[@ * 3 + 1] = 0; v[@] -= 1; }",
        "atomic { await v[@] > 0; v[@] -= 1; x = a[@ * 3 + v[@]]; }",
    ],
    &[
        "atomic { await v[@] < 2; v[@] += 1; }",
        "atomic { await v[@] > 0; v[@] -= 1; }",
        "atomic { await v[@] > 0; if v[@] == 2 { skip; } v[@] -= 1; }",
        "atomic { v[@] = if v[@] == 2 { 0 } else { v[@] + 1 }; }",
        "atomic { v[@] = if v[@] == 2 { 0 } else { v[@] + 1 }; await v[@] != $; assert v[@] != $ || x == 0; }",
        "atomic { v[#] = $; }",
        "atomic { v[#] = v[#]; }",
        "atomic { x = v[#]; if x == $ { a[0] = x; } }",
        "atomic { p[#].lo = x; }",
        "atomic { p[#] = p[#]; x = p[#].lo; }",
    ],
    &["m[@].lock(); % m[@].unlock();", "m[0].lock(); v[0] = $; m[0].unlock(); x = v[0];", "m[#].lock();"],
    &["if m[@].try_lock() { % m[@].unlock(); }", "ok = m[#].locked();", "m[@].lock(); m[@].unlock();"],
    &["if * { m[0].lock(); ok = true; } else { ok = false; } v[0] = $; x = v[0]; if ok { m[0].unlock(); }"],
    &["m[@].lock(); cv[#].wait(m[@]); % m[@].unlock();", "cv[#].notify_one();", "cv[#].notify_all();"],
    &["cv[#].wait_if(v[#] == 0);", "cv[#].notify_one();", "v[@] = 1; cv[@].notify_all();"],
    &["c[#].send($);", "x = c[#].recv();", "c[#].send(x);", "v[#] = c[#].recv();", "x = c[#].len();"],
    &[
        "either { x = c[#].recv(); } or { % }",
        "either { c[#].send($); } or { % }",
        "c[#].send($);",
        "c[#].recv();",
    ],
    &[
        "r[#].send($);",
        "x = r[#].recv();",
        "either { v[#] = r[#].recv(); } or { % }",
        "idle { r[#].recv(); }",
    ],
    &["loop { skip; }", "loop { v[@] = (v[@] + 1) & 1; }", "while * { % }", "loop { % }"],
    &["either { % } or { % }", "if * { % }", "x = *;", "if ok { % }", "if x == $ { % }", "assume x != $;"],
    &["atomic { v[#] = $; await v[#] != $; }", "atomic { x = v[#]; v[#] = $; }", "if finished { skip; }"],
    &["p[#].lo = $;", "x = p[#].hi;", "p[#] = Pair($, $);", "if p[#].lo == $ { % }"],
    &["n[#] += 1;", "n[#] -= 1;", "if n[#] > 0 { % }", "atomic { v[#] = $; n[#] += 1; }"],
    &[
        "s[#].push($);",
        "v[#] = s[#].pop();",
        "ok = s[#].empty();",
        "b.put($);",
        "x = b.take();",
        "ok = b.empty();",
    ],
    &["assert v[#] != 2 || x != $;", "assert v[#] + v[#] < 4;", "v[#] = $;"],
];

const PROPERTIES: &[&str] = &[
    "invariant NAME: v[#] + v[#] < 4;",
    "invariant NAME: (v[0] != 2 || v[1] != $) && (a[#] != 1 || v[#] != 1);",
    "invariant NAME: !finished || v[#] != $;",
    "reach NAME: v[0] == $ && v[1] == $;",
    "reach NAME: v[#] == 2 && v[#] == 0;",
    "reach NAME: finished;",
    "reach NAME: m[0].locked() && m[1].locked() || c[0].len() == 1 && c[1].empty();",
];

struct LittleSharing {
    rng: Rng,
    threads: usize,
    kinds: Vec<&'static [&'static str]>,
    /// How the thread being written names its own number.
    own: String,
}

impl LittleSharing {
    fn index(&mut self) -> String {
        match self.rng.u8(..10) {
            0..5 => self.own.clone(),
            5..7 => format!("(({} + 1) % {})", self.own, self.threads),
            _ => self.rng.usize(..self.threads).to_string(),
        }
    }

    fn fill(&mut self, template: &str, depth: usize) -> String {
        let same = self.index();
        let piece = |symbol: char| match symbol {
            '#' => self.index(),
            '@' => same.clone(),
            '$' => self.rng.u8(..3).to_string(),
            '%' if depth == 0 => "skip;".into(),
            '%' => self.statement(depth - 1),
            other => other.to_string(),
        };
        template.chars().map(piece).collect()
    }

    fn statement(&mut self, depth: usize) -> String {
        let kind = self.kinds[self.rng.usize(..self.kinds.len())];
        let template = kind[self.rng.usize(..kind.len())];
        self.fill(template, depth)
    }

    fn thread(&mut self, name: String, own: String, size: usize) -> String {
        self.own = own;
        let statements = (0..self.rng.usize(1..=size + 1)).map(|_| format!("    {}\n", self.statement(2)));
        let mut body: String = statements.collect();
        if self.rng.u8(..6) == 0 {
            body = format!("    loop {{\n{body}    }}\n");
        }
        // The branches at the end show in the coverage what the thread has read.
        let end = "    if x == 1 { skip; } else if x == 2 { skip; }\n    if ok { skip; }\n";
        format!("thread {name} {{\n    var x: 0..2 = 0;\n    var ok = false;\n{body}{end}}}\n")
    }
}

pub fn generate(seed: u64, size: usize) -> String {
    let mut rng = Rng::with_seed(seed);
    let threads = rng.usize(2..=3 + usize::from(size > 2));
    let mut kinds: Vec<_> =
        (0..rng.usize(1..=3)).map(|_| STATEMENTS[rng.usize(..STATEMENTS.len())]).collect();
    kinds.extend(rng.bool().then_some(STATEMENTS[0]));
    let mut text = format!(
        "const N = {threads};\nstruct Pair {{ hi: 0..2; lo: 0..2; }}\nvar v[N]: 0..2;\nvar a[N * 3]: 0..2;\n\
        var p[N]: Pair;\nmutex m[N];\ncondition cv[N];\nchannel({}) c[N]: 0..2;\nchannel(0) r[N]: 0..2;\n\
        counter n[N];\nstack s[N]: 0..2;\n\
        proc put(to: 0..N - 1, value: 0..2) {{ var at: 0..N * 3 - 1 = to * 3 + value; a[at] = value; }}\n\
        proc get(from: 0..N - 1) -> 0..2 {{ return a[from * 3 + 1]; }}\n",
        rng.u8(1..=2)
    );
    let mut generator = LittleSharing { rng, threads, kinds, own: String::new() };
    let mut number = 0;
    while number < threads {
        // An array that never reads `self` is sorted by symmetry.
        let (name, own, count) = match generator.rng.u8(..8) {
            0 if number == 0 => ("all[N]".into(), "self".into(), threads),
            1 | 2 if number + 1 < threads => (format!("twin{number}[2]"), number.to_string(), 2),
            _ => (format!("t{number}"), number.to_string(), 1),
        };
        text += &generator.thread(name, own, size);
        number += count;
    }
    generator.own = "0".into();
    for number in 0..generator.rng.usize(..4).saturating_sub(1) {
        let template = PROPERTIES[generator.rng.usize(..PROPERTIES.len())];
        text += &generator.fill(template, 0).replace("NAME", &format!("property{number}"));
        text.push('\n');
    }
    if text.contains(" b.") { format!("bag b: 0..2;\n{text}") } else { text }
}
