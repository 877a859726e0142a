"""Rules on approval ballots.

Ballots that are not approvals become them: each voter approves their first `top` ranked
candidates (k by default) and any tied with those, or all within `radius`.
"""

from decimal import Decimal
from functools import partial

import numpy as np

from socialclust.rules.election import Election
from socialclust.rules.outcome import Selection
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
from socialclust.rules.voting.scoring import seat_highest, votes_within
from socialclust.rules.voting.supporters import Supporters

LACKNER = "Lackner and Skowron, Multi-Winner Voting with Approval Preferences (2023)"


@register_rule("approval", information="approvals", reference=LACKNER)
def approval(election: Election) -> Selection:
    """Approval voting: the k candidates whom the most voters approve.

    Derived approvals take in all who tie with the last approved rank, and never the unranked.
    Tied scores go to the tie-break.
    """
    ballots = election.ballots
    weights, units = whole_weights(ballots)
    return seat_highest(election, votes_within(ballots, weights, ballots.n_candidates), units)


@register_rule("seq_pav", information="approvals", reference=LACKNER)
def seq_pav(election: Election) -> list[int]:
    """Sequential proportional approval voting: a voter with j members counts 1 / (j + 1).

    Derived approvals take in all who tie with the last approved rank, and never the unranked.
    Tied scores go to the tie-break.
    """
    approvals = Supporters(election.ballots)
    if clear := approvals.clear_pav(election.k):
        return clear
    members: list[int] = []
    with precisely():
        say = VoterValues(approvals.weights, Decimal(1))
        for _ in range(election.k):
            scores = unseated(approvals.summed(say.rough()), members)
            best = best_scoring(scores, lambda c: say.total(approvals.of(c)), election.tie_breaker)
            members.append(best)
            say.update(approvals.of(best), lambda value: 1 / Decimal(round(1 / value) + 1))
    return members


@register_rule(
    "seq_phragmen",
    information="approvals",
    guarantee="proportional justified representation",
    reference=LACKNER,
)
def seq_phragmen(election: Election) -> list[int]:
    """Phragmen's sequential rule: each seat goes where its supporters' load stays least.

    Derived approvals take in all who tie with the last approved rank, and never the unranked.
    Tied loads go to the tie-break, as do seats that only unapproved candidates are left for.
    """
    approvals = Supporters(election.ballots)
    with precisely():
        loads = VoterValues(approvals.weights, Decimal(0))
        return _phragmen(election, approvals, loads, Decimal(1), [])


def _phragmen(
    election: Election,
    approvals: Supporters,
    loads: VoterValues,
    price: Decimal,
    members: list[int],
) -> list[int]:
    def new_load(candidate: int) -> Decimal:
        return (loads.total(approvals.of(candidate)) + price) / int(approvals.counts[candidate])

    if clear := approvals.clear_phragmen(election.k, members, loads.rough(), float(price)):
        return clear
    while len(members) < election.k:
        with np.errstate(divide="ignore"):
            ease = approvals.counts / (approvals.summed(loads.rough()) + float(price))
        best = best_scoring(
            unseated(ease, members), lambda c: 1 / new_load(c), election.tie_breaker
        )
        members.append(best)
        if approvals.counts[best]:
            loads.update(approvals.of(best), partial(max, new_load(best)))
    return members


@register_rule(
    "equal_shares",
    information="approvals",
    guarantee="extended justified representation",
    reference="Peters and Skowron, Proportionality and the Limits of Welfarism (2020)",
)
def equal_shares(election: Election) -> Selection:
    """The method of equal shares, with the seats that nobody can afford filled by Phragmen's rule.

    Every voter, blank ballots included, has k/n of a seat's price. Derived approvals take in all
    who tie with the last approved rank, and never the unranked. Tied prices go to the tie-break.
    """
    approvals = Supporters(election.ballots)
    if clear := approvals.clear_shares(election.k):
        return Selection(clear[0], details={"bought": clear[1]})
    members: list[int] = []
    with precisely():
        price = Decimal(int(approvals.weights.sum())) / election.k
        spent = VoterValues(approvals.weights, Decimal(0))  # of a budget of 1 each

        def payment(candidate: int) -> Decimal | None:
            """The least that each supporter must pay, or all they have, to meet the price."""
            owed, payers = price, int(approvals.counts[candidate])
            for used, count in sorted(spent.holdings(approvals.of(candidate)), reverse=True):
                if (1 - used) * payers >= owed - EQUAL * price:
                    return owed / payers
                owed, payers = owed - (1 - used) * count, payers - count
            return None

        # Payments only rise, so one worked out earlier is a bound on today's.
        ease = approvals.counts / float(price)
        while len(members) < election.k:
            funds = approvals.counts - approvals.summed(spent.rough())
            ease[funds + TOO_CLOSE * approvals.counts < float(price)] = -np.inf
            precise_ease: dict[int, Decimal] = {}
            easiest = 0.0
            for candidate in np.argsort(-ease).tolist():
                if ease[candidate] < easiest * (1 - 2 * TOO_CLOSE):
                    break
                each = payment(candidate)
                ease[candidate] = -np.inf if each is None else float(1 / each)
                if each is not None:
                    precise_ease[candidate], easiest = 1 / each, max(easiest, ease[candidate])
            if not precise_ease:
                break
            best = best_scoring(ease, precise_ease.__getitem__, election.tie_breaker)
            members.append(best)
            ease[best] = -np.inf
            spent.update(approvals.of(best), partial(_paying, 1 / precise_ease[best]))
        details = {"bought": len(members)}
        return Selection(_phragmen(election, approvals, spent, price, members), details=details)


def _paying(payment: Decimal, spent: Decimal) -> Decimal:
    return min(spent + payment, Decimal(1))
