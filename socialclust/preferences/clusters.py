"""The clusters that a growing set of centres induces, from rankings alone."""

from collections.abc import Iterable, Sequence

import numpy as np

from socialclust import checks
from socialclust.arrays import Ints, frozen
from socialclust.preferences.rankings import Preferences


class Clusters:
    """Each peer belongs to the centre it ranks highest. Adding a centre takes one pass."""

    def __init__(self, preferences: Preferences, centres: Iterable[int] = ()) -> None:
        self.centres: list[int] = []
        self._preferences = preferences
        self._labels = np.full(preferences.n_agents, -1, np.int32)
        self._farthest: dict[int, int] = {}
        self.__best_keys = np.full(preferences.n_agents, np.inf)
        for centre in centres:
            self.add(centre)

    @property
    def labels(self) -> Ints:
        """Each agent's centre, as an agent index. The view follows later additions."""
        return frozen(self._labels.view())

    def add(self, centre: int, *, pinned: Sequence[int] = ()) -> None:
        """Open a centre, unless it is open. The `pinned` agents stay where they are."""
        centre = int(checks.indices([centre], self._labels.size, "centre")[0])
        if self._labels[centre] == centre:
            return
        keys = self._preferences._column(centre)
        moves = keys < self.__best_keys
        tied = np.flatnonzero(keys == self.__best_keys)
        if tied.size:
            newcomer = np.full(tied.size, centre)
            moves[tied] = self._preferences._wins_tie(tied, newcomer, self._labels[tied])
        moves[list(pinned)] = False
        movers = np.flatnonzero(moves)
        self._labels[movers] = centre
        self.__best_keys[movers] = keys[movers]
        self.centres.append(centre)

    def members(self, centre: int) -> Ints:
        """The agents of one cluster, its centre among them, by index."""
        return np.flatnonzero(self._labels == centre)

    def all_members(self) -> dict[int, Ints]:
        """The agents of every cluster, in one sort rather than a pass for each."""
        by_centre = np.argsort(self._labels, kind="stable")
        starts = np.flatnonzero(np.diff(self._labels[by_centre])) + 1
        groups = {int(self._labels[group[0]]): group for group in np.split(by_centre, starts)}
        return {centre: groups[centre] for centre in self.centres}

    def farthest(self, centre: int) -> int:
        """The member that the centre ranks last: the centre itself when it is alone."""
        # Clusters only shrink, so the answer stands for as long as that agent stays.
        known = self._farthest.get(centre)
        if known is None or self._labels[known] != centre:
            known = self._preferences.farthest(centre, self.members(centre))
            self._farthest[centre] = known
        return known
