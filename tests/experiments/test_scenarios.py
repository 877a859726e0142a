import json
import shutil

import numpy as np
import pandas as pd
import pytest

import socialclust as sc
from socialclust.datasets import catalog
from socialclust.evaluation.optimum import Optimum
from socialclust.experiments.plan import Plan, make_plan
from socialclust.experiments.pricing import add_ratios
from socialclust.experiments.record import run_metadata
from socialclust.experiments.scenario import bundled_scenarios, read_scenario

BASE = {
    "seed": 3,
    "trials": 2,
    "k": [2, 3],
    "objectives": ["median", "center"],
    "sources": [{"generator": "grid", "n": [20, 30]}],
    "rules": ["random", "stv", {"name": "budgeted", "budget": [0, 9]}],
}


def timeless(frame):
    return (
        frame.drop(columns="seconds")
        .assign(**{name: frame[name].map(str) for name in ("committee", "names", "parties")})
        .reset_index(drop=True)
    )


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    folder = tmp_path_factory.mktemp("base")
    sc.run(BASE | {"ties": "random"}, folder, report=False)
    return folder


def test_each_row_can_be_rebuilt_from_its_own_columns(base):
    frame = pd.read_parquet(base / "results.parquet")
    assert len(frame) == make_plan(BASE).n_rows == 64
    for row in frame.itertuples():
        space = sc.generate(row.source, seed=row.seed, **json.loads(row.source_params))
        outcome = sc.elect(
            space, row.rule, row.k, row.seed, row.ties, **json.loads(row.rule_params)
        )
        assert (list(row.committee), row.queries) == (outcome.committee, outcome.queries)
        assert row.cost == sc.cost(space, row.committee, row.objective)
        assert row.ratio == row.cost / sc.optimum(space, row.k, row.objective).cost
    metadata = sc.load_results(base).attrs
    assert (metadata["version"], metadata["scenario"]["trials"]) == (2, 2)
    assert metadata["packages"]["numpy"] == np.__version__


def test_more_jobs_rules_sources_and_trials_change_no_row(base):
    more = {
        "trials": 3,
        "sources": ["polarized", *BASE["sources"]],
        "rules": ["swap_search", *BASE["rules"]],
    }
    more["sources"][0] = {"generator": "polarized", "n": 15}
    frame = sc.run(sc.Scenario(**BASE | more, ties="random"), jobs=2)
    kept = frame.query("trial < 2 and source == 'grid' and rule != 'swap_search'")
    pd.testing.assert_frame_equal(timeless(kept), timeless(sc.load_results(base)))


def test_a_folder_is_not_overwritten_or_mixed(base, tmp_path, examples):
    with pytest.raises(sc.InputError, match=r"different scenario \(see its ties\)"):
        sc.run(BASE, base)
    path = shutil.copy(examples / "towns.csv", tmp_path)
    scenario = {"k": 2, "sources": [{"file": path}], "rules": ["sntv"]}
    first = sc.run(scenario, tmp_path / "out", report=False)
    assert sc.run(scenario, tmp_path / "out", report=False)["seconds"].equals(first["seconds"])
    (tmp_path / "towns.csv").write_text("x,y\n1,2\n3,4\n")
    with pytest.raises(sc.InputError, match="changed since"):
        sc.run(scenario, tmp_path / "out")
    assert sc.run(scenario, tmp_path / "out", overwrite=True, report=False)["n_voters"][0] == 2
    first[["rule"]].to_csv(tmp_path / "results.parquet")
    with pytest.raises(sc.InputError, match="move it away"):
        sc.run(scenario, tmp_path)


def test_ballots_facilities_and_rules_that_do_not_apply(examples, monkeypatch):
    monkeypatch.setenv("SOCIALCLUST_MAX_GB", "0.01")
    frame = sc.run(
        {
            "k": 2,
            "objectives": ["median", "facility:1"],
            "proportionality": True,
            "effort": 0.01,
            "sources": [{"file": str(examples / "trees.blt")}, {"generator": "uniform", "n": 1000}],
            "rules": ["stv", {"name": "meyerson", "opening_cost": 1}],
        }
    )
    assert frame["status"].tolist() == [
        "ok",
        "ok",
        "skipped",
        "ok",
        "skipped",
        "skipped",
        "skipped",
        "ok",
    ]
    assert "GB" in frame["message"][4]
    real = frame.iloc[0]
    assert list(real["committee"]) == sc.elect(sc.read(examples / "trees.blt"), "stv").committee
    assert (real["n_voters"], "2-D fit" in real["fit"], real["proportionality"] >= 1) == (
        21,
        True,
        True,
    )
    assert frame["best_cost"][1] == frame["best_cost"][3]


