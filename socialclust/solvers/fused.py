"""Profits straight from coordinates, in single precision, rounded so that none is too small.

Coordinates are taken from the middle of a tile before they are rounded, so an offset that all
share costs no precision. A voter r from that middle and d from a candidate then has its distance
overstated by at most (2r + (axes + 3) d) roundings, and its price is raised by more than that.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from socialclust.core.arrays import Floats, Ints
from socialclust.core.kernels import kernel

METRICS = ("euclidean", "manhattan", "chebyshev")
MOST_AXES = 16  # the compiler unrolls no longer loop, and then vectorises nothing

_ROUNDING = float(np.finfo(np.float32).eps)  # twice the most that one operation loses
_WIDEST = 1e15  # in units; no square of a distance overflows
_LIGHTEST = 1e-20  # share of the weight; no gain underflows
_CHUNK = 512  # candidates, whose coordinates stay in the nearest cache
_LANES = 16  # a chunk is padded to a multiple, so that no loop has a slow remainder
_ROW = _CHUNK + _LANES


@dataclass(frozen=True)
class Points:
    """The coordinates behind a problem's distances, in one of the `METRICS`, unrounded."""

    voters: Floats
    candidates: Floats
    metric: str

    @property
    def work_a_pair(self) -> float:
        return 0.25 + 0.1 * self.voters.shape[1]

    def compile(self) -> None:
        origin, first = np.zeros((1, self.voters.shape[1])), np.zeros(1, np.intp)
        tiles = FusedTiles(Points(origin, origin, self.metric), first, np.arange(2), first, 1, 1)
        tiles.gains(np.ones(1), np.ones(1), first)(range(1))

    def suit(self, unit: float, power: float) -> bool:
        largest = max(np.abs(self.voters).max(), np.abs(self.candidates).max())
        return power in (1, 2) and largest / _WIDEST <= unit


class FusedTiles:
    """Tile t is voters[starts[t] : starts[t + 1]], around agents[t]. `unit` is a power of two."""

    def __init__(
        self, points: Points, voters: Ints, starts: Ints, agents: Ints, unit: float, power: float
    ) -> None:
        self._starts, self._power, self._work_a_pair = starts, power, points.work_a_pair
        self._candidates, self._middles = points.candidates / unit, points.voters[agents] / unit
        offsets = points.voters[voters] / unit - self._middles.repeat(np.diff(starts), axis=0)
        self._offsets = offsets.astype(np.float32, order="C")
        self._radii = np.linalg.norm(offsets, (2, 1, np.inf)[METRICS.index(points.metric)], axis=1)
        # A tuple's length is part of its type, so the kernel is compiled for just these values.
        self._form = (0,) * offsets.shape[1], (0,) * METRICS.index(points.metric)

    def gains(
        self, weights: Floats, prices: Floats, candidates: Ints
    ) -> Callable[[range], tuple[Floats, float]]:
        """A function from some tiles to what they add to each profit, and the work that took."""
        total, error = weights.sum(), _ROUNDING * (self._offsets.shape[1] + 8)
        shares = np.maximum(weights / total, _LIGHTEST).astype(np.float32)
        reach = prices ** (1 / self._power)
        reach += error * (reach + self._radii + 1)
        raised = (reach**self._power).astype(np.float32)
        spans = np.maximum.reduceat(reach + self._radii, self._starts[:-1]) * (1 + error)
        targets = np.ascontiguousarray(self._candidates[candidates].T)
        summing = 1 + _ROUNDING * (np.diff(self._starts).max() + 8)
        voters = self._offsets, shares, raised, self._power == 2

        def of_tiles(tiles: range) -> tuple[Floats, float]:
            some, gains = slice(tiles.start, tiles.stop), np.zeros(candidates.size)
            around = self._middles[some], spans[some], self._starts[tiles.start : tiles.stop + 1]
            pairs = _add_gains(*self._form, *around, *voters, targets, gains)
            tested = 12 * len(tiles) * candidates.size
            return gains * (total * summing), self._work_a_pair * (pairs + tested)

        return of_tiles


@kernel(inline="always")
def _extended(length: float, step: float, metric: int) -> float:
    if metric == 0:
        return length + step * step
    return length + abs(step) if metric == 1 else max(length, abs(step))


@kernel(nogil=True, fastmath={"contract", "nnan", "nsz"})
def _add_gains(
    axes: tuple[int, ...],
    metric: tuple[int, ...],
    middles: Floats,
    spans: Floats,
    starts: Ints,
    offsets: Floats,
    weights: Floats,
    prices: Floats,
    squared: bool,
    targets: Floats,
    gains: Floats,
) -> int:
    """Returns the pairs measured. Only candidates within a tile's span can gain from it."""
    zero, measured = np.float32(0), 0
    near, places = np.zeros(len(axes) * _ROW, np.float32), np.empty(_ROW, np.intp)
    sums = np.empty(_ROW, np.float32)
    for tile in range(len(spans)):
        span, place = spans[tile] ** 2 if len(metric) == 0 else spans[tile], 0
        while place < len(gains):
            count = 0
            while place < len(gains) and count < _CHUNK:
                apart = 0.0
                for axis in range(len(axes)):
                    offset = targets[axis, place] - middles[tile, axis]
                    near[axis * _ROW + count] = offset
                    apart = _extended(apart, offset, len(metric))
                places[count] = place
                count += apart <= span
                place += 1
            padded = (count + _LANES - 1) // _LANES * _LANES
            for j in range(padded):
                sums[j] = zero
            for voter in range(starts[tile], starts[tile + 1] if count else 0):
                own, price, weight = offsets[voter], prices[voter], weights[voter]
                for j in range(padded):
                    cost: Any = zero
                    for axis in range(len(axes)):
                        cost = _extended(cost, near[axis * _ROW + j] - own[axis], len(metric))
                    cost = math.sqrt(cost) if len(metric) == 0 else cost
                    sums[j] += weight * max(price - (cost * cost if squared else cost), zero)
            for j in range(count):
                gains[places[j]] += sums[j]
            measured += count * (starts[tile + 1] - starts[tile])
    return measured
