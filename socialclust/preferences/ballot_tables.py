"""Building the rank table behind `Ballots`."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from socialclust.core.arrays import Floats, Ints
from socialclust.core.duplicates import hashed_rows, identical_rows
from socialclust.core.kernels import is_worth_a_kernel
from socialclust.core.limits import require_table
from socialclust.errors import InputError
from socialclust.preferences.ties import tied_ranks

BYTES_PER_RANK = 16  # at the peak, while a table is built


@dataclass(frozen=True)
class Distinct:
    """Ballots that all differ, in order of first appearance, and which of them each row is."""

    positions: Ints
    n_ranked: Ints
    kinds: Ints
    has_ties: bool | None = None  # if that is known


def bits_below(positions: Ints, cuts: Ints) -> Ints:
    """For each ballot, a bit for each candidate whose rank is under the ballot's cut."""
    count = positions.shape[1]
    below = np.zeros((len(positions), count + -count % 64), bool)
    np.less(positions, cuts[:, None], out=below[:, :count])
    return np.packbits(below.ravel(), bitorder="little").reshape(len(positions), -1)


def distinct_approvals(bits: np.ndarray, n_candidates: int) -> Distinct:
    """From rows of bytes, with candidate 0 in the lowest bit. Many merge, so that is done first."""
    is_large = is_worth_a_kernel(len(bits) * n_candidates)
    first, kinds = hashed_rows(bits) if is_large else identical_rows(bits)
    refused = np.unpackbits(~bits[first], axis=1, count=n_candidates, bitorder="little")
    counts = np.bitwise_count(bits[first]).sum(axis=1, dtype=np.int32)
    return Distinct(refused * counts[:, None], counts, kinds)


def ranks_from_rankings(rankings: Any, n_candidates: int | None) -> tuple[Ints, Ints]:
    """Each candidate's rank and each ballot's length, from lists of indices and tied sets."""
    if isinstance(rankings, str) or not isinstance(rankings, Iterable):
        raise InputError("rankings must be a list of ballots, each a list of candidate indices")
    lengths, candidates, ranks = _flattened(rankings)
    if lengths.size == 0:
        raise InputError("there are no ballots; give at least one ranking")
    width = int(candidates.max(initial=-1)) + 1 if n_candidates is None else n_candidates
    if width < 1:
        raise InputError("the ballots name no candidate; give n_candidates")
    require_table(lengths.size, width, "these ballots", bytes_per_cell=BYTES_PER_RANK)
    ballots = np.repeat(np.arange(lengths.size), lengths)
    if ranks is None:
        ranks = np.arange(ballots.size) - (lengths.cumsum() - lengths)[ballots]
    outside = np.flatnonzero((candidates < 0) | (candidates >= width))
    if outside.size:
        raise InputError(
            f"ranking {ballots[outside[0]]} names candidate {candidates[outside[0]]}; "
            f"use 0 to {width - 1}"
        )
    table = np.repeat(lengths.astype(np.int32)[:, None], width, axis=1)
    table[ballots, candidates] = ranks
    repeating = np.flatnonzero((table < lengths[:, None]).sum(axis=1) != lengths)
    if repeating.size:
        twice = np.bincount(candidates[ballots == repeating[0]]).argmax()
        raise InputError(f"ranking {repeating[0]} repeats candidate {twice}; list each only once")
    return table, lengths.astype(np.int32)


def _flattened(rankings: Iterable[Any]) -> tuple[Ints, Ints, Ints | None]:
    """The ballots' lengths, all their candidates in turn, and their ranks if some may be tied."""
    if isinstance(rankings, np.ndarray) and rankings.ndim == 2 and rankings.dtype.kind in "iu":
        candidates = rankings.ravel().astype(np.int64, copy=False)
        return np.full(len(rankings), rankings.shape[1], np.int64), candidates, None
    return _plain_lists(rankings) or _any_lists(rankings)


def _plain_lists(rankings: Iterable[Any]) -> tuple[Ints, Ints, None] | None:
    """Lists of plain integers, without a loop in Python. None if there is anything else in them."""
    if type(rankings) is not list or not set(map(type, rankings)) <= {list, tuple}:
        return None
    if not set(map(type, chain.from_iterable(rankings))) <= {int}:
        return None
    lengths = np.fromiter(map(len, rankings), np.int64, len(rankings))
    try:
        return lengths, np.fromiter(chain.from_iterable(rankings), np.int32, lengths.sum()), None
    except OverflowError:
        return None


def _any_lists(rankings: Iterable[Any]) -> tuple[Ints, Ints, Ints]:
    lengths: list[int] = []
    candidates: list[int] = []
    ranks: list[int] = []
    for number, ranking in enumerate(rankings):
        if isinstance(ranking, str | set | frozenset | dict) or not isinstance(ranking, Iterable):
            raise InputError(f"ranking {number} is {ranking!r}; give a list, best first")
        start = len(candidates)
        for entry in ranking:
            rank = len(candidates) - start
            for candidate in (
                entry if isinstance(entry, set | frozenset | list | tuple) else [entry]
            ):
                whole = type(candidate) is int or (
                    isinstance(candidate, Integral) and not isinstance(candidate, bool)
                )
                if not whole or abs(candidate) >= 2**62:
                    raise InputError(
                        f"ranking {number} holds {candidate!r}; use 0-based candidate indices"
                    )
                candidates.append(candidate)
                ranks.append(rank)
        lengths.append(len(candidates) - start)
    return np.array(lengths, np.int64), np.array(candidates, np.int64), np.array(ranks, np.int64)


def ranks_from_keys(keys: Floats) -> tuple[Ints, Ints]:
    """The same from a table in which lower is better and NaN is unranked."""
    order = keys.argsort(axis=1)
    lengths = np.count_nonzero(~np.isnan(keys), axis=1).astype(np.int32)
    table = np.empty(keys.shape, np.int32)
    np.put_along_axis(table, order, tied_ranks(np.take_along_axis(keys, order, axis=1), 0.0), 1)
    return np.where(np.isnan(keys), lengths[:, None], table), lengths
