"""Every candidate's Lagrangian profit at given prices, without a table.

A voter adds to the profit only of candidates who cost it less than its price. Voters are gathered
in tiles around an agent, and the triangle inequality rules most candidates out for a whole tile.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from socialclust.core.arrays import Floats, Ints, row_blocks
from socialclust.core.distances import Distances
from socialclust.core.kernels import kernel
from socialclust.solvers.effort import Effort
from socialclust.solvers.fused import FusedTiles, Points
from socialclust.solvers.nearest import Gathering
from socialclust.solvers.threads import in_order

TILE = 256  # voters, at most
CEILING = 1e18  # on a price, well within the range of single precision
_MARGIN = 1 + 1e-5  # beyond the rounding error that a matrix may have and still pass for a metric
_WORK_A_PAIR = 2
_PAIRS_A_TASK = 8e6  # some milliseconds, between two looks at the effort


@dataclass(frozen=True)
class Tiles:
    """Tile t is voters[starts[t] : starts[t + 1]], each within its `radii` of agents[t].

    A cost is (distance / `unit`) ^ `power`, and prices are costs for each unit of weight.
    """

    distances: Distances
    voters: Ints
    weights: Floats
    radii: Floats
    starts: Ints
    agents: Ints
    unit: float
    power: float
    points: Points | None

    @classmethod
    def of(
        cls,
        distances: Distances,
        weights: Floats,
        homes: Gathering,
        unit: float,
        power: float,
        points: Points | None = None,
    ) -> "Tiles":
        voters = np.lexsort((homes.moved, homes.home))
        voters = voters[weights[voters] > 0]
        home = homes.home[voters]
        place_at_home = np.arange(voters.size) - home.searchsorted(home)
        starts = np.flatnonzero(place_at_home % TILE == 0)
        agents, starts = homes.agents[home[starts]], np.append(starts, voters.size)
        radii = homes.moved[voters]
        return cls(distances, voters, weights[voters], radii, starts, agents, unit, power, points)

    def sample(self, rows: Ints, masses: Floats) -> "Tiles":
        """The voters at these places, in full tiles that rule nobody out."""
        voters, starts = self.voters[rows], np.arange(0, rows.size, TILE)
        agents, starts = voters[starts], np.append(starts, rows.size)
        radii = np.full(rows.size, np.inf)
        return replace(
            self, voters=voters, weights=masses, radii=radii, starts=starts, agents=agents
        )

    @property
    def rounding(self) -> float:
        """The relative error that adding up a profit can make."""
        return (TILE + self.agents.size + 64) * float(np.finfo(np.float64).eps)

    def costs(self, rows: Ints | slice, candidates: Ints) -> Floats:
        """What these candidates cost the voters at these places in `voters`, up to `CEILING`."""
        gaps = self.distances.block(self.voters[rows], candidates)
        np.minimum(gaps, self.unit * CEILING ** (1 / self.power), out=gaps)
        gaps /= self.unit
        return gaps if self.power == 1 else gaps**self.power

    def column(self, candidate: int) -> Floats:
        return self.costs(slice(None), np.array([candidate]))[:, 0]

    def profits(self, prices: Floats, candidates: Ints, effort: Effort) -> Floats | None:
        """None if the effort runs out. From coordinates they are a little high, and never low."""
        of_tiles = (self._fused.gains if self._fused else self._gains)(
            self.weights, prices, candidates
        )
        tiles = range(self.agents.size)
        step = 2 + int(_PAIRS_A_TASK / (TILE * candidates.size))
        profits = np.zeros(candidates.size)
        effort.spend(20 * prices.size)
        for gains, work in in_order(of_tiles, (tiles[low : low + step] for low in tiles[::step])):
            if effort.exhausted:
                return None
            profits += gains
            effort.spend(work)
        return profits

    @cached_property
    def _fused(self) -> FusedTiles | None:
        if self.points is None or not self.points.suit(self.unit, self.power):
            return None
        return FusedTiles(self.points, self.voters, self.starts, self.agents, self.unit, self.power)

    def _gains(
        self, weights: Floats, prices: Floats, candidates: Ints
    ) -> Callable[[range], tuple[Floats, float]]:
        """A function from some tiles to what they add to each profit, and the work that took."""
        reach = (prices ** (1 / self.power) * self.unit + self.radii) * _MARGIN

        def of_tiles(tiles: range) -> tuple[Floats, float]:
            gains, pairs = np.zeros(candidates.size), 0
            for tile in tiles:
                rows = slice(self.starts[tile], self.starts[tile + 1])
                voters = self.voters[rows]
                apart = self.distances.block(self.agents[[tile]], candidates)[0]
                near = np.flatnonzero(apart <= reach[rows].max())
                added = np.zeros(near.size)
                for part in row_blocks(near.size, voters.size):
                    block = self.distances.block(voters, candidates[near[part]])
                    scale = 1 / self.unit
                    if self.power != 1:
                        block, scale = (block * scale) ** self.power, 1.0
                    _add_gains(block, scale, prices[rows], weights[rows], added[part])
                gains[near] += added
                pairs += near.size * voters.size + 4 * candidates.size
            return gains, _WORK_A_PAIR * pairs

        return of_tiles


@kernel(nogil=True, fastmath={"nnan", "nsz"})
def _add_gains(block: Floats, scale: float, prices: Floats, weights: Floats, gains: Floats) -> None:
    for voter in range(len(block)):
        row, price, weight = block[voter], prices[voter], weights[voter]
        for place in range(len(row)):
            margin = price - row[place] * scale
            gains[place] += weight * (margin if margin > 0 else 0.0)
