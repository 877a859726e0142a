from itertools import combinations

import numpy as np
import pytest

import socialclust as sc
from tests.instances import brute_force

SEEDS = range(25)
CASES = [
    ("hard_tree", {"k": 4, "gap": 50}),
    ("hard_bundles", {"k": 3, "alpha": 1, "bundles": 3}),
    ("hard_bundles", {"k": 4, "alpha": 3, "bundles": 4, "weighted": True}),
    ("hard_tower", {"k": 3, "degree": 3}),
    ("hard_tower", {"k": 4, "degree": 4}),
    ("hard_facility", {"n": 12, "cluster_size": 3}),
]


@pytest.mark.parametrize(("name", "parameters"), CASES)
def test_every_draw_is_a_metric_under_one_profile(name, parameters):
    draws = [sc.generate(name, seed=seed, **parameters) for seed in SEEDS]
    profile = draws[0].rankings()
    assert len({space.distances().tobytes() for space in draws}) > 3
    for seed, space in enumerate(draws):
        d = space.distances()
        assert (d == d.T).all()
        assert (d[:, None, :] <= d[:, :, None] + d[None, :, :]).all()
        assert (np.diff(np.take_along_axis(d, profile, axis=1), axis=1) >= 0).all()
        assert (space.weights == draws[0].weights).all()
        for ties in ("index", "shuffle", "random", "keep"):
            assert np.array_equal(space.rankings(ties, seed=seed), profile)
            assert space.ballots(ties, seed=seed) == draws[0].ballots()


@pytest.mark.parametrize("seed", range(8))
def test_on_the_tree_a_committee_costs_one_or_the_gap(seed):
    space = sc.generate("hard_tree", k=4, gap=50, seed=seed)
    costs = {c: sc.cost(space, c, "center") for c in combinations(range(8), 4)}
    assert costs[tuple(space.metadata["planted"])] == 1
    assert set(costs.values()) == {1, 50}
    assert all(space.metadata["hidden_leaf"] in c for c, cost in costs.items() if cost == 1)


@pytest.mark.parametrize("seed", range(8))
def test_bundles_cost_what_the_proof_says(seed):
    space = sc.generate("hard_bundles", k=3, alpha=3, bundles=4, weighted=True, seed=seed)
    planted, hidden = space.metadata["planted"], space.metadata["hidden_bundle"]
    assert sc.cost(space, planted) == pytest.approx((4**hidden - 1) / 3, abs=1e-3)
    assert brute_force(space, 3, "median") == pytest.approx(sc.cost(space, planted), abs=1e-3)
    needed = 4 * space.metadata["hidden_leaf"] + hidden
    assert all(sc.cost(space, c) >= 4**hidden for c in combinations(range(8), 3) if needed not in c)


@pytest.mark.parametrize("seed", range(12))
def test_the_tower_costs_what_the_proof_says(seed):
    space = sc.generate("hard_tower", k=3, alpha=3, degree=3, seed=seed)
    weights, hidden, planted = (
        space.weights,
        space.metadata["hidden_leaf"],
        space.metadata["planted"],
    )
    assert (3 * np.cumsum(weights)[:-1] <= weights[1:]).all()
    assert sc.cost(space, planted) == pytest.approx(weights[:hidden].sum(), abs=1e-3)
    assert brute_force(space, len(planted), "median") == pytest.approx(
        sc.cost(space, planted), abs=1e-3
    )
    others = (c for c in combinations(range(9), 3) if hidden not in c)
    assert all(sc.cost(space, c) >= weights[hidden] for c in others)


@pytest.mark.parametrize("seed", range(6))
def test_facility_optimum_is_what_the_proof_says(seed):
    space = sc.generate("hard_facility", n=9, cluster_size=3, seed=seed)
    best = min(brute_force(space, size, "facility:1") for size in range(1, 10))
    assert best == pytest.approx(3 + 2 * space.metadata["scattered"], abs=1e-3)


def test_sizes_that_cannot_be_held_are_refused():
    with pytest.raises(sc.InputError, match="floating point"):
        sc.generate("hard_tower", k=6, degree=5)
    with pytest.raises(sc.TooLarge, match="GB"):
        sc.generate("hard_tree", k=40)
