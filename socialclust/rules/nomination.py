"""From chosen voters to a committee of candidates."""

from collections.abc import Sequence

import numpy as np

from socialclust.preferences.rankings import Preferences
from socialclust.rules.tie_breaking import TieBreaker


def nominate(preferences: Preferences, voters: Sequence[int], eligible: np.ndarray) -> list[int]:
    """Each voter's favourite candidate, without repeats."""
    return list(dict.fromkeys(preferences.favourite(eligible, voters).tolist()))


def fill_seats(
    preferences: Preferences,
    members: list[int],
    k: int,
    eligible: np.ndarray,
    tie_breaker: TieBreaker,
) -> list[int]:
    """Give the seats left to the other candidates with the most first preferences."""
    votes = np.full(preferences.n_targets, -1.0)
    if preferences.is_peer:
        votes[eligible] = preferences.weights[eligible]
    else:
        firsts = preferences.favourite(eligible)
        votes[eligible] = np.bincount(firsts, preferences.weights, votes.size)[eligible]
    votes[members] = -1.0
    return members + tie_breaker.top(votes, k - len(members))
