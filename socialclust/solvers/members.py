"""Better committees for a problem too large for a table: fresh starts, and swaps nearby."""

import numpy as np

from socialclust.core.arrays import Floats, Ints, group_sums, row_blocks
from socialclust.solvers.effort import Effort
from socialclust.solvers.profits import CEILING, Tiles
from socialclust.solvers.swap import improve, padded, seeded_start

_SAMPLE, _STARTS = 6000, 2
_KICKED = 3  # members, in a start from the best committee; the first swaps would undo fewer
_NEAREST, _FARTHER = 48, 48  # candidates tried for a seat: the nearest, and some at every scale
_LEAST_GAIN = 1e-7  # relative
_FAR = 100  # times what a member costs its voters; a larger fallback would drown the differences


class Seating:
    """A committee, with each voter's best seat and its costs for that and for the next best."""

    def __init__(self, tiles: Tiles, members: Ints) -> None:
        self._tiles, self.members = tiles, members.copy()
        self.seats = np.empty(tiles.voters.size, np.intp)
        self.first, self.second = np.empty((2, tiles.voters.size))
        self._rank(np.arange(tiles.voters.size))

    @property
    def cost(self) -> float:
        return float((self._tiles.weights * self.first).sum())

    def polish(self, rng: np.random.Generator, effort: Effort, breadth: int = 1) -> None:
        """Swap members for candidates nearby, until no seat gains."""
        settled, seat = 0, 0
        while settled < self.members.size and not effort.exhausted:
            settled = 0 if self._swap(seat, rng, breadth, effort) else settled + 1
            seat = (seat + 1) % self.members.size

    def restarted(self, candidates: Ints, rng: np.random.Generator, effort: Effort) -> "Seating":
        """The best of a few descents among these candidates, for a sample of the voters."""
        k, candidates = self.members.size, np.union1d(candidates, self.members)
        rows, masses = self.sample(_SAMPLE, rng)
        table, is_fresh = self._tiles.costs(rows, candidates), rng.random() < 0.6
        effort.spend(3 * table.size)
        found: list[Seating] = []
        while not found or (len(found) < _STARTS and not effort.exhausted):
            if is_fresh:
                start = seeded_start(table, masses, k, rng)
            else:
                start = candidates.searchsorted(rng.permutation(self.members))
                start[:_KICKED] = rng.integers(candidates.size, size=min(k, _KICKED))
            places, work = improve(table, masses, padded(start, k, candidates.size))
            found.append(Seating(self._tiles, candidates[places]))
            effort.spend(2 * work + 20 * k * self.first.size)
        return min(found, key=lambda seating: seating.cost)

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Voters from every tile, and their masses. The costly and the lonely are drawn more."""
        weights = self._tiles.weights
        served = group_sums(self.seats, weights)[self.seats]
        odds = weights / weights.sum() + 0.2 / self.members.size * (weights / served)
        odds += weights * self.first / (self.cost or 1.0)
        expected = np.minimum(odds * (count / odds.sum()), 1.0)
        rows = np.flatnonzero(np.diff(np.floor(np.cumsum(expected) + rng.random()), prepend=0.0))
        return rows, weights[rows] / expected[rows]

    def _swap(self, seat: int, rng: np.random.Generator, breadth: int, effort: Effort) -> bool:
        weights, own = self._tiles.weights, self.seats == seat
        leaving = self._tiles.column(self.members[seat])
        candidates = self._nearby(int(leaving.argmin()), rng, breadth)
        # Without this member, a candidate's saving is its profit at the costs that are left.
        left = np.where(own, self.second, self.first)
        usual = np.average(leaving[own], weights=weights[own]) if own.any() else 0.0
        savings = self._tiles.profits(
            np.minimum(left, 4 * self.first + _FAR * usual), candidates, effort
        )
        effort.spend(80 * left.size)
        if savings is None or (best := candidates[savings.argmax()]) in self.members:
            return False
        joining = self._tiles.column(best)
        if (weights * np.minimum(left, joining)).sum() >= self.cost * (1 - _LEAST_GAIN):
            return False
        self.members[seat] = best
        touched = np.flatnonzero(np.minimum(joining, leaving) <= self.second)
        self._rank(touched)
        effort.spend(20 * self.members.size * touched.size)
        return True

    def _nearby(self, voter: int, rng: np.random.Generator, breadth: int) -> Ints:
        around = self._tiles.distances.block(self._tiles.voters[[voter]], None)[0]
        nearest = min(_NEAREST * breadth, around.size)
        reach = max(nearest, around.size // (2 * self.members.size))
        nearby = np.argpartition(around, reach - 1)[:reach]
        nearby = nearby[np.argsort(around[nearby], kind="stable")]
        farther = nearest * (reach / nearest) ** rng.random(_FARTHER * breadth) - 1
        return np.union1d(nearby[:nearest], nearby[farther.astype(np.intp)])

    def _rank(self, voters: Ints) -> None:
        for part in row_blocks(voters.size, self.members.size):
            rows = voters[part]
            costs = self._tiles.costs(rows, self.members)
            best = np.arange(rows.size), costs.argmin(axis=1)
            self.seats[rows], self.first[rows] = best[1], costs[best]
            costs[best] = CEILING
            self.second[rows] = costs[best[0], costs.argmin(axis=1)]
