//! Short programs whose threads race on a few variables, as litmus tests do.
//!
//! Each thread ends by publishing what it has read, and a `reach` property asks for each of many outcomes. So
//! a comparison with the oracle is one of whole sets of outcomes.

use fastrand::Rng;

const DECLARATIONS: &str = "struct Pair { a: 0..1; b: 0..1; }
var x: 0..1;
var y: 0..1;
var cell[2]: 0..1;
var pair: Pair;
var preset: 0..1 = 1;
var guarded: 0..1;
var slot[2]: 0..1;
var own[2]: 0..1;
var seen[2]: 0..3;
mutex m;
mutex locks[2];
channel(1) queue: 0..1;
channel(0) meeting: 0..1;
counter tokens;
stack frames { var top: 0..1; }
proc store(value: 0..1) { x = value; }
proc load() -> 0..1 { return y; }
proc deep(more: bool) { if more { deep(false); } y = 1; }
";

/// `W` is a place to write, `R` an expression, `L` a local, and `S` a statement.
const STATEMENTS: &[&str] = &[
    "W = R;",
    "W = *;",
    "cell[preset] = R;",
    "fence;",
    "pair = Pair(R, 1);",
    "if R == 1 { S }",
    "if R == 0 && R == 0 { L = 1; }",
    "if R == 1 || R == 1 || R == 1 { L = 1; }",
    "if forall i in 0..1 { cell[i] == 0 } { L = 1; }",
    "if R == 0 && exists i in 0..1 { cell[i] != R } { L = 1; }",
    "cell[R] += 0;",
    "atomic { L = R; W = 1; }",
    "atomic { store(1); }",
    "L = W.swap(1);",
    "if W.cas(0, R) { L = 1; }",
    "m.lock(); guarded = 1 - guarded; S m.unlock();",
    "m.lock(); L = guarded; m.unlock();",
    "if m.try_lock() { guarded = 1; m.unlock(); } else { L = guarded; }",
    "locks[u].lock(); slot[u] = 1 - slot[u]; locks[u].unlock();",
    "locks[u].lock(); u = 1 - u; L = slot[u]; locks[1 - u].unlock();",
    "own[I] = 1; L = own[I];",
    "store(R);",
    "W = load();",
    "deep(true);",
    "either { queue.send(R); } or { W = queue.recv(); }",
    "either { meeting.send(R); } or { L = meeting.recv(); } or { skip; }",
    "tokens += 1;",
    "if tokens > 0 && R == 0 { L = 1; }",
    "frames.top = 1; L = frames.top;",
    "await R == 1;",
    "while R == 0 { W = 1; }",
    "while * { W = 1; L = R; }",
];

const PLACES: &[&str] = &["x", "y", "cell[0]", "cell[1]", "cell[u]", "pair.a", "pair.b"];

struct LitmusWriter {
    rng: Rng,
    places: [&'static str; 2],
    /// The forms that this program has besides plain reads and writes.
    forms: Vec<&'static str>,
}

pub fn litmus(seed: u64, size: usize) -> String {
    let mut rng = Rng::with_seed(seed);
    let places = match rng.u8(..4) {
        0 => ["x", "y"],
        1 => ["pair.a", "pair.b"],
        _ => [(); 2].map(|()| PLACES[rng.usize(..PLACES.len())]),
    };
    let forms = (0..2).map(|_| STATEMENTS[rng.usize(..STATEMENTS.len())]).collect();
    let mut writer = LitmusWriter { rng, places, forms };
    let mut text = DECLARATIONS.to_owned();
    if writer.rng.u8(..6) == 0 {
        let body =
            writer.body(0, size).replace("seen[I] = 2 * u + v", "seen[v] = 1 + u").replace("[I]", "[0]");
        text += &format!("thread t[2] {{\n{body}}}\n");
    } else {
        for number in 0..2 {
            text += &format!(
                "thread t{number} {{\n{}}}\n",
                writer.body(number, size).replace('I', &number.to_string())
            );
        }
    }
    let [first, second] = places.map(|place| place.replace('u', "0"));
    let outcome = |number: u8| format!("finished && seen[0] == {} && seen[1] == {}", number / 4, number % 4);
    if writer.rng.u8(..3) == 0 {
        return text
            + &format!(
                "invariant never: !({});\n",
                outcome([0, 0, writer.rng.u8(..16)][writer.rng.usize(..3)])
            );
    }
    text.extend((0..16).map(|number| format!("reach r{number}: {};\n", outcome(number))));
    let observed = ["guarded", "own[0]", "tokens", &second][writer.rng.usize(..4)];
    if writer.rng.bool() {
        for (a, b) in [(0, 1), (1, 0), (1, 1)] {
            text += &format!("reach m{a}{b}: {first} == {a} && {observed} == {b};\n");
        }
    }
    text
}

impl LitmusWriter {
    /// A write to one place and a read of the other, among other statements.
    fn body(&mut self, number: usize, size: usize) -> String {
        let one = ["1", "preset"][self.rng.usize(..2)];
        let mut statements =
            vec![format!("{} = {one};", self.places[number]), format!("v = {};", self.places[1 - number])];
        for _ in 0..size.div_ceil(2) {
            let (statement, at) = (self.expand("S", 0), self.rng.usize(..=statements.len()));
            statements.insert(at, statement);
        }
        format!("var u: 0..1;\nvar v: 0..1;\n{}\natomic {{ seen[I] = 2 * u + v; }}\n", statements.join("\n"))
    }

    fn expand(&mut self, form: &str, depth: usize) -> String {
        let mut text = String::new();
        for letter in form.chars() {
            let place = self.places[self.rng.usize(..2)];
            let options: &[&str] = match letter {
                'S' if depth > 0 => &["W = 1;", "L = R;"],
                'S' => &["W = 1;", "W = 0;", "u = R;", self.forms[0], self.forms[0], self.forms[1]],
                'R' if depth > 1 => &[place],
                'R' => &[place, place, place, "1 - R", "(R ^ R)", "(if R == 0 { R } else { 1 })"],
                'W' => &[place],
                'L' => &["u", "u", "v"],
                _ => {
                    text.push(letter);
                    continue;
                }
            };
            let chosen = options[self.rng.usize(..options.len())];
            text += &self.expand(chosen, depth + 1);
        }
        text
    }
}
