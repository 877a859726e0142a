"""Small spaces for property tests, and the brute force that judges them."""

from itertools import combinations

import numpy as np
from hypothesis import strategies as st

import socialclust as sc

KINDS = ("euclidean", "graph", "tied", "duplicates")
seeds = st.integers(0, 2**31)
tie_policies = st.sampled_from(["index", "shuffle", "random", "keep"])


def small_space(kind, n, seed, candidates=0, weighted=False):
    rng = np.random.default_rng(seed)
    total = n + candidates
    weights = rng.integers(1, 6, n) if weighted else None
    roles = {"voters": range(n), "candidates": range(n, total)} if candidates else {}
    if kind == "graph":
        edges = [(v, rng.integers(v), rng.integers(1, 9)) for v in range(1, total)]
        edges += [(*rng.integers(total, size=2), rng.integers(1, 9)) for _ in range(total)]
        return sc.Space.from_graph(edges, total, weights, **roles)
    if kind == "tied":
        upper = np.triu(rng.choice([1, 2], (total, total), p=[0.25, 0.75]), 1)
        return sc.Space.from_matrix(upper + upper.T, weights=weights, **roles)
    points = (
        rng.normal(size=(total, 2)) if kind == "euclidean" else rng.integers(3, size=(total, 2))
    )
    return sc.Space.from_points(points[:n], points[n:] if candidates else None, weights=weights)


@st.composite
def spaces(draw, max_n=10, separate=False, weighted=False):
    return small_space(
        draw(st.sampled_from(KINDS)),
        draw(st.integers(1, max_n)),
        draw(seeds),
        draw(st.integers(1, max_n)) if separate else 0,
        weighted,
    )


def brute_force(space, k, objective):
    """The least cost of any committee of k."""
    committees = combinations(range(space.n_candidates), k)
    return min(sc.cost(space, committee, objective) for committee in committees)


def random_ballots(seed, n=12, m=5, ties=False, truncated=False, most_weight=4):
    rng = np.random.default_rng(seed)
    ranks = rng.integers(m, size=(n, m)) if ties else rng.random((n, m)).argsort(axis=1)
    ranks = ranks.astype(float)
    if truncated:
        ranks[ranks >= rng.integers(m + 1, size=(n, 1))] = np.nan
    return sc.Ballots.from_ranks(ranks, rng.integers(1, most_weight + 1, n))


@st.composite
def messy_ballots(draw, max_m=6):
    return random_ballots(
        draw(seeds),
        draw(st.integers(1, 12)),
        draw(st.integers(1, max_m)),
        draw(st.booleans()),
        draw(st.booleans()),
    )
