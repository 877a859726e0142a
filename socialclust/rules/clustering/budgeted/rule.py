"""The rule: find far groups, bracket the distances that matter, and solve on the estimates."""

from collections.abc import Mapping
from typing import Any

from socialclust.core.arrays import Ints
from socialclust.core.parameters import CountOrZero
from socialclust.preferences.clusters import Clusters
from socialclust.rules.budgets import budget_for, distance_objective
from socialclust.rules.clustering.budgeted.certificate import (
    ask_radii,
    cost_bounds,
    reason_for_doubt,
)
from socialclust.rules.clustering.budgeted.guard import Guard
from socialclust.rules.clustering.budgeted.panel import drawn_panel, require_panel
from socialclust.rules.clustering.budgeted.rounds import GUARDED_PER_SEAT, run_rounds, scout
from socialclust.rules.clustering.budgeted.survey import Survey
from socialclust.rules.election import Election
from socialclust.rules.outcome import Selection
from socialclust.rules.registry import register_rule
from socialclust.solvers.objective import Objective
from socialclust.solvers.swap import padded

_NO_BOUNDS = "no cost bounds: answers about voters do not bound the distances to candidates"


def _objective(values: Mapping[str, Any]) -> Objective:
    return distance_objective(values, "rule budgeted: objective")


@register_rule(
    "budgeted",
    information="queries",
    queries="budget (40k by default)",
    query_bound=lambda n, k, v: budget_for(k, v["budget"]),
    guarantee="with 4k questions: 12 n (24 n + 1 with separate candidates), for n voters in "
    "units of the lightest; cost bounds on peers",
    check=_objective,
)
def budgeted(
    election: Election, *, budget: CountOrZero | None = None, objective: str = "median"
) -> Selection:
    """The best committee that a fixed number of questions can find, with bounds on its cost.

    It keeps to the budget and returns k members. If the rankings and answers come from one metric,
    its bounds on peers hold, and from 4k questions on no gap between distances can inflate its
    ratio: that is at most 12 n on peers and 24 n + 1 with separate candidates, where n is the
    total weight over the least positive one. Its closeness to the optimum in practice is measured,
    not proved. Kept ties are read in index order.
    """
    budget = budget_for(election.k, budget)
    k = election.k
    require_panel(election.preferences.n_agents, k)
    scouted = scout(election, budget)
    survey = Survey(election, drawn_panel(election, scouted), _objective({"objective": objective}))
    # Up to k questions are kept for the cost bounds, so gradually that the search never loses any.
    has_bounds = election.oracle.exact and election.choices is None
    for_bounds = min(k, max(budget // GUARDED_PER_SEAT - k, 0)) if has_bounds else 0
    members, guard = run_rounds(survey, scouted, budget - for_bounds)
    return concluded(survey, members, guard, budget)


def concluded(survey: Survey, members: Ints, guard: Guard | None, budget: int) -> Selection:
    """The result. On peers, the last questions are spent on the committee's cost."""
    election, panel = survey.election, survey.panel
    if election.choices is not None:
        seats = padded(panel.places(members), election.k, panel.agents.size)
        return Selection(panel.agents[seats], notes=[_NO_BOUNDS])
    chosen = Clusters(election.preferences, members.tolist())
    if panel.brackets.consistent:
        ask_radii(chosen, election.oracle, budget)
        survey.ask_about(members, budget - election.oracle.queries)
    details = {"budget": budget, "panel": int(panel.agents.size)}
    if doubt := reason_for_doubt(election, panel):
        return Selection(chosen.centres, details=details, notes=[f"no cost bounds: {doubt}"])
    low, high = cost_bounds(election, panel, chosen, survey.objective)
    if guard is not None:
        high = min(high, guard.ceiling(members))
    return Selection(chosen.centres, cost_bounds=(low, high), details=details)
