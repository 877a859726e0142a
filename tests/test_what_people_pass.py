"""Names, outcomes and data frames, wherever a new user would try them."""

import numpy as np
import pandas as pd
import pytest

import socialclust as sc

TREES = [["Oak", "Ash", "Elm"], ["Elm", "Oak"], ["Elm", "Oak"], ["Ash"]]
PADDED = [[*ranking, None, None][:3] for ranking in TREES]


def test_names_and_outcomes_stand_for_committees():
    space = sc.Space.from_points([0, 1, 7, 9], names=["a", "b", "c", "d"])
    outcome = sc.elect(space, "gonzalez", 2)
    assert outcome.committee == [0, 3]
    for committee in (["a", "d"], ("d", 0), np.array(["a", "d"]), outcome):
        assert sc.cost(space, committee) == 3
        assert sc.proportionality(space, committee) == sc.proportionality(space, [0, 3])
        assert sorted(space.among(committee).names) == ["a", "d"]
        assert sorted(space.ballots().among(committee).names) == ["a", "d"]
    assert sc.cost(space, "b") == 15
    assert sc.cost(space, sc.optimum(space, 2)) == 3
    with pytest.raises(sc.InputError, match="unknown candidate 'A'; did you mean 'a'"):
        sc.cost(space, ["A"])
    with pytest.raises(sc.InputError, match="several candidates are called 'x'"):
        sc.cost(sc.Space.from_points([0, 1], names=["x", "x"]), ["x"])


@pytest.mark.parametrize(
    "rankings",
    [
        TREES,
        tuple(map(tuple, TREES)),
        pd.DataFrame(PADDED),
        pd.DataFrame(PADDED, columns=["first", "second", "third"]).fillna(""),
        pd.DataFrame(PADDED).astype("category"),
    ],
)
def test_rankings_of_names(rankings):
    ballots = sc.Ballots.from_rankings(rankings)
    assert ballots.names == ["Ash", "Elm", "Oak"]
    assert (ballots.rankings(), ballots.rows.tolist()) == ([[2, 0, 1], [1, 2], [0]], [0, 1, 1, 2])


def test_given_names_set_the_order_and_may_add_candidates():
    ballots = sc.Ballots.from_rankings(TREES, names=["Oak", "Yew", "Elm", "Ash"], withdrawn=["Yew"])
    assert (ballots.rankings()[0], ballots.withdrawn) == ([0, 3, 2], [1])


def test_a_frame_of_numbers_is_read_by_rows_unless_it_may_be_a_grid():
    frame = pd.DataFrame([[2, 0], [1, None]], columns=["rank 1", "rank 2"])
    assert sc.Ballots.from_rankings(frame).rankings() == [[2, 0], [1]]
    grid = pd.DataFrame({"Ash": [1, 2], "Elm": [2, 1]})
    with pytest.raises(sc.InputError, match="from_ranks"):
        sc.Ballots.from_rankings(grid)
    assert sc.Ballots.from_ranks(grid).names == ["Ash", "Elm"]
    with pytest.raises(sc.InputError, match="weights="):
        sc.Ballots.from_rankings(pd.DataFrame({"first": ["Ash"], "count": [3]}))


def test_counting_from_one_draws_a_warning():
    with pytest.warns(sc.SocialClustWarning, match="4 candidates, but no ballot ranks 0; subtract"):
        ballots = sc.Ballots.from_rankings([[1, 2, 3], [3, 2, 1]])
    assert len(ballots.notes) == 1
    assert sc.Ballots.from_rankings([[1, 2, 3]], n_candidates=4).notes == []


def test_frames_of_points_keep_their_index_and_match_their_columns():
    towns = pd.DataFrame({"x": [0, 3], "y": [0, 4]}, index=["West", "East"])
    assert sc.Space.from_points(towns).names == ["West", "East"]
    space = sc.Space.from_points(towns, pd.DataFrame({"y": [4], "x": [3]}, index=["Hall"]))
    assert (space.voter_names, space.names) == (["West", "East"], ["Hall"])
    assert space.distances().ravel().tolist() == [5, 0]


@pytest.mark.parametrize(
    "space",
    [
        sc.generate("parties", n=9, candidates=5),
        sc.generate("hard_tree", k=3),
        sc.Space.from_ratings(sc.Ballots.from_scores([[1, 2, 2, 3], [4, 1, 0, 2]])),
    ],
)
def test_a_space_among_some_candidates(space):
    part = space.among([3, 0, 2])
    assert (part.distances() == space.distances()[:, [3, 0, 2]]).all()
    assert part.ballots().rankings() == space.ballots(self_votes=True).among([3, 0, 2]).rankings()


