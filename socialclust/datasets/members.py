"""The files behind a path: itself, those in a folder, or those in a zip, read in place."""

import hashlib
import io
import os
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, BinaryIO

from socialclust.core.limits import within_limit
from socialclust.datasets import size_limits
from socialclust.datasets.tracking import bytes_progress
from socialclust.errors import InputError

ZIP_START = b"PK\3\4"
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml"}
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError)
_BLOCK_BYTES = 1 << 16


@dataclass(frozen=True, slots=True)
class Member:
    """One file. `name` is its path inside the folder or zip; `size` is its unpacked size."""

    name: str
    size: int
    _home: Path | zipfile.ZipFile

    @property
    def base_name(self) -> str:
        return self.name.replace("\\", "/").rpartition("/")[2]

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """A zip member never yields more than its declared size: `zipfile` stops there."""
        try:
            with self._opened() as file:
                yield file
        except _ZIP_FAULTS:
            raise InputError(f"{self.name} is damaged inside the zip; fetch it again") from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror or error}; check the file") from None

    def _opened(self) -> IO[bytes]:
        if isinstance(self._home, Path):
            return open(os.path.join(self._home, self.name), "rb")
        try:
            return self._home.open(self.name)
        except RuntimeError:
            raise InputError(
                f"{self.name} is encrypted or packed in an unusual way; unpack the zip first"
            ) from None

    def peek(self, size: int = 4096) -> bytes:
        with self.open() as file:
            return file.read(size)

    def read(self) -> bytes:
        """The whole file, if it is small enough to be loaded."""
        within_limit(self.size, size_limits.MOST_BYTES, "bytes")
        with self.open() as file:
            return file.read()


def file_at(path: Path) -> Member | None:
    """The file at this path, or None for a folder."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise InputError(f"{getattr(error, 'strerror', error)}; check the path") from None
    if stat.S_ISDIR(status.st_mode):
        return None
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is not a file; give the path of one")
    return Member(path.name, status.st_size, path.parent)


def in_folder(folder: Path) -> list[Member]:
    members: list[Member] = []
    for parent, folders, names in os.walk(folder, onerror=_refuse_unreadable):
        folders[:] = [name for name in folders if not _is_clutter(name)]
        inside = Path(parent).relative_to(folder)
        for name in names:
            path = os.path.join(parent, name)
            if not _is_clutter(name) and os.path.isfile(path):
                members.append(Member((inside / name).as_posix(), os.path.getsize(path), folder))
        within_limit(len(members), size_limits.MOST_FILES, "files")
    return sorted(members, key=lambda member: member.name)


def _refuse_unreadable(error: OSError) -> None:
    raise InputError(f"{error.filename}: {error.strerror}; check the folder") from None


def open_archive(path: Path) -> zipfile.ZipFile | None:
    """The zip at this path, unless it is a workbook."""
    try:
        archive = zipfile.ZipFile(path)
    except (*_ZIP_FAULTS, OSError, ValueError, NotImplementedError):
        raise InputError("the zip or workbook is damaged or cut short; fetch it again") from None
    if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        return archive
    archive.close()
    return None


def in_archive(archive: zipfile.ZipFile) -> list[Member]:
    members = [
        Member(entry.filename, entry.file_size, archive)
        for entry in archive.infolist()
        if not entry.is_dir() and not any(map(_is_clutter, entry.filename.split("/")))
    ]
    within_limit(len(members), size_limits.MOST_FILES, "files")
    unpacked = sum(member.size for member in members)
    within_limit(unpacked, size_limits.MOST_UNPACKED_BYTES, "bytes once unpacked")
    return sorted(members, key=lambda member: member.name)


def _is_clutter(name: str) -> bool:
    """What operating systems leave in folders."""
    hidden = name.startswith(".") and name not in (".", "..")
    return hidden or name in ("__MACOSX", "Thumbs.db", "desktop.ini")


def streams(members: Sequence[Member], label: str = "reading") -> Iterator[tuple[Member, BinaryIO]]:
    """Each member in turn, open, under one progress bar."""
    total = sum(member.size for member in members)
    within_limit(total, size_limits.MOST_UNPACKED_BYTES, "bytes")
    with bytes_progress(label, total) as advance:
        for member in members:
            with member.open() as file:
                yield member, io.BufferedReader(_Counted(member, file, advance), _BLOCK_BYTES)


class _Counted(io.RawIOBase):
    def __init__(self, member: Member, file: IO[bytes], advance: Callable[[float], None]) -> None:
        self._name, self._file, self._advance = member.name, file, advance

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            block = self._file.read(len(buffer))
        except (*_ZIP_FAULTS, OSError):
            raise InputError(f"{self._name} is damaged or cut short; fetch it again") from None
        buffer[: len(block)] = block
        self._advance(len(block))
        return len(block)


def checksum_of(members: Sequence[Member], *, with_names: bool) -> str:
    """SHA-256 of the contents in order; `with_names`, each comes after its name and size."""
    digest = hashlib.sha256()
    for member, file in streams(members, "checksum"):
        if with_names:
            digest.update(os.fsencode(f"{member.name}\0{member.size}\0"))
        while block := file.read(_BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()
