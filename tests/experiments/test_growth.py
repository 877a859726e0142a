"""Runs that grow, several folders, and what earlier versions stored."""

import itertools
import shutil
from contextlib import nullcontext

import pandas as pd
import pytest

import socialclust as sc
from socialclust.evaluation.measures import axioms
from socialclust.experiments import growth, pricing, record, runner, worker
from socialclust.experiments.checksums import data_checksum
from socialclust.experiments.journal import Journal
from socialclust.experiments.origin import Unread
from socialclust.experiments.plan import Plan
from socialclust.fitting import embedding
from tests.experiments.test_scenarios import timeless

pytestmark = [
    pytest.mark.usefixtures("in_process"),
    pytest.mark.filterwarnings("ignore:.*common order"),
]
DRAWN = {"generator": "parties", "n": 20, "candidates": 6}


@pytest.fixture
def small(wards):
    return {
        "trials": 2,
        "k": 1,
        "sources": [{"files": f"{wards}/ward2.*"}, DRAWN],
        "rules": ["sntv", "random_dictator"],
        "measures": ["jr", "seats_by_group"],
    }


def run(scenario, folder=None):
    return sc.run(scenario, folder, report=False)


def assert_same(grown, fresh):
    pd.testing.assert_frame_equal(timeless(grown), timeless(fresh))
    assert grown.attrs == fresh.attrs


@pytest.mark.parametrize(
    ("more", "new_runs"),
    [
        ({"trials": 3}, 4),
        ({"rules": ["k_borda", {"name": "random_dictator", "label": "Lot"}, "sntv"]}, 4),
        ({"measures": ["cost_by_group", "seats_by_group", "condorcet", "jr"]}, 0),
        ({"objectives": ["center", "median"], "k": [1, 2]}, 8),
        ({"turnout": [0.5, 1]}, 8),
        ({"parties": {"Labour": ["lab"]}}, 0),
        ({"description": "Only words."}, 0),
        ({"sources": [{"generator": "urn", "n": 5, "candidates": 3}]}, 4),
    ],
)
def test_a_grown_run_equals_a_fresh_one(small, more, new_runs, tmp_path, in_process):
    before = run(small, tmp_path / "out")
    larger = small | more | {"sources": more.get("sources", []) + small["sources"]}
    in_process.clear()
    grown = run(larger, tmp_path / "out")
    assert len(in_process) == new_runs
    assert set(before["seconds"]) <= set(grown["seconds"])
    assert_same(grown, run(larger))


def test_a_new_measure_repeats_no_fit_optimum_or_other_measure(small, tmp_path, spy, wards):
    ward = wards / "ward2.blt"
    ward.write_text(ward.read_text().replace("9 1 2 0", "9 1 2 0\n3 0"))
    run(small, tmp_path)
    calls = [spy(embedding, "embed"), spy(pricing, "optimum"), spy(axioms, "check")]
    frame = run(small | {"measures": [*small["measures"], "condorcet"]}, tmp_path)
    assert "express no preference" in " ".join(frame.attrs["scenario"]["sources"][0]["notes"])
    assert (calls, frame["condorcet"].notna().any()) == ([[], [], []], True)


def test_costs_can_be_added_later(small, tmp_path):
    small["rules"].append("farthest_first")
    assert "skipped" in set(run(small | {"objectives": []}, tmp_path)["status"])
    assert_same(run(small, tmp_path), run(small))


def test_a_better_committee_improves_earlier_ratios(tmp_path, monkeypatch):
    def poor(space, k, objective, *_, **__):
        return sc.Optimum([], 1e9, 0.001, False)

    monkeypatch.setattr(pricing, "optimum", poor)
    first = {
        "k": 2,
        "trials": 2,
        "sources": [{"data": sc.generate("ball", n=30)}],
        "rules": "random",
    }
    assert run(first, tmp_path / "a")["ratio"].tolist() == [1, 1]
    run(first | {"rules": "swap_search"}, tmp_path / "b")
    both = first | {"rules": ["random", "swap_search"]}
    joined = sc.load_results([tmp_path / "a", tmp_path / "b"])
    grown = run(both, tmp_path / "a")
    assert_same(grown, run(both))
    assert grown["ratio"][0] > 1
    pd.testing.assert_frame_equal(
        timeless(joined.sort_values("trial", kind="stable")), timeless(grown)
    )


