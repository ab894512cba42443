//! Models whose answers no search of concrete states reaches, or that are hard for any method.

use std::fmt::Write;

/// One stack, one run: each of `depth` procedures calls the next twice, so there are 2^depth calls.
pub fn doubling_calls(depth: usize) -> String {
    let mut text = String::from("system {\n  symbols ");
    let symbols: Vec<_> = (1..=depth).map(|level| format!("first{level}, second{level}")).collect();
    writeln!(text, "{};\n  initial enter{depth};\n  final leave{depth};", symbols.join(", ")).unwrap();
    for level in 1..=depth {
        let below = level - 1;
        writeln!(text, "  enter{level} -> enter{below}: first{level}+;").unwrap();
        writeln!(text, "  leave{below} -> enter{below}: first{level}- second{level}+;").unwrap();
        writeln!(text, "  leave{below} -> leave{level}: second{level}-;").unwrap();
    }
    text + "  enter0 -> leave0;\n}\n"
}

/// The same as a program.
pub fn doubling_recursion(depth: usize) -> String {
    format!(
        "proc work(n: 0..{depth}) {{ if n > 0 {{ work(n - 1); work(n - 1); }} }}\n\
         thread main {{ work({depth}); assert false, \"all calls returned\"; }}\n"
    )
}

pub const TWO_COUNTERS: &str = "symbols a, b;\n  independent a, b;";
/// With rules that may bury `a` under `c` and `d`, which never helps.
pub const PATH_OF_FOUR: &str = "symbols a, b, c, d;
  independent a, b;
  independent b, c;
  independent c, d;
  up -> up: c+;
  up -> up: d+;
  down -> down: c-;
  down -> down: d-;";

/// Raises `a` in steps of `up`, touches `b`, then lowers `a` in steps of `down` to exactly 1.
pub fn strides(graph: &str, up: usize, down: usize) -> String {
    let (raise, lower) = (" a+".repeat(up), " a-".repeat(down));
    format!(
        "system {{\n  {graph}\n  initial up;\n  final down: a-;\n  up -> up:{raise};\n  \
         up -> down: b+ b-;\n  down -> down:{lower};\n}}\n"
    )
}

/// The same as a program.
pub fn strides_program(up: usize, down: usize) -> String {
    format!(
        "counter a;\ncounter b;\nthread main {{\n    while * {{ a += {up}; }}\n    b += 1;\n    \
         while * {{ a -= {down}; }}\n    assert a != 1, \"exactly one is left\";\n}}\n"
    )
}

/// Three literals, each a variable and the value that satisfies it.
pub type Clause = [(usize, bool); 3];

pub const VARIABLES: usize = 7;
pub const CLAUSES: usize = 36;

/// The first seeded random formula that is satisfiable, or the first that is not.
pub fn formula(satisfiable: bool) -> Vec<Clause> {
    let mut random = fastrand::Rng::with_seed(3);
    let mut clause = || {
        let mut variables: Vec<_> = (0..VARIABLES).collect();
        random.shuffle(&mut variables);
        [0, 1, 2].map(|at| (variables[at], random.bool()))
    };
    loop {
        let clauses: Vec<Clause> = (0..CLAUSES).map(|_| clause()).collect();
        let satisfies =
            |bits: usize, clause: &Clause| clause.iter().any(|&(at, value)| (bits >> at & 1 == 1) == value);
        if (0..1 << VARIABLES).any(|bits| clauses.iter().all(|clause| satisfies(bits, clause))) == satisfiable
        {
            return clauses;
        }
    }
}

/// Every run of [`satisfiability`] that ends has this many context switches: one for each value
/// moved, and one more between the values of one pass.
pub const SATISFIABILITY_SWITCHES: usize = CLAUSES * (2 * VARIABLES - 1);

/// Two stacks. Guesses an assignment onto one, then for each clause moves it to the other, value by
/// value, and goes on only if a literal was true.
pub fn satisfiability(clauses: &[Clause]) -> String {
    let mut text = String::from("system {\n  symbols left0, left1, right0, right1;\n");
    for (left, right) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        writeln!(text, "  independent left{left}, right{right};").unwrap();
    }
    writeln!(text, "  initial guess0;\n  target c{}_0_false;", clauses.len()).unwrap();
    for variable in 0..VARIABLES {
        let next =
            if variable + 1 < VARIABLES { format!("guess{}", variable + 1) } else { "c0_0_false".into() };
        for bit in 0..2 {
            writeln!(text, "  guess{variable} -> {next}: left{bit}+;").unwrap();
        }
    }
    for (number, clause) in clauses.iter().enumerate() {
        let from_left = number % 2 == 0;
        let (from, to) = if from_left { ("left", "right") } else { ("right", "left") };
        for moved in 0..VARIABLES {
            let variable = if from_left { VARIABLES - 1 - moved } else { moved };
            for (seen, bit) in [(false, 0), (false, 1), (true, 0), (true, 1)] {
                let holds = seen || clause.contains(&(variable, bit == 1));
                let next = match moved + 1 {
                    VARIABLES if holds => format!("c{}_0_false", number + 1),
                    VARIABLES => continue,
                    further => format!("c{number}_{further}_{holds}"),
                };
                writeln!(text, "  c{number}_{moved}_{seen} -> {next}: {from}{bit}- {to}{bit}+;").unwrap();
            }
        }
    }
    text + "}\n"
}
