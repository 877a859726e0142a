"""Writing datasets: parquet for anything, PrefLib and BLT for ballots."""

import os
import re
import warnings
from pathlib import Path
from typing import Literal

import numpy as np

from socialclust.core import checks
from socialclust.core.files import replacing
from socialclust.core.progress import progress
from socialclust.datasets.formats.blt_names import NO_TITLE
from socialclust.datasets.registry import Data
from socialclust.errors import InputError, NotApplicable, SocialClustWarning
from socialclust.preferences.ballots import Ballots

_PREFLIB_TYPES = ("soc", "soi", "toc", "toi", "cat")
_FORMATS = {"parquet": "parquet", "blt": "blt"} | dict.fromkeys(_PREFLIB_TYPES, "preflib")


def write(
    data: Data,
    path: str | os.PathLike[str],
    format: Literal["parquet", "preflib", "blt"] | None = None,
    *,
    seats: int | None = None,
) -> Path:
    """Write as "parquet", "preflib" or "blt": by default, what the file's ending says.

    Parquet keeps everything. The others warn of what they have no place for. BLT needs `seats`,
    unless the ballots state them.

    >>> ballots = sc.read("data/examples/trees.blt")
    >>> sc.read(sc.write(ballots, "trees.parquet")) == ballots
    True
    """
    path = Path(path).expanduser()
    ending = path.suffix.lower().lstrip(".")
    if not isinstance(data, Data):
        raise InputError(
            f"cannot write a {type(data).__name__}; give a Space, Ballots or Preferences"
        )
    if format is None and ending not in _FORMATS:
        raise InputError(f"{path}: end the name in one of .{', .'.join(_FORMATS)}, or set format=")
    chosen = checks.one_of(format or _FORMATS[ending], "format", ("parquet", "preflib", "blt"))
    if chosen == "parquet":
        import pyarrow.parquet as pq

        from socialclust.datasets.storage import to_arrow

        with progress("writing"):
            table = to_arrow(data)
            with replacing(path) as file:
                pq.write_table(table, file, compression="zstd", write_page_checksum=True)
        return path
    if not isinstance(data, Ballots):
        raise NotApplicable(f"{chosen} files hold ballots; write its .ballots(), or use .parquet")
    changes: list[str] = []
    with progress("writing"):
        if chosen == "blt":
            lines = _blt(data, seats, changes)
        else:
            lines = _preflib(data, path.name, ending, changes)
    for change in changes:
        warnings.warn(change, SocialClustWarning, stacklevel=2)
    with replacing(path) as file:
        file.write("".join(f"{line}\n" for line in lines).encode())
    return path


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _orders(ballots: Ballots) -> dict[tuple[tuple[int, ...], ...], float]:
    """Each distinct ranking, as groups of 1-based numbers, with its weight."""
    orders: dict[tuple[tuple[int, ...], ...], float] = {}
    for ranking, weight in zip(ballots.rankings(), ballots.weights.tolist(), strict=True):
        groups = (sorted(entry) if isinstance(entry, set) else [entry] for entry in ranking)
        order = tuple(tuple(candidate + 1 for candidate in group) for group in groups)
        if weight:
            orders[order] = orders.get(order, 0) + weight
    return orders


def _losses(format: str, **kept_elsewhere: object) -> list[str]:
    lost = ", ".join(name.replace("_", " ") for name, present in kept_elsewhere.items() if present)
    return [f"{format} has no place for the {lost}; .parquet keeps everything"] if lost else []


def _filled(names: list[str]) -> list[str]:
    return [_one_line(name) or f"Candidate {number}" for number, name in enumerate(names, 1)]


def _distinct(names: list[str]) -> list[str]:
    """A name that is taken gets its candidate's number."""
    taken, seen, distinct = set(names), set(), []
    for number, name in enumerate(names, 1):
        if name in seen:
            while name in taken:
                name = f"{name} ({number})"
        seen.add(name)
        taken.add(name)
        distinct.append(name)
    return distinct


