"""A good committee and a first bound, from a coarse copy of a problem too large for a table.

Voters are gathered at representatives and candidates into cells. A cell stands at the distance
of its nearest candidate, so the small problem's bound holds for the representatives. Every
objective is a norm of the voters' distances, so by the triangle inequality moving the voters back
lowers it by at most the same norm of how far they moved.
"""

import math

import numpy as np

from socialclust.core.arrays import Floats, Ints, group_sums, row_blocks
from socialclust.core.distances import Distances
from socialclust.solvers.effort import Effort, Solution
from socialclust.solvers.exact import solve_table
from socialclust.solvers.nearest import gathered, nearest_members
from socialclust.solvers.objective import Objective
from socialclust.solvers.swap import padded

_CELLS_READ_PER_SECOND = 3e8
_POLISH_CELLS = 2e7
_FIRST_BOUND_READS = 100  # of each cell: enough for a committee and the first steps of the ascent


def solve_coarse(
    to_candidates: Distances,
    to_voters: Distances,
    weights: Floats,
    k: int | None,
    objective: Objective,
    effort: Effort,
    triangle_slack: float,
    most_cells: int,
    reserve: Effort | None = None,
    most_work: float = math.inf,
) -> Solution:
    """`triangle_slack` is the most by which rounding can break the triangle inequality.

    If the clock of `effort` runs out before there is any bound, one is drawn from `reserve`.
    The copy gets at most `most_work`, unless no voter was moved, when it can give a proof.
    """
    n_voters, n_candidates = to_candidates.shape
    rng = np.random.default_rng(0)
    affordable = min(effort.work_left, effort.seconds_left * _CELLS_READ_PER_SECOND) / 4
    wanted = int(max(min(affordable / (n_voters + n_candidates), most_cells), 64, 2 * (k or 0)))
    power = {"norm": objective.value, "top": 4.0}.get(objective.kind, 1.0)
    agents, home, moved = gathered(to_voters, weights, wanted, power, rng)
    masses = group_sums(home, weights, agents.size)
    moved = np.where(moved > 0, moved + triangle_slack, triangle_slack)
    effort.spend(agents.size * (n_voters + 2 * n_candidates))
    shift = objective.cost(moved, weights, 0)
    if objective.kind == "sum":
        assert k is not None
        return _least_sums(to_candidates, weights, k, agents, masses, shift, effort)

    if shift > 0:
        effort = effort.part(1.0, most_work)
    leaders, cell = _candidate_cells(to_candidates, agents, most_cells)
    table = to_candidates.block(agents, leaders)
    seats = None if k is None else min(k, leaders.size)
    members = leaders[solve_table(table, masses, seats, objective, effort.part(0.3)).members]
    members = padded(members, k or 1, n_candidates)
    members, cost = _polished(to_candidates, weights, members, objective, effort.part(0.3), rng)
    if n_candidates > leaders.size:
        by_cell = np.argsort(cell, kind="stable")
        starts = np.flatnonzero(np.diff(cell[by_cell], prepend=-1))
        table = np.full(table.shape, np.inf)
        for part in row_blocks(n_candidates, agents.size):
            inside = np.union1d(part.start, starts[(starts > part.start) & (starts < part.stop)])
            block = to_candidates.block(agents, by_cell[part])
            cells = cell[by_cell[inside]]
            nearest = np.minimum.reduceat(block, inside - part.start, axis=1)
            table[:, cells] = np.minimum(table[:, cells], nearest)
        table = table[:, np.isfinite(table[0])]
    seats = None if k is None else min(k, table.shape[1])
    lower = solve_table(table, masses, seats, objective, effort).lower - shift
    if lower <= 0 and effort.seconds_left <= 0 and reserve and not reserve.exhausted:
        brief = reserve.part(0.5, _FIRST_BOUND_READS * table.size)
        lower = solve_table(table, masses, seats, objective, brief).lower - shift
    floor = objective.value if objective.kind == "facility" else 0.0
    return Solution(np.sort(members), cost, min(max(lower, floor), cost))


def _candidate_cells(distances: Distances, agents: Ints, most: int) -> tuple[Ints, Ints]:
    """A leading candidate for each cell, and each candidate's cell."""
    count = distances.shape[1]
    if count <= most:
        return np.arange(count), np.arange(count)
    home, gaps = np.empty(count, np.intp), np.empty(count)
    for part in row_blocks(count, agents.size):
        block = distances.block(agents, np.arange(part.start, part.stop))
        gaps[part] = block.min(axis=0)
        home[part] = (block == gaps[part]).argmax(axis=0)
    nearest_first = np.argsort(gaps, kind="stable")
    used, first = np.unique(home[nearest_first], return_index=True)
    return nearest_first[first], used.searchsorted(home)


def _polished(
    distances: Distances,
    weights: Floats,
    members: Ints,
    objective: Objective,
    effort: Effort,
    rng: np.random.Generator,
) -> tuple[Ints, float]:
    """Move each member to the best candidate nearby, for as long as the true cost falls."""
    seats, gaps = nearest_members(distances, members)
    cost = objective.cost(gaps, weights, members.size)
    local = objective if objective.kind == "norm" else Objective("median")
    while not effort.exhausted:
        moved = members.copy()
        # For top-L only what lies beyond the L-th largest distance counts, in any cluster.
        free = objective.threshold(gaps, weights) if objective.kind == "top" else 0.0
        for seat in np.unique(seats):
            served = np.flatnonzero((seats == seat) & (weights > 0))
            if served.size == 0:
                continue
            around = distances.block(served[[gaps[served].argmin()]], None)[0]
            reach = min(around.size, max(64, served.size // 25))
            nearby = np.argpartition(around, reach - 1)[:reach]
            tried = int(np.clip(_POLISH_CELLS / served.size, 16, 64))
            nearby = np.append(members[seat], rng.permutation(nearby)[:tried])
            costs = [
                local.cost(
                    np.maximum(distances.block(served, np.array([one]))[:, 0] - free, 0),
                    weights[served],
                    0,
                )
                for one in nearby
            ]
            moved[seat] = nearby[np.argmin(costs)]
            effort.spend(8 * (around.size + nearby.size * served.size))
        moved = padded(moved, members.size, distances.shape[1])
        seats, gaps = nearest_members(distances, moved)
        gain = cost - (moved_cost := objective.cost(gaps, weights, members.size))
        if gain > 0:
            members, cost = moved, moved_cost
        if gain <= 1e-5 * cost:
            break
    return members, cost


def _least_sums(
    distances: Distances,
    weights: Floats,
    k: int,
    agents: Ints,
    masses: Floats,
    shift: float,
    effort: Effort,
) -> Solution:
    """The k least column sums: add up columns exactly, in the order of their lower bounds."""
    count = distances.shape[1]
    sums = np.empty(count)
    for part in row_blocks(count, agents.size):
        sums[part] = masses @ distances.block(agents, np.arange(part.start, part.stop)) - shift
    sums = np.maximum(sums, 0.0)
    best: list[tuple[float, int]] = []
    for candidate in np.argsort(sums, kind="stable"):
        if len(best) == k and (effort.exhausted or sums[candidate] >= best[-1][0]):
            break
        sums[candidate] = (distances.block(None, np.array([candidate]))[:, 0] * weights).sum()
        best = sorted([*best, (sums[candidate], int(candidate))])[:k]
        effort.spend(4 * weights.size)
    members = np.sort([candidate for _, candidate in best])
    return Solution(members, float(sums[members].sum()), float(np.sort(sums)[:k].sum()))
