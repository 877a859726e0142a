"""The expanding approvals rule."""

from decimal import Decimal

import numpy as np

from socialclust.rules.election import Election
from socialclust.rules.registry import register_rule
from socialclust.rules.voting.exactness import (
    EQUAL,
    TOO_CLOSE,
    VoterValues,
    best_scoring,
    precisely,
    unseated,
    whole_weights,
)


@register_rule(
    "expanding_approvals",
    information="ballots",
    guarantee="proportionality: 5.71 (complete ballots; peers need self_votes)",
    reference="Aziz and Lee (2020); Kalayci, Kempe and Kher, arXiv:2312.10369",
)
def expanding_approvals(election: Election) -> list[int]:
    """Voters approve ever more ranks; a candidate approved by n/k unspent votes is seated.

    The best supported goes first, and its supporters give up n/k votes in proportion. n leaves
    out blank ballots. Candidates tied on a ballot are approved together, and the unranked never:
    seats that no quota fills go to the most unspent approval. Tied support goes to the tie-break.
    """
    ballots = election.ballots
    weights, count = whole_weights(ballots)[0], ballots.n_candidates
    entry = np.where(ballots.ranked(), ballots.positions(), count)
    # Every (ballot, candidate) cell, grouped by the rank at which it is approved.
    cells = np.argsort(entry.ravel().astype(np.min_scalar_type(count)), kind="stable")
    ends = np.bincount(entry.ravel(), minlength=count + 1).cumsum()
    members: list[int] = []
    with precisely():
        quota = Decimal(int(weights[ballots.n_ranked > 0].sum())) / election.k
        unspent = VoterValues(weights, Decimal(1))
        values, support, rank = unspent.rough(), np.zeros(count), -1

        def precise(candidate: int) -> Decimal:
            return unspent.total(entry[:, candidate] <= rank)

        while len(members) < election.k:
            rough, last_rank = unseated(support, members), rank == count - 1
            if last_rank or rough.max() >= float(quota) * (1 - TOO_CLOSE):
                close = np.flatnonzero(rough >= rough.max() * (1 - TOO_CLOSE))
                if last_rank or any(precise(c) >= quota * (1 - EQUAL) for c in close.tolist()):
                    best = best_scoring(rough, precise, election.tie_breaker)
                    members.append(best)
                    total = precise(best)
                    left = 1 - quota / total if total > quota * (1 + EQUAL) else Decimal(0)
                    unspent.update(entry[:, best] <= rank, left.__mul__)
                    values = unspent.rough()
                    support = values @ (entry <= rank)
                    continue
            rank += 1
            rows, candidates = np.divmod(cells[ends[rank - 1] if rank else 0 : ends[rank]], count)
            support = support + np.bincount(candidates, values[rows], count)
    return members
