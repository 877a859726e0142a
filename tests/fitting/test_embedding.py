import warnings
from contextlib import contextmanager
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import pearsonr

import socialclust as sc
from socialclust.fitting import embedding
from tests.instances import random_ballots

pytestmark = pytest.mark.filterwarnings("ignore:do not rely on costs")


def test_it_recovers_a_planted_space():
    truth = sc.generate("uniform", n=400, candidates=12, seed=1)
    fitted = sc.embed(truth.ballots())
    assert fitted.fit.in_sample > 0.98
    assert fitted.fit.held_out > 0.9

    def spacing(space):
        return sc.Space.from_points(space.candidate_points).distances().ravel()

    assert pearsonr(spacing(truth), spacing(fitted))[0] > 0.95


@pytest.mark.parametrize("dim", [1, 3])
def test_the_reported_shares_can_be_recounted(dim):
    ballots = random_ballots(3, n=40, ties=True, truncated=True)
    space = sc.embed(ballots, dim, seed=2)
    assert space == sc.embed(ballots, dim, seed=2)

    def share(ranks):
        said = ballots.positions()[:, :, None] < ballots.positions()[:, None, :]
        kept = said & (ranks[..., :, None] < ranks[..., None, :])
        return ballots.weights @ kept.sum(axis=(1, 2)) / (ballots.weights @ said.sum(axis=(1, 2)))

    assert space.fit.in_sample == pytest.approx(share(space.distances()))
    assert space.fit.common_order == pytest.approx(
        max(share(np.array(p)) for p in permutations(range(5)))
    )


def test_noise_is_not_predicted_on_held_out_pairs():
    rng = np.random.default_rng(0)
    ratings = np.full((3000, 8), np.nan)
    for row in ratings:  # one pair a voter, so no other pair implies it
        row[rng.choice(8, 2, replace=False)] = rng.random(2)
    fit = sc.embed(sc.Ballots.from_scores(ratings)).fit
    assert fit.in_sample > 0.9
    assert fit.held_out < 0.6


def test_blank_ballots_cost_nothing_and_voting_rules_count_the_real_ballots():
    ballots = sc.Ballots.from_rankings([[0, 1], [], [2], [3, 2]], 4, [5, 9, 4, 3], withdrawn=[3])
    space = sc.embed(ballots)
    assert space.weights.tolist() == [5, 0, 4, 3]
    assert "9 ballots express no preference" in space.notes[0]
    assert sc.elect(space, "stv", 2).stages == sc.elect(ballots, "stv", 2).stages
    for rule in ("farthest_first", "budgeted", "swap_search"):
        assert sc.elect(space, rule, 3).committee == sc.optimum(space, 3).committee == [0, 1, 2]


def test_nothing_to_fit():
    with pytest.raises(sc.NotApplicable, match="nothing to fit"):
        sc.embed(sc.Ballots.from_rankings([[], [{0, 1}]], 2))


def test_seeded_positions_are_those_of_the_first_release(frozen):
    stored = sc.read(frozen / "dataset_v1_fitted.parquet")
    fitted = sc.embed(stored.fit.ballots, stored.fit.dim, stored.fit.seed)
    assert fitted.distances() == pytest.approx(stored.distances(), abs=1e-6)
    assert fitted.fit.held_out == pytest.approx(stored.fit.held_out, nan_ok=True)


def test_a_quick_fit_has_the_same_positions_and_a_like_held_out_share():
    ballots = sc.generate("gaussian", n=300, candidates=7, dim=4).ballots()
    with warnings.catch_warnings(action="error"):
        full, quick = sc.embed(ballots), sc.embed(ballots, quick=True)
    assert np.array_equal(full.distances(), quick.distances())
    assert quick.fit.held_out == pytest.approx(full.fit.held_out, abs=0.03)
    assert quick.fit.held_out < quick.fit.in_sample - 0.03


def test_a_fit_no_better_than_one_order_draws_a_warning():
    with pytest.warns(sc.SocialClustWarning, match="no better than one common order"):
        space = sc.embed(sc.Ballots.from_rankings([[0, 1, 2], [0, 1], [0]], weights=[9, 5, 3]))
    assert not space.fit.beats_common_order


def test_progress_is_reported_throughout_and_an_interrupt_stops_the_fit(monkeypatch):
    done = []

    @contextmanager
    def interrupted_halfway(label, total=None):
        def advance(amount):
            done.append(amount / total)
            if sum(done) > 0.5:
                raise KeyboardInterrupt

        yield advance

    monkeypatch.setattr(embedding, "progress", interrupted_halfway)
    with pytest.raises(KeyboardInterrupt):
        sc.embed(random_ballots(0, n=40))
    assert max(done) < 0.01
