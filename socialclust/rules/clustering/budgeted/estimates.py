"""Best guesses at the distances within a panel."""

import numpy as np

from socialclust.core.arrays import Floats, Ints, row_blocks
from socialclust.core.kernels import kernel
from socialclust.rules.clustering.budgeted.brackets import Brackets, by_target

_OPTIMISM = 0.9


def from_ranks(positions: Ints) -> Floats:
    """In the plane, distance grows with the square root of the number of agents within it."""
    return np.sqrt((positions + positions.T) / 2)


def estimated_distances(brackets: Brackets, members: Ints) -> Floats:
    """A panel x panel table, read off each ranking between the answers."""
    if not brackets.answers:
        return from_ranks(brackets.positions)
    if brackets.consistent:
        levels = np.unique([distance for _, _, distance in brackets.answers])
        table: Floats = np.zeros(brackets.low.shape)
        reach = np.sqrt(np.arange(len(table) + 1.0))
        _fill_within_brackets(brackets.low, brackets.high, brackets.order, levels, reach, table)
    else:
        table = _from_anchors(brackets)
    return _kept_to_triangles(table, brackets, members)


def optimistic(table: Floats, brackets: Brackets, members: Ints) -> Floats:
    """The estimates, moved most of the way to their lower bounds."""
    floors = by_target(brackets.low, brackets.positions)
    return _kept_to_triangles(table + _OPTIMISM * (floors - table), brackets, members)


def _kept_to_triangles(table: Floats, brackets: Brackets, members: Ints) -> Floats:
    """An agent is no nearer to anyone than its member is, less the distance between the two.

    Otherwise a wide bracket lets a small move seem to bring a far group much closer.
    """
    favourites = members[brackets.positions[:, members].argmin(axis=1)]
    apart = table[np.arange(len(table)), favourites]
    for rows in row_blocks(*table.shape):
        np.maximum(table[rows], table[rows].take(favourites, axis=1) - apart, out=table[rows])
        if brackets.consistent:  # a side guessed too long must not overrule what is proved
            ceilings = by_target(brackets.high[rows], brackets.positions[rows])
            np.minimum(table[rows], ceilings, out=table[rows])
    return table


@kernel()
def _fill_within_brackets(
    low: Floats, high: Floats, order: Ints, levels: Floats, reach: Floats, guess: Floats
) -> None:
    """A rising curve along each ranking, through every one of the ascending `levels` answered.

    A ranking passes a level somewhere after the last agent known to be within it and before the
    first known to be beyond. The curve passes it half way.
    """
    size = len(low)
    for row in range(size):
        within, beyond, at = 0, 1, 1
        last_knot = last_level = 0.0
        for level in levels:
            while within + 1 < size and high[row, within + 1] <= level:
                within += 1
            while beyond < size and low[row, beyond] < level:
                beyond += 1
            knot = (reach[within] + reach[beyond]) / 2
            while at < size and reach[at] <= knot:
                share = (reach[at] - last_knot) / (knot - last_knot)
                value = share * level
                if last_level > 0:  # harmonic, so that one far group does not stretch all the rest
                    value = 1 / ((1 - share) / last_level + share / level)
                guess[row, order[row, at]] = value
                at += 1
            last_knot, last_level = knot, level
        for place in range(1, size):
            other, floor = order[row, place], low[row, place]
            value = guess[row, other] if place < at else last_level * reach[place] / last_knot
            guess[row, other] = min(max(value, floor), high[row, place])
    for first in range(0, size, 32):  # average each pair's two views, in strips that stay in cache
        for other in range(first, size):
            for row in range(first, min(first + 32, other)):
                guess[row, other] = guess[other, row] = (guess[row, other] + guess[other, row]) / 2


def known_places(brackets: Brackets) -> dict[int, dict[int, float]]:
    """For each agent, the answers that involve it, by place in its ranking."""
    known: dict[int, dict[int, float]] = {}
    for agent, other, distance in brackets.answers:
        known.setdefault(agent, {})[int(brackets.positions[agent, other])] = distance
        known.setdefault(other, {})[int(brackets.positions[other, agent])] = distance
    return known


def _from_anchors(brackets: Brackets) -> Floats:
    """An estimate that trusts no chain of rankings, for when rankings or answers are noisy.

    An anchor is an agent with several answers. A rising curve through them gives its distance to
    everyone, and the anchors' curves give every other agent points for a curve of its own.
    """
    from scipy.optimize import isotonic_regression

    positions: Ints = brackets.positions
    size = len(positions)
    reach = np.sqrt(np.arange(size))
    known = known_places(brackets)
    most = max(map(len, known.values()), default=0)
    anchors = [agent for agent, answers in known.items() if len(answers) >= min(3, most)]

    def curve(places: Ints, values: Floats, trust: Floats | None = None) -> Floats:
        rising = np.argsort(places, kind="stable")
        levels = isotonic_regression(
            values[rising], weights=None if trust is None else trust[rising]
        ).x
        knots = np.append(0.0, reach[places[rising]])
        beyond = np.maximum(reach / max(knots[-1], 1.0), 1.0)
        return np.interp(reach, knots, np.append(0.0, levels)) * beyond

    def own_points(agent: int) -> tuple[Ints, Floats]:
        answers = known.get(agent, {})
        return np.array(list(answers), np.intp), np.array(list(answers.values()))

    columns = np.array([curve(*own_points(anchor))[positions[anchor]] for anchor in anchors])
    table = np.empty((size, size))
    for agent in range(size):
        places, values = own_points(agent)
        trust = np.append(np.ones(len(anchors)), np.full(places.size, 4.0))
        places, values = (
            np.append(positions[agent, anchors], places),
            np.append(columns[:, agent], values),
        )
        table[agent] = curve(places, values, trust)[positions[agent]]
    return (table + table.T) / 2
