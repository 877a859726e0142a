"""What the answers prove about all other distances.

Distance rises along each agent's ranking, and d(a, b) = d(b, a). So one answer is an upper bound
for every pair that a chain of rankings leads down to, and a lower bound for those it leads up to.
Such chains reach almost every pair, so a few hundred answers bracket them all closely.
"""

import numpy as np

from socialclust.core.arrays import Floats, Ints
from socialclust.core.kernels import kernel
from socialclust.preferences.consistency import SLACK
from socialclust.preferences.table import inverse_rows


class Brackets:
    """Bounds on the distances within a panel of agents, stored along each one's ranking."""

    def __init__(self, positions: Ints) -> None:
        self.positions, self.order = positions, inverse_rows(positions)
        # Where the same pair stands in the other agent's ranking.
        self.mirror = positions[self.order, np.arange(len(positions))[:, None]]
        self.low, self.high = np.zeros(positions.shape), np.full(positions.shape, np.inf)
        self.high[:, 0] = 0.0
        self.answers: list[tuple[int, int, float]] = []
        self.consistent = True

    def record(self, agent: int, other: int, distance: float) -> None:
        self.answers.append((agent, other, distance))
        place = self.positions[agent, other]
        low, high = self.low[agent, place], self.high[agent, place]
        self.consistent &= bool(low * (1 - SLACK) <= distance <= high * (1 + SLACK))
        if self.consistent:
            for bounds, step in ((self.high, -1), (self.low, 1)):
                _spread(bounds, self.order, self.mirror, agent, place, distance, step)

    def between(self, agents: Ints, others: Ints) -> tuple[Floats, Floats]:
        places = self.positions[agents, others]
        return self.low[agents, places], self.high[agents, places]


def by_target(by_place: Floats, places: Ints) -> Floats:
    """Each row's values at its `places`: `np.take_along_axis`, but faster."""
    return by_place.take(places + np.arange(0, by_place.size, by_place.shape[1])[:, None])


@kernel()
def _spread(
    bounds: Floats, order: Ints, mirror: Ints, agent: int, place: int, value: float, step: int
) -> None:
    """Tighten every bound that can be reached from one pair, walking rankings by `step`."""
    size = len(bounds)
    # Each row has a place to walk from; only its most far-reaching one matters.
    unset = -1 if step < 0 else size
    starts, queue = np.full(size, unset), np.empty(size, np.intp)
    starts[agent], queue[0] = place, agent
    head, waiting = 0, 1
    while waiting:
        row = queue[head]
        head, waiting = (head + 1) % size, waiting - 1
        at, starts[row] = starts[row], unset
        while 0 < at < size and (value - bounds[row, at]) * step > 0:
            bounds[row, at] = value
            other, there = order[row, at], mirror[row, at]
            if (starts[other] - there) * step > 0:
                if starts[other] == unset:
                    queue[(head + waiting) % size] = other
                    waiting += 1
                starts[other] = there
            at += step
