"""Solving on the estimates, and asking about the committees that they suggest."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from socialclust.core.arrays import Floats, Ints
from socialclust.rules.clustering.budgeted.centring import centred
from socialclust.rules.clustering.budgeted.estimates import estimated_distances, optimistic
from socialclust.rules.clustering.budgeted.evidence import Evidence
from socialclust.rules.clustering.budgeted.panel import Panel, neighbours, widened_panel
from socialclust.rules.clustering.budgeted.questions import questions_about
from socialclust.rules.clustering.budgeted.search import Nominees, best_columns
from socialclust.rules.election import Election
from socialclust.solvers.objective import Objective

_FIRST_RESTARTS, _LATER_RESTARTS = 8, 2  # the first committee may be final; later searches add up
_MOST_MOVED_IF_STUCK = 0.5  # of the members, by the Borda counts


class Survey:
    """A committee here is an array of panel members, who nominate if candidates are separate.

    The `incumbent` is the one to return. The `rival` is the best on the latest estimates, and is
    asked about next.
    """

    def __init__(self, election: Election, panel: Panel, objective: Objective) -> None:
        self.election, self.panel, self.objective = election, panel, objective
        choices = election.choices
        self._nominees = None if choices is None else Nominees(choices, panel.agents, panel.weights)
        self.rival = panel.agents[:1]
        self._estimate()
        self.incumbent = self.rival = self._solve(_FIRST_RESTARTS)
        self._examined = [self.rival]

    def reconsider(self, allowed: Callable[[Ints], bool]) -> None:
        """Search on the answers so far, and replace the incumbent if they show a better one."""
        self._estimate()
        self.rival = self._solve(_LATER_RESTARTS)
        self._examined.append(self.rival)
        # Without brackets to show its errors, a fresh search would win on whichever are largest.
        rivals = self._examined if self.panel.brackets.consistent else self._examined[:-1]
        held = self._columns(self.incumbent)
        gains = np.array([self._evidence.sure_gain(held, self._columns(each)) for each in rivals])
        winners = (rivals[at] for at in np.argsort(-gains, kind="stable") if gains[at] > 0)
        self.incumbent = next(filter(allowed, winners), self.incumbent)

    def refined(self) -> Ints:
        """The incumbent, moved among neighbours who then join a sampled panel. The last step."""
        election, panel = self.election, self.panel
        if self._nominees or panel.crowd is None:
            return self.incumbent
        if self.objective.kind == "median":
            members = centred(election.preferences, panel.crowd, self.incumbent)
            # In many dimensions no neighbour is close, and a member wins by standing amid them.
            if np.mean(members != self.incumbent) > _MOST_MOVED_IF_STUCK:
                self.panel = widened_panel(election, panel, members)
                self._table = estimated_distances(self.panel.brackets, self.panel.places(members))
                return members
        self.panel = widened_panel(election, panel, neighbours(election, panel, self.incumbent))
        self.rival = self.incumbent
        self._estimate()
        return self._solve(restarts=0)

    def explore(self, count: int) -> None:
        """Ask about a committee that is good only if the unknown distances are small."""
        panel, proxies = self.panel, self._evidence.proxies
        costs = optimistic(self._table, panel.brackets, panel.places(self.rival))
        if self._nominees:
            costs, proxies = self._nominees.located(costs, None)
        self._examined.append(self._best(costs, proxies, restarts=1))
        self.ask_about(self._examined[-1], count)

    def ask_about(self, members: Ints, count: int) -> None:
        panel = self.panel
        panel.catch_up()
        pairs = questions_about(
            panel.brackets, panel.places(members), self._table, panel.weights, self.objective
        )
        for pair in islice(pairs, count):
            panel.ask(*pair)

    def backers(self, members: Ints) -> Ints:
        """The panel's agents whose first choice is on this committee."""
        everyone = self.panel.agents
        return everyone[np.isin(self._columns(everyone), self._columns(members))]

    def completed(self, required: Ints, spare: Ints) -> Ints:
        """The required members without repeats, and then the spare ones who help most."""
        members = required[np.unique(self._columns(required), return_index=True)[1]]
        while members.size < self.election.k:
            others = spare[~np.isin(self._columns(spare), self._columns(members))]
            if others.size == 0:
                break
            larger = (np.append(members, other) for other in others)
            members = min(larger, key=lambda each: self._evidence.cost(self._columns(each)))
        return members

    def _estimate(self) -> None:
        seats = self.panel.places(self.rival)
        self._evidence = Evidence(self.panel, self._nominees, self.objective, seats)
        self._table = self._evidence.table

    def _columns(self, members: Ints) -> Ints:
        """Where the candidates whom these agents stand for are in the table that is searched."""
        seats = self.panel.places(members)
        return self._nominees.nominee[seats] if self._nominees else seats

    def _solve(self, restarts: int) -> Ints:
        return self._best(self._evidence.costs, self._evidence.proxies, restarts)

    def _best(self, costs: Floats, proxies: Ints, restarts: int) -> Ints:
        election, start = self.election, self._columns(self.rival)
        columns = best_columns(
            costs, self.panel.weights, election.k, self.objective, start, restarts, election.rng
        )
        return self.panel.agents[proxies[columns]]
