"""Up to a thousand candidates' costs for every voter, on which the prices are improved.

Neighbours have nearly equal profits, so giving whole seats to the best k would zigzag. The seats
are shared by the exponentials of the profits instead. Each voter in turn then takes the price at
which the seats within its reach add up to one, and the shares follow at once. In random order,
two or three such sweeps all but maximise the smoothed bound.

Nothing here is a proof, so single precision will do.
"""

import math

import numpy as np

from socialclust.core.arrays import Floats, Ints, row_blocks
from socialclust.core.kernels import kernel
from socialclust.solvers.effort import Effort
from socialclust.solvers.profits import CEILING, Tiles
from socialclust.solvers.threads import in_order

_FIRST_STEP = 0.05  # of the mean cost
_CELLS_A_CALL = 2e7  # between two looks at the effort
_MOST_WIDENINGS = 48  # each fourfold, which leads from the least step to the ceiling
_LEAST_LOG_ODDS = -40.0  # so that nothing underflows


class Shortlist:
    def __init__(self, tiles: Tiles, candidates: Ints, effort: Effort) -> None:
        self._tiles = tiles
        self.candidates = candidates.copy()
        self._costs = np.empty((tiles.voters.size, candidates.size), np.float32)
        self._steps = np.full(tiles.voters.size, _FIRST_STEP)
        self.replace(np.arange(candidates.size), candidates, effort)

    def replace(self, places: Ints, newcomers: Ints, effort: Effort) -> None:
        """If the effort runs out, the list is of no further use."""

        def fill(rows: slice) -> None:
            if not effort.exhausted:
                _scatter(self._tiles.costs(rows, newcomers), places, self._costs[rows])

        self.candidates[places] = newcomers
        for _ in in_order(fill, row_blocks(len(self._costs), places.size)):
            pass
        effort.spend(5 * len(self._costs) * places.size)

    def ascended(
        self, prices: Floats, profits: Floats, k: int, softness: float, order: Ints, effort: Effort
    ) -> Floats:
        """The prices after a turn for each voter in `order`. `profits` are the list's, before.

        A profit that is greater by `softness` earns e times the share of the seats.
        """
        prices, pulls = prices.astype(np.float32), self._tiles.weights / softness
        log_odds = (profits - profits.max()) / softness
        log_odds = np.maximum(log_odds, -CEILING).astype(np.float32)
        for voters in np.array_split(order, 1 + int(order.size * profits.size / _CELLS_A_CALL)):
            if not effort.exhausted:
                _take_turns(self._costs, voters, pulls, k, prices, self._steps, log_odds)
                effort.spend(voters.size * (1.3 * profits.size + 300))
        return prices.astype(np.float64)


@kernel(nogil=True)
def _scatter(block: Floats, places: Ints, costs: Floats) -> None:
    for voter in range(len(block)):
        for j in range(len(places)):
            costs[voter, places[j]] = block[voter, j]


@kernel(fastmath=True)
def _odds_within(costs: Floats, odds: Floats, price: float) -> float:
    total, limit = np.float32(0), np.float32(price)
    for place in range(len(costs)):
        total += odds[place] * np.float32(costs[place] < limit)
    return float(total)


@kernel(nogil=True, fastmath=True, error_model="numpy")
def _take_turns(
    costs: Floats,
    voters: Ints,
    pulls: Floats,
    k: int,
    prices: Floats,
    steps: Floats,
    log_odds: Floats,
) -> None:
    """A rise in a voter's price adds its pull times as much to the log-odds of all in its reach."""
    odds, total, drift = np.empty(len(log_odds), np.float32), 1.0, 2.0
    for voter in voters:
        if drift > 1:  # the odds are updated by a series, whose error adds up
            top, total, drift = log_odds[0], 0.0, 0.0
            for place in range(len(odds)):
                top = max(top, log_odds[place])
            for place in range(len(odds)):
                log_odds[place] -= top
                odds[place] = math.exp(max(log_odds[place], _LEAST_LOG_ODDS))
                total += odds[place]
        row, pull, old = costs[voter], max(pulls[voter], 1 / CEILING), prices[voter]
        seats = _odds_within(row, odds, old) * k / total
        sign = 1.0 if seats < 1 else -1.0
        # Bracket the move that makes the seats one. By `limit`, the pull alone would have done so.
        limit = min(abs(math.log(max(seats, 1e-9))) / pull, CEILING - old if seats < 1 else old)
        short, excess, move = 0.0, seats - 1, min(steps[voter], limit)
        for _ in range(_MOST_WIDENINGS):
            within = _odds_within(row, odds, old + sign * move) * k / total
            beyond = within * math.exp(sign * pull * move) - 1
            if sign * beyond > 0:
                move = short + (move - short) * excess / (excess - beyond)
                break
            if move >= limit:
                break
            short, excess, move = move, beyond, min(4 * move, limit)
        steps[voter] = max(2 * move, steps[voter] / 2, 1e-6 * old, 1e-9)
        new, rate, summed = np.float32(old + sign * move), np.float32(pull), np.float32(0)
        for place in range(len(odds)):
            change = rate * (max(new, row[place]) - max(old, row[place]))
            log_odds[place] += change
            odds[place] *= np.float32(1) + change * (np.float32(1) + np.float32(0.5) * change)
            summed += odds[place]
        prices[voter], total = new, float(summed)
        drift += pull * move * (0.02 + 4 * pull * move)
