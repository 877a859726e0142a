"""The rounds in which prices, a shortlist and a committee are improved together.

Any prices give a bound: what the voters pay, less the k largest profits. Only `certify` claims one,
from the ledger's ceilings, so nothing else here has to be exact.
"""

import math

import numpy as np

from socialclust.core.arrays import Floats, Ints, row_blocks
from socialclust.core.distances import Distances
from socialclust.core.limits import memory_limit_bytes
from socialclust.solvers.effort import Effort, Solution
from socialclust.solvers.exact import solve_table
from socialclust.solvers.fused import Points
from socialclust.solvers.ledger import Ledger
from socialclust.solvers.members import Seating
from socialclust.solvers.nearest import Gathering, nearest_members
from socialclust.solvers.objective import Objective
from socialclust.solvers.profits import Tiles
from socialclust.solvers.shortlist import Shortlist

SHORTLIST_CELLS = 8e7  # of four bytes
_SHORTEST, _LONGEST = 100, 1000
_RENEWED = 0.25  # of the shortlist, in each round
_SWEEPS, _LEAST_TURNS = 2, 10_000  # over the voters, in each round
# About what smoothing takes off the bound, as a share of the cost.
_FIRST_SMOOTHING, _LEAST_SMOOTHING, _MOST_SMOOTHING, _SHARPENING = 0.005, 1e-5, 0.02, 0.6
_UNSETTLED = 4  # times the smoothing: a round that gains more was far from the best prices
_LONGEST_LEAD = 6  # in the log-odds of a seat, that one candidate may start a round with
_SCOUTED = 5  # candidates measured in a round without a bound, for each place on the shortlist
_POLLED = 2000  # voters, for a guess at every profit
_PROMISING = 200  # candidates in a fresh start, besides four for each seat
_FIRST_POLISH = 0.08  # of the effort, at most
_LEAST_MEAN = 1e-3  # cost, at first over 2^-8; far smaller prices are lost in single precision


