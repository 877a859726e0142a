"""Ballots as people pass them: indices or names, in lists, tables or data frames."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from socialclust.core import checks
from socialclust.core.arrays import Floats, Ints
from socialclust.core.display import abbreviated
from socialclust.core.frames import is_frame
from socialclust.errors import InputError

Entry = int | str | Iterable[int] | Iterable[str]
Rankings = Iterable[Iterable[Entry]]

_TIE = set | frozenset | list | tuple
_NAMES_A_RANK = re.compile(
    r"^r?\d+$|\d(st|nd|rd|th)|rank|choice|pref|place|first|second|third|fourth|fifth", re.I
)


def stated_candidates(names: Any, n_candidates: Any) -> tuple[list[str] | None, int | None]:
    """The names and the number of candidates, as far as the caller has said them."""
    if n_candidates is not None:
        n_candidates = checks.whole_number(n_candidates, "n_candidates", minimum=1)
    listed = checks.name_list(names, n_candidates)
    return listed, len(listed) if listed else n_candidates


def as_lists(ballots: Any, are_rankings: bool) -> Any:
    """Each voter's candidates as a list. Faults are left in, such as a set for a ranking."""
    if is_frame(ballots):
        return _rows_of(ballots, "from_ranks" if are_rankings else "from_approvals")
    if isinstance(ballots, np.ndarray) and ballots.ndim == 2:
        ballots = ballots.tolist()
    if isinstance(ballots, str) or not isinstance(ballots, Iterable):
        return ballots
    kept = str | list | Mapping | Set if are_rankings else str | list | Mapping
    rows = [r if isinstance(r, kept) or not isinstance(r, Iterable) else list(r) for r in ballots]
    if not are_rankings and rows and _is_ones_and_zeros(rows[0]):
        raise InputError(
            "ballot 0 holds only 1 and 0; list the approved candidates, or if there is a column "
            "for each candidate use Ballots.from_approvals"
        )
    return rows


def _is_ones_and_zeros(row: Any) -> bool:
    """Two of them could be candidates, but no more."""
    is_long = isinstance(row, list) and len(row) > 2
    return is_long and all(isinstance(cell, Real | np.bool_) and cell in (0, 1) for cell in row)


def has_names(rankings: Any) -> bool:
    return isinstance(rankings, list) and isinstance(next(_candidates(rankings), 0), str)


def first_entries(rankings: Any, top: int) -> Any:
    """Lists cut after `top` entries. An empty tie holds no place, so it does not count."""
    if not isinstance(rankings, list):
        return rankings

    def cut(row: list[Any]) -> list[Any]:
        filled = (entry for entry in row if not isinstance(entry, _TIE) or entry)
        return list(islice(filled, min(top, len(row))))

    return [cut(row) if isinstance(row, list) else row for row in rankings]


def as_indices(rankings: Any, names: list[str] | None) -> tuple[Any, list[str] | None]:
    """The rankings with indices for names, and the names: sorted, unless they were given."""
    if is_frame(rankings):
        rankings = _rows_of(rankings)
    elif isinstance(rankings, np.ndarray):
        if np.any(getattr(rankings, "mask", False)):
            raise InputError("the rankings have masked entries; give lists that leave them out")
        if rankings.dtype.kind not in "OU":
            return np.asarray(rankings), names
        rankings = rankings.tolist()
    elif isinstance(rankings, Iterable) and not isinstance(rankings, str | list):
        rankings = list(rankings)
    if not has_names(rankings):
        return rankings, names
    for number, ranking in enumerate(rankings):
        if not isinstance(ranking, list | tuple | np.ndarray):
            raise InputError(f"ranking {number} is {ranking!r}; give a list, best first")
        for candidate in _candidates([ranking]):
            if not isinstance(candidate, str):
                raise InputError(
                    f"ranking {number} holds {candidate!r} among names; give only names or only "
                    "indices, and any weights as weights="
                )
    names = sorted(map(str, set(_candidates(rankings)))) if names is None else names
    find = checks.name_finder(names)
    return [[_found(entry, find) for entry in ranking] for ranking in rankings], names


def _found(entry: Any, find: Callable[[str], int]) -> int | list[int]:
    return [find(name) for name in entry] if isinstance(entry, _TIE) else find(entry)


def _candidates(rankings: Sequence[Any]) -> Iterator[Any]:
    """Everyone mentioned, in the rankings that can be read twice."""
    for ranking in rankings:
        for entry in ranking if isinstance(ranking, list | tuple | np.ndarray) else ():
            yield from entry if isinstance(entry, _TIE) else [entry]


def _rows_of(frame: Any, by_candidate: str = "from_ranks") -> list[list[Any]]:
    """A row is a ballot and a column is a rank. An empty cell is a rank that was skipped."""
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[_whole(cell) for cell in row if cell != ""] for row in cells]
    labels = [label for label in frame.columns if isinstance(label, str)]
    numbers = not any(isinstance(candidate, str) for candidate in _candidates(rows))
    if numbers and not all(_NAMES_A_RANK.search(label) for label in labels):
        raise InputError(
            f"the columns {', '.join(labels[:3])} could be candidates or ranks; if they are "
            f"candidates use Ballots.{by_candidate}(frame), and otherwise pass frame.to_numpy()"
        )
    return rows


def _whole(cell: Any) -> Any:
    """A column with gaps holds its indices as floats."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def candidate_columns(values: Any, what: str) -> Floats:
    """A checked table with a row for each voter and a column for each candidate."""
    table = checks.float_array(values, what)
    if table.ndim != 2 or table.size == 0:
        raise InputError(
            f"{what} must be a table: a row for each voter, a column for each candidate"
        )
    if np.isinf(table).any():
        row, column = np.argwhere(np.isinf(table))[0]
        raise InputError(f"{what}: row {row}, column {column} is infinite; use NaN for missing")
    return table


def never_ranked(positions: Ints, n_ranked: Ints) -> str | None:
    """A doubt about a number of candidates that was taken from the highest index."""
    count = positions.shape[1]
    if n_ranked.max() == count:
        return None
    absent = np.flatnonzero((positions == n_ranked[:, None]).all(axis=0)).tolist()
    if not absent:
        return None
    advice = "subtract 1 if yours count from 1, or " if absent[0] == 0 else ""
    return (
        f"indices count from 0, so there are {count} candidates, but no ballot ranks "
        f"{abbreviated(absent)}; {advice}set n_candidates to confirm"
    )
