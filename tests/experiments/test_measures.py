"""Measures, lotteries and intervals, in `compare` and in workers."""

import itertools

import numpy as np
import pytest

import socialclust as sc
from socialclust.experiments import trial
from socialclust.fitting import intervals

PLUGIN = """
import socialclust as sc

@sc.register_reader("digits", recognises=lambda source: source.head[:1] == ["DIGITS"])
def digits(source):
    return sc.Ballots.from_rankings([list(map(int, text)) for _, text in source.lines[1:]])

@sc.register_measure("mentions")
def mentions(ballots, committee, k, *, times: int = 1):
    return times * (ballots.weights @ ballots.ranked()[:, committee]).sum()
"""


def test_a_users_measure_and_reader_work_in_workers_and_figures(saved, cli, tmp_path):
    (
        saved(PLUGIN, "mine.py"),
        saved("DIGITS\n012\n02\n21\n", "a.txt"),
        saved("DIGITS\n10\n", "b.txt"),
    )
    scenario = """plugins = ["mine.py"]
        k = 1
        objectives = []
        truncation = [1, 2]
        rules = ["sntv"]
        measures = [{name = "mentions", times = 10}]
        sources = [{files = "*.txt"}]
        figures = [{x = "truncation", y = "mentions"}]"""
    assert cli("run", saved(scenario, "s.toml"))[0] == 0
    assert sc.load_results(tmp_path / "results/s")["mentions"].tolist() == [20, 20, 10, 10]
    assert (tmp_path / "results/s/report_files/mentions_against_truncation.png").is_file()


def test_a_measure_is_taken_once_for_each_distinct_committee(examples):
    seen = []
    sc.register_measure("seen")(lambda ballots, committee, k: seen.append(tuple(committee)))
    rules = ["sntv", "stv", "stv_meek", "k_borda", "bloc"]
    frame = sc.compare(
        sc.read(examples / "trees.blt"), 2, ["median", "center"], rules=rules, measures="seen"
    )
    assert sorted(seen) == sorted(set(map(tuple, frame["committee"])))
    assert len(seen) < len(rules)


def test_measures_that_fail_or_do_not_apply():
    sc.register_measure("broken")(lambda ballots, committee, k: 1 / 0)
    sc.register_measure("wordy")(lambda ballots, committee, k: "yes")
    sc.register_measure("both")(lambda ballots, committee, k: {"x": np.True_, "y": None})
    ballots = sc.Ballots.from_rankings([[0, 1, 2], [1, 2, 0], [2, 0, 1]])

    def row(*measures):
        return sc.compare(ballots, 1, [], rules="sntv", measures=measures).iloc[0]

    assert row("broken")[["status", "message"]].tolist() == [
        "error",
        "broken: ZeroDivisionError: division by zero",
    ]
    assert "returned a str" in row("wordy")["message"]
    assert "another measure" in row("both", {"name": "jr", "label": "both_x"})["message"]
    fine = row("both", "condorcet", "seats_by_group")
    assert (fine["status"], fine["both_x"], np.isnan(fine["condorcet"])) == ("ok", 1, True)
    assert fine["message"] == "seats_by_group: the candidates have no attribute to group them by"


def test_who_pays_for_a_committee():
    space = sc.Space.from_points(
        [[1, 1], [1, 3], [-9, 1]],
        [[1, 1], [-5, 1], [2, 2]],
        weights=[3, 1, 1],
        attributes={"party": ["East", "West", "East"]},
        voter_attributes={"home": ["town", "town", "farm"]},
    )
    sc.register_rule("easterners", information="none")(lambda election: [0, 2])
    measures = ["cost_by_group", "seats_by_group", "quadrant_variance", "proportionality"]
    row = sc.compare(space, 2, rules="easterners", measures=measures).iloc[0]
    costs = row[["cost_by_group", "cost_by_group_farm", "cost_by_group_town"]].tolist()
    assert costs == pytest.approx([10, 10, 2**0.5 / 4])
    assert row[["seats_by_group_East", "seats_by_group_West"]].tolist() == [2, 0]
    assert row["quadrant_variance"] == np.var([2, 0, 0, 0])
    assert row["proportionality"] == sc.proportionality(space, [0, 2])