class PriceSearch:
    def __init__(
        self,
        distances: Distances,
        weights: Floats,
        objective: Objective,
        homes: Gathering,
        found: Solution,
        effort: Effort,
        points: Points | None,
    ) -> None:
        self.distances, self.weights, self.objective = distances, weights, objective
        self.best, self.k = found, found.members.size
        self.power = objective.value if objective.kind == "norm" else 1.0
        # The cost of a committee that leaves every voter one unit away.
        self.everyone = float(weights.sum()) ** (1 / self.power)
        unit = math.ldexp(1.0, math.frexp(found.cost / self.everyone)[1])  # so dividing is exact
        self.tiles = Tiles.of(distances, weights, homes, unit, self.power, points)
        self.alive: Ints = np.arange(distances.shape[1])  # who may be on a better committee
        self.cells = _nearest_agents(distances, homes.agents)
        effort.spend(2 * self.cells.size * homes.agents.size)
        self.rng, self.smoothing = np.random.default_rng(0), _FIRST_SMOOTHING
        self.gain = 0.0  # of the last ascent, as a share of the cost
        self.seating = Seating(self.tiles, found.members)
        self.seating.polish(self.rng, effort.part(_FIRST_POLISH))
        self._keep(self.seating.members, 0.0)
        if points:  # a second candidate in the same place adds nothing to a committee
            distinct = np.unique(points.candidates, return_index=True, axis=0)[1]
            self.alive = np.union1d(distinct, self.best.members)

        first, second = self.seating.first, self.seating.second
        mean = self.seating.cost / weights.sum()
        self.ledger = Ledger(self.tiles, np.minimum((3 * first + second) / 4, 2 * first + mean))
        cells = min(SHORTLIST_CELLS, memory_limit_bytes() / 16)
        size = int(np.clip(cells / weights.size, _SHORTEST, _LONGEST)) + self.k
        self.shortlist = Shortlist(self.tiles, self._first_list(size), effort)
        self.ledger.measure(self.shortlist.candidates, effort)
        self._trim(float(np.median(self.ledger.profits[self.best.members])), effort)

    @property
    def softness(self) -> float:
        """The lead in profit that earns e times the share of the seats."""
        return self.smoothing * self._target / self.k

    @property
    def is_out_of_scale(self) -> bool:
        """Whether the committee has become so much cheaper that the search needs a new unit."""
        return self._target < _LEAST_MEAN * self.tiles.weights.sum()

    def scout(self, effort: Effort) -> float:
        """A round that measures only some candidates, and so gives no bound.

        Returns the share of the effort that measuring all of them would have taken.
        """
        if not self._ascended(effort):
            return 0.0
        scouted = self._likely(_SCOUTED * self.shortlist.candidates.size, effort)
        before = effort.share_used
        self.ledger.measure(scouted, effort)
        taken = effort.share_used - before
        self._renew(effort)
        return taken * self.alive.size / scouted.size

    def certify(self, effort: Effort) -> None:
        """A round that ends in a bound."""
        if not self._ascended(effort):
            return
        bar = np.sort(self._listed_profits())[-self.k]
        self.ledger.measure(self.alive[self.ledger.ceilings(self.alive) >= bar], effort)
        profits = self.ledger.ceilings(self.alive)
        seated = np.sort(profits)[-self.k :]
        paid, earned = (self.tiles.weights * self.ledger.prices).sum(), seated.sum()
        if not np.isfinite([paid, earned]).all():  # unmeasured, or overflowed: nobody may drop out
            return
        bound = paid - earned - self.tiles.rounding * (paid + earned)
        self._keep(self.best.members, self.tiles.unit * max(bound, 0.0) ** (1 / self.power))
        with_each = bound + seated[0] - profits
        hopeful = with_each < self._target * (1 + self.tiles.rounding)
        self.alive = np.union1d(self.alive[hopeful], self.best.members)
        self._renew(effort)

    def restart(self, effort: Effort) -> bool:
        """Look for a better committee among the most profitable. Whether one was found."""
        if effort.exhausted or self.best.proven:
            return False
        listed, gap = self.shortlist.candidates, 1 - self.best.lower / self.best.cost
        # The members of a better committee together lag the best profits by less than the gap.
        lag = min(gap / 5, _FIRST_SMOOTHING) * self._target / self.k
        luck = lag * self.rng.gumbel(size=listed.size)
        best_first = np.argsort(-(self._listed_profits() + luck), kind="stable")
        promising = listed[best_first[: _PROMISING + 4 * self.k]]
        found = self.seating.restarted(promising, self.rng, effort)
        found.polish(self.rng, effort)
        if found.cost >= self.seating.cost:
            return False
        found.polish(self.rng, effort, breadth=4)
        self.seating = found
        self._keep(found.members, 0.0)
        return True

    def settle(self, effort: Effort) -> None:
        """The last step: a table of those still alive, in the memory that the list held."""
        del self.shortlist
        if not (effort.exhausted or self.best.proven):
            alive = np.union1d(self.alive, self.best.members)
            table = self.distances.block(None, alive)
            found = solve_table(table, self.weights, self.k, self.objective, effort)
            self._keep(alive[found.members], found.lower)

    @property
    def _target(self) -> float:
        """The best committee's cost, in the terms of `tiles`."""
        mean = (self.best.cost / self.everyone / self.tiles.unit) ** self.power
        return float(mean * self.tiles.weights.sum())

    def _listed_profits(self) -> Floats:
        """Those who dropped out are left so far behind that they get no share of a seat."""
        listed = self.shortlist.candidates
        return self.ledger.profits[listed] - self._target * ~np.isin(listed, self.alive)

    def _ascended(self, effort: Effort) -> bool:
        """Improve the prices, and measure the list at them. Whether the effort sufficed."""
        self.ledger.measure(self.shortlist.candidates, effort)
        if effort.exhausted or self.best.proven or self.is_out_of_scale or self.softness == 0:
            return False
        prices, profits = self.ledger.prices, self._listed_profits()
        # A turn shifts the profits by about the softness, so those who pay much need many turns.
        payments = self.tiles.weights * (prices + self._target / self.tiles.weights.sum())
        turns = 1 + (payments / (2 * payments.mean())).astype(np.intp)
        voters = np.arange(prices.size).repeat(turns)
        sweeps = max(_SWEEPS, _LEAST_TURNS // voters.size)
        order = np.concatenate([self.rng.permutation(voters) for _ in range(sweeps)])
        self.ledger.reprice(
            self.shortlist.ascended(prices, profits, self.k, self.softness, order, effort)
        )
        self.ledger.measure(self.shortlist.candidates, effort)
        raised = (self.tiles.weights * (self.ledger.prices - prices)).sum()
        earned = np.sort(self._listed_profits())[-self.k :] - np.sort(profits)[-self.k :]
        self.gain = (raised - earned.sum()) / self._target
        return not effort.exhausted

    def _likely(self, count: int, effort: Effort) -> Ints:
        """Candidates who profited well. Of the unmeasured, those whom a sample favours, and any."""
        is_known = self.ledger.profits[self.alive] < np.inf
        known, unknown = self.alive[is_known], self.alive[~is_known]
        doubt = self.softness + self.ledger.growth[known] / (2 * self.k)
        hopes = self.ledger.profits[known] + doubt * self.rng.gumbel(size=known.size)
        likely = known[np.argsort(-hopes, kind="stable")[:count]]
        if unknown.size <= count:
            return np.union1d(likely, unknown)
        rows, masses = self.seating.sample(_POLLED, self.rng)
        guesses = self.tiles.sample(rows, masses).profits(self.ledger.prices[rows], unknown, effort)
        favoured = unknown if guesses is None else unknown[np.argsort(-guesses, kind="stable")]
        anyone = self.rng.permutation(unknown)
        return np.unique(np.r_[likely[: count // 4], favoured[: count // 2], anyone[: count // 3]])

    def _renew(self, effort: Effort) -> None:
        """List the most profitable, the best of each neighbourhood before its second."""
        outside = np.setdiff1d(self.ledger.current(self.alive), self.shortlist.candidates)
        if effort.exhausted or self.softness == 0:
            return
        inside, profits = self._listed_profits(), self.ledger.profits
        best_inside = np.sort(inside)[-self.k :]
        level = np.average(inside, weights=np.exp((inside - best_inside[-1]) / self.softness))
        worth = inside + self.softness * self.rng.gumbel(size=inside.size)
        best = np.sort(np.append(profits[outside], best_inside))[-self.k :]
        missed, blurred = best.mean() - best_inside.mean(), best_inside.mean() - level
        # Sharper prices move more slowly, and leave more to the candidates between those listed.
        if self.gain > _UNSETTLED * self.smoothing:
            self.smoothing = min(self.smoothing / _SHARPENING, _MOST_SMOOTHING)
        elif self.gain < self.smoothing and missed < max(blurred, self.softness):
            self.smoothing = max(self.smoothing * _SHARPENING, _LEAST_SMOOTHING)

        outside = outside[np.lexsort((-profits[outside], self.cells[outside]))]
        cells = self.cells[outside]
        rank = np.arange(cells.size) - cells.searchsorted(cells)
        newcomers = outside[np.lexsort((-profits[outside], rank, profits[outside] < level))]
        unlisted = np.setdiff1d(self.best.members, self.shortlist.candidates)
        newcomers = np.append(unlisted, newcomers[~np.isin(newcomers, unlisted)])
        worth[np.isin(self.shortlist.candidates, self.best.members)] = np.inf
        if count := min(newcomers.size, int(_RENEWED * (inside.size - self.k))):
            places = np.sort(np.argsort(worth, kind="stable")[:count])
            self.shortlist.replace(places, newcomers[:count], effort)
            self.ledger.measure(newcomers[:count], effort)
            self._trim(best_inside[-1], effort)

    def _trim(self, level: float, effort: Effort) -> None:
        """Lower the prices around anyone listed who profits far more than `level`.

        That candidate would take every seat, and all other prices would chase it upwards.
        """
        listed, prices = self.shortlist.candidates, self.ledger.prices
        profits, most = self.ledger.profits[listed], level + _LONGEST_LEAD * self.softness
        for place in np.argsort(-profits, kind="stable")[: (profits > most).sum()]:
            if effort.exhausted:
                return
            margins = np.maximum(prices - self.tiles.column(listed[place]), 0)
            if (profit := (self.tiles.weights * margins).sum()) > most:
                prices = prices - margins * (1 - most / profit)
            effort.spend(15 * prices.size)
        if prices is not self.ledger.prices:
            self.ledger.reprice(prices)

    def _keep(self, members: Ints, lower: float) -> None:
        cost = self.objective.cost(nearest_members(self.distances, members)[1], self.weights, 0)
        if cost >= self.best.cost:
            members, cost = self.best.members, self.best.cost
        self.best = Solution(np.sort(members), cost, min(max(lower, self.best.lower), cost))

    def _first_list(self, size: int) -> Ints:
        """The members, the first choices of some voters drawn by their prices, then anyone."""
        odds = self.tiles.weights * (self.ledger.prices + 1)
        drawn = self.rng.choice(self.tiles.voters, size // 4, p=odds / odds.sum())
        favourites = self.alive[nearest_members(self.distances, self.alive, drawn)[0]]
        wanted = np.concatenate([self.best.members, favourites, self.rng.permutation(self.alive)])
        return wanted[np.sort(np.unique(wanted, return_index=True)[1])[:size]]


def _nearest_agents(distances: Distances, agents: Ints) -> Ints:
    count = distances.shape[1]
    parts = (np.arange(part.start, part.stop) for part in row_blocks(count, agents.size))
    return np.concatenate([distances.block(agents, part).argmin(axis=0) for part in parts])
