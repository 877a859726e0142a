import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import socialclust as sc
from socialclust.rules.clustering.budgeted import panel, survey
from socialclust.rules.clustering.budgeted.brackets import Brackets
from socialclust.rules.clustering.budgeted.estimates import estimated_distances
from socialclust.rules.clustering.budgeted.layout import Layout
from tests.instances import brute_force, seeds, spaces, tie_policies

objectives = st.sampled_from(["median", "center", "norm:2", "norm:40", "top:3"])


@given(spaces(max_n=20), tie_policies, seeds)
def test_brackets_always_hold_the_true_distances(space, ties, seed):
    table = space.distances()
    brackets = Brackets(space.preferences(ties, seed=seed).positions())
    for i, j in np.random.default_rng(seed).integers(space.n_voters, size=(8, 2)):
        brackets.record(i, j, table[i, j])
        low, high = brackets.between(*np.indices(table.shape))
        assert brackets.consistent
        assert (low <= table).all()
        assert (table <= high).all()
        assert low[j, i] == high[j, i] == table[i, j]


@pytest.mark.parametrize("panel_size", [2000, 8])
@settings(max_examples=60)
@given(spaces(max_n=40, weighted=True), tie_policies, objectives, st.integers(0, 40), seeds)
def test_any_budget_gives_k_members_and_true_bounds(
    panel_size, space, ties, objective, budget, seed
):
    k = min(1 + seed % 4, space.n_voters)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(panel, "_EVERYONE_UP_TO", panel_size)
        outcome = sc.elect(space, "budgeted", k, seed, ties, budget=budget, objective=objective)
    assert outcome.size == k
    assert outcome.queries <= budget
    low, high = outcome.cost_bounds
    assert low <= sc.cost(space, outcome.committee, objective) <= high
    assert np.isfinite(high) or budget < 4 * k


@pytest.mark.parametrize(
    "name", ["gaussian_mixture", "minorities", "heavy_tailed", "grid", "parties"]
)
@pytest.mark.parametrize("objective", ["median", "center", "means", "top:20"])
def test_the_default_budget_comes_close_to_the_optimum(name, objective):
    space = sc.generate(name, n=250, seed=7)
    outcome = sc.elect(space, "budgeted", 4, objective=objective)
    best = sc.optimum(space, 4, objective, effort=0.1).cost
    assert (
        sc.cost(space, outcome.committee, objective)
        <= (1.05 if objective == "median" else 1.25) * best
    )


@pytest.mark.parametrize(("name", "candidates"), [("polarized", None), ("parties", 40)])
def test_more_questions_do_no_worse(name, candidates):
    populations = [sc.generate(name, n=60, candidates=candidates, seed=s) for s in range(100, 106)]
    totals = [
        sum(sc.cost(s, sc.elect(s, "budgeted", 3, budget=budget)) for s in populations)
        for budget in (0, 3, 5, 10, 20)
    ]
    assert totals == sorted(totals, reverse=True)


@pytest.mark.parametrize("options", [{}, {"answer_noise": 0.2}])
def test_a_larger_budget_carries_on_from_a_smaller_one(options):
    space = sc.generate("gaussian_mixture", n=50, candidates=12)
    budgets = (1, 2, 3, 6, 9, 12, 18, 27)
    logs = [sc.elect(space, "budgeted", 3, budget=b, **options).query_log for b in budgets]
    assert [list(log) for log in logs] == [list(logs[-1][:budget]) for budget in budgets]


def test_the_callers_own_limit_is_not_taken_for_the_budget():
    with pytest.raises(sc.BudgetExceeded):
        sc.elect(sc.generate("uniform", n=9), "budgeted", 3, budget=2, max_queries=1)


@pytest.mark.parametrize("scale", [1e-150, 1.0, 1e150])
def test_the_map_corrects_what_ties_hide_from_the_brackets(scale):
    space = sc.generate("grid", n=120)
    truth, brackets = space.distances() * scale, Brackets(space.preferences().positions())
    for other in range(1, 9):
        brackets.record(0, other, truth[0, other])
    guesses = estimated_distances(brackets, np.array([0]))
    mapped = Layout(brackets, guesses).distances()
    assert np.abs(mapped - truth).mean() < 0.8 * np.abs(guesses - truth).mean()


def test_members_move_among_their_neighbours_in_many_dimensions(monkeypatch):
    monkeypatch.setattr(panel, "_panel_size", lambda n, k: 150)
    space = sc.generate("uniform", n=3000, dim=6)
    moved = sc.cost(space, sc.elect(space, "budgeted", 4, budget=40))
    monkeypatch.setattr(survey, "_MOST_MOVED_IF_STUCK", -1)  # so that only Borda counts move them
    assert moved < 0.998 * sc.cost(space, sc.elect(space, "budgeted", 4, budget=40))


