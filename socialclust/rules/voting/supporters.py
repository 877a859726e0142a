"""Approval ballots by candidate, and the sequential counts that floating point can settle."""

import numpy as np

from socialclust.core.arrays import Floats, Ints
from socialclust.core.kernels import kernel
from socialclust.preferences.ballots import Ballots
from socialclust.rules.voting.exactness import TOO_CLOSE, whole_weights

_EPSILON = 2.0**-53  # the relative error of one operation
_NEGLIGIBLE = TOO_CLOSE / 10
_UNPAYABLE = 2.0  # any payment above the budget of 1


class Supporters:
    """Each candidate's supporters. The `clear_` counts give None if a seat is too close to call."""

    def __init__(self, ballots: Ballots) -> None:
        self.weights, self.units = whole_weights(ballots)
        self._lists = _by_candidate(ballots.positions(), ballots.n_ranked)
        self._weights = self.weights.astype(np.float64)
        self.counts = self.summed(self._weights)

    def of(self, candidate: int) -> Ints:
        starts, ballots = self._lists
        return ballots[starts[candidate] : starts[candidate + 1]].astype(np.intp)

    def summed(self, values: Floats) -> Floats:
        return _summed(*self._lists, values)

    def clear_pav(self, k: int) -> list[int] | None:
        members, say = np.empty(k, np.intp), self._weights.copy()
        is_clear = _fill_seats(*self._lists, self._weights, self.counts, say, 0.0, members, 0)
        return members.tolist() if is_clear else None

    def clear_phragmen(
        self, k: int, seated: list[int], loads: Floats, price: float
    ) -> list[int] | None:
        """`loads` are those of whole ballots, not of single voters."""
        members, first = np.array(seated + [0] * (k - len(seated)), np.intp), len(seated)
        lists, weights = self._lists, self._weights
        is_clear = _fill_seats(*lists, weights, self.counts, loads, price, members, first)
        return members.tolist() if is_clear else None

    def clear_shares(self, k: int) -> tuple[list[int], int] | None:
        """The whole committee by equal shares, and how many of its members were bought."""
        price, members, spent = self._weights.sum() / k, np.empty(k, np.intp), 0 * self._weights
        bought = _buy_seats(*self._lists, self._weights, self.counts, spent, price, members)
        if bought < 0:
            return None
        filled = self.clear_phragmen(k, members[:bought].tolist(), spent * self._weights, price)
        return None if filled is None else (filled, int(bought))


@kernel(steps=lambda positions, _: 2 * positions.size)
def _by_candidate(positions: Ints, n_ranked: Ints) -> tuple[Ints, Ints]:
    n, m = positions.shape
    starts, filled = np.zeros(m + 1, np.intp), np.zeros(m, np.intp)
    for ballot in range(n):
        for candidate in range(m):
            filled[candidate] += positions[ballot, candidate] < n_ranked[ballot]
    for candidate in range(m):
        starts[candidate + 1] = starts[candidate] + filled[candidate]
        filled[candidate] = starts[candidate]
    ballots, approved = np.empty(starts[m], np.uint32), np.zeros(m, np.uint32)
    for ballot in range(n):
        size = 0
        for candidate in range(m):  # without a branch, which would be mispredicted
            approved[size] = candidate
            size += positions[ballot, candidate] < n_ranked[ballot]
        for place in range(size):
            ballots[filled[approved[place]]] = ballot
            filled[approved[place]] += 1
    return starts, ballots


@kernel(steps=lambda _, ballots, values: ballots.size)
def _summed(starts: Ints, ballots: Ints, values: Floats) -> Floats:
    sums = np.empty(len(starts) - 1)
    for candidate in range(len(sums)):
        total = 0.0
        for ballot in ballots[starts[candidate] : starts[candidate + 1]]:
            total += values[ballot]
        sums[candidate] = total
    return sums


