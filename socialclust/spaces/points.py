"""Distances between points, computed when asked for."""

import math
import sys
from functools import reduce
from typing import Any

import numpy as np

from socialclust.core import checks
from socialclust.core.arrays import Floats, Ints, frozen
from socialclust.core.kernels import kernel
from socialclust.errors import InputError

METRICS = ("euclidean", "manhattan", "chebyshev", "great_circle")
ROUNDINGS = ("none", "floor", "nearest", "ceil")
EARTH_RADIUS_KM = 6371.0088
_LEAST_ROWS, _LONG_ROW = 8, 64  # of a block that repays transposing its targets
_LARGEST_COORDINATE = 1e290  # leaves room to add up distances


def metric_name(metric: Any) -> str:
    spelled = metric.lower().replace("-", "_") if isinstance(metric, str) else metric
    return checks.one_of(spelled, "metric", METRICS)


def coordinates(points: Any, what: str, metric: str) -> Floats:
    """A checked table with a row for each point. A flat list is points on a line."""
    table = checks.float_array(points, f"the coordinates of the {what}")
    if table.ndim == 1:
        table = table[:, None]
    if table.size == 0:
        raise InputError(f"there are no {what}; give at least one point with one coordinate")
    if table.ndim != 2:
        raise InputError(f"{what} has shape {table.shape}; give a row of coordinates for each")
    if not -_LARGEST_COORDINATE < table.min() <= table.max() < _LARGEST_COORDINATE:
        row, column = np.argwhere(~(np.abs(table) < _LARGEST_COORDINATE))[0]
        raise InputError(
            f"{what}: row {row}, column {column} is {table[row, column]}; "
            f"drop the row or give a finite coordinate below {_LARGEST_COORDINATE:g}"
        )
    if metric == "great_circle" and (
        table.shape[1] != 2 or (np.abs(table).max(axis=0) > (90, 360)).any()
    ):
        raise InputError(
            f"{what}: great_circle needs two columns in degrees, "
            "latitude (-90 to 90) and then longitude"
        )
    return frozen(table)


class PointDistances:
    def __init__(self, agents: Floats, targets: Floats, metric: str, rounding: str) -> None:
        self.shape = len(agents), len(targets)
        if metric == "great_circle":
            unit, prepare = EARTH_RADIUS_KM, _on_unit_sphere
        else:
            # Scaling by a power of two is exact, and keeps squares from overflow and underflow.
            largest = max(agents.max(), -agents.min(), targets.max(), -targets.min())
            unit = 1.0 if 1e-50 < largest < 1e50 else math.ldexp(1.0, math.frexp(largest)[1])

            def prepare(points: Floats) -> Floats:
                return points if unit == 1.0 else points / unit

        self._agents = frozen(prepare(agents))
        self._targets = self._agents if targets is agents else frozen(prepare(targets))
        self._measure = METRICS.index(metric), unit, ROUNDINGS.index(rounding)
        in_the_plane = (metric, rounding, agents.shape[1]) == ("euclidean", "none", 2)
        self._is_by_axis = metric != "great_circle" and not in_the_plane

    def block(self, rows: Ints | slice | None, columns: Ints | None) -> Floats:
        if isinstance(rows, np.ndarray):
            agents = frozen(self._agents.take(rows, axis=0))
        else:
            agents = self._agents[rows or slice(None)]
        targets = self._targets if columns is None else frozen(self._targets.take(columns, axis=0))
        out = np.empty((len(agents), len(targets)))
        if len(targets) == 1:
            # Distance is symmetric to the last bit, and one long row is the faster loop.
            _fill_block(targets, agents, *self._measure, out.reshape(1, -1))
        elif len(agents) >= _LEAST_ROWS and len(targets) >= _LONG_ROW and self._is_by_axis:
            _fill_by_axis(agents, np.ascontiguousarray(targets.T), *self._measure, out)
        else:
            _fill_block(agents, targets, *self._measure, out)
        return out

    def pairs(self, rows: Ints, columns: Ints) -> Floats:
        agents, targets = self._agents.take(rows, axis=0), self._targets.take(columns, axis=0)
        return _pairs(agents, targets, *self._measure)