def test_axioms_are_judged_on_the_ballots_as_handed_in():
    ballots = sc.Ballots.from_rankings([[0, 1, 2], [2, 1, 0], [1, 0, 2]], weights=[4, 3, 2])
    whole, cut = (
        sc.compare(ballots, 1, [], rules=["sntv", "k_borda"], measures="condorcet", truncation=t)
        for t in (None, 1)
    )
    assert (whole["condorcet"].tolist(), cut["condorcet"].tolist()) == ([0, 1], [1, 1])


def test_a_lottery_is_scored_exactly_beside_its_draw():
    space = sc.Space.from_points([0, 0, 0, 4], [0, 4])
    sc.register_rule("coin", information="none")(
        lambda election: sc.Selection([1], lottery={0: 0.75, 1: 0.25})
    )
    frame = sc.compare(space, 1, rules=["coin", "sntv"], measures="distortion")
    assert frame["cost"][0] == 12
    assert frame.loc[0, ["expected_cost", "expected_ratio"]].tolist() == [6, 1.5]
    assert frame.loc[1, ["expected_cost", "distortion_lottery"]].isna().all()
    worst = frame.loc[0, ["distortion", "distortion_upper", "distortion_lottery"]].tolist()
    assert worst == pytest.approx([7, 7, 0.75 + 0.25 * 7], rel=1e-6)


def test_every_fitted_cost_has_its_interval_from_one_call_for_each_committee(spy):
    space = sc.embed(sc.generate("parties", n=80, candidates=5, seed=1).ballots())
    calls = spy(intervals, "ratio_interval")
    frame = sc.compare(space, 2, ["median", "facility:1"], rules=["stv", "stv_meek", "random"])
    priced = frame.query("objective == 'median'")
    assert len([c for c in calls if c[2] == "median"]) == priced["committee"].map(str).nunique() < 3
    for row in priced.itertuples():
        assert (row.ratio_low, row.ratio_high) == intervals.ratio_interval(space, row.committee)
    assert frame["ratio_low"].count() == 3
    assert sc.compare(sc.generate("ball", n=9), 2, rules="stv")["ratio_low"].isna().all()


def test_compare_takes_rules_as_scenarios_do():
    space = sc.generate("uniform", n=12, candidates=6)
    rules = [{"name": "chamberlin_courant", "method": "exact"}, "stv", "stv"]
    frame = sc.compare(space, 2, rules=rules)
    assert frame["rule_params"].tolist() == ['{"method": "exact"}', "{}"]
    assert frame["names"][0] == sc.elect(space, "chamberlin_courant", 2, method="exact").names
    with pytest.raises(sc.InputError, match="did you mean 'method'"):
        sc.compare(space, 2, rules={"name": "chamberlin_courant", "methd": "exact"})
    with pytest.raises(sc.InputError, match="give a name"):
        sc.compare(space, 2, rules=[3])


def test_rows_say_what_each_rule_saw(examples):
    rules = ["stv", "farthest_first", "swap_search"]
    frame = sc.compare(sc.read(examples / "trees.blt"), rules=rules)
    assert frame["information_group"].tolist() == ["ballots", "rankings among voters", "everything"]
    assert frame["from_fit"].tolist() == [False, True, True]


@pytest.mark.parametrize("rules", list(itertools.permutations(["seq_pav", "stv", "equal_shares"])))
def test_no_rule_is_timed_while_ballots_are_drawn_up(rules, monkeypatch):
    """The clock only moves when ballots are built."""
    clock, build = [0], sc.Ballots._store

    def slow(*arguments, **keywords):
        clock[0] += 1
        build(*arguments, **keywords)

    monkeypatch.setattr(sc.Ballots, "_store", slow)
    monkeypatch.setattr(trial, "perf_counter", lambda: clock[0])
    choices = [*rules, {"name": "seq_pav", "radius": 0.4}, {"name": "seq_pav", "top": 1}]
    frame = sc.compare(sc.generate("uniform", n=20), 3, [], rules=choices)
    assert (frame["seconds"].tolist(), clock[0] >= 4) == ([0] * 5, True)
