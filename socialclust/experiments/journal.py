"""Finished instances of an unfinished run. SQLite makes each commit all or nothing."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from socialclust.errors import InputError, SocialClustError

JOURNAL_NAME = "unfinished.sqlite"
VERSION = 1


class Journal:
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

    def metadata(self) -> dict[str, Any] | None:
        """None for a journal that was never begun."""
        version = self._db.execute("PRAGMA user_version").fetchone()[0]
        if version > VERSION:
            raise InputError(f"{self.path} has version {version}, newer than this release; upgrade")
        return (
            json.loads(self._db.execute("SELECT json FROM run").fetchone()[0]) if version else None
        )

    def begin(self, metadata: dict[str, Any]) -> None:
        self._db.execute("BEGIN")
        self._db.execute("DROP TABLE IF EXISTS run")
        self._db.execute("CREATE TABLE run (json TEXT)")
        self._db.execute("CREATE TABLE IF NOT EXISTS tasks (id INTEGER PRIMARY KEY, data BLOB)")
        self._db.execute("INSERT INTO run VALUES (?)", [json.dumps(metadata, default=str)])
        self._db.execute(f"PRAGMA user_version = {VERSION}")
        self._db.execute("COMMIT")

    def count(self) -> int:
        return self._db.execute("SELECT count(*) FROM tasks").fetchone()[0]

    def __contains__(self, place: int) -> bool:
        return bool(self._db.execute("SELECT 1 FROM tasks WHERE id = ?", [place]).fetchall())

    def add(self, place: int, rows: list[dict[str, Any]]) -> None:
        packed = zlib.compress(json.dumps(rows).encode(), 1)
        self._db.execute("INSERT INTO tasks VALUES (?, ?)", [place, packed])

    def tasks(self) -> Iterator[list[dict[str, Any]]]:
        """Each instance's rows in the plan's order, whatever the order they finished in."""
        for (packed,) in self._db.execute("SELECT data FROM tasks ORDER BY id"):
            yield json.loads(zlib.decompress(packed))
