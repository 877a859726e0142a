"""A committee from answers to other questions than today's, when nobody can be asked again."""

from collections.abc import Iterable

import numpy as np

from socialclust.core.arrays import Ints
from socialclust.preferences.clusters import Clusters
from socialclust.rules.clustering.budgeted.brackets import Brackets, by_target
from socialclust.rules.clustering.budgeted.panel import drawn_panel
from socialclust.rules.clustering.budgeted.rule import concluded
from socialclust.rules.clustering.budgeted.survey import Survey
from socialclust.rules.election import Election
from socialclust.rules.outcome import Selection
from socialclust.solvers.objective import Objective

_SEARCHES = 3  # each starts from the last one's rival, around which the estimates are then made


class Unfinished(Exception):
    """No interview could have ended on these answers with questions to spare."""


def from_answers(
    election: Election, pairs: Iterable[tuple[int, int]], objective: Objective, *, is_spent: bool
) -> Selection:
    """The best committee on the answers about these pairs. It asks about no other.

    `is_spent` says that the interview used up its budget.
    """
    oracle = election.oracle
    for pair in pairs:
        oracle.distance(*pair)
    panel = drawn_panel(election, Clusters(election.preferences, [0]))
    survey = Survey(election, panel, objective)
    panel.catch_up()
    if not is_spent and not _may_be_settled(panel.brackets, election.k):
        raise Unfinished
    for _ in range(_SEARCHES):
        survey.reconsider(lambda members: True)
    return concluded(survey, survey.refined(), None, oracle.queries)


def _may_be_settled(brackets: Brackets, k: int) -> bool:
    """Whether, for some committee, everyone's distances to their two nearest members may be known.

    Only then did the releases with other questions stop short of the budget.
    """
    is_known = by_target(brackets.high - brackets.low, brackets.positions) <= 0
    for agent, other, _ in brackets.answers:
        is_known[agent, other] = is_known[other, agent] = True
    lacking: Ints = min(k, 2) - (is_known.sum(axis=1) - 1)
    # A member is its own nearest, and so needs one distance fewer.
    return bool(lacking.max() <= 1 and np.count_nonzero(lacking > 0) <= k)
