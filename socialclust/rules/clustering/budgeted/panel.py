"""The weighted sample of agents that stands in for a large population."""

from typing import NamedTuple

import numpy as np

from socialclust.core.arrays import Bools, Floats, Ints, group_sums
from socialclust.core.limits import require_table
from socialclust.preferences.clusters import Clusters
from socialclust.preferences.rankings import Preferences
from socialclust.rules.clustering.budgeted.brackets import Brackets
from socialclust.rules.election import Election

_EVERYONE_UP_TO = 2000
_EVEN_SHARE = 0.6
_COUNTED_EACH = 40  # agents whose favourites are looked up, for each one on the panel
# Around each member, the panel is made eight times as dense over the reach of five of its agents.
_NEWCOMERS_EACH, _NEARBY_CELLS = 40, 5
_MOST_NEWCOMERS = 500


class Crowd(NamedTuple):
    """A far larger sample than the panel. It only ranks, and is never asked."""

    agents: Ints
    weights: Floats


class Panel:
    """Agents in ascending order, the weight that each stands for, and what is known of them."""

    def __init__(
        self, election: Election, agents: Ints, weights: Floats, crowd: Crowd | None = None
    ) -> None:
        self.agents, self.weights, self._oracle = agents, weights, election.oracle
        self.crowd = crowd  # None if everyone is on the panel
        self.brackets = Brackets(election.preferences.positions(agents, agents))
        self.brackets.consistent = election.oracle.exact
        self._answers_seen = 0

    def places(self, agents: Ints) -> Ints:
        return self.agents.searchsorted(agents)

    def ask(self, first: int, second: int) -> None:
        """Ask about two places on the panel."""
        distance = self._oracle.distance(*self.agents[[first, second]])
        self.brackets.record(first, second, distance)
        self._answers_seen = self._oracle.queries

    def catch_up(self, count: int | None = None) -> None:
        """Take in the answers that were given elsewhere, or those among the first `count`."""
        for agent, other, distance in self._oracle.log[self._answers_seen : count]:
            self._answers_seen += 1
            if agent in self.agents and other in self.agents:
                first, second = self.places(np.array([agent, other])).tolist()
                self.brackets.record(first, second, distance)


def require_panel(n_agents: int, k: int) -> None:
    size = min(n_agents, _panel_size(n_agents, k) + max(_MOST_NEWCOMERS, k))
    require_table(size, size, "the panel's distances", bytes_per_cell=72)


def drawn_panel(election: Election, scouted: Clusters) -> Panel:
    """A panel that holds the centres and everyone who has been asked about."""
    asked = [agent for query in election.oracle.log for agent in query[:2]]
    preferences, rng = election.preferences, election.rng
    size = _panel_size(preferences.n_agents, election.k)
    if size == preferences.n_agents:
        return Panel(election, np.arange(size), preferences.weights)
    line, odds = _lined_up(preferences, scouted)
    agents = np.sort(line[_drawn(odds * size, np.isin(line, scouted.centres + asked), rng)[0]])
    # Each stands for those who rank it first, which is far steadier than one over its chance.
    counted, chances = _drawn(odds * size * _COUNTED_EACH, np.isin(line, agents), rng)
    crowd = Crowd(line[counted], preferences.weights[line[counted]] / chances)
    homes = agents.searchsorted(preferences.favourite(agents, crowd.agents))
    return Panel(election, agents, group_sums(homes, crowd.weights, agents.size), crowd)


def neighbours(election: Election, panel: Panel, members: Ints) -> Ints:
    """Some agents near each member, who may make better centres."""
    preferences = election.preferences
    each = min(_NEWCOMERS_EACH, _MOST_NEWCOMERS // members.size)
    reach = _NEARBY_CELLS * preferences.n_agents // panel.agents.size
    groups = Clusters(preferences, members.tolist()).all_members().items()
    nearby = (preferences.order(centre, group)[:reach] for centre, group in groups)
    return np.concatenate([election.rng.permutation(agents)[:each] for agents in nearby])


def widened_panel(election: Election, panel: Panel, newcomers: Ints) -> Panel:
    """With newcomers who carry no weight, and every answer so far."""
    agents = np.union1d(panel.agents, newcomers)
    if agents.size == panel.agents.size:
        return panel
    weights = np.zeros(agents.size)
    weights[agents.searchsorted(panel.agents)] = panel.weights
    widened = Panel(election, agents, weights, panel.crowd)
    widened.catch_up()
    return widened


def _panel_size(n_agents: int, k: int) -> int:
    if n_agents <= _EVERYONE_UP_TO:
        return n_agents
    return min(n_agents, max(min(_EVERYONE_UP_TO, 800 + 60 * k), 4 * k))


def _lined_up(preferences: Preferences, clusters: Clusters) -> tuple[Ints, Floats]:
    """Every cluster from the outside in, and each agent's share of the draws. It asks nothing.

    An agent with r others farther out in its cluster carries at most 1/r of the cluster's cost.
    Drawing partly by that keeps small groups and outliers in the panel.
    """
    weights = preferences.weights
    outside_in = [preferences.order(c, group)[::-1] for c, group in clusters.all_members().items()]
    stakes = [weights[agents] / np.cumsum(weights[agents]) for agents in outside_in]
    line, stake = np.concatenate(outside_in), np.concatenate(stakes)
    even = weights[line] / weights.sum()
    return line, _EVEN_SHARE * even + (1 - _EVEN_SHARE) * stake / stake.sum()


def _drawn(expected: Floats, required: Bools, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Places along the line, and the chance that each had."""
    chance = np.where(required, 1.0, np.minimum(expected, 1.0))
    # Equal steps along the line draw every ring of every cluster in its right proportion.
    steps = np.floor(np.cumsum(np.where(chance < 1, chance, 0.0)) + rng.random())
    places = np.flatnonzero((chance == 1) | (np.diff(steps, prepend=0.0) > 0))
    return places, chance[places]
