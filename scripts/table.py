#!/usr/bin/env python3
"""Verify a folder of .pds, .spec and .vsys files, and print verdicts and times as Markdown.

An expected.tsv in the folder lists the questions and their answers under a heading line. Its columns
are `file`, perhaps `target`, and either `fewest_switches` (a number or `never`) or `answer` (`safe`
or `unsafe`). Without one, every model in the folder is verified as it stands.

The exit code is 1 if an answer is not the expected one or a model has an error.
"""

import argparse
import csv
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

VERDICTS = {"never": "safe", "safe": "safe", "unsafe": "violated"}


@dataclass(frozen=True)
class Question:
    """A model, and what is known of its answer."""

    file: Path
    target: str | None = None
    verdict: str | None = None
    switches: int | None = None


@dataclass(frozen=True)
class Answer:
    """What vsc said, and the seconds that it took."""

    verdict: str
    switches: int | None
    seconds: float


def listed(table: Path) -> list[Question]:
    """The questions of an expected.tsv."""
    questions = []
    with table.open(encoding="utf-8-sig", newline="") as lines:
        rows = csv.DictReader(lines, delimiter="\t")
        for row in rows:
            expected = (row.get("fewest_switches") or row.get("answer") or "").strip()
            if not row.get("file") or not (expected.isdecimal() or expected in VERDICTS):
                sys.exit(f"{table}:{rows.line_num}: expected a file and its answer; see --help")
            switches = int(expected) if expected.isdecimal() else None
            verdict = VERDICTS.get(expected, "violated")
            questions.append(Question(table.parent / row["file"], row.get("target") or None, verdict, switches))
    return questions


def found(folder: Path) -> list[Question]:
    """The models in a folder. A .spec file beside a .pds file is its target, not a net."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    pushdown = {path.stem for path in files if path.suffix.lower() == ".pds"}
    return [
        Question(path)
        for path in files
        if path.suffix.lower() in (".pds", ".vsys") or (path.suffix.lower() == ".spec" and path.stem not in pushdown)
    ]


def clock() -> float:
    """The processor time of finished children, which other load hardly changes. Windows has only the wall clock."""
    times = os.times()
    return time.perf_counter() if os.name == "nt" else times.children_user + times.children_system


def ask(command: list[str], question: Question) -> Answer:
    """Run `command` on one question. What went wrong with it goes to standard error."""
    target = [] if question.target is None else [f"--target={question.target}"]
    start = clock()
    ran = subprocess.run([*command, *target, "--", question.file], capture_output=True, encoding="utf-8", check=False)
    seconds = clock() - start
    try:
        report = json.loads(ran.stdout)
    except json.JSONDecodeError:
        print(f"{question.file}: no report, exit code {ran.returncode}\n{ran.stderr}", file=sys.stderr)
        return Answer("error", None, seconds)
    for diagnostic in report["diagnostics"]:
        if diagnostic["severity"] == "error":
            print(f"{question.file}: {diagnostic['message']}", file=sys.stderr)
    return Answer(report["verdict"], report["trace"] and report["trace"]["context_switches"], seconds)


def objection(question: Question, answer: Answer) -> str | None:
    """What was expected, if the answer is something else."""
    if question.switches is not None and question.switches != answer.switches:
        return f"{question.switches} switches"
    return None if question.verdict in (None, answer.verdict) else question.verdict


def print_row(cells: list[str]) -> None:
    """Print one row of a Markdown table."""
    print("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |", flush=True)


def main() -> int:
    """Print the table, and return the exit code."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--vsc", default="vsc", help="the program to run (default: vsc)")
    parser.add_argument("-k", default="inf", help="the most context switches (default: inf)")
    parser.add_argument("--timeout", default="60", metavar="SECONDS", help="for each model (default: 60)")
    arguments = parser.parse_args()
    folder: Path = arguments.folder
    if not folder.is_dir():
        parser.error(f"{folder} is not a folder")
    if shutil.which(arguments.vsc) is None:
        parser.error(f"cannot run {arguments.vsc}: install it, or name it with --vsc")
    expected = folder / "expected.tsv"
    questions = listed(expected) if expected.exists() else found(folder)
    if not questions:
        parser.error(f"{folder} holds no models")

    command = [arguments.vsc, "verify", "--json", "-k", arguments.k, "--timeout", arguments.timeout]
    has_targets = any(question.target for question in questions)
    print_row(["File", *["Target"] * has_targets, "Verdict", "Switches", "Seconds"])
    print_row(["---", *["---"] * has_targets, "---", "--:", "--:"])
    failed = False
    for question in questions:
        answer = ask(command, question)
        wanted = objection(question, answer)
        failed |= wanted is not None or answer.verdict == "error"
        target = f"`{question.target}`" if question.target else ""
        verdict = answer.verdict if wanted is None else f"{answer.verdict}, **expected {wanted}**"
        switches = "" if answer.switches is None else str(answer.switches)
        print_row([question.file.name, *[target] * has_targets, verdict, switches, f"{answer.seconds:.2f}"])
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
