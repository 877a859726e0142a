"""Which distance to ask about next."""

from collections.abc import Iterator

import numpy as np

from socialclust.core.arrays import Floats, Ints
from socialclust.rules.clustering.budgeted.brackets import Brackets
from socialclust.rules.clustering.budgeted.estimates import known_places
from socialclust.solvers.objective import Objective

_RUNNER_UP = 0.3  # how much an agent's distance to its second member matters, beside its first


def questions_about(
    brackets: Brackets, seats: Ints, table: Floats, weights: Floats, objective: Objective
) -> Iterator[tuple[int, int]]:
    """(agent, member) pairs, each halving the largest doubt left about this committee's cost.

    Record each answer before taking the next pair. They end when no doubt is left.
    """
    two_best = brackets.positions[:, seats].argsort(axis=1)[:, :2]
    members = seats[two_best.T].ravel()
    agents = np.tile(np.arange(len(table)), two_best.shape[1])
    places = brackets.positions[members, agents]
    guess = table[agents, members]
    stake = weights[agents] * np.repeat([1.0, _RUNNER_UP][: two_best.shape[1]], len(table))
    stake *= steepness(
        np.minimum(guess, guess[: len(table)].max()), guess[: len(table)], weights, objective
    )
    unbounded = np.maximum(2 * guess, guess.max() * 1e-9 + 1e-300)
    in_line = np.lexsort((places, members))
    if not brackets.consistent:
        yield from _unasked_radii(brackets, members[: len(table)])
    while True:
        if brackets.consistent:
            low, high = brackets.low[members, places], brackets.high[members, places]
            width = np.where(np.isfinite(high), high - low, unbounded)
            keys: tuple[np.ndarray, ...] = (members, low, high)
        else:
            width, gap = _gaps_between_answers(brackets, members, places, table)
            keys = (members, gap)
        doubt = stake * width
        along = in_line[doubt[in_line] > 0]
        if along.size == 0:
            return
        changes = np.any([key[along[1:]] != key[along[:-1]] for key in keys], axis=0)
        starts = np.flatnonzero(np.append(True, changes))
        worst = int(np.add.reduceat(doubt[along], starts).argmax())
        run = along[starts[worst] : np.append(starts, along.size)[worst + 1]]
        halves = np.cumsum(doubt[run])
        middle = run[halves.searchsorted(halves[-1] / 2)]
        yield int(agents[middle]), int(members[middle])


def _unasked_radii(brackets: Brackets, favourites: Ints) -> Iterator[tuple[int, int]]:
    """Each member's farthest agent. Without brackets, nothing else shows a neglected far group."""
    known = known_places(brackets)
    for member in np.unique(favourites).tolist():
        place = int(brackets.positions[member, favourites == member].max())
        if place > 0 and place not in known.get(member, ()):
            yield int(brackets.order[member, place]), member


def steepness(guess: Floats, served: Floats, weights: Floats, objective: Objective) -> Floats:
    """How much the objective depends on a distance of each size. Never quite nothing."""
    largest = served.max()
    if objective.kind == "median" or largest == 0:
        return np.ones(guess.size)
    if objective.kind == "norm":
        return (guess / largest) ** min(objective.value - 1, 8) + 1e-6
    threshold = objective.threshold(served, weights) or largest
    return np.minimum(guess / threshold, 1.0) ** 8 + 1e-6


def _gaps_between_answers(
    brackets: Brackets, members: Ints, places: Ints, table: Floats
) -> tuple[Floats, Ints]:
    """Without brackets: the estimated width between a member's own answers around each place."""
    known, size = known_places(brackets), len(table)
    width, gap = np.zeros(places.size), np.zeros(places.size, np.intp)
    for member in np.unique(members).tolist():
        mine = members == member
        knots = np.array(sorted({0, *known.get(member, ())}))
        levels = np.sort(table[member])[np.append(knots, size - 1)] + np.append(
            knots, size
        ) * 1e-12 * (table[member].max() or 1)
        gap[mine] = knots.searchsorted(places[mine], "right") - 1
        width[mine] = np.where(np.isin(places[mine], knots), 0.0, np.diff(levels)[gap[mine]])
    return width, gap
