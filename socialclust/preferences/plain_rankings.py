"""The quick way from many plain rankings to distinct ballots: indices only, and no ties.

Whatever is irregular gives None. The general way in `ballot_tables` then reads it, or names the
fault.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from socialclust.core.arrays import Ints, frozen
from socialclust.core.duplicates import hashed_rows
from socialclust.core.kernels import is_worth_a_kernel, kernel
from socialclust.core.limits import memory_limit_bytes
from socialclust.preferences.ballot_tables import BYTES_PER_RANK, Distinct, distinct_approvals

_PADDING = 0xFFFF  # fills a row of 16-bit indices after its last candidate


@dataclass(frozen=True)
class PlainRankings:
    """A row of candidates for each voter, padded to whole 8-byte words."""

    listed: Ints
    lengths: Ints
    n_candidates: int

    @classmethod
    def of(
        cls, rankings: Any, n_candidates: int | None, top: int | None = None
    ) -> "PlainRankings | None":
        """From a list of lists or an array of integers, each row cut after `top`."""
        is_array = type(rankings) is np.ndarray and rankings.ndim == 2
        if not (is_array or type(rankings) is list) or not len(rankings):
            return None
        usual_length = len(rankings[0]) if isinstance(rankings[0], list | tuple | np.ndarray) else 1
        if not is_worth_a_kernel(len(rankings) * (n_candidates or usual_length)):
            return None
        rows = _from_array(rankings[:, :top]) if is_array else _from_lists(rankings, top)
        if rows is None:
            return None
        listed, lengths, highest = rows
        count = n_candidates or highest + 1
        fits = highest < count <= _PADDING and _fits(len(listed), count)
        return cls(listed, lengths, count) if fits else None

    def as_ranked(self) -> Distinct | None:
        first, kinds = hashed_rows(self.listed)
        positions = np.empty((first.size, self.n_candidates), np.int32)
        if not _fill_ranks(self.listed, self.lengths, first, positions):
            return None
        return Distinct(positions, self.lengths[first], kinds, has_ties=False)

    def as_approved(self) -> Distinct | None:
        bits = np.zeros((len(self.listed), -(-self.n_candidates // 64)), "<u8")
        _fill_bits(self.listed, self.lengths, bits)
        distinct = distinct_approvals(bits.view(np.uint8), self.n_candidates)
        has_repeats = np.bincount(distinct.kinds) @ distinct.n_ranked < self.lengths.sum()
        return None if has_repeats else distinct


def _fits(rows: int, columns: int) -> bool:
    return rows * columns * BYTES_PER_RANK <= memory_limit_bytes()


def _padded(rows: int, shortest: int, longest: int) -> Ints | None:
    if longest == 0 or not _fits(rows, longest):
        return None
    listed = np.empty((rows, longest + -longest % 4), np.uint16)
    if shortest < listed.shape[1]:
        listed.view(np.uint8).fill(0xFF)  # by the byte, which is the faster
    return listed


def _from_array(rankings: np.ndarray) -> tuple[Ints, Ints, int] | None:
    """The padded rows, their lengths, and the highest index."""
    count, length = rankings.shape
    if rankings.dtype.kind not in "iu" or (listed := _padded(count, length, length)) is None:
        return None
    if rankings.dtype != np.int32:  # so that the kernel is compiled for few types
        rankings = rankings.astype(np.int64, copy=False)
    highest = _narrow(frozen(rankings.view()), listed)
    return listed, np.full(count, length, np.int64), int(highest)


def _from_lists(rankings: list[Any], top: int | None) -> tuple[Ints, Ints, int] | None:
    from socialclust.core import python_lists

    lengths = python_lists.row_lengths(rankings) if python_lists.can_read_lists() else None
    if lengths is None:
        return None
    lengths = lengths if top is None else np.minimum(lengths, min(top, _PADDING + 1))
    listed = _padded(len(rankings), int(lengths.min()), int(lengths.max()))
    if listed is None or (highest := python_lists.copy_rows(rankings, lengths, listed)) is None:
        return None
    return listed, lengths, highest


@kernel()
def _narrow(rankings: Ints, listed: Ints) -> np.uint64:
    """Returns the highest index, unsigned so that a negative one is very high."""
    highest = np.uint64(0)
    for row in range(len(rankings)):
        for place in range(rankings.shape[1]):
            highest = max(highest, np.uint64(np.int64(rankings[row, place])))
            listed[row, place] = rankings[row, place]
    return highest


@kernel()
def _fill_ranks(listed: Ints, lengths: Ints, rows: Ints, positions: Ints) -> bool:
    """The ranks that these rows give. False if one repeats a candidate."""
    width = positions.shape[1]
    for ballot in range(len(rows)):
        row = np.uint64(rows[ballot])
        length = np.int32(lengths[row])
        for candidate in range(width):
            positions[ballot, candidate] = length
        for rank in range(length):
            positions[ballot, listed[row, np.uint64(rank)]] = rank
    # In a loop of its own, so that it does not wait for the writes.
    for ballot in range(len(rows)):
        length, unranked = np.int32(lengths[rows[ballot]]), np.int32(0)
        for candidate in range(width):
            unranked = np.int32(unranked + (positions[ballot, candidate] == length))
        if unranked != width - length:
            return False
    return True


@kernel()
def _fill_bits(listed: Ints, lengths: Ints, bits: Ints) -> None:
    """A bit for each candidate listed."""
    one, within_word = np.uint64(1), np.uint64(63)
    for row in range(len(listed)):
        if bits.shape[1] == 1:  # the usual case, in a register
            word = np.uint64(0)
            for place in range(lengths[row]):
                word |= one << (listed[row, np.uint64(place)] & within_word)
            bits[row, 0] = word
        else:
            for candidate in listed[row, : lengths[row]]:
                bits[row, candidate // 64] |= one << (candidate & within_word)