def test_growth_survives_being_stopped_anywhere(small, tmp_path, monkeypatch, in_process):
    small["sources"] = [DRAWN]
    larger = small | {"trials": 3, "rules": [*small["rules"], "bloc"]}
    before, fresh = run(small, tmp_path), run(larger)
    for step in ("add_earlier", "add", "tasks"):
        with monkeypatch.context() as patch:
            patch.setattr(Journal, step, _stopping_at_second_call(getattr(Journal, step), step))
            in_process.clear()
            with pytest.raises(KeyboardInterrupt):
                run(larger, tmp_path)
        with pytest.warns(sc.SocialClustWarning, match="being added to"):
            assert_same(sc.load_results(tmp_path), before)
    assert [trial for _, trial, _ in in_process] == [1, 2, 2, 2]
    with pytest.raises(sc.InputError, match="finish what it was growing to"):
        run(larger | {"trials": 4}, tmp_path)
    assert_same(run(larger, tmp_path), fresh)
    assert len(in_process) == 4


def _stopping_at_second_call(method, step):
    calls = [None] * (step == "tasks")

    def stopping(*arguments):
        calls.append(None)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return method(*arguments)

    return stopping


@pytest.mark.parametrize(
    "less",
    [
        {"trials": 1},
        {"rules": ["sntv", "bloc"]},
        {"measures": ["jr"]},
        {"sources": [DRAWN | {"n": 21}]},
        {"seed": 1},
        {"k": 2},
        {"truncation": 2},
        {"effort": 1},
    ],
)
def test_a_run_never_shrinks_or_changes(small, less, tmp_path):
    small |= {"sources": [DRAWN], "objectives": []}
    before = run(small, tmp_path)
    with pytest.raises(sc.InputError, match=f"see its {next(iter(less))}"):
        run(small | less, tmp_path)
    assert_same(sc.load_results(tmp_path), before)


def test_a_plugin_may_gain_definitions_but_not_change_them(saved, tmp_path):
    rule = "@sc.register_rule('{}', information='none')\ndef {}(election):\n    return [LAST]\n"
    code = "import socialclust as sc\nLAST = 2\n" + rule.format("one", "one")
    plugin = str(saved(code, "mine.py"))
    scenario = {"k": 1, "objectives": [], "sources": [DRAWN], "plugins": plugin, "rules": ["one"]}
    run(scenario, tmp_path)
    code += "import math\n" + rule.format("two", "two")
    saved(code, "mine.py")
    assert len(run(scenario | {"rules": ["one", "two"]}, tmp_path)) == 2
    saved(code + "LAST = 3\n", "mine.py")
    with pytest.raises(sc.InputError, match=r"mine\.py changed"):
        run(scenario | {"rules": ["one", "two"], "trials": 2}, tmp_path)


def test_several_folders_count_no_row_twice(small, tmp_path):
    small["sources"] = [DRAWN]
    run(small | {"trials": 3}, tmp_path / "a")
    run(small | {"name": "other", "rules": ["sntv", "bloc"], "measures": "psc"}, tmp_path / "b")
    frame = sc.load_results([tmp_path / "a", tmp_path / "b", tmp_path / "a"])
    assert frame["rule"].value_counts().to_dict() == {"sntv": 3, "random_dictator": 3, "bloc": 2}
    assert frame.query("rule == 'sntv'")[["jr", "psc"]].count().tolist() == [3, 2]
    assert [m["name"] for m in frame.attrs["measures"]] == ["jr", "seats_by_group", "psc"]


def test_a_row_without_costs_gives_way_to_its_priced_twins(small, tmp_path):
    small |= {"sources": [DRAWN], "objectives": ["median", "center"], "measures": []}
    run(small | {"objectives": [], "measures": "jr", "trials": 3}, tmp_path / "a")
    run(small, tmp_path / "b")
    frame = sc.load_results([tmp_path / "a", tmp_path / "b"])
    assert frame["objective"].value_counts().to_dict() == {"median": 4, "center": 4, "": 2}
    assert frame["jr"].notna().all()


