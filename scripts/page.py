"""Write and find the Markdown tables of the manual."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "performance.md"
README = ROOT / "README.md"

Row = Sequence[str]


def markdown(columns: Row, rows: Iterable[Row]) -> Iterator[str]:
    """Yield the lines of a table whose first column is text and whose others are figures."""
    yield f"| {' | '.join(columns)} |"
    yield "|---" + "|--:" * (len(columns) - 1) + "|"
    for row in rows:
        yield f"| {' | '.join(row)} |"


def table_under(heading: str, page: str) -> slice:
    """Find the first table under a heading."""
    found = re.search(rf"^## {re.escape(heading)}\n(?:(?!## |\|).*\n)*((?:\|.*\n)+)", page, re.MULTILINE)
    if found is None:
        sys.exit(f"there is no table under the heading '{heading}'")
    return slice(*found.span(1))


def replace_table(file: Path, heading: str, lines: Iterable[str]) -> None:
    """Put `lines` in place of the first table under a heading."""
    page = file.read_text(encoding="utf-8")
    old = table_under(heading, page)
    file.write_text(page[: old.start] + "".join(f"{line}\n" for line in lines) + page[old.stop :], encoding="utf-8")
