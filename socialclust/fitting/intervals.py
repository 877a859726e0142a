"""Error bars on the ratios of a fitted space."""

import math
import warnings
from collections import deque
from dataclasses import dataclass

import numpy as np

from socialclust.core import checks
from socialclust.core.arrays import Floats
from socialclust.core.committees import Committee, Lottery, lottery_of, members_of
from socialclust.core.progress import progress
from socialclust.errors import NotApplicable, SocialClustWarning
from socialclust.evaluation.cost import cost, ratio, require_space
from socialclust.evaluation.optimum import optimum
from socialclust.fitting.embedding import embed
from socialclust.fitting.plausible import greatest_power, plausible_costs
from socialclust.solvers.effort import Effort
from socialclust.solvers.exact import solve_table
from socialclust.solvers.objective import Objective
from socialclust.spaces.fit import Fit
from socialclust.spaces.space import Space

_QUANTILES = 0.05, 0.95
# The work for the fit's own optimum, in billions of steps, and for each plausible space's, in
# steps. A committee within a few parts in a thousand of the best is good enough for the latter.
_FITTED_EFFORT, _PLAUSIBLE_WORK = 2.0, 5e6


@dataclass(frozen=True)
class _Margins:
    """On the logarithm of a ratio: each end is scaled, and then moved outwards by a step."""

    low_scale: float
    low_step: float
    high_scale: float
    high_step: float

    def applied(self, low: float, high: float) -> Floats:
        ends, scales = np.log([low, high]), np.array([self.low_scale, self.high_scale])
        # A ratio below 1 is moved the same way as one above it.
        scaled = np.where(ends > 0, ends * scales, ends / scales)
        return np.exp(scaled + np.array([-self.low_step, self.high_step]))


# From the calibration populations. Ballots say least about the voters who are farthest away.
_FOR_ALL_VOTERS = _Margins(0.65, 0.015, 1.0, 0.015)
_FOR_THE_WORST_OFF = _Margins(0.2, 0.1, 0.85, 0.05)


def ratio_interval(
    space: Space, committee: Committee | Lottery, objective: str = "median", *, k: int | None = None
) -> tuple[float, float]:
    """The range in which the committee's true ratio to the optimum probably lies.

    `space` comes from `embed`, and the truth is whatever gave rise to its ballots. The range is
    taken over spaces that agree with those ballots, and always holds the ratio in the fit itself.
    It is an estimate, made to hold the truth about nine times in ten on hidden spaces; only
    `worst_case_distortion` gives a proof. Every objective but "facility:F" can be asked for.

    The optimum has `k` members, by default as many as the committee. The first call for a space,
    objective and k does the work, and later ones reuse it.

    >>> truth = sc.generate("parties", n=300, candidates=6, seed=1)
    >>> low, high = sc.ratio_interval(sc.embed(truth.ballots()), [0, 1])
    >>> low <= sc.cost(truth, [0, 1]) / sc.optimum(truth, 2).cost <= high
    True
    """
    require_space(space, "ratio_interval")
    goal = Objective.parse(objective)
    if space.fit is None or space.voter_points is None:
        raise NotApplicable(
            "ratio_interval is for a space that embed fitted; in this one, cost / optimum is exact"
        )
    if goal.kind == "facility":
        raise NotApplicable(
            f"{objective} has no interval: ballots do not say what an opening cost is worth"
        )
    lottery = lottery_of(committee, space)
    if lottery is None:
        committee = members_of(committee, space).tolist()
        draws = [(committee, 1.0)]
    else:
        draws = [([winner], chance) for winner, chance in lottery.items()]
    size = len(draws[0][0])
    k = checks.committee_size(size if k is None else k, space.standing.size)
    all_standing = all(np.isin(members, space.standing).all() for members, _ in draws)
    if all_standing and size == k == space.standing.size:
        return 1.0, 1.0

    with progress("error bars"):
        ensemble = _ensemble_of(space, space.fit)
        best = ensemble.optima(objective, k)
    ratios = sum(chance * ensemble.costs(members, goal) for members, chance in draws) / best.others
    fitted = ratio(cost(space, lottery or committee, objective), best.fitted)
    low, high = np.quantile(ratios, _QUANTILES)
    # The fit itself may be true, or a sharper version of it.
    high = max(high, fitted, fitted ** greatest_power(1 - space.fit.in_sample))
    low, high = _margins(goal, space.total_weight).applied(low, high)
    # Only a committee that the optimum was not chosen among can cost less than it.
    could_be_optimum = all_standing and (size >= k if goal.kind == "sum" else size <= k)
    floor = 1.0 if could_be_optimum else 0.0
    return max(floor, min(float(low), fitted)), max(floor, float(high), fitted)


def _margins(goal: Objective, n_voters: float) -> _Margins:
    """Between the two sets of margins, by how far the objective leans towards the worst off."""
    leaning = float(goal.kind == "center")
    if goal.kind == "norm":
        leaning = 1 - 1 / goal.value
    elif goal.kind == "top":
        leaning = 1 - math.sqrt(min(1, goal.value / n_voters))
    ends = zip(vars(_FOR_ALL_VOTERS).values(), vars(_FOR_THE_WORST_OFF).values(), strict=True)
    return _Margins(*(even + leaning * (worst - even) for even, worst in ends))


@dataclass(frozen=True)
class _Optima:
    fitted: float
    others: Floats


class _Ensemble:
    """The work that all committees of one fitted space share."""

    def __init__(self, space: Space, fit: Fit) -> None:
        self.space, self._plausible = space, plausible_costs(_uncorrected(space, fit))
        self._optima: dict[tuple[str, int], _Optima] = {}

    def costs(self, members: list[int], goal: Objective) -> Floats:
        weights, columns = self._plausible.weights, np.array(members)
        return np.array([goal.of(table, weights, columns) for table in self._plausible.tables])

    def optima(self, objective: str, k: int) -> _Optima:
        if (objective, k) not in self._optima:
            goal, tables, others = Objective.parse(objective), self._plausible.tables, []
            with progress("error bars", len(tables)) as advance:
                for table in tables:
                    standing, effort = table[:, self.space.standing], Effort(work=_PLAUSIBLE_WORK)
                    others.append(solve_table(standing, self._plausible.weights, k, goal, effort))
                    advance(1)
            fitted = optimum(self.space, k, objective, None, effort=_FITTED_EFFORT).cost
            self._optima[objective, k] = _Optima(fitted, np.array([best.cost for best in others]))
        return self._optima[objective, k]


def _uncorrected(space: Space, fit: Fit) -> Space:
    """Plausible spaces start from the plain fit. A corrected one has an axis more than `dim`."""
    if space.voter_points is not None and space.voter_points.shape[1] == fit.dim:
        return space
    with warnings.catch_warnings(action="ignore", category=SocialClustWarning):  # given already
        return embed(fit.ballots, fit.dim, fit.seed, quick=True)


_recent: deque[_Ensemble] = deque(maxlen=4)  # a few, so that a long study's memory stays flat


def _ensemble_of(space: Space, fit: Fit) -> _Ensemble:
    for ensemble in list(_recent):
        if ensemble.space is space:
            return ensemble
    ensemble = _Ensemble(space, fit)
    _recent.append(ensemble)
    return ensemble
