import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import socialclust as sc
from tests.instances import messy_ballots, seeds


def counted(source, **conditions):
    """The ballots that a rule is handed."""
    seen = []
    sc.register_rule("look", information="ballots")(lambda e: seen.append(e.ballots) or [0])
    sc.elect(source, "look", 1, **conditions)
    return seen[0]


def lengths(ballots):
    return np.bincount(ballots.n_ranked, ballots.weights, ballots.n_candidates + 1)


@given(messy_ballots(), st.integers(1, 5))
def test_a_fixed_length_cuts_each_ranking_and_keeps_a_tie_whole(ballots, length):
    def cut(ranking):
        sizes = np.cumsum([0] + [len(e) if isinstance(e, set) else 1 for e in ranking])
        return [entry for entry, above in zip(ranking, sizes, strict=False) if above < length]

    by_hand = [cut(ranking) for ranking in ballots.rankings()]
    expected = sc.Ballots.from_rankings(by_hand, ballots.n_candidates, ballots.weights)
    found = counted(ballots, truncation=length)
    assert found.rankings() == expected.rankings()
    assert found.weights == pytest.approx(expected.weights)


@pytest.mark.parametrize("copies", [1, 30_001])
def test_each_voter_of_a_weight_draws_a_length(copies):
    ballots = sc.Ballots.from_rankings([[2, 0, 1]] * copies, weights=[30_001 / copies] * copies)
    real = sc.Ballots.from_rankings([[0], [1], [0, 1, 2], []], weights=[1, 2, 1, 50])
    for truncation, shares in (
        ("random", [0, 1 / 3, 1 / 3, 1 / 3]),
        ({1: 1, "2": 4}, [0, 0.2, 0.8, 0]),
        (real, [0, 0.75, 0, 0.25]),
    ):
        found = lengths(counted(ballots, truncation=truncation))
        assert found.sum() == 30_001
        assert found / 30_001 == pytest.approx(shares, abs=0.012)


@given(messy_ballots(), seeds)
def test_random_lengths_lose_no_voter(ballots, seed):
    found = counted(ballots, truncation="random", seed=seed)
    assert found.n_voters == pytest.approx(ballots.n_voters)


def test_turnout_by_group_on_heavy_and_lone_voters():
    space = sc.Space.from_points(
        [0] * 5000 + [1, 2],
        [0, 1, 2],
        weights=[1] * 5000 + [20_000.5, 7],
        voter_attributes={"town": ["a"] * 5000 + ["b", "c"]},
    )
    found = counted(space, turnout={"by": "town", "rates": {"a": 0.2, "b": 0.7}})
    firsts = found.weights @ (found.positions() == 0)
    assert firsts == pytest.approx([1000, 14_000, 7], rel=0.08)
    assert firsts[2] == 7


def test_every_kind_of_rule_meets_the_same_voters():
    space, seen = sc.generate("uniform", n=301, candidates=5), {}
    for kind in ("ballots", "approvals", "polls", "rankings", "full"):
        sc.register_rule("look", information=kind)(
            lambda election, kind=kind: seen.update({kind: election.weights.sum()}) or [0]
        )
        sc.elect(space, "look", 1, seed=4, turnout=0.5)
    assert seen.pop("full") == 301
    assert len(set(seen.values())) == 1
    assert 120 < seen["ballots"] < 180


def test_questions_go_to_voters_who_turned_out_by_their_own_numbers():
    space = sc.generate("uniform", n=40, candidates=4)

    @sc.register_rule("all_firsts", information="polls")
    def all_firsts(election):
        firsts = election.ballots.order()[election.ballots.rows, 0]
        for voter, first in enumerate(firsts):
            election.poll.distance(voter, first)
        return [0]

    log = sc.elect(space, "all_firsts", 1, turnout=0.5, truncation="random").query_log
    assert 10 < len(log) < 30
    assert all(answer.distance == space.distances()[answer.voter].min() for answer in log)


def test_no_cost_bounds_when_some_stay_at_home():
    space = sc.generate("uniform", n=60)
    assert sc.elect(space, "budgeted", 2, turnout=1.0).cost_bounds is not None
    assert sc.elect(space, "budgeted", 2, turnout=0.5).cost_bounds is None


def test_an_older_rule_keeps_its_own_parameter_of_that_name():
    @sc.register_rule("mine", information="none")
    def mine(election, *, turnout: int = 0):
        return [turnout]

    assert sc.elect(sc.generate("uniform", n=5), "mine", 1, turnout=3).committee == [3]


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"truncation": 0}, "at least 1"),
        ({"truncation": "rnadom"}, "did you mean 'random'"),
        ({"truncation": {2: 0}}, "positive share"),
        ({"turnout": 60}, "from 0 to 1"),
        ({"turnout": 0}, "nobody turned out"),
        ({"turnout": {"by": "twon", "rates": [1]}}, "did you mean 'town'"),
        ({"turnout": {"by": "town", "rates": {"Eats": 0.5}}}, "did you mean 'East'"),
        ({"turnout": {"by": "town"}}, "needs an attribute and rates"),
    ],
)
def test_bad_behaviour(conditions, message):
    space = sc.Space.from_points([0, 1], attributes={"town": ["East", "West"]})
    with pytest.raises(sc.SocialClustError, match=message):
        sc.elect(space, "sntv", 1, **conditions)


def test_the_rate_of_a_numbered_group_that_is_absent_draws_a_warning():
    space = sc.Space.from_points([0, 1, 2], attributes={"ward": [0, 1, 1]})
    with pytest.warns(sc.SocialClustWarning, match="no voter here has ward 2, .* from 0 to 1"):
        assert counted(space, turnout={"by": "ward", "rates": {1: 0, 2: 0.5}}).n_voters == 1
