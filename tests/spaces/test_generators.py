import numpy as np
import pytest
from scipy import stats

import socialclust as sc
from socialclust.spaces.registry import GENERATORS

POPULATIONS = [g.name for g in GENERATORS if "dim" in g.parameters]
GROUPED = ["gaussian_mixture", "polarized", "minorities", "parties"]


@pytest.mark.parametrize("name", POPULATIONS)
@pytest.mark.parametrize("dim", [1, 3])
def test_seeds_decide_the_instance_and_candidates_are_their_own_draw(name, dim):
    space = sc.generate(name, n=300, dim=dim, candidates=300, seed=1)
    assert space == sc.generate(name, n=300, dim=dim, candidates=300, seed=1)
    assert space != sc.generate(name, n=300, dim=dim, candidates=300, seed=2)
    assert space.voter_points.shape == (300, dim)
    assert abs(stats.spearmanr(space.voter_points[:, 0], space.candidate_points[:, 0])[0]) < 0.2
    fewer = sc.generate(name, n=300, dim=dim, candidates=5, seed=1)
    assert (fewer.voter_points == space.voter_points).all()


@pytest.mark.parametrize("name", GROUPED)
def test_agent_order_says_nothing_about_group(name):
    (groups,) = sc.generate(name, n=20_000, seed=0).voter_attributes.values()
    assert stats.kruskal(*(np.flatnonzero(groups == g) for g in set(groups))).pvalue > 0.001


@pytest.mark.parametrize(
    ("name", "statistic", "theory"),
    [
        ("uniform", lambda x: x[:, 1], stats.uniform(-0.5, 1)),
        ("ball", lambda x: np.linalg.norm(x, axis=1) ** 3, stats.uniform()),
        ("gaussian", lambda x: (x**2).sum(axis=1), stats.chi2(3)),
        ("heavy_tailed", lambda x: x[:, 0], stats.t(1.5)),
    ],
)
def test_shapes_follow_their_theory(name, statistic, theory):
    points = sc.generate(name, n=5000, dim=3).voter_points
    assert stats.kstest(statistic(points), theory.cdf).pvalue > 0.001


def test_minorities_are_small_and_far():
    space = sc.generate("minorities", n=1000)
    groups, radii = space.attributes["group"], np.linalg.norm(space.voter_points, axis=1)
    assert np.bincount(groups).tolist() == [960, 10, 10, 10, 10]
    assert radii[groups > 0].min() > 10 * radii[groups == 0].max()


def test_candidates_can_have_another_distribution():
    tight = {"generator": "gaussian", "spread": 0.01}
    space = sc.generate("uniform", n=500, candidates=500, candidate_distribution=tight)
    assert space.candidate_points.std() == pytest.approx(0.01, rel=0.1)


def test_unknown_names_get_a_suggestion():
    with pytest.raises(sc.InputError, match="did you mean 'gaussian'"):
        sc.generate("gausian")
    with pytest.raises(sc.InputError, match="did you mean 'spread'"):
        sc.generate("gaussian", sprad=1)
    with pytest.raises(sc.InputError, match="n is 0"):
        sc.generate("gaussian", n=0)
