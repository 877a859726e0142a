"""Regular ballot lines, parsed all at once.

Whatever is irregular is left to a format's own line-by-line reader, which can say what is wrong.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from socialclust.core.arrays import Bools, Ints
from socialclust.core.limits import memory_limit_bytes
from socialclust.datasets.tally import check_voters
from socialclust.datasets.tracking import bytes_progress
from socialclust.preferences.ballots import Ballots

_CHUNK_CHARACTERS = 1 << 15  # keeps the temporary arrays in cache
_BYTES_PER_CELL = 16  # the table, and the copies that `Ballots` makes
_MOST_DIGITS = 15  # a float holds these exactly
# Each is of the smallest type that holds the numbers of its length, which then widen as they must.
_POWERS = [np.min_scalar_type(10**n * 10).type(10**n) for n in range(1, _MOST_DIGITS + 1)]

_Arrays = tuple[Ints, ...]


@dataclass(frozen=True)
class PlainLines:
    positions: Ints
    lengths: Ints
    weights: Ints

    def ballots(self, **details: Any) -> Ballots:
        check_voters(self.weights.sum(dtype=float))
        return Ballots(self.positions, self.lengths, self.weights, **details)


def plain_lines(
    text: str, form: re.Pattern[str], n_candidates: int, *, closing_zero: bool = False
) -> PlainLines | None:
    """Lines of a weight and candidates from 1, with ties in braces, if `form` matches them all."""
    if text.count("\n") * n_candidates * _BYTES_PER_CELL > memory_limit_bytes():
        return None
    parse = partial(_ranks, n_candidates=n_candidates, closing_zero=closing_zero)
    arrays = _in_chunks(text, form, n_candidates, parse)
    return None if arrays is None else PlainLines(*arrays)


def plain_groups(
    text: str, form: re.Pattern[str], n_candidates: int, n_groups: int
) -> _Arrays | None:
    """For lines of `n_groups` groups: each candidate's group, or -1, and each line's weight."""
    parse = partial(_groups, n_candidates=n_candidates, n_groups=n_groups)
    return _in_chunks(text, form, n_candidates, parse)


class _Chunk:
    """Whole lines, as the `numbers` in them, where a 0 stands in for each line's weight.

    `starts`, `opened` and `closed` say how many numbers come before each line and each brace.
    """

    def __init__(self, text: str) -> None:
        padded = np.frombuffer(f"{' ' * _MOST_DIGITS}{text}".encode(), np.uint8)
        characters, digits = padded[_MOST_DIGITS:], padded - np.uint8(ord("0"))
        is_digit = digits[_MOST_DIGITS:] < 10
        last_digits = (is_digit[:-1] > is_digit[1:]).nonzero()[0]
        numbers = digits[_MOST_DIGITS:].take(last_digits)
        goes_on = np.ones(numbers.size, bool)
        for place, power in enumerate(_POWERS, 1):
            digit = digits[_MOST_DIGITS - place :].take(last_digits)
            goes_on &= digit < 10
            self.has_too_many_digits = np.count_nonzero(goes_on) > 0
            if not self.has_too_many_digits:
                break
            numbers = numbers + digit * goes_on * power
        self.numbers = numbers.astype(np.int64)
        ends = last_digits.searchsorted((characters == ord("\n")).nonzero()[0])
        braces = last_digits.searchsorted((characters >= ord("{")).nonzero()[0])
        self.opened, self.closed = braces[::2], braces[1::2]
        self.starts = np.concatenate([[0], ends[:-1]])
        self.sizes, self.weights = ends - self.starts, self.numbers[self.starts]
        self.numbers[self.starts] = 0

    def outside(self, firsts: Ints, ends: Ints) -> Bools:
        """Which numbers are in none of these ranges, which are in order and do not overlap."""
        edges = np.empty(2 * firsts.size + 2, np.intp)
        edges[0], edges[1:-1:2], edges[2:-1:2], edges[-1] = 0, firsts, ends, self.numbers.size
        is_gap = np.zeros(edges.size - 1, bool)
        is_gap[::2] = True
        return is_gap.repeat(edges[1:] - edges[:-1])

    def table(self, values: Ints, otherwise: Ints, n_candidates: int) -> Ints:
        """A row for each line, with each number's value in that candidate's column."""
        width = n_candidates + 1  # a first column takes the zeros, and is dropped
        cells = otherwise.repeat(width)
        cells[self.numbers + np.arange(0, cells.size, width).repeat(self.sizes)] = values
        return cells.reshape(-1, width)[:, 1:]


def _in_chunks(
    text: str, form: re.Pattern[str], n_candidates: int, parse: Callable[[_Chunk], _Arrays | None]
) -> _Arrays | None:
    parts, start = [], 0
    with bytes_progress("reading", len(text)) as advance:
        while start < len(text):
            end = text.find("\n", start + _CHUNK_CHARACTERS) + 1 or len(text)
            if not form.fullmatch(text, start, end):
                return None
            chunk = _Chunk(text[start:end])
            out_of_range = chunk.has_too_many_digits or chunk.numbers.max() > n_candidates
            if out_of_range or (part := parse(chunk)) is None:
                return None
            parts.append(part)
            advance(end - start)
            start = end
    return tuple(map(np.concatenate, zip(*parts, strict=True))) or None


def _ranks(chunk: _Chunk, n_candidates: int, closing_zero: bool) -> _Arrays | None:
    lengths = (chunk.sizes - 1 - closing_zero).astype(np.int32)
    tie_starts = np.arange(chunk.numbers.size)
    if chunk.opened.size:
        is_first = chunk.outside(chunk.opened + 1, chunk.closed)
        tie_starts = np.maximum.accumulate(tie_starts * is_first)
    ranks = tie_starts - (chunk.starts + 1).repeat(chunk.sizes)
    positions = chunk.table(ranks, lengths, n_candidates)
    repeats_or_has_zero = np.count_nonzero(positions < lengths[:, None]) < lengths.sum()
    return None if repeats_or_has_zero else (positions, lengths, chunk.weights)


def _groups(chunk: _Chunk, n_candidates: int, n_groups: int) -> _Arrays | None:
    n_lines, step = chunk.starts.size, n_groups + 1  # the weight counts as a group, number -1
    alone = chunk.outside(chunk.opened, chunk.closed).nonzero()[0]
    edges = np.sort(np.concatenate([chunk.opened, alone, [chunk.numbers.size]]))
    sizes = edges[1:] - edges[:-1]
    if sizes.size != n_lines * step:
        return None
    if np.count_nonzero((edges[:-1:step] != chunk.starts) | (sizes[::step] != 1)):
        return None  # one line has more groups, and another fewer
    places = (np.arange(sizes.size) % step - 1).repeat(sizes)
    groups = chunk.table(places, np.full(n_lines, -1), n_candidates)
    repeats_or_has_zero = np.count_nonzero(groups >= 0) < chunk.numbers.size - n_lines
    return None if repeats_or_has_zero else (groups, chunk.weights)
