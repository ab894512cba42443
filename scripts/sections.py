"""The tables of docs/performance.md.

To add one, write a function that yields its rows, list it in SECTIONS, and give the page its heading.
"""

import lzma
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import pushdown
from measure import MODELS, Bench, Question, ratio
from page import PAGE, ROOT, Row, markdown, table_under


@dataclass(frozen=True)
class Section:
    """One table of the page: the heading that it stands under, its columns, and what measures its rows."""

    heading: str
    columns: Row
    rows: Callable[[Bench], Iterator[Row]]

    def lines(self, bench: Bench) -> Iterator[str]:
        """Yield the table, each row as soon as it is measured."""
        return markdown(self.columns, self.rows(bench))

    def span(self, column: str) -> str:
        """Return the least and the greatest figure that the page has in one column of this table."""
        page = PAGE.read_text(encoding="utf-8")
        rows = [line.strip("| ").split(" | ") for line in page[table_under(self.heading, page)].splitlines()]
        figures = sorted((row[rows[0].index(column)] for row in rows[2:]), key=float)
        return f"{figures[0]} to {figures[-1]}"


COMPARISON = ("Model", "SPIN states", "time", "RAM", "vsc states", "time", "RAM", "Time ratio", "RAM ratio")


def compare(bench: Bench, question: Question) -> Row:
    """Return the figures of SPIN and vsc for one question."""
    theirs, ours = bench.pan(question), bench.verify(question)
    return [*theirs.cells(), *ours.cells(), *ours.ratios(theirs)]


def safe_models(bench: Bench) -> Iterator[Row]:
    """Finite-state models that are safe."""
    for question in bench.questions(
        ("filter", "N=3", "N=5", "N=6"),
        ("philosophers", "N=4", "N=11", "N=12"),
        ("lost_update", "N=2 ROUNDS=2", "N=4 ROUNDS=3", "N=4 ROUNDS=4"),
    ):
        yield [question.label(), *compare(bench, question)]


def message_passing(bench: Bench) -> Iterator[Row]:
    """Channels, where SPIN's partial-order reduction is helped by annotations and the compiler is most of its time."""
    sizes = ("N=3", "N=10", "N=50")
    for question in bench.questions(("pipeline", *sizes), ("election", *sizes), flags="--deadlock"):
        theirs, ours = bench.pan(question, with_build=True), bench.verify(question)
        yield [question.label(), *theirs.cells(), *ours.cells(), *ours.ratios(theirs)]


def independent_steps(bench: Bench) -> Iterator[Row]:
    """Each model without partial-order reduction and with it."""
    for question in bench.questions(
        ("forks", "N=3", "N=8"),
        ("workers", "N=2", "N=6"),
        ("slices", "N=2", "N=6"),
        ("pipeline_arrays", "N=2", "N=8"),
        ("election_arrays", "N=3", "N=10"),
        ("filter", "N=3", "N=5", "N=6"),
        ("philosophers", "N=4", "N=12"),
        ("lost_update", "N=2 ROUNDS=2", "N=4 ROUNDS=4"),
    ):
        full, reduced = bench.in_turns(replace(question, flags="--no-reduction partial-order"), question)
        yield [question.label(), *full.cells()[:2], *reduced.cells()[:2], reduced.ratios(full)[0]]
    for flags in ("", "--deadlock"):
        for question in bench.questions(("forks", "N=4", "N=24"), flags=flags):
            label = f"{question.label()}, `{flags}`" if flags else question.label()
            yield [label, "", "", *bench.verify(question).cells()[:2], ""]


def first_release(bench: Bench) -> Iterator[Row]:
    """What the bug finders and the provers cost on models that the exact search decides alone."""
    for question in bench.questions(
        ("filter", "N=3", "N=5", "N=6", "N=5 MEMORY=1", "N=5 MEMORY=2"),
        ("philosophers", "N=4", "N=12"),
        ("lost_update", "N=2 ROUNDS=2", "N=4 ROUNDS=3", "N=4 ROUNDS=4"),
        ("tree", "SEARCHERS=2 INSERTERS=1", "SEARCHERS=4 INSERTERS=2"),
    ):
        alone, now = bench.in_turns(replace(question, binary=bench.first_release), question)
        yield [question.label(), alone.cells()[1], now.cells()[1], *now.ratios(alone)]


