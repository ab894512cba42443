#!/usr/bin/env python3
"""Measure the tables of docs/performance.md, and print them as Markdown.

Needs `spin`, `gcc` and GNU `time` (the Debian packages of those names). Times are CPU times (user and
system) on one core, except in the section `jobs`, which compares elapsed times and needs an idle machine.
vsc is timed as a whole process. Of SPIN only the compiled verifier `pan` is timed, with a search stack and
a hash table sized to the model by a first run; the section `channels` adds `spin` and `gcc`.
The exit code is 1 if a verdict is not the expected one.
"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

from measure import Bench
from page import PAGE, README, ROOT, replace_table
from sections import COMPARISON, SECTIONS, headline


def parse_arguments() -> argparse.Namespace:
    """Read and check the command line."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} [default: all]")
    parser.add_argument("--vsc", type=Path, help="the binary to time [default: a release build]")
    parser.add_argument("--repeat", type=int, default=1, help="runs of each command; the fastest counts [default: 1]")
    parser.add_argument("--nets", type=Path, metavar="FOLDER", help="the files of benches/published/hard_nets.tsv")
    parser.add_argument("--first-release", type=Path, metavar="BINARY", help="what the section portfolio compares with")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--write", action="store_true", help="also replace the tables in the manual and the README")
    mode.add_argument("--tiny", action="store_true", help="use tiny models, to try the script itself")
    arguments = parser.parse_args()
    for name in arguments.sections:
        if name not in SECTIONS:
            parser.error(f"there is no section {name}; choose from {', '.join(SECTIONS)}")
    if arguments.repeat < 1:
        parser.error("--repeat must be at least 1")
    needs = {"nets": ("--nets", arguments.nets), "portfolio": ("--first-release", arguments.first_release)}
    lacking = {name: flag for name, (flag, value) in needs.items() if value is None}
    for name in lacking.keys() & arguments.sections:
        parser.error(f"the section {name} needs {lacking[name]}")
    everything = [name for name in SECTIONS if name not in lacking]
    arguments.sections = [SECTIONS[name] for name in arguments.sections or everything]
    needs_spin = any(section.columns == COMPARISON for section in arguments.sections)
    for program in ["time", "spin", "gcc"] if needs_spin else ["time"]:
        if shutil.which(program) is None:
            parser.error(f"cannot run {program}: install the package of that name")
    for binary in (arguments.vsc, arguments.first_release):
        if binary is not None and shutil.which(binary.resolve()) is None:
            parser.error(f"cannot run {binary}")
    return arguments


def main() -> None:
    """Build vsc unless a binary is given, and print the sections asked for."""
    arguments = parse_arguments()
    if arguments.vsc is None:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    vsc = (arguments.vsc or ROOT / "target" / "release" / "vsc").resolve()
    with tempfile.TemporaryDirectory() as folder:
        first_release = arguments.first_release and arguments.first_release.resolve()
        bench = Bench(vsc, Path(folder), arguments.repeat, arguments.tiny, arguments.nets, first_release)
        for section in arguments.sections:
            print(f"## {section.heading}\n")
            lines = []
            for line in section.lines(bench):
                print(line, flush=True)
                lines.append(line)
            print()
            if arguments.write:
                replace_table(PAGE, section.heading, lines)
    if arguments.write:
        replace_table(README, "Speed", headline())


if __name__ == "__main__":
    main()
