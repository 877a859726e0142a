"""Moving members to the middle of their clusters, more finely than a sampled panel can tell.

Between agents who stand close together, a voter's ranking follows the direction in which the
voter lies, however far off. So their Borda winner is about the one with the least total distance.
"""

import numpy as np

from socialclust.core.arrays import Bools, Ints
from socialclust.preferences.rankings import Preferences
from socialclust.rules.clustering.budgeted.panel import Crowd

_PASSES = 6
# The contenders are a member's nearest few, and so small a part of its cluster that they are close.
_MOST_CONTENDERS, _ONE_IN = 32, 25


def centred(preferences: Preferences, crowd: Crowd, members: Ints) -> Ints:
    """For k-median: each seat goes to its cluster's choice among the member's neighbours."""
    for _ in range(_PASSES):
        homes = preferences.favourite(members, crowd.agents)
        moved = np.array([_choice(preferences, crowd, homes == each, each) for each in members])
        if np.array_equal(moved, members):
            break
        members = moved
    return members


def _choice(preferences: Preferences, crowd: Crowd, inside: Bools, member: int) -> int:
    voters = crowd.agents[inside]
    count = min(_MOST_CONTENDERS, voters.size // _ONE_IN)
    if count < 2:
        return member
    contenders = np.union1d(preferences.order(member, voters)[:count], member)
    places = crowd.weights[inside] @ preferences.positions(voters, contenders)
    return int(contenders[places.argmin()])