@kernel(steps=lambda starts, ballots, *rest: (starts.size + ballots.size) * rest[-2].size)
def _fill_seats(
    starts: Ints,
    ballots: Ints,
    weights: Floats,
    counts: Floats,
    values: Floats,
    price: float,
    members: Ints,
    first: int,
) -> bool:
    """Fill `members` from `first` on. With a price, `values` are Phragmen's loads; else PAV's say.

    Nothing is subtracted, so rounding stays far below `TOO_CLOSE`.
    """
    represented = np.zeros(len(weights), np.intp)
    for seat in range(first, len(members)):
        scores = _summed(starts, ballots, values)
        for candidate in range(len(scores) if price else 0):
            scores[candidate] = counts[candidate] / (scores[candidate] + price)
        for earlier in range(seat):
            scores[members[earlier]] = -1.0
        best, highest, second = 0, 0.0, 0.0
        for candidate in range(len(scores)):
            second = max(second, min(highest, scores[candidate]))
            if scores[candidate] > highest:
                best, highest = candidate, scores[candidate]
        if second >= highest * (1 - TOO_CLOSE):
            return False
        members[seat] = best
        for ballot in ballots[starts[best] : starts[best + 1]]:
            represented[ballot] += 1
            if price:
                values[ballot] = max(values[ballot], weights[ballot] / highest)
            else:
                values[ballot] = weights[ballot] / (represented[ballot] + 1)
    return True


@kernel(steps=lambda starts, ballots, *rest: (starts.size + 3 * ballots.size) * rest[-1].size)
def _buy_seats(
    starts: Ints,
    ballots: Ints,
    weights: Floats,
    counts: Floats,
    spent: Floats,
    price: float,
    members: Ints,
) -> int:
    """Fill `members` while supporters can pay, from budgets of 1. Returns how many; -1 if unclear.

    Subtraction can magnify rounding, so `error` follows how far any voter's `spent` may be off.
    """
    error, rounding = 0.0, _EPSILON * (len(weights) + 4)
    # Payments only rise, so one worked out earlier is a bound on today's.
    payments = np.empty(len(counts))
    for candidate in range(len(counts)):
        payments[candidate] = price / counts[candidate] if counts[candidate] else _UNPAYABLE
    for seat in range(len(members)):
        best, least, next_least, best_error = -1, _UNPAYABLE, _UNPAYABLE, 0.0
        for candidate in range(len(counts)):
            if payments[candidate] >= min(_UNPAYABLE, least * (1 + 2 * TOO_CLOSE)):
                continue
            supporters = ballots[starts[candidate] : starts[candidate + 1]]
            payment, payers = _payment(supporters, weights, spent, counts[candidate], price)
            if not payers:
                return -1
            off = (error * (counts[candidate] - payers) + rounding * price) / payers
            if off > _NEGLIGIBLE * payment:
                return -1
            payments[candidate], next_least = payment, min(next_least, max(least, payment))
            if payment < least:
                best, least, best_error = candidate, payment, off
        if best < 0:
            return seat
        error += best_error + _EPSILON
        if next_least <= least * (1 + TOO_CLOSE) or error * len(members) > _NEGLIGIBLE:
            return -1
        members[seat], payments[best] = best, _UNPAYABLE
        for ballot in ballots[starts[best] : starts[best + 1]]:
            spent[ballot] = min(spent[ballot] + least, 1.0)
    return len(members)


@kernel(steps=lambda supporters, *_: 3 * supporters.size)
def _payment(
    supporters: Ints, weights: Floats, spent: Floats, count: float, price: float
) -> tuple[float, float]:
    """The least payment that meets the price, and how many pay it in full: none if unclear."""
    funds = 0.0
    for ballot in supporters:
        funds += weights[ballot] * (1 - spent[ballot])
    if funds <= price + TOO_CLOSE * count:
        return _UNPAYABLE, count if funds < price - TOO_CLOSE * count else 0.0
    # Those who have less than the payment give all they have, which raises it for the others.
    payment, payers = price / count, count
    while True:
        owed, able = price, 0.0
        for ballot in supporters:
            is_short = 1 - spent[ballot] < payment
            owed -= weights[ballot] * (1 - spent[ballot]) if is_short else 0.0
            able += 0.0 if is_short else weights[ballot]
        if not 0 < able < payers:
            return payment, min(able, payers)
        payment, payers = owed / able, able
