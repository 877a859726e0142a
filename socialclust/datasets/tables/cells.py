"""Rows of cells from delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from socialclust.core.limits import within_limit
from socialclust.datasets.size_limits import MOST_CELLS
from socialclust.datasets.tracking import tracked
from socialclust.errors import InputError

# A row's line number, and its cells.
Row = tuple[int, list[str]]

_DELIMITERS = ("\t", ";", ",", "|")
_FIRST_LINES = 200
_EXCEL_HINT = re.compile(r"sep=(.)\n")


def delimited_rows(text: str, delimiter: str | None, *, strict: bool = True) -> list[Row]:
    delimiter = delimiter or likely_delimiter(text)
    within_limit(text.count(delimiter) if delimiter != " " else 0, MOST_CELLS, "cells")
    lines = tracked(io.StringIO(text), text.count("\n"), "splitting lines")
    return list(rows_of(lines, delimiter, strict=strict))


def first_rows(start: str, delimiter: str | None, count: int) -> list[Row]:
    """The first filled rows of what may be the beginning of a table, or no table at all."""
    found = rows_of(io.StringIO(start), delimiter or likely_delimiter(start), strict=False)
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(islice((row for row in found if any(row[1])), count))
    return rows


def rows_of(lines: Iterable[str], delimiter: str, *, strict: bool = True) -> Iterator[Row]:
    """A space as the delimiter stands for any run of white space."""
    lines = _tidied(lines, delimiter)
    if delimiter == " ":
        yield from enumerate(map(str.split, lines), 1)
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            yield line, list(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        cut = ", as the file may be cut short" * ("end of data" in str(error))
        raise InputError(f"line {line}: {error}; close the quotation marks{cut}") from None


def _tidied(lines: Iterable[str], delimiter: str) -> Iterator[str]:
    """Without Excel's hint, and without spaces after a closing quote."""
    gap = re.escape(delimiter)
    padded = re.compile(rf'((?:^|{gap}) *"(?:[^"\n]|"")*") +(?={gap}|$)')
    for number, line in enumerate(lines):
        if number == 0 and _EXCEL_HINT.match(line):
            yield "\n"
        else:
            yield padded.sub(r"\1", line) if '" ' in line else line


def likely_delimiter(text: str) -> str:
    """The delimiter that splits the most of the first lines into equally many cells."""
    if declared := _EXCEL_HINT.match(text):
        return declared[1]
    head = re.sub(r'"[^"]*"', "x", text[:200_000]).split("\n", _FIRST_LINES)[:_FIRST_LINES]
    lines = [line.strip(" ") for line in head if line.strip() and not line.startswith("#")][:60]

    def evenness(delimiter: str) -> tuple[float, int]:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        # Commas may be decimal marks, so another delimiter in nearly every line wins.
        everywhere = counts.total() >= max(len(lines) - 2, 0.6 * len(lines), 1)
        return everywhere and delimiter in "\t;", counts.total() + max(counts.values(), default=0)

    best = max(_DELIMITERS, key=evenness)
    if best == ";" and all("|" in line for line in lines) and not all(";" in x for x in lines):
        return "|"
    if best == ";" and _semicolons_are_in_a_cell(lines):
        return ","
    if 2 * sum(best in line for line in lines) >= len(lines):
        return best
    numbers = sum(bool(re.search(r"\s[-+]?[\d.]+(e[-+]?\d+)?$", line, re.I)) for line in lines)
    widths = Counter(len(line.split()) for line in lines)
    spaced = 2 * numbers > len(lines) and max(widths.values()) >= len(lines) - 1
    return " " if spaced else best if any(best in line for line in lines) else ","


def _semicolons_are_in_a_cell(lines: list[str]) -> bool:
    """Microsoft Forms lists a ranking as "Birch;Ash;", under a header that has no semicolon."""
    start = next((place for place, line in enumerate(lines) if ";" in line), 0)
    if start == 0:
        return False
    commas = {len(re.findall(r",(?!\d+(?:;|$))", line)) for line in lines[start:]}
    same_commas = len({line.count(",") for line in lines[start - 1 :]}) == 1
    if "," in lines[start - 1]:
        return same_commas and commas != {0}
    names = {frozenset(line.rstrip(";").split(";")) for line in lines[start:]}
    return same_commas and len(names) == 1 and len(lines) - start > 1