def test_frames_come_back():
    ballots = sc.Ballots.from_rankings(TREES)
    frame = ballots.to_frame()
    assert sc.Ballots.from_ranks(frame) == ballots
    people = sc.generate("parties", n=7, candidates=3).to_frame()
    assert people.groupby("role")["party"].count().to_dict() == {"candidate": 3, "voter": 7}
    outcome = sc.elect(ballots, "stv", 2)
    stages = outcome.stages_frame()
    assert stages.groupby("name")["change"].sum().tolist() == outcome.stages[-1].totals.tolist()
    assert set(stages.query("status == 'elected'")["name"]) == set(outcome.to_frame()["name"])
    assert sc.elect(ballots, "sntv", 2).stages_frame().empty


@pytest.mark.parametrize(
    ("alias", "rule"),
    [
        ("plurality", "sntv"),
        ("Borda", "k_borda"),
        ("irv", "stv"),
        ("av", "approval"),
        ("mes", "equal_shares"),
        ("cc", "chamberlin_courant"),
    ],
)
def test_the_usual_names(alias, rule):
    ballots = sc.Ballots.from_rankings(TREES)
    assert sc.elect(ballots, alias, 1) == sc.elect(ballots, rule, 1)
    assert bool(sc.elect(ballots, alias, 2).notes) == (alias in ("plurality", "irv"))
    sc.register_rule(alias, information="none")(lambda election: [0])
    assert sc.elect(ballots, alias, 1).rule == alias


def test_pref_votings_methods_are_pointed_to_and_listed(cli):
    with pytest.raises(sc.InputError, match="did you mean 'pref_voting:copeland'"):
        sc.elect(sc.Ballots.from_rankings(TREES), "copeland", 1)
    assert "pref_voting:copeland" in sc.list_rules("pref_voting")["name"].tolist()
    assert "\npref_voting:split_cycle\n" in cli("rules", "pref_voting")[1]


@pytest.mark.parametrize("rule", ["stv", "stv_scottish", "stv_meek"])
def test_an_official_lot_is_replayed(rule):
    rankings = [["Yew"], ["Ash"], ["Elm", "Ash"], ["Oak"]]
    ballots = sc.Ballots.from_rankings(rankings, weights=[0, 2, 2, 3], withdrawn=["Yew"])
    assert sc.elect(ballots, rule, 1).names == ["Ash"]
    outcome = sc.elect(ballots, rule, 1, tie_break=["Yew", "Elm", "Ash"])
    assert (outcome.names, outcome.tie_decided) == (["Oak"], True)
    with pytest.raises(sc.InputError, match="tie_break: unknown candidate 'Elk'"):
        sc.elect(ballots, rule, 1, tie_break=["Elk"])


def test_an_outcome_under_another_numbering_goes_by_its_names():
    for names in (None, list("abcd")):
        space = sc.Space.from_points([0, 1, 5, 9], names=names)
        outcome = sc.elect(space.among([2, 3]), "stv", 1)
        assert sc.cost(space, outcome) == sc.cost(space, [2])
    elsewhere = sc.elect(sc.Ballots.from_rankings(TREES), "stv", 1)
    with pytest.raises(sc.InputError, match="unknown candidate"):
        sc.cost(space, elsewhere)
    assert sc.cost(sc.Space.from_points([0, 1, 5]), elsewhere) == 6


def test_a_series_of_weights_follows_its_labels():
    towns = pd.DataFrame({"x": [0, 3]}, index=["West", "East"])
    weights = pd.Series({"East": 5, "West": 2})
    assert sc.Space.from_points(towns, weights=weights).weights.tolist() == [2, 5]
    assert sc.Space.from_costs(towns, weights).weights.tolist() == [2, 5]
    with pytest.raises(sc.InputError, match="different labels"):
        sc.Space.from_points(towns, weights=weights.rename({"East": "North"}))


def test_a_guarantee_that_the_conditions_void_is_noted():
    space = sc.Space.from_points([0] * 6 + [100], candidates=[0, 1, 100])
    assert sc.elect(space, "candidate_distances", 2).notes == []
    for conditions in ({"turnout": 0.7}, {"ties": "keep", "tolerance": 20}):
        assert "guarantee" in " ".join(
            sc.elect(space, "candidate_distances", 2, **conditions).notes
        )
    with pytest.raises(sc.InputError, match="did you mean 'seq_pav'"):
        sc.elect(space, "pav", 2)


def test_a_series_of_probabilities_is_a_lottery():
    space = sc.Space.from_points([0, 1, 5], names=["a", "b", "c"])
    shares = pd.Series(["c", "a", "c", "c"]).value_counts(normalize=True)
    assert sc.cost(space, shares) == sc.cost(space, pd.Series([0.25, 0, 0.75])) == 6 / 4 + 9 * 3 / 4
    assert sc.cost(space, pd.Series({"c": 1.0})) == 9
    assert sc.cost(space, pd.Series([0, 2])) == sc.cost(space, pd.Series(["a", "c"])) == 1
    with pytest.raises(sc.InputError, match="could be a committee or a lottery"):
        sc.cost(space, pd.Series([0.0, 1.0]))
    with pytest.raises(sc.InputError, match="not a lottery"):
        sc.proportionality(space, shares)
