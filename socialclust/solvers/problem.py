"""Choosing the method for a problem by its size, and by what is known of its distances."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from socialclust.core.arrays import Floats, row_blocks
from socialclust.core.distances import Distances, Table
from socialclust.core.limits import memory_limit_bytes, require_table
from socialclust.solvers.center import solve_center
from socialclust.solvers.coarse import solve_coarse
from socialclust.solvers.effort import Effort, Solution
from socialclust.solvers.exact import BYTES_PER_CELL, NEARLY_CENTER, compile_kernels, solve_table
from socialclust.solvers.fused import Points
from socialclust.solvers.nearest import Gathering, cost_sampling, gathered, nearest_members
from socialclust.solvers.objective import Objective
from socialclust.solvers.pricing import is_worth_pricing, tightened
from socialclust.solvers.tall import is_tall, solve_tall

_MOST_TABLE_CELLS = 25_000_000
_TALL_BYTES_PER_CELL = {"median": 20, "facility": 20, "sum": 16, "norm": 32}
_COARSE_CELLS = 2500  # representatives in the coarse copy
_FIRST_CELLS, _FIRST_WORK = 400, 1e8  # where it only has to suggest a committee
_VOTERS_A_HOME = 160  # so that most homes fill one tile


@dataclass(frozen=True)
class Problem:
    """`to_voters` is None unless the triangle inequality holds, to within `triangle_slack`."""

    to_candidates: Distances
    weights: Floats
    k: int | None
    objective: Objective
    to_voters: Distances | None = None
    triangle_slack: float = 0.0
    points: Points | None = None

    @property
    def cells(self) -> int:
        return self.to_candidates.shape[0] * self.to_candidates.shape[1]

    @property
    def is_tall(self) -> bool:
        return self.objective.kind in _TALL_BYTES_PER_CELL and is_tall(*self.to_candidates.shape)

    @property
    def takes_a_table(self) -> bool:
        """Whether to hold every distance at once."""
        size = _TALL_BYTES_PER_CELL[self.objective.kind] if self.is_tall else BYTES_PER_CELL
        has_other_way = self.to_voters is not None and not self.is_tall
        too_slow = has_other_way and self.cells > _MOST_TABLE_CELLS
        return self.cells * size <= memory_limit_bytes() and not too_slow

    @property
    def takes_prices(self) -> bool:
        return self.objective.kind in ("median", "norm") and self.objective.value < NEARLY_CENTER


def compile_for(problem: Problem) -> None:
    """Call before starting a clock, so that compiling does not use up a time limit."""
    compile_kernels(problem.objective)
    if problem.is_tall or (problem.takes_prices and not problem.takes_a_table):
        _compile_cuts()
    if problem.takes_prices and not problem.takes_a_table:
        _compile_prices()
        if problem.points:
            problem.points.compile()


def solve(problem: Problem, effort: Effort) -> Solution:
    distances, weights, k = problem.to_candidates, problem.weights, problem.k
    if k is not None and problem.objective.kind == "center":
        return solve_center(distances, weights, k, effort)
    if problem.takes_a_table:
        return solve_table(distances.block(None, None), weights, k, problem.objective, effort)
    if problem.to_voters is None:
        return _without_triangles(problem, effort)
    require_table(2 * (k or 1), 2 * (k or 1), "the optimum", BYTES_PER_CELL)
    slack, objective, points = problem.triangle_slack, problem.objective, problem.points
    coarsely = partial(solve_coarse, distances, problem.to_voters, weights, k, objective)
    if not (problem.takes_prices and is_worth_pricing(*distances.shape, k or 1, effort, points)):
        return coarsely(effort, slack, _COARSE_CELLS, effort)
    count = 1 + weights.size // _VOTERS_A_HOME
    homes = gathered(problem.to_voters, weights, count, 1.0, np.random.default_rng(0))
    effort.spend(3 * count * weights.size)
    # Where many voters share a place, a larger copy may hold every place, and so give a proof.
    cells = _COARSE_CELLS if (homes.moved == 0).sum() > 2 * count else _FIRST_CELLS
    first = coarsely(effort.part(0.12), slack, cells, effort, _FIRST_WORK)
    if first.proven or effort.exhausted:
        return first
    homes = homes._replace(moved=homes.moved + slack)
    found = tightened(distances, weights, objective, homes, first, effort, points)
    if found.lower > first.lower or found.proven or effort.exhausted:
        return found
    # A pass would not have ended in time, so what is left goes to a finer copy.
    finer = coarsely(effort, slack, _COARSE_CELLS)
    best = min(found, finer, key=lambda solution: solution.cost)
    return Solution(best.members, best.cost, min(max(found.lower, finer.lower), best.cost))


def _without_triangles(problem: Problem, effort: Effort) -> Solution:
    """Every pass reads every pair. Those are stored already, so there are not too many."""
    distances, weights, objective = problem.to_candidates, problem.weights, problem.objective
    if not (problem.takes_prices or objective.kind == "sum"):
        require_table(*distances.shape, "the optimum", BYTES_PER_CELL)
    assert problem.k is not None
    blocks = row_blocks(*distances.shape)
    if objective.kind == "sum":
        sums = np.zeros(distances.shape[1])
        for rows in blocks:
            sums += (distances.block(rows, None) * weights[rows, None]).sum(axis=0)
        least = np.sort(np.argsort(sums, kind="stable")[: problem.k])
        return Solution(least, float(sums[least].sum()), float(sums[least].sum()))
    to_favourites = np.concatenate([distances.block(rows, None).min(axis=1) for rows in blocks])
    members = cost_sampling(distances, weights, problem.k, 1.0, np.random.default_rng(0))
    seats, gaps = nearest_members(distances, members)
    found = Solution(members, *(objective.cost(d, weights, 0) for d in (gaps, to_favourites)))
    if found.proven:
        return found
    _, agents, home = np.unique(seats, return_index=True, return_inverse=True)
    homes = Gathering(agents, home, np.full(weights.size, np.inf))
    return tightened(distances, weights, objective, homes, found, effort)


@cache
def _compile_cuts() -> None:
    solve_tall(np.random.default_rng(0).random((20, 6)), np.ones(20), 2, Effort())


@cache
def _compile_prices() -> None:
    table = Table(np.random.default_rng(0).random((20, 20)))
    _without_triangles(Problem(table, np.ones(20), 3, Objective("median")), Effort(work=2e7))
