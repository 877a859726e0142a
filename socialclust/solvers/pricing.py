"""A Lagrangian bound on k-median or a norm, in linear memory.

Prices are improved on a shortlist of candidates, and a pass over all who might profit more turns
them into a bound. Those who do join the list for the next round. Those who profit too little to be
on a better committee drop out, and once few are left, a table settles it.
"""

from socialclust.core.arrays import Floats
from socialclust.core.distances import Distances
from socialclust.core.limits import memory_limit_bytes
from socialclust.solvers.effort import Effort, Solution
from socialclust.solvers.exact import BYTES_PER_CELL
from socialclust.solvers.fused import Points
from socialclust.solvers.nearest import Gathering
from socialclust.solvers.objective import Objective
from socialclust.solvers.price_search import SHORTLIST_CELLS, PriceSearch
from socialclust.solvers.threads import thread_count

_FIRST_SCOUTS, _SCOUTS = 5, 2  # rounds without a bound, before the first bound and each later one
_IMPROVING_SHARE = 0.15  # of the effort left, at most, so that a pass can follow
_WORK_A_VOTER = 25_000  # before the first pass
_WORK_A_SECOND = 1e9  # on each thread
_TABLE_CELLS = 8e6
_LEAST_GAIN, _IDLE_ROUNDS = 0.003, 3  # the bound is left once so many rounds close less of the gap
_GAP_A_RESTART, _MOST_RESTARTS = 1e-4, 150  # that may fail in a row: the more, the wider the gap


def is_worth_pricing(
    n_voters: int, n_candidates: int, k: int, effort: Effort, points: Points | None
) -> bool:
    """Whether the shortlist fits, and the effort may reach to the end of a pass."""
    work_a_pair = 4 * min(1, 2 / k)  # prices reach about twice a voter's cluster
    if points:  # whose tiles rule out less with each further axis
        work_a_pair = points.work_a_pair * min(1, 0.1 + points.voters.shape[1] ** 2 / (2 * k))
    needed = n_voters * (work_a_pair * n_candidates + _WORK_A_VOTER)
    affordable = min(effort.work_left, effort.seconds_left * _WORK_A_SECOND * thread_count())
    return n_voters * k <= SHORTLIST_CELLS and needed <= affordable


def tightened(
    distances: Distances,
    weights: Floats,
    objective: Objective,
    homes: Gathering,
    found: Solution,
    effort: Effort,
    points: Points | None = None,
) -> Solution:
    """A committee and a bound that are at least as good as those found.

    It returns early, with the bound that it was given, if a pass would clearly outlast the effort.
    """
    while True:
        search = PriceSearch(distances, weights, objective, homes, found, effort, points)
        if _prepared(search, effort):
            _run_rounds(search, effort)
        start, found = found, search.best
        is_to_rescale = search.is_out_of_scale and found.cost < start.cost
        if found.proven or effort.exhausted or not is_to_rescale:
            return found
        del search  # so that two shortlists are never held at once


def _run_rounds(search: PriceSearch, effort: Effort) -> None:
    most_alive = min(_TABLE_CELLS, memory_limit_bytes() / BYTES_PER_CELL) / search.weights.size
    idle = failed = 0
    while not (effort.exhausted or search.best.proven or search.is_out_of_scale):
        before = search.best
        if idle < _IDLE_ROUNDS:
            search.certify(effort)
        gap = search.best.cost - search.best.lower
        idle = idle + 1 if gap > (1 - _LEAST_GAIN) * (before.cost - before.lower) else 0
        # With so few left a table is the quicker way, the more so once the bound stalls.
        if search.alive.size <= most_alive / (3 if idle else 10):
            break
        failed = 0 if search.restart(effort.part(_IMPROVING_SHARE)) else failed + 1
        if idle < _IDLE_ROUNDS:
            for _ in range(_SCOUTS):
                search.scout(effort)
        elif failed > min(gap / before.cost / _GAP_A_RESTART, _MOST_RESTARTS):
            break
    if search.alive.size <= most_alive:
        search.settle(effort)


def _prepared(search: PriceSearch, effort: Effort) -> bool:
    """Scout for as long as that leaves ample room for the first pass. Whether any is left."""
    for scouted in range(_FIRST_SCOUTS):
        if search.is_out_of_scale:
            return False
        before = effort.share_used
        if scouted == _FIRST_SCOUTS - 1:
            search.restart(effort.part(_IMPROVING_SHARE / 2))
        whole_pass = search.scout(effort)
        this_round = effort.share_used - before
        if effort.share_used + 2 * this_round + 1.3 * whole_pass > 1:
            return effort.share_used + 0.7 * whole_pass < 1
    return True
