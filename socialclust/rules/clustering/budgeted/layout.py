"""A map of the panel, which lets every distance correct the others.

Brackets say little about a pair far from any answer, and nothing about tied ones. On a map, all
of an agent's distances have to agree with one position. It counts only as far as it fits.
"""

import numpy as np

from socialclust.core.arrays import Floats, Ints, row_blocks
from socialclust.core.kernels import kernel
from socialclust.preferences.table import inverse_rows
from socialclust.rules.clustering.budgeted.brackets import Brackets, by_target

_AXES = 4  # room for a plane to unfold in; `_pulled` and `_lengths` are written out for four
# Everyone is placed by the distances to some landmarks: so many, or one agent in so many.
_LANDMARKS, _ONE_IN = 100, 8
_DEALS, _PULLS_EACH = 4, 4
_STRIDE = 1.5  # a majorising step is short, and any multiple under 2 still descends
_LEEWAY = 1.2  # without brackets, the factor by which the map may depart from the estimates
_TINY = 1e-15  # of the largest distance


class Layout:
    """Points for the panel's agents, fitted to a table of estimates, the rankings and brackets."""

    def __init__(self, brackets: Brackets, table: Floats) -> None:
        self._positions, self._table = brackets.positions, table
        size = len(table)
        count = min(size, max(_LANDMARKS, size // _ONE_IN))
        self._marks = marks = np.arange(count) * size // count
        self._unit = float(table.max()) or 1.0
        guesses = targets = table.take(marks, axis=1) / self._unit
        # Near pairs count most, but alike within the nearest tenth.
        tenth = np.partition(guesses, marks.size // 10, axis=1)[:, [marks.size // 10]]
        self._pulls = 1 / (guesses + tenth + _TINY)
        places = brackets.positions.take(marks, axis=1)
        ranks, places = inverse_rows(places.argsort(axis=1)), np.sort(places, axis=1)
        self._bounds: tuple[Floats, Floats] = (brackets.low, brackets.high)
        if not brackets.consistent:
            rising = np.sort(table, axis=1)
            self._bounds = (rising / _LEEWAY, rising * _LEEWAY)
        bounds = [by_target(ends, places) / self._unit for ends in self._bounds]
        points = _principal_axes(guesses, marks)
        for _ in range(_DEALS):
            for _ in range(_PULLS_EACH):
                points = _pulled(points, points.take(marks, axis=1), targets, self._pulls)
            lengths = _lengths(points, points.take(marks, axis=1))
            targets = dealt(lengths, ranks, *bounds)
        self._points = points
        # The part of the map's quarrel with the estimates that the facts do not hold against it.
        refuted, disputed = (
            np.square((lengths - other) * self._pulls).sum(axis=1) for other in (targets, guesses)
        )
        self._trust = np.maximum(1 - refuted / (disputed + _TINY), 0.0)

    def distances(self) -> Floats:
        """The estimates, each agent's moved towards the map's as far as that is trusted."""
        table = self._table.copy()
        for rows in row_blocks(*table.shape):
            lengths = _lengths(self._points[:, rows].copy(), self._points) * self._unit
            mapped = dealt(lengths, self._positions[rows], *(ends[rows] for ends in self._bounds))
            table[rows] += self._trust[rows, None] * (mapped - table[rows])
        return table

    def to_candidates(self, starts: Ints, ballots: Ints) -> Floats:
        """Agents x candidates, once each candidate has moved from an agent to fit the ballots."""
        voters, ranks = self._points.take(self._marks, axis=1), ballots[self._marks]
        points, pulls = self._points.take(starts, axis=1), self._pulls[starts]
        for _ in range(_DEALS * _PULLS_EACH):
            targets = dealt(_lengths(voters, points), ranks)
            points = _pulled(points, voters, targets.T.copy(), pulls)
        return _lengths(self._points, points) * self._unit


def dealt(table: Floats, ranks: Ints, *bounds: Floats) -> Floats:
    """Each row's values in the order of its ranking, within any low and high bounds by place."""
    rising = np.sort(table, axis=1)
    if bounds:
        np.minimum(np.maximum(rising, bounds[0], out=rising), bounds[1], out=rising)
    return by_target(rising, ranks)


def _principal_axes(table: Floats, marks: Ints) -> Floats:
    """Axes x agents, by classical scaling on the landmarks."""
    products = -np.square(table) / 2
    products -= products[marks].mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    among = products[marks]
    axes = np.cos(np.outer(np.arange(marks.size), np.arange(1, 2 * _AXES + 1)))  # any start does
    for _ in range(3):
        axes = np.linalg.qr(among @ axes)[0]
    spreads, turn = np.linalg.eigh(axes.T @ among @ axes)
    kept = (axes @ turn / np.sqrt(np.abs(spreads) + _TINY))[:, -_AXES:]
    points = np.zeros((_AXES, len(table)))
    points[: kept.shape[1]] = (products @ kept).T
    return points


@kernel(fastmath=True, error_model="numpy")
def _lengths(points: Floats, others: Floats) -> Floats:
    lengths = np.empty((points.shape[1], others.shape[1]))
    for i in range(points.shape[1]):
        w, x, y, z = points[0, i], points[1, i], points[2, i], points[3, i]
        for j in range(others.shape[1]):
            a, b, c, d = w - others[0, j], x - others[1, j], y - others[2, j], z - others[3, j]
            lengths[i, j] = np.sqrt(a * a + b * b + c * c + d * d)
    return lengths


@kernel(fastmath=True, error_model="numpy")
def _pulled(points: Floats, others: Floats, targets: Floats, pulls: Floats) -> Floats:
    """One step of each point towards its target distances from the others."""
    moved = np.empty(points.shape)
    for i in range(points.shape[1]):
        w, x, y, z = points[0, i], points[1, i], points[2, i], points[3, i]
        dw = dx = dy = dz = total = 0.0
        for j in range(others.shape[1]):
            a, b, c, d = w - others[0, j], x - others[1, j], y - others[2, j], z - others[3, j]
            length = np.sqrt(a * a + b * b + c * c + d * d) + _TINY
            push = pulls[i, j] * (targets[i, j] / length - 1)
            dw, dx, dy, dz = dw + push * a, dx + push * b, dy + push * c, dz + push * d
            total += pulls[i, j]
        step = _STRIDE / total
        moved[0, i], moved[1, i] = w + step * dw, x + step * dx
        moved[2, i], moved[3, i] = y + step * dy, z + step * dz
    return moved
