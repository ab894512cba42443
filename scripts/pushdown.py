#!/usr/bin/env python3
"""Write a large program-shaped pushdown system as a raw system whose target is unreachable.

usage: pushdown.py PROCEDURES

Each procedure has 20 program points, and there are 16 global states. A call flips the parity of the
global state, a return flips it back, and every other step keeps it. The target asks for the wrong
parity in the outermost frame, so only an exact analysis rules it out.
"""

import random
import sys
from collections.abc import Iterator

POINTS, GLOBALS = 20, 16


def rules(procedures: int) -> Iterator[tuple[int, str, int, list[str]]]:
    """Yield the global state, the top, the next global state, and the new top, topmost first."""
    rng = random.Random(procedures)
    for state in range(GLOBALS):
        yield state, "main", state ^ 1, ["p0_0", "end"]
    for procedure in range(procedures):
        for point in range(POINTS):
            here, after = f"p{procedure}_{point}", f"p{procedure}_{point + 1}"
            callee = (procedure + 1) % procedures if point == 1 else rng.randrange(procedures)
            for state in range(GLOBALS):
                same = rng.randrange(GLOBALS // 2) * 2 + state % 2
                if point == POINTS - 1:
                    yield state, here, state ^ 1, []
                    continue
                yield state, here, same, [after]
                if point % 4 == 1:
                    yield state, here, state ^ 1, [f"p{callee}_0", after]


def system(procedures: int) -> str:
    """Return the text of the system."""
    table = list(rules(procedures))
    symbols = ", ".join(sorted({"end"} | {rule[1] for rule in table}))
    lines = ["system {", f"  symbols {symbols};", "  initial g0: main+;", "  target g1: end-;"]
    for state, top, following, word in table:
        pushes = "".join(f" {symbol}+" for symbol in reversed(word))
        lines.append(f"  g{state} -> g{following}: {top}-{pushes};")
    return "\n".join([*lines, "}"])


if __name__ == "__main__":
    print(system(int(sys.argv[1])))
