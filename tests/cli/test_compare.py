import json
import re

import numpy as np
import pytest

import socialclust as sc
from socialclust.cli import committees
from socialclust.fitting import intervals

NAMES = ["Ash", "Beech", "Cedar", "Elm", "Fir"]


def chosen(*rules):
    return [word for rule in rules for word in ("--rule", rule)]


def lines_with(text, output):
    return [line for line in output.splitlines() if text in line]


@pytest.fixture
def camps(tmp_path):
    """Six in ten rank the first three candidates first, and the others the last two."""
    rng = np.random.default_rng(0)
    voters = rng.normal(0, 0.3, (100, 2)) + np.repeat([[0, 0], [3, 0]], [60, 40], axis=0)
    candidates = [[0, 0.1], [0.2, -0.1], [-0.2, -0.1], [3, 0.2], [3, -0.2]]
    ballots = sc.Space.from_points(voters, candidates, names=NAMES).ballots()
    sc.write(ballots, tmp_path / "camps.parquet")
    return ballots


def test_each_committee_is_shown_once_with_its_rules_and_what_is_known_of_it(cli, camps):
    rules = chosen("stv", "stv_meek", "k_borda", "swap_search")
    status, output, _ = cli("compare", "camps.parquet", "-k", 2, *rules)
    assert status == 0
    stv, borda = sc.elect(camps, "stv", 2), sc.elect(camps, "k_borda", 2)
    (proportional,) = lines_with("; ".join(stv.names), output)
    (one_sided,) = lines_with("; ".join(borda.names), output)
    assert "stv, stv_meek" in proportional
    assert "JR EJR+ PSC rank-JR" in proportional
    assert "PSC" not in one_sided
    assert f"{sc.worst_case_distortion(camps, stv).value:.2f}" in proportional
    low, high = map(float, re.search(r"([\d.]+) to ([\d.]+)", one_sided).groups())
    exact = sc.ratio_interval(sc.embed(camps), borda)
    assert low <= exact[0] < low + 0.01
    assert high - 0.01 < exact[1] <= high
    real, modelled = output.split("Rules that saw everything, from the fitted model")
    assert "swap_search‡" in modelled
    assert "swap_search" not in real


@pytest.mark.parametrize(("rival_low", "ranked"), [(1.3, True), (1.2, False)])
def test_only_what_the_intervals_tell_apart_is_ranked(cli, camps, monkeypatch, rival_low, ranked):
    def interval(space, committee, objective, k):
        return (rival_low, 2.0) if committee == [3, 4] else (1.0, 1.2)

    monkeypatch.setattr(intervals, "ratio_interval", interval)
    sc.register_rule("rival", information="ballots")(lambda election: [3, 4])
    arguments = "compare", "camps.parquet", "-k", 2, "--distortion-effort", 0
    output = cli(*arguments, *chosen("rival", "stv"))[1]
    assert ("place" in output) == ranked
    assert ("not ranked: the intervals overlap" in output) != ranked
    assert ("stv" in lines_with("#1", output)[0]) == ranked


def test_json_has_a_row_for_each_rule(cli, camps):
    rules = chosen("stv", "k_borda")
    stv, borda = json.loads(cli("compare", "camps.parquet", "-k", 2, *rules, "--json")[1])
    assert (stv["psc"], borda["psc"]) == (1, 0)
    assert stv["distortion"] <= stv["distortion_upper"] < float(borda["distortion"])
    assert stv["ratio_low"] <= stv["ratio"] <= stv["ratio_high"]


def test_ratings_can_give_the_costs(cli, tmp_path):
    ratings = sc.Ballots.from_scores([[9, 1, 0], [8, 2, 3], [0, 9, 8], [1, 9, np.nan]])
    sc.write(ratings, tmp_path / "rated.parquet")
    arguments = "compare", "rated.parquet", "-k", 1, *chosen("k_borda", "polling")
    assert "--costs ratings" in cli(*arguments)[2]
    assert "add that" in cli(*arguments, "--unrated", "lowest")[2]
    changed = "--costs", "ratings", "--unrated", "lowest", "--top-rating", 10
    assert "the proven optimum, 19" in cli(*arguments, *changed)[1]
    status, output, errors = cli(*arguments, "--costs", "ratings")
    assert status == 0
    assert "--unrated lowest" in errors
    assert "the proven optimum, 10" in output
    assert "Rules that saw ballots and questions\n" in output
    assert not re.search("estimate|interval|‡", output)


def test_a_narrow_terminal_gets_paragraphs(cli, camps, monkeypatch):
    monkeypatch.setattr(committees, "_width", lambda: 50)
    output = cli("compare", "camps.parquet", "-k", 2, *chosen("stv", "k_borda"))[1]
    assert max(map(len, output.splitlines())) <= 50
    assert "chosen by k_borda" in output


def test_rules_skipped_for_one_reason_share_a_line(cli, examples):
    rules = chosen("sntv", "budgeted", "ring_queries", "candidate_distances")
    _, output, _ = cli("compare", examples / "towns_costs.csv", "-k", 1, *rules)
    shared, own = lines_with("skipped", output)
    assert shared.startswith("budgeted, ring_queries skipped: each needs the voters' rankings")
    assert own.startswith("candidate_distances skipped: it asks")
