"""Fitting voters and candidates into one space, from ballots.

A voter prefers a to b with a probability that is logistic in the difference of squared distances,
and a normal prior keeps everyone near the origin. That fit is then sharpened with a bounded loss,
which stops a few hopeless pairs from pulling a voter away from many that can be reproduced.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from socialclust.core import checks
from socialclust.core.arrays import Floats
from socialclust.core.limits import within_limit
from socialclust.core.progress import progress
from socialclust.core.seeds import stream
from socialclust.errors import InputError, NotApplicable, SocialClustWarning
from socialclust.fitting.correction import corrected_points
from socialclust.fitting.descent import Advance, Phase, Placing, descend
from socialclust.fitting.pairs import Pairs
from socialclust.preferences.ballots import Ballots
from socialclust.spaces.fit import Fit
from socialclust.spaces.space import Space

_MOST_CANDIDATES = 2_000
_MOST_DIMENSIONS = 100
_HELD_OUT = 0.1
_STARTS, _START_BALLOTS = 6, 1_000
# Fixed counts of iterations keep the time linear.
_TRIAL = Phase(1.0, bounded=False, iterations=60)
_PHASES = (Phase(1.0, False, 120), Phase(2.0, True, 80), Phase(5.0, True, 80))
_QUICK_PHASES = tuple(replace(phase, iterations=25) for phase in _PHASES)


def embed(
    ballots: Ballots, dim: int = 2, seed: int = 0, *, corrected: bool = False, quick: bool = False
) -> Space:
    """A space in which nearer candidates are, as far as possible, the preferred ones.

    Voter i is stored ballot i. A ballot that expresses no preference, such as a blank one, stands
    at the origin with weight 0, so it adds to no cost. `space.fit` gives the quality; its held-out
    share comes from a second fit that never saw a random tenth of the pairs. Voting rules on the
    space count the real ballots. The unit is the voters' root mean square distance from their mean.
    It warns if the fit does no better than one order common to all voters.

    With `corrected`, the fit is then adjusted for its usual errors, which adds an axis. Ratios come
    out nearer the truth on average, and slightly fewer preferences may be reproduced. With `quick`,
    the positions are the same in little over half the time: the second fit is short, and starts
    from the first one's candidates.

    >>> space = sc.embed(sc.generate("uniform", n=100, candidates=6).ballots())
    >>> space.candidate_points.shape, space.fit.in_sample > 0.95
    ((6, 2), True)
    """
    if not isinstance(ballots, Ballots):
        raise InputError(f"embed needs Ballots, not {type(ballots).__name__}; read a ballot file")
    dim = within_limit(checks.whole_number(dim, "dim", minimum=1), _MOST_DIMENSIONS, "dimensions")
    within_limit(ballots.n_candidates, _MOST_CANDIDATES, "candidates to fit")
    with progress("fitting"):
        space, fit = _fitted(ballots, dim, seed, corrected, quick)
    if not fit.beats_common_order:
        warnings.warn(f"do not rely on costs from {fit}", SocialClustWarning, stacklevel=2)
    return space


def _fitted(
    ballots: Ballots, dim: int, seed: int, corrected: bool, quick: bool
) -> tuple[Space, Fit]:
    rng = stream(seed, "embedding")
    pairs = Pairs.expressed(ballots)
    if pairs.voters.size == 0:
        raise NotApplicable(
            "no ballot prefers one candidate to another, so there is nothing to fit"
        )
    hidden = rng.random(pairs.voters.size) < _HELD_OUT
    hidden[0] = False
    # With one thread the sums, and so the fit, do not depend on the machine's cores.
    with threadpool_limits(1), progress("fitting", _expected_work(pairs, quick)) as advance:
        found = _fit(pairs, _best_start(pairs, dim, rng, advance), _PHASES, advance)
        seen = pairs.only(~hidden)
        start = found.candidates if quick else _best_start(seen, dim, rng, advance)
        blind = _fit(seen, start, _QUICK_PHASES if quick else _PHASES, advance)
    voters, candidates = found.voters, found.candidates
    held_out = pairs.only(hidden).share_reproduced(blind.voters, blind.candidates)

    weights = np.where(np.isin(np.arange(ballots.n_ballots), pairs.voters), ballots.weights, 0)
    centre = np.average(voters, axis=0, weights=weights)
    spread = math.sqrt(np.average(((voters - centre) ** 2).sum(axis=1), weights=weights))
    unit = spread if spread > 1e-6 else 1.0
    voters, candidates = (
        (voters - centre) / unit * (weights > 0)[:, None],
        (candidates - centre) / unit,
    )
    silent = ballots.weights[weights == 0].sum()
    notes = [f"{silent:,} ballots express no preference, and add to no cost"] if silent else []
    if corrected:
        voters, candidates = corrected_points(ballots, weights, voters, candidates)
        notes.append("the fit is corrected for its usual errors, which adds an axis")
    fit = Fit(
        ballots,
        dim,
        int(seed),
        pairs.share_reproduced(voters, candidates),
        held_out,
        pairs.common_order_share(),
    )
    space = Space.from_points(
        voters,
        candidates,
        weights=weights,
        names=ballots.names,
        attributes=ballots.attributes,
        title=ballots.title,
        metadata=ballots.metadata,
        notes=ballots.notes + notes,
        fit=fit,
    )
    return space, fit


def _expected_work(pairs: Pairs, quick: bool) -> float:
    """About how many pairs the two fits will go through."""
    sampled = min(1, _START_BALLOTS / pairs.ballot_weights.size)
    passes = _STARTS * _TRIAL.iterations * sampled + sum(phase.iterations for phase in _PHASES)
    second = sum(phase.iterations for phase in _QUICK_PHASES) if quick else passes
    return (passes + second) * pairs.voters.size


def _fit(pairs: Pairs, candidates: Floats, phases: Sequence[Phase], advance: Advance) -> Placing:
    placing = _towards_winners(pairs, candidates)
    for phase in phases:
        placing = descend(pairs, placing, phase, advance)
    return placing


def _best_start(pairs: Pairs, dim: int, rng: np.random.Generator, advance: Advance) -> Floats:
    """Places for the candidates: the best of several that compete on a sample of the ballots."""
    speaking = np.unique(pairs.voters)
    sample = pairs
    if speaking.size > _START_BALLOTS:
        odds = pairs.ballot_weights[speaking]
        drawn = rng.choice(speaking, _START_BALLOTS, p=odds / odds.sum())
        kept, counts = np.unique(drawn, return_counts=True)
        part = pairs.only(np.isin(pairs.voters, kept))
        renumbered = kept.searchsorted(part.voters).astype(np.int32)
        sample = Pairs(renumbered, part.winners, part.losers, counts * 1.0, pairs.n_candidates)
    starts = [_principal_axes(sample, dim, rng)]
    starts += [rng.normal(0, 0.5, (pairs.n_candidates, dim)) for _ in range(_STARTS - 1)]
    tried = [descend(sample, _towards_winners(sample, start), _TRIAL, advance) for start in starts]
    return min(tried, key=lambda placing: placing.loss).candidates


def _net_wins(pairs: Pairs) -> Floats:
    shape = pairs.ballot_weights.size, pairs.n_candidates
    cells = pairs.voters.astype(np.int64) * shape[1]
    won, lost = (
        np.bincount(cells + side, minlength=math.prod(shape))
        for side in (pairs.winners, pairs.losers)
    )
    return (won - lost).reshape(shape).astype(np.float64)


def _principal_axes(pairs: Pairs, dim: int, rng: np.random.Generator) -> Floats:
    scores = _net_wins(pairs)
    scores -= np.average(scores, axis=0, weights=pairs.ballot_weights)
    axes = np.linalg.svd(scores * np.sqrt(pairs.ballot_weights)[:, None], full_matrices=False)[2][
        :dim
    ]
    start = rng.normal(0, 0.05, (pairs.n_candidates, dim))
    start[:, : len(axes)] += axes.T * math.sqrt(pairs.n_candidates) / 2
    return start


def _towards_winners(pairs: Pairs, candidates: Floats) -> Placing:
    pull = np.maximum(_net_wins(pairs), 0) ** 2
    return Placing(pull @ candidates / np.maximum(pull.sum(axis=1, keepdims=True), 1), candidates)
