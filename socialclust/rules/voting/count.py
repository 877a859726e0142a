"""The stages of a count with a fixed quota: surpluses, and otherwise exclusions."""

import heapq
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from socialclust.core.arrays import Ints
from socialclust.core.limits import memory_limit_bytes
from socialclust.rules.outcome import Selection, Stage
from socialclust.rules.tie_breaking import TieBreaker
from socialclust.rules.voting.exactness import EQUAL, TOO_CLOSE
from socialclust.rules.voting.piles import Piles


class TooClose(Exception):
    """Floating point cannot settle a comparison."""


class Count:
    """The quota's type is the arithmetic's: float, Decimal or int. `units` make one vote."""

    def __init__(
        self, piles: Piles, k: int, quota: Any, units: float, tie_breaker: TieBreaker
    ) -> None:
        self.piles, self.k, self.quota, self.units = piles, k, quota, units
        self.totals, self.tie_breaker = piles.totals, tie_breaker
        self.margin = quota * {float: TOO_CLOSE, Decimal: EQUAL, int: 0}[type(quota)]
        self._nearly_quota = float(quota) * (1 - 2 * TOO_CLOSE)
        self._priority = tie_breaker.priority.tolist()
        # Totals only rise, so an entry of the heap is a bound, and is corrected when it comes up.
        self._heap = list(zip(self.totals.tolist(), range(len(self._priority)), strict=False))
        heapq.heapify(self._heap)
        self._level, self._at_level = 0, list[int]()
        tie_breaker.decided = False

    def run(self, revalue: Callable[[Any, np.ndarray], np.ndarray]) -> Selection:
        piles, totals, count = self.piles, self.totals, len(self._priority)
        members: list[int] = []
        surpluses: list[int] = []
        stages: list[Stage] = []
        # A row of totals for every exclusion is as large as a table of peers' ballots.
        keeps_all = 16 * count**2 <= memory_limit_bytes()
        action, source = "first preferences", None
        receivers: Ints = np.arange(count)
        n_standing, quota = count, float(self.quota) / self.units
        while True:
            elected = self._with_quota(receivers) if receivers.size else []
            surpluses += [c for c in elected if totals[c] > self.quota + self.margin]
            n_standing -= len(elected)
            if len(members) + len(elected) + n_standing <= self.k:
                elected += self._by_total(np.flatnonzero(piles.continuing).tolist())
            members += elected
            is_last = len(members) >= self.k
            if keeps_all or is_last or not stages:
                shown = piles.shown / self.units
                excluded: list[int] = (
                    [source] if action == "exclusion" and source is not None else []
                )
                stage = Stage(action, source, shown[:-1], quota, shown.item(-1), elected, excluded)
                stages.append(stage)
            if is_last:
                note = f"with {count:,} candidates, only the first and last stages are kept"
                return Selection(members, stages, notes=[] if keeps_all else [note])
            if surpluses:
                action, source = "surplus", self.largest(surpluses)
                surpluses.remove(source)
                receivers = piles.transfer(source, self.quota, partial(revalue, totals[source]))
            else:
                action, source = "exclusion", self.lowest()
                piles.continuing[source], n_standing = False, n_standing - 1
                receivers = piles.transfer(source)

    def largest(self, surpluses: list[int]) -> int:
        """The winner whose surplus moves next."""
        most = max(self.totals[candidate] for candidate in surpluses)
        close = [c for c in surpluses if self.totals[c] >= most - self.margin]
        if len(close) > 1:
            self._require_exactly(most, close)
        return self.tie_breaker.winner(close)

    def lowest(self) -> int:
        """The candidate to exclude. A tie is gathered once, as thousands may be in it."""
        if not self._has_one_at_level():
            self._gather_level()
            if len(self._at_level) == 1:
                return self._at_level.pop()
        loser = self._at_level.pop()
        self.tie_breaker.decided |= self._has_one_at_level()
        return loser

    def _gather_level(self) -> None:
        heap, tied = self._heap, self._at_level
        while heap and (not tied or heap[0][0] <= self._level + self.margin):
            bound, candidate = heapq.heappop(heap)
            total = self.totals.item(candidate)
            if not self.piles.continuing[candidate]:
                continue
            if total != bound:
                heapq.heappush(heap, (total, candidate))
            else:
                self._level = self._level if tied else total
                tied.append(candidate)
        if len(tied) > 1:
            self._require_exactly(self._level, tied)
            tied.sort(key=self._priority.__getitem__)

    def _has_one_at_level(self) -> bool:
        """Drop those who have since gained votes, until the least favoured is one who has not."""
        tied = self._at_level
        while tied:
            candidate, total = tied[-1], self.totals.item(tied[-1])
            if self.piles.continuing[candidate] and total <= self._level + self.margin:
                self._require_exactly(self._level, [candidate])
                return True
            heapq.heappush(self._heap, (total, tied.pop()))
        return False

    def _with_quota(self, receivers: Ints) -> list[int]:
        """Take those who have just reached the quota out of the running."""
        piles = self.piles
        totals = piles.shown[receivers]
        if totals.item(totals.argmax()) < self._nearly_quota:  # as at most stages
            return []
        near = receivers[totals >= self._nearly_quota]
        near = np.unique(near[piles.continuing[near]])
        reached = [c for c in near.tolist() if self.totals[c] >= self.quota - self.margin]
        just = [c for c in reached if self.totals[c] <= self.quota + self.margin]
        self._require_exactly(self.quota, just)
        piles.continuing[reached] = False
        return self._by_total(reached)

    def _by_total(self, candidates: list[int]) -> list[int]:
        return sorted(candidates, key=lambda candidate: -self.totals[candidate])

    def _require_exactly(self, value: Any, candidates: list[int]) -> None:
        """Floats that are nearly equal are trusted only if they are the same sum of whole votes."""
        if self.piles.is_rough:
            for candidate in candidates:
                if self.piles.inexact[candidate] or self.totals[candidate] != value:
                    raise TooClose


class LookBackCount(Count):
    """Tied totals are settled by the latest stage at which they differed."""

    _standing: Ints | None = None

    def largest(self, surpluses: list[int]) -> int:
        standing = self._ranked()[surpluses]
        return self.tie_breaker.winner(np.array(surpluses)[standing == standing.max()])

    def lowest(self) -> int:
        hopeful = np.flatnonzero(self.piles.continuing)
        standing = self._ranked()[hopeful]
        return self.tie_breaker.loser(hopeful[standing == standing.min()])

    def _ranked(self) -> Ints:
        """Rank the candidates by their totals now, and equal ones by how they stood before."""
        now = np.unique(self.totals, return_inverse=True)[1]
        if self._standing is not None:
            now = np.unique(now * now.size + self._standing, return_inverse=True)[1]
        self._standing = now
        return now