def test_a_small_panel_stands_for_everyone(monkeypatch):
    monkeypatch.setattr(panel, "_panel_size", lambda n, k: 150)
    space = sc.generate("gaussian", n=6000)

    def mean_cost(objective):
        outcomes = [
            sc.elect(space, "budgeted", 3, s, budget=20, objective=objective) for s in (0, 1)
        ]
        return np.mean([sc.cost(space, outcome, objective) for outcome in outcomes])

    median, means = mean_cost("median"), mean_cost("means")
    assert median < 1.005 * sc.optimum(space, 3, effort=0.1).cost
    monkeypatch.setattr(survey.Survey, "refined", lambda self: self.incumbent)
    assert median < mean_cost("median") * 0.999
    assert means < mean_cost("means") * 0.9995


@pytest.mark.parametrize("name", ["hard_tree", "hard_bundles"])
@pytest.mark.parametrize("per_seat", [4, 40])
def test_the_ratio_does_not_grow_with_the_gap(name, per_seat):
    for seed in range(6):
        space = sc.generate(name, k=4, gap=1e12, seed=seed)
        outcome = sc.elect(space, "budgeted", 4, budget=4 * per_seat)
        assert sc.cost(space, outcome.committee) < space.n_voters


def far_groups(seed, gap, separate, weighted):
    """Groups at several scales of distance, some with no candidate and some with no voter."""
    rng = np.random.default_rng(seed)
    centres = rng.normal(size=(5, 2)) * gap * 100.0 ** rng.integers(2, size=(5, 1))
    voters, candidates = (
        centres[rng.integers(4 + extra, size=count)] + rng.normal(size=(count, 2))
        for extra, count in ((0, 12), (seed % 2, 8))
    )
    weights = rng.choice([0.5, 1, 3], 12) if weighted else None
    return sc.Space.from_points(voters, candidates if separate else None, weights=weights)


@pytest.mark.parametrize("separate", [False, True])
@given(seeds, st.sampled_from([30, 1e4, 1e8, 1e12]), st.booleans(), objectives, st.integers(0, 4))
def test_no_gap_inflates_the_ratio_even_when_every_estimate_is_wrong(
    separate, seed, gap, weighted, objective, extra
):
    space, k = far_groups(seed, gap, separate, weighted), 3 + seed % 3
    with pytest.MonkeyPatch.context() as patch:
        if extra % 2:
            patch.setattr(survey, "best_columns", lambda t, w, k, *_: np.arange(min(k, t.shape[1])))
        outcome = sc.elect(space, "budgeted", k, seed, budget=4 * k + extra, objective=objective)
    n = space.total_weight / space.weights.min()
    factor = 24 * n + 1 if separate else 12 * n
    assert outcome.queries <= 4 * k + extra
    assert (
        sc.cost(space, outcome.committee, objective)
        <= factor * sc.optimum(space, k, objective).cost
    )


@pytest.mark.parametrize("gap", [1e3, 1e9])
def test_the_far_groups_that_once_went_without_a_candidate(corpus, gap):
    case = json.loads((corpus.parent / "cases/budgeted_separate_gap.json").read_text())
    voters, candidates = (
        np.array(case["groups"])[case[f"{who}_groups"]] * gap + case[f"{who}_offsets"]
        for who in ("voter", "candidate")
    )
    space = sc.Space.from_points(voters, candidates)
    outcome = sc.elect(space, "budgeted", 4, budget=16)
    assert sc.cost(space, outcome.committee) <= 1.1 * brute_force(space, 4, "median")


@given(spaces(max_n=15), seeds, objectives)
def test_nonsense_never_crashes_it(space, seed, objective):
    rng, n = np.random.default_rng(seed), space.n_voters
    order = [[i, *rng.permutation(np.delete(np.arange(n), i))] for i in range(n)]
    for source in (space, sc.Preferences.from_rankings(order)):
        outcome = sc.elect(
            source, "budgeted", min(3, n), objective=objective, ask=lambda i, j: rng.integers(4)
        )
        assert outcome.size == min(3, n)


def test_contradictions_and_noise_withdraw_the_bounds():
    space = sc.generate("uniform", n=30)
    table = space.distances()
    for options, why in (
        ({"ask": lambda i, j: 2 - table[i, j]}, "contradict"),
        ({"ask": lambda i, j: table[i, j] ** 4}, "contradict"),  # the right order, but no metric
        ({"answer_noise": 1e-9}, "noisy"),
    ):
        outcome = sc.elect(space, "budgeted", 3, **options)
        assert outcome.cost_bounds is None
        assert why in outcome.notes[0]


def test_a_guess_does_not_overrule_a_proven_ceiling():
    # One far group was put at 186 from another, though the answers showed it to be within 142.
    space = sc.generate("minorities", n=1000, seed=1)
    outcome = sc.elect(space, "budgeted", 3, seed=1, budget=60)
    assert sc.cost(space, outcome) < 1.01 * sc.cost(space, [78, 416, 906])