def test_only_a_committee_of_at_most_k_replaces_the_best_known():
    rows = [{"cost": 8.0, "size": 2}, {"cost": 1.0, "size": 3}]
    add_ratios(rows, Optimum([0, 1], 10.0, 4.0, False), 2)
    assert [(r["best_cost"], r["ratio"], r["ratio_upper"], r["proven"]) for r in rows] == [
        (8, 1, 2, False),
        (8, 0.125, 0.25, False),
    ]
    rows = [{"cost": 0.0, "size": 2}, {"cost": 1.0, "size": 2}]
    add_ratios(rows, Optimum([0, 1], 0.0, 0.0, True), 2)
    assert [row["ratio"] for row in rows] == [1, np.inf]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"trails": 3}, "did you mean 'trials'"),
        ({"k": 0}, "k is 0"),
        ({"k": 25}, "source grid: k is 25 but there are only 20"),
        ({"k": []}, "needs k"),
        ({"k": [2, 2]}, "listed twice"),
        ({"trials": "3"}, "trials is '3'"),
        ({"objectives": ["centre"]}, "did you mean 'center'"),
        ({"rules": ["stvv"]}, "did you mean 'stv'"),
        ({"rules": [{"name": "stv", "quote": "hare"}]}, "did you mean 'quota'"),
        ({"rules": [{"rule": "stv"}]}, "no name"),
        ({"sources": [{"genrator": "grid"}]}, "did you mean 'generator'"),
        ({"sources": [{"generator": "grid", "n": []}]}, "empty list"),
        ({"sources": [{"file": "absent.csv"}]}, "absent.csv"),
        ({"sources": [{"dataset": "anes96"}]}, "did you mean 'anes1996'"),
        ({"figures": [{"x": "budgt"}]}, "did you mean 'budget'"),
        ({"version": 3}, "upgrade"),
    ],
)
def test_bad_scenarios_are_refused_before_any_work(change, message, tmp_path):
    with pytest.raises(sc.InputError, match=message):
        sc.run(BASE | change, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_are_valid(name):
    """What would have to be downloaded is only looked up."""
    path = bundled_scenarios()[name]
    scenario, stand_in = read_scenario(path), {"data": sc.generate("ball", n=30), "k": 2}
    sources = []
    for source in scenario.sources:
        if "collection" in source:
            assert catalog.find_members(source["collection"], source.get("match", "*"))
        elif "dataset" not in source or not catalog.find_dataset(source["dataset"]).url:
            sources.append(source)
    here = scenario.model_copy(update={"sources": sources or [stand_in]})
    assert Plan(here, path.parent).n_rows > 0


def test_version_one_samples_still_open(frozen, tmp_path):
    stored = sc.load_results(frozen / "results_v1")
    assert (len(stored), stored.attrs["scenario"]["name"]) == (24, "frozen")
    assert stored["ratio"].min() >= 1
    plan = make_plan(frozen / "scenario_v1.toml")
    assert (plan.n_rows, run_metadata(plan)["identity"]) == (24, stored.attrs["identity"])
    partial = sc.load_results(shutil.copytree(frozen / "journal_v1", tmp_path / "j"), partial=True)
    pd.testing.assert_frame_equal(timeless(partial), timeless(stored[:12]))
    assert sc.report(shutil.copytree(frozen / "results_v1", tmp_path / "r")).stat().st_size > 0


@pytest.mark.filterwarnings("ignore:turnout")
@pytest.mark.usefixtures("in_process")
def test_a_group_that_some_draws_lack_is_noted_and_fails_no_row():
    source, turnout = {"generator": "parties", "n": 4}, {"by": "party", "rates": {1: 0.99}}
    keys = {"k": 1, "trials": 8, "objectives": [], "rules": ["sntv"]}
    frame = sc.run({**keys, "sources": [source], "turnout": turnout})
    drawn = [sc.generate("parties", n=4, seed=seed) for seed in frame["seed"]]
    assert {1 in space.voter_attributes["party"] for space in drawn} == {True, False}
    assert set(frame["status"]) == {"ok"}
    assert "no voter here has party 1" in frame.attrs["scenario"]["sources"][0]["notes"][0]