def planted_bugs(bench: Bench) -> Iterator[Row]:
    """Models with a wrong assertion: one that few runs violate, one that many do, and one that all long runs do."""
    for least, sizes in [
        (3, bench.sizes("N=4 ROUNDS=3", tiny="N=2 ROUNDS=2")),
        (18, bench.sizes("N=5 ROUNDS=4", tiny="N=3 ROUNDS=2")),
    ]:
        assertion, folder = f"total >= {least}", bench.folder / f"bug{least}"
        folder.mkdir(exist_ok=True)
        for file in ("lost_update.pml", "lost_update.vsys"):
            (folder / file).write_text((MODELS / file).read_text().replace("total >= 2", assertion))
        for defines in sizes:
            question = Question(folder / "lost_update.vsys", defines, verdict="violated")
            yield [f"{question.label()}, asserting `{assertion}`", *compare(bench, question)]
    for defines in bench.sizes("N=4", "N=4 LOG=true", "N=10 R=300 LIMIT=2000", tiny="N=2 R=3 LIMIT=4"):
        question = Question(MODELS / "deepbug.vsys", defines, verdict="violated")
        yield [question.label(), *compare(bench, question)]


def starvation_freedom(bench: Bench) -> Iterator[Row]:
    """Locks that let every thread in under weak fairness."""
    for name, sizes in [("filter", bench.sizes("N=5", tiny="N=3")), ("ticket", bench.sizes("N=7", tiny="N=3"))]:
        for defines in sizes:
            question = Question(MODELS / "liveness" / f"{name}.vsys", defines, liveness=True)
            yield [question.label(), *compare(bench, question)]


def hard_nets(bench: Bench) -> Iterator[Row]:
    """Published Petri nets. They are not part of the project, so there are no rows without `--nets`."""
    if bench.nets is None:
        return
    for line in (ROOT / "benches" / "published" / "hard_nets.tsv").read_text(encoding="utf-8").splitlines()[1:]:
        name, answer = line.split("\t")
        plain, packed = bench.nets / name, bench.nets / f"{name}.xz"
        if not plain.exists() and not packed.exists():
            sys.exit(f"there is no {plain}")
        model = bench.folder / name
        model.write_bytes(plain.read_bytes() if plain.exists() else lzma.decompress(packed.read_bytes()))
        question = Question(model, flags="-k inf --first", verdict="safe" if answer == "safe" else "violated")
        yield [question.label(), question.verdict, *bench.verify(question).cells()[1:]]


def unbounded_memory(bench: Bench) -> Iterator[Row]:
    """What a counter adds to a finite-state model, and recursion in every thread."""
    for defines in bench.sizes("N=5", tiny="N=3"):
        for memory in (1, 2):
            question = Question(MODELS / "filter.vsys", f"{defines} MEMORY={memory}")
            finite, run = bench.in_turns(Question(MODELS / "filter.vsys", defines), question)
            yield [question.label(), *run.cells(), ratio(run.usage.cpu_seconds, finite.usage.cpu_seconds)]
    for defines in bench.sizes("SEARCHERS=4 INSERTERS=2", "SEARCHERS=5 INSERTERS=2", tiny="SEARCHERS=2 INSERTERS=1"):
        question = Question(MODELS / "tree.vsys", defines, "-k 4")
        yield [question.label(), *bench.verify(question).cells(), ""]


def recursive_threads(bench: Bench) -> Iterator[Row]:
    """Threads that recurse, and counters with large constants: proofs without a bound and at the default one."""
    for question in bench.questions(
        ("walk", "N=2 V=1", "N=3 V=3", "N=6 V=7"),
        ("height", "N=1 V=2", "N=1 V=20", "N=4 V=7"),
        ("qsort", "N=1", "N=4"),
        ("rlock", "N=2", "N=10"),
        ("pool", "N=2", "N=6"),
        ("scoped", "N=1", "N=6"),
        ("shadow", "N=1", "N=7"),
        ("bank", "N=2 START=2", "N=3 START=1000"),
    ):
        runs = [bench.verify(replace(question, flags=flags)) for flags in ("-k inf", "")]
        yield [question.label(), *(cell for run in runs for cell in run.cells()[1:])]


def store_buffers(bench: Bench) -> Iterator[Row]:
    """Lock-free code under total store order, against twins whose buffers are written by hand."""
    for question in bench.questions(
        ("peterson_tso", "N=2", "N=4"),
        ("dekker_tso", "ROUNDS=2", "ROUNDS=40"),
        ("seqlock_tso", "READERS=1 WRITES=1", "READERS=3 WRITES=4"),
        flags="--memory-model tso",
    ):
        yield [question.label(), *compare(bench, question)]


