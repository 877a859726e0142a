"""Choosing members on estimated distances."""

import numpy as np

from socialclust.core.arrays import Floats, Ints
from socialclust.core.distances import Table
from socialclust.preferences.rankings import Preferences
from socialclust.rules.clustering.budgeted.layout import Layout, dealt
from socialclust.solvers.center import solve_center
from socialclust.solvers.effort import Effort
from socialclust.solvers.norm import norm_descent, norm_search
from socialclust.solvers.objective import Objective
from socialclust.solvers.swap import improve, padded
from socialclust.solvers.top import top_descent

_CENTER_WORK = 3e8


def best_columns(
    table: Floats,
    weights: Floats,
    k: int,
    objective: Objective,
    start: Ints,
    restarts: int,
    rng: np.random.Generator,
) -> Ints:
    """The best k columns that a search from `start`, and from fresh starts, finds."""
    if k >= table.shape[1]:
        return np.arange(table.shape[1])
    start = padded(start, k, table.shape[1])
    if objective.kind == "center":
        return solve_center(Table(table), weights, k, Effort(work=_CENTER_WORK), start).members
    z = objective.value if objective.kind == "norm" else 1.0
    starts = [start, norm_search(table, weights, k, z, rng, restarts)] if restarts else [start]
    if objective.kind == "top":
        found = [top_descent(table, weights, members, objective.value) for members in starts]
    elif objective.kind == "norm":
        found = [norm_descent(table, weights, start, z), *starts[1:]]
    else:
        found = [improve(table, weights, start)[0], *starts[1:]]
    return min(found, key=lambda members: objective.of(table, weights, members))


class Nominees:
    """Separate candidates, each reached through a panel member who would nominate it."""

    def __init__(self, choices: Preferences, panel: Ints, weights: Floats) -> None:
        firsts = choices.favourite(np.arange(choices.n_targets), panel)
        candidates, self.nominee = np.unique(firsts, return_inverse=True)
        self._weights = weights
        self._positions = choices.positions(panel, candidates)
        self._supporters = [np.flatnonzero(self.nominee == c) for c in range(candidates.size)]

    def located(self, table: Floats, layout: Layout | None) -> tuple[Floats, Ints]:
        """Estimated distances to the candidates, and the supporter who stands nearest each.

        Each candidate is first put among its supporters. Every voter's distances are then dealt
        out again in the order of their ballot, and the supporter who matches best takes over.
        On a map, candidates also move off their supporters; the ballots say which fits better.
        """
        proxies = np.array(
            [g[(self._weights[g] @ table[np.ix_(g, g)]).argmin()] for g in self._supporters]
        )
        for _ in range(4):
            guesses = dealt(table[:, proxies], self._positions)
            misfit = self._weights @ np.abs(table - guesses[:, self.nominee])
            proxies = np.array([group[misfit[group].argmin()] for group in self._supporters])
        if layout is None:
            return guesses, proxies
        lengths = layout.to_candidates(proxies, self._positions)
        mapped = dealt(lengths, self._positions)
        sizes = guesses + mapped
        sizes += sizes.min(axis=1, keepdims=True) + 1e-300
        off_proxies, off_map = (
            np.square(error / sizes).sum(axis=1, keepdims=True) + 1e-300
            for error in (table[:, proxies] - guesses, lengths - mapped)
        )
        return guesses + off_proxies / (off_proxies + off_map) * (mapped - guesses), proxies