def test_one_file_under_two_names_is_mentioned(wards, tmp_path):
    copies = shutil.copytree(wards, tmp_path / "copies")
    for folder in (wards, copies):
        sources = [{"files": f"{folder}/*.blt"}]
        run({"objectives": [], "sources": sources, "rules": "sntv"}, folder / "out")
    with pytest.warns(sc.SocialClustWarning, match=r"same data as .*ward1.blt \(and 2 more"):
        sc.load_results([wards / "out", copies / "out"])


def test_listing_a_measure_does_not_drop_those_of_a_culture(tmp_path):
    scenario = {"k": 1, "sources": [{"generator": "urn", "n": 5, "candidates": 3}], "rules": "sntv"}
    defaults = [measure["name"] for measure in run(scenario, tmp_path).attrs["measures"]]
    with pytest.raises(sc.InputError, match="by default distortion, jr"):
        run(scenario | {"measures": "psc_hare"}, tmp_path)
    assert "psc_hare" in run(scenario | {"measures": [*defaults, "psc_hare"]}, tmp_path)


def test_a_file_that_only_later_trials_cannot_read_is_an_error_row(wards, tmp_path, monkeypatch):
    ward, reads = wards / "ward1.blt", [Unread.read]

    def once_only(file):
        if not reads:
            raise sc.InputError("it is gone")
        return reads.pop()(file)

    monkeypatch.setattr(Unread, "read", once_only)
    # Each trial comes to a worker afresh, as it may when there are several.
    payload, padding = Plan.payload, itertools.count()
    monkeypatch.setattr(Plan, "payload", lambda *a, **k: payload(*a, **k) + bytes(next(padding)))
    scenario = {"trials": 3, "objectives": [], "sources": [{"files": str(ward)}], "rules": "sntv"}
    with pytest.warns(sc.SocialClustWarning, match="it is gone"):
        assert run(scenario, tmp_path)["status"].tolist() == ["ok", "error"]
    ward.write_text(ward.read_text().replace("9 1 2 0", "8 1 2 0"))
    with pytest.raises(sc.InputError, match="changed since"):
        run(scenario, tmp_path)


def test_other_data_under_one_name_is_kept_apart(tmp_path):
    for seed in (0, 1):
        source = {"data": sc.generate("ball", n=5, seed=seed)}
        run({"k": 1, "sources": [source], "rules": "sntv", "measures": "jr"}, tmp_path / str(seed))
    with pytest.warns(sc.SocialClustWarning, match="data is not the same"):
        frame = sc.load_results([tmp_path / "0", tmp_path / "1"])
    assert frame["source"].tolist() == ["data", f"data ({tmp_path / '1'})"]


@pytest.fixture
def any_packages(monkeypatch):
    """The frozen samples were written under the package versions of their day."""
    monkeypatch.setattr(growth, "require_same_packages", lambda *_: None)


def test_growing_under_other_package_versions_is_refused(small, tmp_path, monkeypatch):
    small |= {"sources": [DRAWN], "objectives": []}
    run(small, tmp_path)
    monkeypatch.setattr(record, "version", lambda name: "0.0")
    assert len(run(small, tmp_path)) == 4
    with pytest.raises(sc.InputError, match="other package versions"):
        run(small | {"trials": 3}, tmp_path)


@pytest.mark.parametrize("is_finished", [True, False])
def test_a_run_of_an_earlier_release_keeps_only_what_still_holds(
    is_finished, tmp_path, monkeypatch, in_process
):
    scenario = {"trials": 2, "k": 2, "sources": [DRAWN], "rules": ["stv", "budgeted"]}
    with monkeypatch.context() as then:
        then.setattr(record, "__version__", "0.1.0")
        then.setattr(pricing, "optimum", lambda *_, **__: sc.Optimum([], 1e9, 0.0, False))
        then.setattr(runner, "write_results", runner.write_results if is_finished else None)
        with nullcontext() if is_finished else pytest.raises(TypeError):
            run(scenario | {"trials": 2 - is_finished}, tmp_path)
    in_process.clear()
    continued = run(scenario, tmp_path)
    again = [("parties", 0, "budgeted"), *[("parties", 1, "stv")] * is_finished]
    assert in_process == [*again, ("parties", 1, "budgeted")]
    assert_same(continued, run(scenario))


