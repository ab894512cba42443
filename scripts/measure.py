"""Run vsc and SPIN on one question, and measure them."""

import json
import re
import resource
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from page import ROOT, Row

MODELS = ROOT / "benches" / "models"
FIRST_STACK = 20_000_000
WIDE_STATE = 4096
SECONDS_IN_TURNS = 10
MOST_TURNS = 20


@dataclass(frozen=True, order=True)
class Usage:
    """What one process took. The one with less CPU time is the smaller."""

    cpu_seconds: float
    elapsed_seconds: float
    megabytes: float


@dataclass(frozen=True, order=True)
class Measured:
    """A verification with the expected verdict."""

    usage: Usage
    states: int

    def cells(self) -> Row:
        """Return states, CPU time and RAM."""
        return [f"{self.states:,}", f"{self.usage.cpu_seconds:.3g} s", f"{self.usage.megabytes:.0f} MB"]

    def ratios(self, other: "Measured") -> Row:
        """Return CPU time and RAM as multiples of those of `other`."""
        ours, theirs = self.usage, other.usage
        return [ratio(ours.cpu_seconds, theirs.cpu_seconds), ratio(ours.megabytes, theirs.megabytes)]


@dataclass(frozen=True)
class Question:
    """A model, its constants as `N=5 MEMORY=1`, further flags of `vsc verify`, and the verdict it must get."""

    model: Path
    defines: str = ""
    flags: str = ""
    verdict: str = "safe"
    liveness: bool = False
    jobs: int = 1
    binary: Path | None = None

    def label(self) -> str:
        """Return the name of the question in a table."""
        return f"`{self.model.stem}` {self.defines}".strip()

    def define_flags(self) -> list[str]:
        """Return the constants as vsc and SPIN both take them."""
        return [f"-D{define}" for define in self.defines.split()]

    def expect(self, tool: str, verdict: str) -> None:
        """Stop unless the verdict is the expected one."""
        if verdict != self.verdict:
            sys.exit(f"{self.label()}: {tool} answers {verdict}, not {self.verdict}")


@dataclass(frozen=True)
class Bench:
    """The binary under test, a scratch folder, how often each command is run, and which models to use."""

    vsc: Path
    folder: Path
    repeat: int
    tiny: bool
    nets: Path | None
    first_release: Path | None
    known: dict[Question, Measured] = field(default_factory=dict)

    def sizes(self, *full: str, tiny: str) -> Sequence[str]:
        """Return the sizes at which to run a model."""
        return [tiny] if self.tiny else full

    def questions(self, *models: tuple[str, ...], flags: str = "") -> Iterator[Question]:
        """Yield safe models at their sizes. Each is given by its name, its tiny size and its full sizes."""
        for name, tiny, *full in models:
            for defines in self.sizes(*full, tiny=tiny):
                yield Question(MODELS / f"{name}.vsys", defines, flags)

    def run(self, command: Sequence[str | Path]) -> tuple[Usage, str]:
        """Run a command once, and return its output too."""
        # A direct child would inherit the peak RAM of this interpreter, so GNU time stands in between.
        timed = ["time", "-f", "%M", "-o", "peak", *command]
        cpu, start = children_cpu_seconds(), time.perf_counter()
        done = subprocess.run(timed, cwd=self.folder, stdout=subprocess.PIPE, text=True, check=False)
        cpu, elapsed = children_cpu_seconds() - cpu, time.perf_counter() - start
        return Usage(cpu, elapsed, int((self.folder / "peak").read_text().split()[-1]) / 1024), done.stdout

    def verify_once(self, question: Question) -> Measured:
        """Run vsc once."""
        options = [*question.define_flags(), *question.flags.split(), "--json", "--stats"]
        # The first release has no cautions.
        options += [] if question.binary else ["--no-cautions"]
        usage, output = self.run(
            [question.binary or self.vsc, "verify", question.model, f"--jobs={question.jobs}", *options]
        )
        report = json.loads(output)
        question.expect("vsc", report["verdict"])
        return Measured(usage, report["stats"]["states"])

    def verify(self, question: Question) -> Measured:
        """Time vsc. Sections that ask the same question share one measurement."""
        if question not in self.known:
            self.known[question] = min(self.verify_once(question) for _ in range(self.repeat))
        return self.known[question]

    def in_turns(self, *questions: Question) -> list[Measured]:
        """Time vsc on the questions in turns, so that other load slows all. Short runs are repeated more often."""
        rounds = [list(map(self.verify_once, questions))]
        seconds = sum(run.usage.cpu_seconds for run in rounds[0])
        repeat = self.repeat if self.tiny else max(self.repeat, min(MOST_TURNS, int(SECONDS_IN_TURNS / seconds)))
        rounds += [list(map(self.verify_once, questions)) for _ in range(repeat - 1)]
        return [min(runs) for runs in zip(*rounds, strict=True)]

    def pan(self, question: Question, with_build: bool = False) -> Measured:
        """Time SPIN's verifier on the Promela file beside the model, and `spin` and `gcc` too if `with_build`."""
        generate = ["spin", *question.define_flags(), "-a", str(question.model.with_suffix(".pml"))]
        macros = ["-DNFAIR=3"] if question.liveness else ["-DSAFETY", "-DNOFAIR", "-DNOCLAIM"]
        if with_build:
            macros.append(f"-DVECTORSZ={WIDE_STATE}")
        build = ["gcc", "-O2", "-w", *macros, "-o", "pan", "pan.c"]
        safety = [] if "--deadlock" in question.flags else ["-E"]
        pan = ["./pan", "-a", "-f"] if question.liveness else ["./pan", *safety]
        before = children_cpu_seconds()
        for command in (generate, build):
            subprocess.run(command, cwd=self.folder, stdout=subprocess.DEVNULL, check=True)
        building = children_cpu_seconds() - before if with_build else 0
        _, first = self.run([*pan, f"-m{FIRST_STACK}", "-w24"])
        depth, states = number(r"depth reached (\d+)", first), number(r"(\S+) states, stored", first)
        sized = [*pan, f"-m{depth + 100}", f"-w{states.bit_length()}"]
        usage, output = min(self.run(sized) for _ in range(self.repeat))
        complete = "max search depth too small" not in output and "Search not completed" not in output
        violated = number(r"errors: (\d+)", output) > 0
        question.expect("SPIN", "violated" if violated else "safe" if complete else "unknown")
        return Measured(replace(usage, cpu_seconds=usage.cpu_seconds + building), states)


def children_cpu_seconds() -> float:
    """Return the user and system time of all child processes that have ended."""
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def number(pattern: str, text: str) -> int:
    """Find a number in the output of `pan`."""
    found = re.search(pattern, text)
    if found is None:
        sys.exit(f"pan did not report /{pattern}/:\n{text}")
    return round(float(found[1]))


def ratio(ours: float, theirs: float) -> str:
    """Format a quotient."""
    quotient = ours / theirs
    return f"{quotient:.2f}" if quotient < 10 else f"{quotient:.0f}"
