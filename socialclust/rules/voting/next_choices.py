"""Where ballots go next in a transferable count."""

from typing import Protocol

import numpy as np

from socialclust.core.arrays import Bools, Ints, narrowed
from socialclust.core.kernels import WORTH_NUMBA, kernel

_FEW_CANDIDATES = 24  # so few stages that NumPy's cost for each call does not show


class NextChoices(Protocol):
    def next_choices(self, ballots: Ints, continuing: Bools) -> tuple[Ints, Ints | None]:
        """The best continuing candidate of each ballot, or m for an exhausted one, and None.

        If some ballot has a tie there: every such choice, and each one's place in `ballots`.
        `continuing` has an entry for m too, which is false.
        """


class TableChoices:
    """The next choices in a table of ranks. Those from `n_ranked` on do not count."""

    def __init__(self, positions: Ints, n_ranked: Ints) -> None:
        self._is_small = positions.shape[1] <= _FEW_CANDIDATES and positions.size < WORTH_NUMBA
        self._positions, self._n_ranked = narrowed(positions), n_ranked

    def next_choices(self, ballots: Ints, continuing: Bools) -> tuple[Ints, Ints | None]:
        if not self._is_small:
            choices, tied = _single_choices(self._positions, self._n_ranked, continuing, ballots)
            if not tied:
                return choices, None
        count = self._positions.shape[1]
        ranks = np.full((ballots.size, count + 1), count, self._positions.dtype)
        np.copyto(ranks[:, :-1], self._positions[ballots], where=continuing[:-1])
        best = ranks.min(axis=1)
        exhausted = best >= self._n_ranked[ballots]
        chosen = (ranks == best[:, None]) & ~exhausted[:, None]
        chosen[:, -1] = exhausted
        rows, choices = np.divmod(np.flatnonzero(chosen), count + 1)
        return choices, rows if rows.size > ballots.size else None


@kernel()
def _single_choices(
    positions: Ints, n_ranked: Ints, continuing: Bools, ballots: Ints
) -> tuple[Ints, bool]:
    """Each ballot's next choice, unless one of them is a tie. The casts let the loops vectorise."""
    m = positions.shape[1]
    choices, barred = np.empty(len(ballots), np.intp), np.empty(m, np.int32)
    for candidate in range(m):
        barred[candidate] = 0 if continuing[candidate] else m
    for row in range(len(ballots)):
        ranks = positions[ballots[row]]
        best = np.int32(m)
        for candidate in range(m):
            best = min(best, np.int32(ranks[candidate] + barred[candidate]))
        choice, equals = np.int32(m), np.int32(1)
        if best < n_ranked[ballots[row]]:
            choice = equals = np.int32(0)
            for candidate in range(m):
                found = np.int32(np.int32(ranks[candidate] + barred[candidate]) == best)
                choice, equals = np.int32(choice + found * candidate), np.int32(equals + found)
        if equals > 1:
            return choices, True
        choices[row] = choice
    return choices, False
