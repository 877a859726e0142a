"""Printing. Users' text is never read as markup or as control codes."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

# Remedies that the library words for Python, as they are at the command line.
_REMEDIES = {
    "seats; set seats=": "seats; set --seats",
    ".cat, or set format=": ".cat",
    "with embed(ballots)": "with 'socialclust data embed'",
    "; pass ask_between=": "; 'socialclust elect --ask' can ask it",
}


def for_commands(message: object) -> str:
    text = str(message)
    for in_python, here in _REMEDIES.items():
        text = text.replace(in_python, here)
    return text


def printable(text: object) -> str:
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in str(text))


def say(text: object = "") -> None:
    """A line of the result."""
    sys.stdout.write(f"{printable(text)}\n")


def tell(text: object, end: str = "\n") -> None:
    """A line about the work, kept out of the result."""
    sys.stdout.flush()
    sys.stderr.write(printable(text) + end)
    sys.stderr.flush()


def show_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[int] = ()
) -> None:
    """Long cells wrap at a terminal. In a pipe or a file every row stays on one line."""
    cells = [[printable(cell) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for place, name in enumerate(header):
        short = max((len(row[place]) for row in cells), default=0) <= 24
        justify: Any = "right" if place in right else "left"
        table.add_column(
            Text(printable(name)),
            justify=justify,
            overflow="fold",
            no_wrap=short and len(header) < 7,
        )
    for row in cells:
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else 100_000)
    with console.capture() as captured:
        console.print(table)
    sys.stdout.write("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()))


def show_json(value: Any) -> None:
    """Strict JSON: an infinite number is the text "inf", and a missing one is null."""

    def plain(item: Any) -> Any:
        item = item.tolist() if hasattr(item, "tolist") else item
        if isinstance(item, dict):
            return {str(key): plain(entry) for key, entry in item.items()}
        if isinstance(item, list | tuple):
            return [plain(entry) for entry in item]
        if isinstance(item, float) and not math.isfinite(item):
            return None if math.isnan(item) else str(item)
        return item

    sys.stdout.write(json.dumps(plain(value), default=str) + "\n")
