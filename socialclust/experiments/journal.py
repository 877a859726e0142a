"""Finished instances of an unfinished run. SQLite makes each commit all or nothing."""

import json
import sqlite3
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

from socialclust.errors import InputError, SocialClustError

JOURNAL_NAME = "unfinished.sqlite"
VERSION = 2

Rows = list[dict[str, Any]]


class Facts(NamedTuple):
    """What the results file must know of an instance before any row is written."""

    place: int
    measured: dict[str, list[str]]
    notes: list[str]


class Journal:
    """`tasks` holds finished instances, and `earlier` the rows that unfinished ones can reuse."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / JOURNAL_NAME

    def __enter__(self) -> Self:
        try:
            self._db = sqlite3.connect(self.path, isolation_level=None, timeout=60)
        except sqlite3.Error as error:
            raise self._failed(error) from None
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._db.close()
        if isinstance(error, sqlite3.Error):
            raise self._failed(error) from None

    def _failed(self, error: sqlite3.Error) -> SocialClustError:
        if isinstance(error, sqlite3.OperationalError):
            return SocialClustError(
                f"cannot write {self.path}: {error}; finished work is saved, so free some space "
                "or check the folder, then run the same command again"
            )
        return InputError(f"{self.path} is damaged ({error}); start afresh with --overwrite")

    @property
    def version(self) -> int:
        """0 for a journal that was never begun."""
        return self._db.execute("PRAGMA user_version").fetchone()[0]

    def metadata(self) -> dict[str, Any] | None:
        """None for a journal that was never begun."""
        version = self.version
        if version > VERSION:
            raise InputError(f"{self.path} has version {version}, newer than this release; upgrade")
        return (
            json.loads(self._db.execute("SELECT json FROM run").fetchone()[0]) if version else None
        )

    @contextmanager
    def beginning(self, metadata: dict[str, Any]) -> Iterator[None]:
        """Start afresh with what is added meanwhile, or else stay as before.

        Until the end, `replaced_tasks` gives what the journal held.
        """
        self._db.execute("BEGIN")
        if self.version:
            self._db.execute("ALTER TABLE tasks RENAME TO replaced")
        for table in ("run", "earlier"):
            self._db.execute(f"DROP TABLE IF EXISTS {table}")
        self._db.execute("CREATE TABLE run (json TEXT)")
        self._db.execute("CREATE TABLE tasks (id INTEGER PRIMARY KEY, facts TEXT, data BLOB)")
        self._db.execute("CREATE TABLE earlier (id INTEGER PRIMARY KEY, data BLOB)")
        self._db.execute("INSERT INTO run VALUES (?)", [json.dumps(metadata, default=str)])
        yield
        self._db.execute("DROP TABLE IF EXISTS replaced")
        self._db.execute(f"PRAGMA user_version = {VERSION}")
        self._db.execute("COMMIT")

    def revise(self, metadata: dict[str, Any], holding: Callable[[Rows], Rows]) -> None:
        """Keep only the rows that hold. An instance that loses anything is unfinished again."""
        self._db.execute("BEGIN")
        for table in ("earlier", "tasks"):
            for (place,) in self._db.execute(f"SELECT id FROM {table}").fetchall():
                found = self._db.execute(f"SELECT data FROM {table} WHERE id = ?", [place])
                rows = _unpacked(found.fetchone()[0])
                if (kept := holding(rows)) != rows:
                    self._db.execute(f"DELETE FROM {table} WHERE id = ?", [place])
                    self._db.execute("REPLACE INTO earlier VALUES (?, ?)", [place, _packed(kept)])
        self._db.execute("UPDATE run SET json = ?", [json.dumps(metadata, default=str)])
        self._db.execute("COMMIT")

    def replaced_tasks(self) -> Iterator[Rows]:
        return self._rows_in("replaced")

    def count(self) -> int:
        return self._db.execute("SELECT count(*) FROM tasks").fetchone()[0]

    def __contains__(self, place: int) -> bool:
        return bool(self._db.execute("SELECT 1 FROM tasks WHERE id = ?", [place]).fetchall())

    def add(self, place: int, rows: Rows, notes: Iterable[str] = ()) -> None:
        columns = {name: sorted(found) for name, found in measured_columns(rows).items()}
        facts = json.dumps([columns, list(notes)])
        self._db.execute("INSERT INTO tasks VALUES (?, ?, ?)", [place, facts, _packed(rows)])

    def add_earlier(self, place: int, rows: Rows) -> None:
        self._db.execute("INSERT INTO earlier VALUES (?, ?)", [place, _packed(rows)])

    def earlier(self, place: int) -> Rows:
        found = self._db.execute("SELECT data FROM earlier WHERE id = ?", [place]).fetchall()
        return _unpacked(found[0][0]) if found else []

    def tasks(self) -> Iterator[Rows]:
        """Each instance's rows in the plan's order, whatever the order they finished in."""
        return self._rows_in("tasks")

    def facts(self) -> Iterator[Facts]:
        for place, text in self._db.execute("SELECT id, facts FROM tasks ORDER BY id"):
            yield Facts(place, *json.loads(text))

    def _rows_in(self, table: str) -> Iterator[Rows]:
        for (packed,) in self._db.execute(f"SELECT data FROM {table} ORDER BY id"):
            yield _unpacked(packed)


def measured_columns(rows: Rows) -> dict[str, set[str]]:
    """The columns that each measure fills in these rows."""
    measured: dict[str, set[str]] = {}
    for row in rows:
        for name, values in row.get("measured", {}).items():
            measured.setdefault(name, set()).update(values)
    return measured


def _packed(rows: Rows) -> bytes:
    return zlib.compress(json.dumps(rows).encode(), 1)


def _unpacked(packed: bytes) -> Rows:
    return json.loads(zlib.decompress(packed))
