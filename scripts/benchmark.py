#!/usr/bin/env python3
"""Run vsc and SPIN side by side, and print times, peak memory, states and ratios as Markdown.

Needs `spin`, `gcc` and GNU `time` (the Debian packages of those names). vsc is timed as a whole
process. Of SPIN only the compiled verifier `pan` is timed, with a search stack and a hash table sized
to the model by a first run. The exit code is 1 if a verdict is not the expected one.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pushdown

ROOT = Path(__file__).resolve().parent.parent
MODELS = ROOT / "benches" / "models"
TWINS = [
    ("filter", "N=5"),
    ("filter", "N=6"),
    ("philosophers", "N=11"),
    ("philosophers", "N=12"),
    ("philosophers", "N=13"),
    ("lost_update", "N=4 ROUNDS=3"),
    ("lost_update", "N=4 ROUNDS=4"),
]
# A model, its size, and an edit that plants the same bug in both twins.
BUGS = [
    ("lost_update", "N=4 ROUNDS=3", "total >= 2", "total >= 3"),
    ("lost_update", "N=5 ROUNDS=4", "total >= 2", "total >= 18"),
]
COMPARISON = ("Model", "SPIN states", "time", "memory", "vsc states", "time", "memory", "Time ratio", "Memory ratio")
FIRST_STACK = 20_000_000


@dataclass(frozen=True)
class Measured:
    """The fastest of several runs of one command."""

    verdict: str
    seconds: float
    megabytes: float
    states: int

    def cells(self) -> list[str]:
        """Return states, time and memory as table cells."""
        return [f"{self.states:,}", f"{self.seconds:.3g} s", f"{self.megabytes:.0f} MB"]


@dataclass(frozen=True)
class Bench:
    """The binary under test, a scratch folder, and how often each command is run."""

    vsc: Path
    folder: Path
    repeat: int

    def run(self, command: Sequence[str | Path], repeat: int) -> tuple[float, float, str]:
        """Return the seconds, the peak megabytes and the output of the fastest run."""
        runs = []
        for _ in range(repeat):
            timed = ["time", "-f", "%M", "-o", "peak", *command]
            start = time.perf_counter()
            done = subprocess.run(timed, cwd=self.folder, capture_output=True, text=True, check=False)
            seconds = time.perf_counter() - start
            runs.append((seconds, int((self.folder / "peak").read_text().split()[-1]) / 1024, done.stdout))
        return min(runs)

    def verify(self, model: Path, defines: str = "", flags: str = "", expected: str = "safe") -> Measured:
        """Time vsc on a model."""
        options = [f"-D{define}" for define in defines.split()] + flags.split()
        command: list[str | Path] = [self.vsc, "verify", model, *options, "--json", "--stats"]
        seconds, megabytes, output = self.run(command, self.repeat)
        report = json.loads(output)
        return expect(expected, Measured(report["verdict"], seconds, megabytes, report["stats"]["states"]), model)

    def in_turns(self, *questions: tuple[Path, str, str]) -> list[Measured]:
        """Time several calls of `verify` in turns, so that a slow spell of the machine hits all alike."""
        once = replace(self, repeat=1)
        rounds = [[once.verify(*question) for question in questions] for _ in range(self.repeat)]
        return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True)]

    def pan(self, model: Path, defines: str, expected: str) -> Measured:
        """Time SPIN's verifier on a model."""
        generate = ["spin", *(f"-D{define}" for define in defines.split()), "-a", str(model)]
        build = ["gcc", "-O2", "-w", "-DSAFETY", "-DNOFAIR", "-DNOCLAIM", "-o", "pan", "pan.c"]
        for command in (generate, build):
            subprocess.run(command, cwd=self.folder, capture_output=True, check=True)
        _, _, first = self.run(["./pan", "-E", f"-m{FIRST_STACK}", "-w24"], 1)
        depth, states = number(r"depth reached (\d+)", first), number(r"(\S+) states, stored", first)
        sized = ["./pan", "-E", f"-m{depth + 100}", f"-w{states.bit_length()}"]
        seconds, megabytes, output = self.run(sized, self.repeat)
        complete = "max search depth too small" not in output and "Search not completed" not in output
        verdict = "violated" if number(r"errors: (\d+)", output) > 0 else "safe" if complete else "unknown"
        return expect(expected, Measured(verdict, seconds, megabytes, states), model)


def number(pattern: str, text: str) -> int:
    """Find a number in the output of `pan`."""
    found = re.search(pattern, text)
    if found is None:
        sys.exit(f"pan did not report /{pattern}/:\n{text}")
    return round(float(found[1]))


