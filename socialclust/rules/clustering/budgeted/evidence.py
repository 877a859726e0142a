"""What the answers so far say about committees, and whether that is enough to change one's mind."""

import numpy as np

from socialclust.core.arrays import Floats, Ints
from socialclust.rules.clustering.budgeted.estimates import estimated_distances
from socialclust.rules.clustering.budgeted.layout import Layout
from socialclust.rules.clustering.budgeted.panel import Panel
from socialclust.rules.clustering.budgeted.questions import steepness
from socialclust.rules.clustering.budgeted.search import Nominees
from socialclust.solvers.objective import Objective

# An estimate errs by a share of its bracket: partly on its own, and partly along with all others.
_OWN_ERROR, _SHARED_ERROR = 0.5, 0.007
# No answer locates a separate candidate. That adds this share of the spacing of the voters there.
_BLUR = 0.1
# Without brackets, a gain must exceed this share of the cost, divided by the number of answers.
_BLIND_DOUBT = 0.3


class Evidence:
    """Estimates at one moment. A committee here is an array of columns of `costs`.

    `table` is panel x panel. `costs` is panel x candidates, and `proxies` has the place on the
    panel that stands for each candidate.
    """

    def __init__(
        self, panel: Panel, nominees: Nominees | None, objective: Objective, seats: Ints
    ) -> None:
        self._panel, self._objective = panel, objective
        layout = Layout(panel.brackets, estimated_distances(panel.brackets, seats))
        self.table = layout.distances()
        self.costs = self.table
        self.proxies: Ints = np.arange(len(self.table))
        self._blur = np.zeros(len(self.table))
        if nominees is not None:
            self.costs, self.proxies = nominees.located(self.table, layout)
            nearest = panel.brackets.order[self.proxies, min(2, len(self.table) - 1)]
            self._blur = _BLUR * self.table[self.proxies, nearest]

    def cost(self, columns: Ints) -> float:
        return self._objective.of(self.costs, self._panel.weights, columns)

    def sure_gain(self, incumbent: Ints, rival: Ints) -> float:
        """How much less the rival seems to cost, less what the estimates' errors could explain."""
        brackets, before = self._panel.brackets, self.cost(incumbent)
        gain = before - self.cost(rival)
        if not brackets.consistent:
            return gain - before * _BLIND_DOUBT / max(len(brackets.answers), 1)
        old, new = (
            columns[self.costs[:, columns].argmin(axis=1)] for columns in (incumbent, rival)
        )
        # An agent who keeps their member adds the same error to both sides.
        doubts = (self._doubts(old) + self._doubts(new)) * (old != new)
        return gain - _OWN_ERROR * float(np.hypot.reduce(doubts)) - _SHARED_ERROR * doubts.sum()

    def _doubts(self, favourites: Ints) -> Floats:
        """How much of the cost hangs on each agent's bracket."""
        panel, agents = self._panel, np.arange(favourites.size)
        served = self.costs[agents, favourites]
        low, high = panel.brackets.between(agents, self.proxies[favourites])
        width = np.maximum(np.minimum(high, 2 * served) - np.minimum(low, served), 0.0)
        width += self._blur[favourites]
        stakes = panel.weights * steepness(served, served, panel.weights, self._objective)
        cost = self._objective.cost(served, panel.weights, 0)
        return width * stakes * (cost / ((stakes @ served) or 1.0))
