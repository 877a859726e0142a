"""What a reader is given: one input, seen as text, as a table or as streams."""

import hashlib
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from socialclust.core.parameters import Count, CountOrZero
from socialclust.datasets import members
from socialclust.datasets.contests import Contest, chosen_contest
from socialclust.datasets.members import Member
from socialclust.datasets.tables import cells, typed_cells
from socialclust.datasets.tables.decoding import decode, decode_start, streamed_lines
from socialclust.datasets.tables.table import Table
from socialclust.datasets.tables.typed_cells import Frame
from socialclust.errors import InputError

_START_BYTES = 400_000  # holds a few rows even of an export with a column for each bubble


class Source:
    """A file, folder, zip or data frame, of which nothing is read until a reader asks.

    `text`, `lines`, `table` and `data` load a whole file, up to the size limit. `peek`, `start`,
    `head` and `first_rows` look at its beginning; `members` and `stream_rows` go through any size.
    A zip of one file stands for that file. Readers add to `notes` whatever they drop, repair or
    guess. The keywords apply to every format.

    >>> from pathlib import Path
    >>> sc.Source(Path("data/examples/towns.csv")).table.header
    ['name', 'x', 'y', 'weight', 'group']
    """

    def __init__(
        self,
        origin: Path | Frame,
        *,
        encoding: str | None = None,
        delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None,
        decimal: Literal[".", ","] | None = None,
        header_row: CountOrZero | None = None,
        sheet: str | None = None,
        header_rows: Count | None = None,
        missing: list[str | int | float] | str | int | float | None = None,
    ) -> None:
        if delimiter in ('"', "\n", "\r"):
            raise InputError(f"{delimiter!r} cannot be a delimiter; choose another")
        self.notes: list[str] = []
        self.options: dict[str, Any] = {}  # those given for the format, which detection may use
        self.contests: list[Contest] = []
        self.path = origin if isinstance(origin, Path) else None
        self._frame = None if isinstance(origin, Path) else origin
        self._encoding, self._delimiter, self._sheet = encoding, delimiter, sheet
        if isinstance(missing, str):
            missing = [*missing.split(",")]
        codes = missing if isinstance(missing, list) else [] if missing is None else [missing]
        self._table_options: dict[str, Any] = {
            "decimal": decimal,
            "missing": codes,
            "header_rows": header_rows,
        }
        self._header_row = header_row
        self._on_disk = None if self.path is None else members.file_at(self.path)
        self._archive: zipfile.ZipFile | None = None

    def close(self) -> None:
        if self._archive is not None:
            self._archive.close()

    @cached_property
    def members(self) -> list[Member]:
        """The files of a folder or zip, in order of name, or else the file itself."""
        if self.path is None:
            return []
        if self._on_disk is None:
            return members.in_folder(self.path)
        if self._bytes_on_disk.startswith(members.ZIP_START):
            self._archive = members.open_archive(self.path)
        return [self._on_disk] if self._archive is None else members.in_archive(self._archive)

    @cached_property
    def _bytes_on_disk(self) -> bytes:
        """The start of the file or zip itself: all of a small one, which is thus opened once."""
        return b"" if self._on_disk is None else self._on_disk.peek(_START_BYTES)

    @cached_property
    def is_bundle(self) -> bool:
        """Whether this is a folder, or a zip of several files. Only `members` then has content."""
        return self.path is not None and (self._on_disk is None or len(self.members) != 1)

    def peek(self, size: int = 4096) -> bytes:
        """The first bytes of a file."""
        if self.path is None or self.is_bundle:
            return b""
        if self._archive is None and 0 <= size <= _START_BYTES:
            return self._bytes_on_disk[:size]
        return self.members[0].peek(size)

    @cached_property
    def is_parquet(self) -> bool:
        return self._signature == b"PAR1"

    @cached_property
    def is_text(self) -> bool:
        one_file = self.path is not None and not self.is_bundle
        return one_file and not self.is_parquet and self._signature != members.ZIP_START

    @cached_property
    def _signature(self) -> bytes:
        return self.peek(4)

    @cached_property
    def data(self) -> bytes:
        if self.is_bundle:
            raise InputError("this format is one file, not a folder or zip; give the file's path")
        if self._archive is None and len(self._bytes_on_disk) < _START_BYTES:
            return self._bytes_on_disk
        return self.members[0].read()

    @cached_property
    def checksum(self) -> str | None:
        """SHA-256 of a file or zip; of a folder, that of its files' names and contents."""
        if self.path is None:
            return None
        if self._on_disk is None:
            return members.checksum_of(self.members, with_names=True)
        if "data" in vars(self) and self._archive is None:
            return hashlib.sha256(self.data).hexdigest()
        return members.checksum_of([self._on_disk], with_names=False)

    @cached_property
    def text(self) -> str:
        if not self.is_text and not self.is_bundle:
            raise InputError("this format is plain text, but the input is a table; change format=")
        text, note = decode(self.data, self._encoding)
        if not text.strip():
            raise InputError("the file is empty; check that this is the right file")
        self.notes += [note] if note else []
        return text

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """The numbered lines that hold something, trimmed."""
        trimmed = ((number, line.strip()) for number, line in enumerate(self.text.split("\n"), 1))
        return [(number, line) for number, line in trimmed if line]

    @cached_property
    def start(self) -> str:
        """The beginning of the text, however large the file. Empty unless the input is text."""
        if not self.is_text:
            return ""
        if self.members[0].size <= _START_BYTES:
            return self.text
        return decode_start(self.peek(_START_BYTES), self._encoding)

    @cached_property
    def head(self) -> list[str]:
        """The first lines that hold something, trimmed, to recognise a format by."""
        return list(islice(filter(None, map(str.strip, io.StringIO(self.start[:100_000]))), 200))

    @cached_property
    def first_rows(self) -> list[cells.Row]:
        """Up to 30 rows that hold something, to recognise a table of any size by."""
        if self.is_bundle:
            return []
        if self.is_text:
            return cells.first_rows(self.start, self._delimiter, 30)
        return list(islice((row for row in self._typed_rows if any(row[1])), 30))

    def stream_rows(self) -> Iterator[cells.Row]:
        """The rows one by one. Text is streamed, so it may be of any size."""
        if not self.is_text:
            yield from self._typed_rows
            return
        delimiter = self._delimiter or cells.likely_delimiter(self.start)
        for _, file in members.streams(self.members):
            yield from cells.rows_of(streamed_lines(file, self._encoding, self.notes), delimiter)

    def choose_contest(self, contests: Sequence[Contest], wanted: str | int | None) -> Contest:
        """The one that `contest=` names. All are listed in the metadata and by `data info`."""
        self.contests = list(contests)
        return chosen_contest(contests, wanted)

    def rows(self, *, strict: bool = True) -> list[cells.Row]:
        """All rows of cells. Unless `strict`, stray quotation marks are let through."""
        if self.is_text:
            return cells.delimited_rows(self.text, self._delimiter, strict=strict)
        return self._typed_rows

    @cached_property
    def _typed_rows(self) -> list[cells.Row]:
        if self._frame is not None:
            return typed_cells.frame_rows(self._frame)
        if self.is_parquet:
            return typed_cells.frame_rows(typed_cells.parquet_table(self.data).to_pandas())
        return typed_cells.workbook_rows(self.data, self._sheet)

    @cached_property
    def table(self) -> Table:
        named_columns = self._frame is not None or self.is_parquet
        header_row = 1 if named_columns and self._header_row is None else self._header_row
        delimiter = (self._delimiter or cells.likely_delimiter(self.text)) if self.is_text else None
        table = Table(
            self.rows(),
            self.notes,
            header_row=header_row,
            delimiter=delimiter,
            **self._table_options,
        )
        self.note_if_unfinished()
        return table

    def note_if_unfinished(self) -> None:
        """For formats in which a cut inside the last line leaves no other trace."""
        if self.is_text and not self.text.rstrip(" ").endswith("\n"):
            self.notes.append("the last line has no line end; check that the file is not cut short")

    def remedy_at(self, line: int) -> str:
        """What to say about a broken line. Only the last can be blamed on a cut."""
        is_last = self.is_text and line > self.text.rstrip().count("\n")
        return "the file may be cut short" if is_last else "correct it"

    def note(self, count: float, what: str) -> None:
        """Report a drop or repair, if there was any. `what` has {} for the count."""
        if count:
            self.notes.append(what.replace("{}", f"{count:,.12g}", 1))


def integer(text: str, line: int, what: str) -> int:
    digits = text.strip()
    if not (digits.isascii() and digits.isdecimal() and len(digits) <= 18):
        raise InputError(f"line {line}: {what} is {text.strip()[:40]!r}; give a whole number")
    return int(text)


def number(text: str, line: int, what: str) -> float:
    if not re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?\s*", text, re.A | re.I):
        raise InputError(f"line {line}: {what} is {text.strip()[:40]!r}; give a number")
    return float(text)


def check_total(what: str, declared: float, found: float) -> None:
    if declared != found:
        raise InputError(
            f"the header declares {declared:,.15g} {what} but there are {found:,.15g}; "
            "the file is cut short or was edited, so restore it or correct the header"
        )