def test_a_journal_of_an_earlier_release_resumes_whatever_its_rows_lack(tmp_path, monkeypatch):
    """Proven costs without a lottery or a fit, a skipped rule, and an instance that broke down."""
    rules = ["stv", {"name": "meyerson", "opening_cost": 1}, "budgeted"]
    scenario = {"trials": 2, "k": 2, "sources": [DRAWN], "rules": rules}
    scored = worker.scored_rows
    with monkeypatch.context() as then:
        then.setattr(record, "__version__", "0.1.0")
        then.setattr(runner, "write_results", None)
        then.setattr(worker, "scored_rows", lambda *a: 1 / 0 if a[1]["trial"] else scored(*a))
        with pytest.raises(TypeError):
            run(scenario, tmp_path)
    before = sc.load_results(tmp_path, partial=True)
    assert before["proven"][0]
    assert before["status"].tolist() == ["ok", "ok", "skipped"] + ["error"] * 3
    assert_same(run(scenario, tmp_path), run(scenario))


def test_a_rule_that_has_improved_is_not_pooled_with_its_earlier_self(tmp_path, monkeypatch):
    scenario = {"k": 2, "sources": [DRAWN], "rules": ["stv", "budgeted"]}
    run(scenario, tmp_path / "now")
    monkeypatch.setattr(record, "__version__", "0.1.0")
    run(scenario, tmp_path / "then")
    with pytest.warns(sc.SocialClustWarning, match="budgeted is not the same"):
        frame = sc.load_results([tmp_path / "now", tmp_path / "then"])
    assert frame["rule"].tolist() == ["stv", "budgeted", f"budgeted ({tmp_path / 'then'})"]


def test_a_run_of_a_later_release_does_not_grow(small, tmp_path, monkeypatch):
    small |= {"sources": [DRAWN], "objectives": []}
    with monkeypatch.context() as later:
        later.setattr(record, "__version__", "99.0")
        run(small, tmp_path)
    with pytest.raises(sc.InputError, match=r"socialclust 99\.0"):
        run(small | {"trials": 3}, tmp_path)


@pytest.mark.usefixtures("any_packages")
@pytest.mark.parametrize(("sample", "kept"), [("journal_v1", 12), ("results_v1", 24)])
def test_version_one_resumes_and_grows(frozen, sample, kept, tmp_path):
    folder = shutil.copytree(frozen / sample, tmp_path / "out")
    before, text = sc.load_results(folder, partial=True), (frozen / "scenario_v1.toml").read_text()
    path = tmp_path / "scenario.toml"
    path.write_text(text.replace("trials = 2", "trials = 3") if kept == 24 else text)
    after, fresh = run(path, folder), run(path)
    same = ["seconds", "cost", "ratio", "proportionality", "information_group"]
    counted = before["rule"] == "stv"  # `budgeted` has improved since, so it runs again
    pd.testing.assert_frame_equal(after[same][:kept][counted], before[same][counted])
    assert not set(before["seconds"][~counted]) & set(after["seconds"])
    assert_same(after, fresh)


@pytest.mark.usefixtures("any_packages")
def test_version_two_opens_and_resumes_its_growth(frozen, tmp_path, in_process):
    stored = sc.load_results(frozen / "results_v2")
    assert (len(stored), stored["psc"].count(), stored["seats_Left"].count()) == (160, 100, 40)
    folder = shutil.copytree(frozen / "journal_v2", tmp_path / "out")
    assert len(sc.load_results(folder, partial=True)) == 60
    resumed = run(frozen / "scenario_v2.toml", folder)
    assert resumed.attrs["identity"] == stored.attrs["identity"]
    assert ("dataset_v1_points.parquet", 0, "stv") not in in_process
    lasting = stored.columns.drop(["seconds", "message"])
    pd.testing.assert_frame_equal(timeless(resumed)[lasting], timeless(stored)[lasting])


def test_checksums_of_data_are_those_of_version_one(frozen):
    found = {
        kind: data_checksum(sc.read(frozen / f"dataset_v1_{kind}.parquet"))[:16]
        for kind in ("ballots", "fitted", "matrix", "points")
    }
    assert found == {
        "ballots": "6b745e832d5c7f12",
        "fitted": "98ef0d2889ad4d0e",
        "matrix": "02e84ad0ccab192b",
        "points": "91aa6c4c4ae1b6b4",
    }
