import numpy as np
import pytest
from hypothesis import given

import socialclust as sc
from socialclust.preferences.clusters import Clusters
from socialclust.preferences.oracle import Oracle
from tests.instances import seeds, spaces, tie_policies


@given(spaces(max_n=14), tie_policies, seeds)
def test_every_question_agrees_with_the_full_rankings(space, ties, seed):
    preferences, rng, n = (
        space.preferences(ties, seed=seed),
        np.random.default_rng(seed),
        space.n_voters,
    )
    order = preferences.rankings()
    place = order.argsort(axis=1)
    assert (order[:, 0] == np.arange(n)).all()
    assert (np.diff(np.take_along_axis(space.distances(), order, axis=1)) >= 0).all()
    among = rng.permutation(n)[: rng.integers(1, n + 1)]
    favourites = among[place[:, among].argmin(axis=1)]
    assert (preferences.favourite(among) == favourites).all()
    assert (Clusters(preferences, among).labels == favourites).all()
    for agent in range(n):
        expected = among[place[agent, among].argsort()]
        assert (preferences.order(agent, among) == expected).all()
        assert preferences.farthest(agent, among) == expected[-1]
        assert (
            preferences.prefers(agent, among, 0) == (place[agent, among] < place[agent, 0])
        ).all()


def test_the_four_tie_policies():
    space = sc.Space.from_points(np.zeros((6, 1)), np.ones((8, 1)))
    assert (space.rankings("index") == np.arange(8)).all()
    shuffled = space.rankings("shuffle", seed=1)
    assert len(np.unique(shuffled, axis=0)) == 1
    assert (shuffled != space.rankings("shuffle", seed=2)).any()
    assert len(np.unique(space.rankings("random"), axis=0)) == 6
    assert (space.rankings("random") == space.rankings("random")).all()
    assert space.rankings("keep") == [[set(range(8))]] * 6


def test_tolerance_does_not_chain():
    space = sc.Space.from_points([0], [1.0, 1.08, 1.16, 2.0])
    assert space.ballots("keep", tolerance=0.1).rankings() == [[{0, 1}, 2, 3]]


def test_a_peer_is_left_off_their_own_ballot():
    space = sc.Space.from_points([0, 1, 3])
    assert space.ballots().rankings() == [[1, 2], [0, 2], [1, 0]]
    assert sc.elect(space, "sntv", 1).details["scores"] == [1, 2, 0]
    assert sc.elect(space, "sntv", 1, self_votes=True).details["scores"] == [1, 1, 1]


def test_approvals_by_top_and_by_radius():
    space = sc.Space.from_points([0, 10], [1, 2, 9])
    assert space.approvals(top=2).rankings() == [[{0, 1}], [{1, 2}]]
    assert space.approvals(radius=2).rankings() == [[{0, 1}], [2]]


def test_noise_is_stable_and_of_the_stated_size():
    space = sc.generate("uniform", n=200)
    noisy = space.preferences(noise=0.2, seed=3).rankings()
    assert (noisy == space.preferences(noise=0.2, seed=3).rankings()).all()
    assert (noisy != space.rankings()).mean() > 0.5
    log = sc.elect(space, "ring_queries", 3, answer_noise=0.2).query_log
    errors = np.log([answer / space.distances([i], [j])[0, 0] for i, j, answer in log])
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.2), abs=0.02)


@pytest.mark.parametrize(
    ("rankings", "message"),
    [
        ([], "empty"),
        ([[0, 1], [1]], "differ in length"),
        ([[0, 0], [1, 0]], "ranking 0 repeats"),
        ([[0, 1], [0, 1]], "itself first"),
        ([[0.5, 1], [1, 0]], "indices"),
    ],
)
def test_bad_rankings(rankings, message):
    with pytest.raises(sc.InputError, match=message):
        sc.Preferences.from_rankings(rankings)


def test_the_oracle_counts_each_pair_once_and_keeps_its_budget():
    calls = []
    oracle = Oracle(lambda i, j: calls.append((i, j)) or abs(i - j), 5, budget=2)
    answers = [oracle.distance(*pair) for pair in [(0, 3), (3, 0), (2, 2), (0, 1), (0, 3)]]
    assert answers == [3, 3, 0, 1, 3]
    assert calls == [(0, 3), (0, 1)]
    assert (oracle.log, oracle.queries_per_agent()) == ([(0, 3, 3), (0, 1, 1)], {0: 2})
    with pytest.raises(sc.BudgetExceeded):
        oracle.distance(1, 2)


@pytest.mark.parametrize("answer", [-1, np.nan, np.inf, "far", None])
def test_a_bad_answer_is_an_error(answer):
    preferences = sc.Preferences.from_rankings([[0, 1], [1, 0]])
    with pytest.raises(sc.InputError, match=r"ask\(0, 1\)"):
        sc.elect(preferences, "farthest_first", 2, ask=lambda i, j: answer)
