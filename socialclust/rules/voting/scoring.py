"""Rules that seat the k highest scores."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal

import numpy as np

from socialclust.core.arrays import Ints, frozen
from socialclust.core.kernels import kernel
from socialclust.preferences.ballots import Ballots
from socialclust.rules.election import Election
from socialclust.rules.outcome import Selection
from socialclust.rules.registry import register_rule
from socialclust.rules.voting.exactness import whole_weights
from socialclust.rules.voting.on_demand import ballots_of, on_demand

FALISZEWSKI = "Faliszewski, Skowron, Slinko and Talmon, Multiwinner Voting (2017)"


def seat_highest(election: Election, scores: np.ndarray, units: float) -> Selection:
    details = {"scores": (scores.astype(np.float64) / units).tolist()}
    return Selection(election.tie_breaker.top(scores, election.k), details=details)


def votes_within(ballots: Ballots, weights: Ints, places: int) -> Ints:
    """The weight of the ballots on which each candidate has a rank under `places`."""
    return _weight_below(ballots.positions(), np.minimum(ballots.n_ranked, places), frozen(weights))


@kernel(steps=lambda positions, *_: positions.size)
def _weight_below(positions: Ints, cuts: Ints, weights: Ints) -> Ints:
    votes = np.zeros(positions.shape[1], np.int64)
    for ballot in range(len(positions)):
        cut, weight = cuts[ballot], weights[ballot]
        for candidate in range(len(votes)):
            votes[candidate] += weight if positions[ballot, candidate] < cut else 0
    return votes


def _votes_for_top(election: Election, places: int) -> tuple[np.ndarray, float]:
    """One vote for each of the first places; a tie across the line shares the votes inside it."""
    ballots, count = ballots_of(election), election.n_candidates
    weights, units = whole_weights(ballots)
    if isinstance(ballots, Ballots) and not ballots.has_ties:
        return votes_within(ballots, weights, places), units
    parts = _leading(ballots, places) if isinstance(ballots, Ballots) else ballots.leading(places)
    by_tie_size = {1: np.zeros(count, np.int64)}
    for rows, candidates, ranks in parts:
        _, tie, sizes = np.unique(rows * places + ranks, return_inverse=True, return_counts=True)
        sizes = sizes[tie]
        inside = weights[rows] * np.minimum(places - ranks, sizes)
        for size in np.unique(sizes).tolist():
            votes = by_tie_size.setdefault(size, np.zeros(count, np.int64))
            np.add.at(votes, candidates[sizes == size], inside[sizes == size])
    if len(by_tie_size) == 1:
        return by_tie_size[1], units
    common = math.lcm(*by_tie_size)
    numerators = sum(votes.astype(object) * (common // size) for size, votes in by_tie_size.items())
    return np.asarray(numerators) * Fraction(1, common), units


def _leading(ballots: Ballots, places: int) -> Iterator[tuple[Ints, Ints, Ints]]:
    """The ballot, candidate and rank of every rank under `places`."""
    positions = ballots.positions()
    cells = np.flatnonzero(positions < np.minimum(ballots.n_ranked, places)[:, None])
    yield *np.divmod(cells, ballots.n_candidates), positions.ravel()[cells]


@register_rule("sntv", information="ballots", reference=FALISZEWSKI)
@on_demand
def sntv(election: Election) -> Selection:
    """Single non-transferable vote: the k candidates with the most first preferences.

    Candidates tied for first on a ballot share its vote, and unranked ones get nothing. Tied
    scores go to the tie-break.
    """
    return seat_highest(election, *_votes_for_top(election, 1))


@register_rule("bloc", information="ballots", reference=FALISZEWSKI)
@on_demand
def bloc(election: Election) -> Selection:
    """Each voter gives one vote to each of their first k candidates.

    A tie that spans the k-th place shares the votes left, and unranked candidates get nothing.
    Tied scores go to the tie-break.
    """
    return seat_highest(election, *_votes_for_top(election, election.k))


@register_rule("k_borda", information="ballots", reference=FALISZEWSKI)
def k_borda(election: Election, *, unranked: Literal["share", "zero"] = "share") -> Selection:
    """The k highest Borda scores: m - 1 points for first place, down to 0 for last.

    Candidates tied on a ballot share the points of their places. So do the unranked, unless
    `unranked="zero"`. Tied scores go to the tie-break.
    """
    ballots = election.ballots
    weights, units = whole_weights(ballots)
    if not ballots.has_ties and ballots.n_ranked.min() == ballots.n_candidates:
        most = (ballots.n_candidates - 1) * int(weights.sum())
        lost = _rank_sums(ballots.positions(), frozen(weights))
        return seat_highest(election, most - lost, units)
    doubled = _doubled_borda(ballots.positions(), ballots.n_ranked, weights, unranked == "share")
    return seat_highest(election, doubled, 2 * units)


@kernel(steps=lambda positions, _: positions.size)
def _rank_sums(positions: Ints, weights: Ints) -> Ints:
    sums = np.zeros(positions.shape[1], np.int64)
    for ballot in range(len(positions)):
        weight = weights[ballot]
        for candidate in range(len(sums)):
            sums[candidate] += weight * positions[ballot, candidate]
    return sums


@kernel(steps=lambda positions, *_: 3 * positions.size)
def _doubled_borda(positions: Ints, n_ranked: Ints, weights: Ints, share_unranked: bool) -> Ints:
    n, m = positions.shape
    scores, tied = np.zeros(m, np.int64), np.zeros(m + 1, np.int64)
    for ballot in range(n):
        ranks, weight = positions[ballot], weights[ballot]
        rank_sum = 0
        for candidate in range(m):
            rank_sum += ranks[candidate]
        if rank_sum == m * (m - 1) // 2:  # strict, so no place is shared
            for candidate in range(m):
                scores[candidate] += 2 * weight * (m - 1 - ranks[candidate])
            continue
        for rank in range(m):
            tied[rank] = 0
        for rank in ranks:
            tied[rank] += 1
        for candidate in range(m):
            rank = ranks[candidate]
            if share_unranked or rank < n_ranked[ballot]:
                scores[candidate] += weight * (2 * (m - rank) - 1 - tied[rank])
    return scores
