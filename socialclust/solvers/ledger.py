"""What is known of each candidate's profit, so that a bound need not measure them all again.

Since a profit was measured, it has grown by no more than the prices that rose have risen.
"""

import numpy as np

from socialclust.core.arrays import Floats, Ints
from socialclust.solvers.effort import Effort
from socialclust.solvers.profits import Tiles

_REMEMBERED = 24  # sets of prices


class Ledger:
    def __init__(self, tiles: Tiles, prices: Floats) -> None:
        self._tiles = tiles
        self.profits = np.full(tiles.distances.shape[1], np.inf)  # as last measured
        self.growth = np.zeros(self.profits.size)  # the most that each can have grown since
        self._when = np.full(self.profits.size, -1)
        self._now, self._prices = 0, {0: prices}

    @property
    def prices(self) -> Floats:
        return self._prices[self._now]

    def ceilings(self, candidates: Ints) -> Floats:
        """No profit at the present prices is higher."""
        return self.profits[candidates] + self.growth[candidates]

    def current(self, candidates: Ints) -> Ints:
        """Those of them that were measured at the present prices."""
        return candidates[self._when[candidates] == self._now]

    def reprice(self, prices: Floats) -> None:
        if len(self._prices) >= _REMEMBERED:
            oldest = self._when == min(self._prices)
            self.profits[oldest] += self.growth[oldest]
            self._when[oldest] = self._now
        self._prices = {when: old for when, old in self._prices.items() if when in self._when}
        for when, old in self._prices.items():
            risen = np.maximum(prices - old, 0)
            self.growth[self._when == when] = (self._tiles.weights * risen).sum()
        self._now += 1
        self._prices[self._now] = prices

    def measure(self, candidates: Ints, effort: Effort) -> None:
        """At the present prices, unless the effort runs out."""
        stale = candidates[self._when[candidates] != self._now]
        profits = self._tiles.profits(self.prices, stale, effort) if stale.size else None
        if profits is not None:
            self.profits[stale], self.growth[stale], self._when[stale] = profits, 0.0, self._now
