"""The order of the questions. A budget only says after which round to stop."""

import math
from collections.abc import Iterator
from itertools import chain, count, cycle, islice, takewhile

import numpy as np

from socialclust.core.arrays import Ints
from socialclust.errors import BudgetExceeded
from socialclust.preferences.clusters import Clusters
from socialclust.preferences.oracle import Oracle
from socialclust.rules.clustering.budgeted.certificate import ask_radii
from socialclust.rules.clustering.budgeted.guard import Guard
from socialclust.rules.clustering.budgeted.survey import Survey
from socialclust.rules.clustering.k_center import lazy_traversal
from socialclust.rules.election import Election

GUARDED_PER_SEAT = 4  # two to find a scout, one for its radius and one for its detour
# Questions a seat at which rounds end. With one more for the cost bounds, 9 makes 10, and so on.
_ENDS = (1, 2, 3, GUARDED_PER_SEAT, 6, 9, 14, 19, 29, 39)
_ENDS_ON_A_SAMPLE = (2, GUARDED_PER_SEAT, 9, 19, 39)  # fewer, as that panel is large
_GROWTH = 1.5  # of the rounds after those
_LINED_UP = 2000  # agents enough to pick a yardstick from


def scout(election: Election, budget: int) -> Clusters:
    """The far groups and their radii, in at most 3k questions, or as many as the budget finds."""
    oracle, centres = election.oracle, [0]
    capped = Oracle(oracle.distance, oracle.n_agents, budget=budget)
    try:
        for other in _yardsticks(election):
            capped.distance(other, 0)
        traversal = lazy_traversal(election.preferences, capped, 0)
        for centre in islice(traversal, 1, election.k):
            centres.append(centre)
    except BudgetExceeded:
        if oracle.queries < budget:  # the caller's own limit
            raise
    scouted = Clusters(election.preferences, centres)
    if oracle.exact:
        ask_radii(scouted, oracle, budget)
    return scouted


def run_rounds(survey: Survey, scouted: Clusters, budget: int) -> tuple[Ints, Guard | None]:
    """The committee after every round that ends within the budget, and any guard."""
    k, oracle, panel = survey.election.k, survey.election.oracle, survey.panel
    guard, exploring = None, cycle((True, False))

    def allowed(members: Ints) -> bool:
        return guard is None or not panel.brackets.consistent or guard.passes(members)

    ends = _ends(k) if panel.crowd is None else _ends_on_a_sample(k, budget)
    for end in takewhile(lambda end: end <= budget, chain(ends, _later_ends(k))):
        known = len(panel.brackets.answers)
        panel.catch_up(end)  # the scouts' answers count only from the round that they fall in
        if end >= GUARDED_PER_SEAT * k:
            if not panel.brackets.consistent:  # an answer then tells only about its own members
                survey.ask_about(survey.incumbent, max(end - oracle.queries, 0) // 2)
            elif guard is None:
                guard = Guard(survey, scouted)
                survey.incumbent = guard.secured(survey.incumbent)
            else:
                survey.rival = guard.secured(survey.rival)
                if next(exploring):
                    survey.explore((end - oracle.queries) // 2)
        if end > oracle.queries:
            survey.ask_about(survey.rival, end - oracle.queries)
        if len(panel.brackets.answers) > known:
            survey.reconsider(allowed)
        elif end > _ENDS[-1] * k:
            break
    refined = survey.refined()
    return refined if allowed(refined) else survey.incumbent, guard


def _yardsticks(election: Election) -> Ints:
    """Agents as far from the first as a member will be, and as nearly everyone is.

    The traversal asks only about extremes, which mean little without these ordinary distances.
    """
    n_agents = election.preferences.n_agents
    line = election.preferences.order(0, np.arange(0, n_agents, n_agents // _LINED_UP + 1))
    return line[[line.size // (2 * election.k), line.size * 9 // 10]]


def _ends(k: int) -> list[int]:
    halvings = range(k.bit_length() - 2, 0, -1)  # down to two answers: one gives only the scale
    return [math.ceil(k / 2**halving) for halving in halvings] + [k * end for end in _ENDS]


def _ends_on_a_sample(k: int, budget: int) -> list[int]:
    """A sample is drawn around the scouts, so budgets that cannot find them all share no round."""
    first, *others = (k * end for end in _ENDS_ON_A_SAMPLE)
    return [min(first, budget), *others]


def _later_ends(k: int) -> Iterator[int]:
    return (k * round(_ENDS[-1] * _GROWTH**extra) for extra in count(1))