def data_under_mutexes(bench: Bench) -> Iterator[Row]:
    """What a memory model costs a program that has no race."""
    for defines in bench.sizes("TELLERS=4 ACCOUNTS=5 TOTAL=5", tiny="TELLERS=2"):
        whole, buffered = (
            Question(MODELS / "accounts.vsys", defines, f"--memory-model {model}") for model in ("statements", "tso")
        )
        before, after = bench.in_turns(whole, buffered)
        yield [whole.label(), f"{before.states:,}", f"{after.states:,}", *after.ratios(before)]


def twins(bench: Bench) -> Iterator[Row]:
    """Each built-in against the same model written with `atomic`, variables and counters."""
    for model in sorted((MODELS / "twins").glob("*.vsys")):
        size = "N=3 " if bench.tiny else ""
        by_hand, built_in = bench.in_turns(
            *(Question(model, f"{size}BY_HAND={value}", "-k inf") for value in ("true", "false"))
        )
        yield [f"`{model.stem}`", f"{by_hand.states:,}", f"{built_in.states:,}", *built_in.ratios(by_hand)]


def one_pushdown(bench: Bench) -> Iterator[Row]:
    """How time and RAM grow with the rules of one pushdown system."""
    models = {size: bench.folder / f"pushdown{size}.vsys" for size in bench.sizes("100", "1000", tiny="5")}
    for procedures, model in models.items():
        model.write_text(pushdown.system(int(procedures)))
    runs = bench.in_turns(*map(Question, models.values()))
    for procedures, run in zip(models, runs, strict=True):
        yield [procedures, *run.cells(), *run.ratios(runs[0])]


def second_core(bench: Bench) -> Iterator[Row]:
    """Elapsed time with one job over that with two."""
    for question in bench.questions(
        ("filter", "N=3", "N=6", "N=6 MEMORY=1", "N=6 MEMORY=2"),
        ("philosophers", "N=4", "N=13"),
        ("lost_update", "N=2 ROUNDS=2", "N=5 ROUNDS=4"),
        ("tree", "SEARCHERS=2 INSERTERS=1", "SEARCHERS=5 INSERTERS=2"),
    ):
        one, two = bench.in_turns(question, replace(question, jobs=2))
        yield [question.label(), ratio(one.usage.elapsed_seconds, two.usage.elapsed_seconds)]


SECTIONS = {
    "spin": Section("Safe models, against SPIN", COMPARISON, safe_models),
    "channels": Section("Message passing, against SPIN", COMPARISON, message_passing),
    "independent": Section(
        "Partial-order reduction",
        ("Model", "States without", "time", "States with", "time", "Time ratio"),
        independent_steps,
    ),
    "bugs": Section("Planted bugs, against SPIN", COMPARISON, planted_bugs),
    "portfolio": Section(
        "The cost of the portfolio", ("Model", "First release", "Now", "Time ratio", "RAM ratio"), first_release
    ),
    "liveness": Section("Starvation freedom, against SPIN", COMPARISON, starvation_freedom),
    "nets": Section("Hard Petri nets", ("Net", "Verdict", "Time", "RAM"), hard_nets),
    "unbounded": Section(
        "Counters and recursion",
        ("Model", "Control states", "Time", "RAM", "Time against no counter"),
        unbounded_memory,
    ),
    "recursion": Section(
        "Recursive threads",
        ("Model", "Time, `-k inf`", "RAM", "Time, default k", "RAM"),
        recursive_threads,
    ),
    "twins": Section(
        "Built-ins, against their hand-written twins",
        ("Built-in", "States by hand", "States built in", "Time ratio", "RAM ratio"),
        twins,
    ),
    "buffers": Section("Store buffers, against SPIN", COMPARISON, store_buffers),
    "mutexes": Section(
        "Data under mutexes",
        ("Model", "States, `statements`", "States, `tso`", "Time ratio", "RAM ratio"),
        data_under_mutexes,
    ),
    "pushdown": Section(
        "One large pushdown system",
        ("Procedures", "Control states", "Time", "RAM", "Time ratio", "RAM ratio"),
        one_pushdown,
    ),
    "jobs": Section("A second core", ("Model", "Speed-up"), second_core),
}


def headline() -> Iterator[str]:
    """The README's table, which sums up two tables of the page."""
    rows = [
        ["CPU time of a proof, vsc over SPIN, one core against one", SECTIONS["spin"].span("Time ratio")],
        ["Peak RAM, vsc over SPIN", SECTIONS["spin"].span("RAM ratio")],
        ["Speed-up of vsc from a second core", SECTIONS["jobs"].span("Speed-up")],
    ]
    return markdown(["Ratio", "Range over the models"], rows)
