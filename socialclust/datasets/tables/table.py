"""A table with its header found and its numbers understood."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import itemgetter

import numpy as np

from socialclust.core.arrays import Bools, Floats
from socialclust.core.limits import within_limit
from socialclust.datasets.size_limits import MOST_CELLS
from socialclust.datasets.tables.cells import Row
from socialclust.datasets.tables.header_rows import Heading, header_depth, headings
from socialclust.datasets.tables.headers import (
    NUMBER,
    filled_width,
    first_table_row,
    is_number,
    key_of,
    starts_with_header,
)
from socialclust.errors import InputError, unknown_name

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", ".", "-", "no opinion"}
_WITH_COMMA = re.compile(r"[-+]?\d*,\d+(e[-+]?\d+)?", re.I | re.A)
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+", re.A)
_SUMMARY = {"total", "totals", "grand total", "sum", "average", "mean"}
_UNANSWERED = "-99"  # Qualtrics' code for a question that was seen and skipped


class Table:
    """`columns` holds the cells under `header`; `lines` has each row's line in the file.

    `headings` has all that the header says about each column, which may take several rows.
    """

    def __init__(
        self,
        rows: list[Row],
        notes: list[str],
        *,
        header_row: int | None,
        header_rows: int | None,
        decimal: str | None,
        missing: Iterable[str | float],
        delimiter: str | None,
    ) -> None:
        self.notes, self._given_decimal, self._delimiter = notes, decimal, delimiter
        self.missing = _MISSING | {str(code).casefold() for code in missing}
        self._missing_numbers = [float(str(c)) for c in missing if NUMBER.fullmatch(str(c))]
        filled = [row for row in rows if any(row[1])]
        if not filled:
            raise InputError("there is no data; check that this is the right file")
        start = first_table_row(filled, header_row)
        notes += [f"skipped {start} title line(s) above the table"] if start else []
        filled = filled[start:]
        self.header_line, first = filled[0]
        self.header_depth = self._depth(filled, header_row, header_rows)
        self.has_header = self.header_depth > 0
        self.is_header_settled = header_rows is not None or self.header_depth != 1
        body = self._without_footer(filled[self.header_depth :], first)
        if not body:
            raise InputError("there are no rows under the header; the file may be cut short")
        # A row of bare delimiters inside the table may be a blank ballot, so it is counted.
        self.empty_lines = [
            line
            for line, cells in rows
            if not any(cells) and self.header_line < line < body[-1][0] and len(cells) > 1
        ]
        self.lines = [line for line, _ in body]
        numbered = [str(place + 1) for place in range(len(first))]
        self._fill_columns(
            headings([c for _, c in filled[: self.header_depth]] or [numbered]), body
        )
        self.header = [heading.name for heading in self.headings]
        self.keys = [key_of(name) for name in self.header]
        unanswered = self.header_depth > 1 and any(_UNANSWERED in cells for cells in self.columns)
        if unanswered and not missing:
            self.missing.add(_UNANSWERED)
            notes.append(f"{_UNANSWERED} is read as no answer; missing= changes that")
        self._numbers: dict[int, Floats | int] = {}
        self._numeric: dict[int, bool] = {}

    def _depth(self, rows: list[Row], header_row: int | None, header_rows: int | None) -> int:
        if header_row == 0 or header_rows is not None:
            return 0 if header_row == 0 else header_rows or 0
        if header_row is None and not starts_with_header(rows, self._delimiter):
            self.notes.append(
                f"line {self.header_line} is read as data; if it is a header, set header_row="
            )
            return 0
        depth = header_depth(rows, self.missing)
        if depth > 1:
            self.notes.append(f"the header is read as {depth} rows; header_rows= changes that")
        return depth

    def _fill_columns(self, above: list[Heading], body: list[Row]) -> None:
        named = filled_width([heading.name for heading in above])
        self.short_rows = [line for line, cells in body if len(cells) < named]
        width = max(len(above), *(len(cells) for _, cells in body))
        within_limit(width * len(body), MOST_CELLS, "cells")
        padded = [row if len(row) == width else row + [""] * (width - len(row)) for _, row in body]
        self.headings: list[Heading] = []
        self.columns: list[Sequence[str]] = []
        for place in range(width):
            # `zip` would make an iterator for each row, in one long step that Ctrl-C cannot stop.
            cells = tuple(map(itemgetter(place), padded))
            heading = above[place] if place < len(above) else Heading("", "")
            if place >= named and any(cells):
                line = self.lines[next(row for row, cell in enumerate(cells) if cell)]
                raise InputError(
                    f"line {line} has more cells than line {self.header_line}; quote cells that "
                    "hold the delimiter, or set delimiter= or header_row="
                )
            if any(cells) or (heading.name and self.has_header):
                self.headings.append(heading)
                self.columns.append(cells)

    def __len__(self) -> int:
        return len(self.lines)

    def _without_footer(self, body: list[Row], header: list[str]) -> list[Row]:
        if len(body) > 1 and next(filter(None, body[-1][1])).casefold().rstrip(":") in _SUMMARY:
            self.notes.append(f"dropped the summary row on line {body[-1][0]}")
            body = body[:-1]
        rows = [row for row in body if row[1] != header or not self.has_header]
        if len(rows) < len(body) and not all(map(is_number, header[1:])):
            self.notes.append(f"dropped {len(body) - len(rows)} repeat(s) of the header")
            return rows
        return body

    def require_full_rows(self, *, may_be_ragged: bool = False) -> None:
        """A short row is damage, unless the format lets rows stop early and several do."""
        if self._delimiter is None or not self.short_rows:
            return
        if not may_be_ragged or (self.short_rows == self.lines[-1:] and len(self) > 20):
            cut = "the file may be cut short, so " * (self.short_rows[0] == self.lines[-1])
            raise InputError(
                f"line {self.short_rows[0]} has fewer cells than the header; "
                f"{cut}complete or remove that row"
            )

    def refuse_footnote(self, votes: Iterable[int]) -> None:
        """The only short row, at the end and without a vote, would count as a blank ballot."""
        if self.short_rows == self.lines[-1:] and not any(self.columns[c][-1] for c in votes):
            self.require_full_rows()

    def find(self, *keys: str) -> int | None:
        """The first of these columns that exists."""
        return next((self.keys.index(key) for key in keys if key in self.keys), None)

    def column(self, name: str, option: str) -> int:
        """The column that a user named in an option."""
        places = [place for place, own in enumerate(self.header) if own == name]
        places = places or [place for place, key in enumerate(self.keys) if key == key_of(name)]
        places = places or [at for at, h in enumerate(self.headings) if name in (h.label, h.item)]
        if not places:
            raise InputError(f"{option}: {unknown_name('column', name, self.header)}")
        if len(places) > 1:
            raise InputError(f"{option}: {len(places)} columns are called {name!r}; rename one")
        return places[0]

    def chosen(self, name: str | None, option: str, *usual: str) -> int | None:
        """The column that the user named, or else one with a usual name."""
        return self.find(*usual) if name is None else self.column(name, option)

    def listed(self, names: str | list[str], option: str) -> list[int]:
        """Several columns, as a list or as text with commas."""
        if isinstance(names, str):
            names = [names] if names in self.header else [n.strip() for n in names.split(",")]
        return [self.column(name, option) for name in names]

    def is_numeric(self, column: int) -> bool:
        """Whether most of the cells are numbers. The others are then errors, not a kind of text."""
        if column not in self._numeric:
            cells = Counter(cell for cell in self.sample(column) if not self.is_missing(cell))
            numbers = sum(count for cell, count in cells.items() if is_number(cell))
            self._numeric[column] = 2 * numbers >= cells.total()
        return self._numeric[column]

    def sample(self, column: int) -> Sequence[str]:
        """Enough of a column to tell what it holds."""
        return self.columns[column][:2000]

    def is_missing(self, cell: str) -> bool:
        return cell.casefold() in self.missing

    def numbers(self, column: int) -> Floats:
        """A column as numbers, with NaN for what is missing."""
        if column not in self._numbers:
            self._numbers[column] = self._parsed(self.columns[column])
        values = self._numbers[column]
        if isinstance(values, int):
            raise self.error(
                values, column, "which is no number; correct it, or list it in missing="
            )
        return values

    def number_block(self, columns: Iterable[int]) -> Floats:
        return np.column_stack([self.numbers(column) for column in columns])

    def weights(self, column: int | None, among: Bools | None = None) -> Floats | None:
        """A column of numbers that may be neither missing nor negative, in all rows or some."""
        if column is None:
            return None
        values, rows = self.numbers(column), np.ones(len(self), bool) if among is None else among
        wrong = rows & ~(values >= 0)
        if wrong.any():
            raise self.error(int(wrong.argmax()), column, "but must be a number of 0 or more")
        marked = {cell for cell in self.columns[column] if "." in cell or "," in cell}
        plain = len(set(self.columns[column])) > len(marked)
        if (
            marked
            and plain
            and not self._given_decimal
            and self._delimiter
            and all(map(_MAY_BE_THOUSANDS.fullmatch, marked))
        ):
            problem = "which may be in thousands; remove the separator, or set decimal="
            raise self.error(self.columns[column].index(min(marked)), column, problem)
        return values[rows]

    def error(self, row: int, column: int, problem: str) -> InputError:
        cell = self.columns[column][row]
        return InputError(
            f"line {self.lines[row]}, column {self.header[column]!r} is {cell[:40]!r}, {problem}"
        )

    def refuse_cells(self, columns: Sequence[int], wrong: Bools, problem: str) -> None:
        """`wrong` has a row for each of the table's, and a column for each of `columns`."""
        if wrong.any():
            row, place = np.argwhere(wrong)[0]
            raise self.error(int(row), columns[place], problem)

    def _parsed(self, cells: Sequence[str]) -> Floats | int:
        """The numbers, or the first row that holds something else."""
        known: dict[str, float] = {}
        for cell in dict.fromkeys(cells):
            plain = cell.replace("\u2212", "-")
            if self._decimal == ",":
                plain = "?" if "." in plain else plain.replace(",", ".")
            if cell.casefold() in self.missing:
                known[cell] = np.nan
            elif NUMBER.fullmatch(plain) and abs(float(plain)) < 1e290:
                known[cell] = float(plain)
            else:
                return cells.index(cell)
        values = np.array([known[cell] for cell in cells])
        return np.where(np.isin(values, self._missing_numbers), np.nan, values)

    @cached_property
    def _decimal(self) -> str:
        if self._given_decimal:
            return self._given_decimal
        marked = {
            c for cells in self.columns for c in cells if "," in c and _WITH_COMMA.fullmatch(c)
        }
        if marked and all(map(_MAY_BE_THOUSANDS.fullmatch, marked)) and self._delimiter != ";":
            raise InputError(
                f"{min(marked)!r} may have a decimal comma or a thousands separator; "
                "set decimal=',' or remove the separators"
            )
        return "," if marked else "."