def _preflib(ballots: Ballots, file_name: str, ending: str, changes: list[str]) -> list[str]:
    if ballots.weights.dtype.kind != "i":
        raise NotApplicable("PrefLib counts are whole numbers; write fractional weights as BLT")
    count, orders = ballots.n_candidates, _orders(ballots)
    complete = all(sum(map(len, order)) == count for order in orders if order)
    tied = any(len(group) > 1 for order in orders for group in order)
    fitting = [
        t for t in _PREFLIB_TYPES[:4] if (t[0] == "t" or not tied) and (t[2] == "i" or complete)
    ]
    fitting = ["cat", *fitting] if ballots.kind == "approval" else fitting
    kind = ending if ending in _PREFLIB_TYPES else fitting[0]
    if kind not in fitting:
        raise InputError(f"these ballots do not fit a .{kind} file; name it .{fitting[0]}")
    if kind != "cat" and () in orders:
        if len(orders) == 1:
            raise NotApplicable("every ballot is blank, and PrefLib holds none such; use .parquet")
        blank = orders.pop(())
        changes.append(f"PrefLib has no blank ballots, so {blank:,} are left out; .blt keeps them")
    names = _distinct(_filled(ballots.names))
    if names != _filled(ballots.names):
        changes.append(
            "PrefLib forbids repeated names, so the later ones get their number in brackets"
        )
    scores = ballots.scores is not None and kind != "cat"
    changes += _losses("PrefLib", scores=scores, withdrawals=ballots.withdrawn)
    header = {
        "FILE NAME": file_name,
        "TITLE": ballots.title,
        "DESCRIPTION": "",
        "DATA TYPE": kind,
        "MODIFICATION TYPE": "original",
        **dict.fromkeys(
            ("RELATES TO", "RELATED FILES", "PUBLICATION DATE", "MODIFICATION DATE"), ""
        ),
        "NUMBER ALTERNATIVES": count,
        "NUMBER VOTERS": sum(orders.values()),
        f"NUMBER UNIQUE {'PREFERENCES' if kind == 'cat' else 'ORDERS'}": len(orders),
    }
    if kind == "cat":
        header |= {"NUMBER CATEGORIES": 2, "CATEGORY NAME 1": "Yes", "CATEGORY NAME 2": "No"}
    header |= {f"ALTERNATIVE NAME {number}": name for number, name in enumerate(names, 1)}
    lines = [f"# {field}: {_one_line(str(value))}" for field, value in header.items()]
    for order, weight in orders.items():
        if kind == "cat":
            approved = order[0] if order else ()
            order = approved, tuple(c for c in range(1, count + 1) if c not in approved)
        groups = (str(g[0]) if len(g) == 1 else f"{{{','.join(map(str, g))}}}" for g in order)
        lines.append(f"{weight}: {','.join(groups)}")
    return lines


def _blt(ballots: Ballots, seats: int | None, changes: list[str]) -> list[str]:
    if seats is None and ballots.seats is None:
        raise InputError("a BLT file states the number of seats; set seats=")
    seats = checks.committee_size(ballots.seats if seats is None else seats, ballots.n_candidates)
    changes += _losses("BLT", scores=ballots.scores is not None)
    texts = [*_filled(ballots.names), _one_line(ballots.title) or NO_TITLE]
    if any('"' in text for text in texts):
        changes.append("BLT has no place for a quotation mark inside a name, so it is written as '")
    if ballots.weights.dtype.kind != "i":
        changes.append("some weights are fractions, which droop and OpenSTV do not read")
    lines = [f"{ballots.n_candidates} {seats}"]
    if ballots.withdrawn:
        lines.append(" ".join(f"-{candidate + 1}" for candidate in ballots.withdrawn))
    for order, weight in _orders(ballots).items():
        shown = np.format_float_positional(weight, trim="-")
        lines.append(" ".join([shown, *("=".join(map(str, group)) for group in order), "0"]))
    return [*lines, "0", *map(_quoted, texts)]


def _quoted(text: str) -> str:
    """A backslash is doubled only where it would otherwise be read as an escape."""
    escaped = re.sub(r"\\(?=\\|$)", r"\\\\", text.replace('"', "'"))
    return f'"{escaped}"'
