"""The best committee, with a certified lower bound."""

from dataclasses import dataclass

from socialclust.core import checks
from socialclust.core.progress import progress
from socialclust.errors import InputError
from socialclust.evaluation.cost import cost, require_space
from socialclust.solvers.effort import Effort, Solution
from socialclust.solvers.enumeration import is_small, solve_by_enumeration
from socialclust.solvers.fused import METRICS, MOST_AXES, Points
from socialclust.solvers.objective import Objective
from socialclust.solvers.problem import Problem, compile_for, solve
from socialclust.solvers.threads import watched
from socialclust.spaces.geometry import PointGeometry
from socialclust.spaces.space import Space

_ROUNDING_SLACK = (
    2.0  # by which distances rounded to whole numbers can miss the triangle inequality
)


@dataclass(frozen=True)
class Optimum:
    """The best committee found. No committee costs less than `lower_bound`.

    It is the optimum only if `proven`: the bound then meets the cost, to within one part in 10^9.

    >>> sc.optimum(sc.Space.from_points([0, 1, 5]), 1, "center")
    Optimum(committee=[1], cost=4.0, lower_bound=4.0, proven=True)
    """

    committee: list[int]
    cost: float
    lower_bound: float
    proven: bool


def optimum(
    space: Space,
    k: int | None,
    objective: str = "median",
    time_limit: float | None = 60,
    *,
    effort: float | None = None,
) -> Optimum:
    """Search for the best committee of k (None for "facility:F") until it is proven best.

    The search also stops after `time_limit` seconds, or after `effort` billion steps of work,
    which is about as many seconds and repeats exactly. None lifts either limit. A first committee
    is found whatever the limits.

    >>> best = sc.optimum(sc.Space.from_points([0, 1, 2, 10, 11, 12]), 2)
    >>> best.committee, best.cost, best.proven
    ([1, 4], 4.0, True)
    """
    require_space(space, "optimum")
    goal, standing = Objective.parse(objective), space.standing
    if goal.kind != "facility":
        k = checks.committee_size(k, standing.size)
    elif k is not None:
        raise InputError(f"{objective} chooses the number of members itself; pass k=None")
    seconds = None if time_limit is None else checks.non_negative(time_limit, "time_limit")
    work = None if effort is None else checks.non_negative(effort, "effort") * 1e9
    if is_small(space.n_voters, standing.size, k, goal):
        found = solve_by_enumeration(space.to_standing.block(None, None), space.weights, k, goal)
    else:
        with progress("optimum"):
            found = _searched(_problem(space, k, goal), seconds, work)
    committee = sorted(standing[found.members].tolist())
    value = cost(space, committee, objective)
    proven = bool(Solution(found.members, value, found.lower).proven)
    return Optimum(committee, value, value if proven else float(found.lower), proven)


def _problem(space: Space, k: int | None, goal: Objective) -> Problem:
    has_triangles = space.has_voter_distances and (
        space.is_metric or space.voter_points is not None
    )
    to_voters = space.geometry.to_voters if has_triangles else None
    slack = 0.0 if space.is_metric else _ROUNDING_SLACK
    return Problem(space.to_standing, space.weights, k, goal, to_voters, slack, _points(space))


def _points(space: Space) -> Points | None:
    geometry = space.geometry
    if not isinstance(geometry, PointGeometry) or geometry.rounding != "none":
        return None
    if geometry.metric not in METRICS or geometry.voters.shape[1] > MOST_AXES:
        return None
    return Points(geometry.voters, geometry.candidates[space.standing], geometry.metric)


def _searched(problem: Problem, seconds: float | None, work: float | None) -> Solution:
    """The bar shows how much of the limit is used."""
    compile_for(problem)
    effort, shown = Effort(seconds, work), 0.0
    limited = seconds is not None or work is not None
    with progress("optimum", 1.0 if limited else None) as advance:

        def tick() -> None:
            nonlocal shown
            reached = effort.share_used
            advance(reached - shown)
            shown = reached

        return watched(lambda: solve(problem, effort), effort, tick)