def _on_unit_sphere(points: Floats) -> Floats:
    latitude = np.radians(points[:, 0])
    longitude = np.radians(points[:, 1] % 360)
    ring = np.where(np.abs(points[:, 0]) == 90, 0.0, np.cos(latitude))
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


@kernel(inline="always", steps=lambda a, *_: a.shape[1])
def _distance(a: Floats, i: int, b: Floats, j: int, metric: int) -> float:
    total = 0.0
    if metric == 1:
        for axis in range(a.shape[1]):
            total += abs(a[i, axis] - b[j, axis])
        return total
    if metric == 2:
        for axis in range(a.shape[1]):
            total = max(total, abs(a[i, axis] - b[j, axis]))
        return total
    for axis in range(a.shape[1]):
        step = a[i, axis] - b[j, axis]
        total += step * step  # plain Python's power could differ in the last bit
    if metric == 0:
        return math.sqrt(total)
    opposite = 0.0
    for axis in range(a.shape[1]):
        step = a[i, axis] + b[j, axis]
        opposite += step * step
    return 2.0 * math.atan2(math.sqrt(total), math.sqrt(opposite))


@kernel(inline="always", steps=lambda *_: 1)
def _rounded(distance: float, rounding: int) -> float:
    if rounding == 0:
        return distance
    if rounding == 3:
        return np.ceil(distance)
    return np.floor(distance + (0.5 if rounding == 2 else 0.0))


def _fill_plainly(a: Floats, b: Floats, metric: int, unit: float, _: int, out: Floats) -> None:
    """The arithmetic of `_distance` in NumPy, without rounding or great circles."""
    gaps = (np.abs(a[:, [axis]] - b[:, axis]) for axis in range(a.shape[1]))
    total = reduce(np.maximum if metric == 2 else np.add, gaps if metric else map(np.square, gaps))
    out[:] = (total if metric else np.sqrt(total)) * unit


def _plain_steps(a: Floats, b: Floats, metric: int, _: float, rounding: int, __: Floats) -> float:
    """NumPy does about 50 cells in the time of a step of Python, and takes 10 to begin."""
    return a.shape[1] * (10 + len(a) * len(b) / 50) if metric < 3 and not rounding else sys.maxsize


@kernel(nogil=True, steps=_plain_steps, plain=_fill_plainly)
def _fill_block(a: Floats, b: Floats, metric: int, unit: float, rounding: int, out: Floats) -> None:
    in_the_plane = metric == 0 and rounding == 0 and a.shape[1] == 2
    flat = b.reshape(b.size)
    for i in range(len(a)):
        row = out[i]
        if in_the_plane:  # the same arithmetic, in a form that the compiler vectorises
            x, y = a[i, 0], a[i, 1]
            for j in range(len(b)):
                row[j] = math.sqrt((x - flat[2 * j]) ** 2 + (y - flat[2 * j + 1]) ** 2) * unit
        else:
            for j in range(len(b)):
                row[j] = _rounded(_distance(a, i, b, j, metric) * unit, rounding)


@kernel(nogil=True)
def _fill_by_axis(
    a: Floats, by_axis: Floats, metric: int, unit: float, rounding: int, out: Floats
) -> None:
    """The arithmetic of `_distance`, an axis at a time, so that the compiler vectorises it."""
    count = by_axis.shape[1]
    for i in range(len(a)):
        row = out[i]
        for j in range(count):
            row[j] = 0.0
        for axis in range(len(by_axis)):
            own, others = a[i, axis], by_axis[axis]
            if metric == 0:
                for j in range(count):
                    row[j] += (own - others[j]) ** 2
            elif metric == 1:
                for j in range(count):
                    row[j] += abs(own - others[j])
            else:
                for j in range(count):
                    row[j] = max(row[j], abs(own - others[j]))
        for j in range(count):
            row[j] = (math.sqrt(row[j]) if metric == 0 else row[j]) * unit
        for j in range(count if rounding else 0):
            row[j] = _rounded(row[j], rounding)


@kernel(steps=lambda a, *_: 4 * a.size)
def _pairs(a: Floats, b: Floats, metric: int, unit: float, rounding: int) -> Floats:
    out = np.empty(len(a))
    for i in range(len(a)):
        out[i] = _rounded(_distance(a, i, b, i, metric) * unit, rounding)
    return out