def expect(verdict: str, measured: Measured, model: Path) -> Measured:
    """Stop unless the verdict is the expected one."""
    if measured.verdict != verdict:
        sys.exit(f"{model.name} is {measured.verdict}, not {verdict}")
    return measured


def row(*cells: str) -> None:
    """Print one row of a table."""
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(*cells: str) -> None:
    """Begin a table."""
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def compare(bench: Bench, label: str, model: Path, defines: str, expected: str) -> None:
    """Print the row of a model and its twin in Promela."""
    theirs = bench.pan(model.with_suffix(".pml"), defines, expected)
    ours = bench.verify(model.with_suffix(".vsys"), defines, expected=expected)
    ratios = [f"{ours.seconds / theirs.seconds:.2f}", f"{ours.megabytes / theirs.megabytes:.2f}"]
    row(label, *theirs.cells(), *ours.cells(), *ratios)


def against_spin(bench: Bench) -> None:
    """Finite-state models that are safe."""
    heading(*COMPARISON)
    for name, defines in TWINS:
        compare(bench, f"`{name}` {defines}", MODELS / name, defines, "safe")


def planted_bugs(bench: Bench) -> None:
    """Finite-state models that are not."""
    heading(*COMPARISON)
    for name, defines, right, wrong in BUGS:
        for twin in (f"{name}.pml", f"{name}.vsys"):
            (bench.folder / twin).write_text((MODELS / twin).read_text().replace(right, wrong))
        compare(bench, f"`{name}` {defines}, asserting `{wrong}`", bench.folder / name, defines, "violated")


def with_memory(bench: Bench) -> None:
    """What unbounded memory adds."""
    heading("Model", "Control states", "Time", "Memory", "Time against `MEMORY=0`")
    runs = bench.in_turns(*((MODELS / "filter.vsys", f"N=5 MEMORY={memory}", "") for memory in range(3)))
    for memory, run in enumerate(runs):
        row(f"`filter` N=5 MEMORY={memory}", *run.cells(), f"{run.seconds / runs[0].seconds:.1f}")
    for defines in ("SEARCHERS=4 INSERTERS=2", "SEARCHERS=5 INSERTERS=2"):
        row(f"`tree` {defines}", *bench.verify(MODELS / "tree.vsys", defines, "-k 4").cells(), "")


def one_pushdown(bench: Bench) -> None:
    """How time and memory grow with the rules of one pushdown."""
    heading("Procedures", "Control states", "Time", "Memory", "Time ratio", "Memory ratio")
    models = {procedures: bench.folder / f"pushdown{procedures}.vsys" for procedures in (100, 1000)}
    for procedures, model in models.items():
        model.write_text(pushdown.system(procedures))
    runs = bench.in_turns(*((model, "", "") for model in models.values()))
    for procedures, run in zip(models, runs, strict=True):
        ratios = [f"{run.seconds / runs[0].seconds:.1f}", f"{run.megabytes / runs[0].megabytes:.1f}"]
        row(str(procedures), *run.cells(), *ratios)


def two_jobs(bench: Bench) -> None:
    """What a second core gains."""
    heading("Model", "`--jobs 1`", "`--jobs 2`", "Speed-up")
    for name, defines in [
        ("filter", "N=6"),
        ("philosophers", "N=13"),
        ("lost_update", "N=5 ROUNDS=4"),
        ("filter", "N=6 MEMORY=1"),
        ("filter", "N=6 MEMORY=2"),
        ("tree", "SEARCHERS=5 INSERTERS=2"),
    ]:
        one, two = bench.in_turns(*((MODELS / f"{name}.vsys", defines, f"--jobs {jobs}") for jobs in (1, 2)))
        row(f"`{name}` {defines}", f"{one.seconds:.3g} s", f"{two.seconds:.3g} s", f"{one.seconds / two.seconds:.2f}")


TABLES: dict[str, Callable[[Bench], None]] = {
    "spin": against_spin,
    "bugs": planted_bugs,
    "memory": with_memory,
    "pushdown": one_pushdown,
    "jobs": two_jobs,
}


def main() -> None:
    """Build vsc unless a binary is given, and print the tables asked for."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--table", action="append", choices=list(TABLES), help="only this table; may be repeated")
    parser.add_argument("--vsc", type=Path, help="the binary to time [default: a release build]")
    parser.add_argument("--repeat", type=int, default=3, help="runs of each command; the fastest counts")
    arguments = parser.parse_args()
    if arguments.vsc is None:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    vsc = (arguments.vsc or ROOT / "target" / "release" / "vsc").resolve()
    with tempfile.TemporaryDirectory() as folder:
        for table in arguments.table or TABLES:
            TABLES[table](Bench(vsc, Path(folder), arguments.repeat))


if __name__ == "__main__":
    main()
