"""The methods for large problems, made to run on ones small enough to be proven another way."""

import os
import signal
import threading
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import socialclust as sc
from socialclust.core import progress
from socialclust.core.kernels import single_command
from socialclust.solvers import (
    coarse,
    cuts,
    enumeration,
    ledger,
    price_search,
    pricing,
    problem,
    profits,
    tall,
)
from socialclust.solvers.effort import Effort, Solution
from socialclust.solvers.fused import Points
from socialclust.solvers.members import Seating
from socialclust.solvers.nearest import Gathering, gathered
from socialclust.solvers.objective import Objective
from tests.instances import seeds, spaces


def optimum_with(changes, space, k, objective="median", **limits):
    with pytest.MonkeyPatch.context() as patch:
        for module, name, value in [(enumeration, "_MOST_CELLS", 0), *changes]:
            patch.setattr(module, name, value)
        return sc.optimum(space, k, objective, None, **limits)


AS_TALL = [(tall, "_LEAST_VOTERS", 0), (tall, "_VOTERS_A_PAIR", 0), (cuts, "_CHUNK", 16)]
PRICED = [
    (problem, "_MOST_TABLE_CELLS", 0),
    (problem, "_VOTERS_A_HOME", 20),
    (problem, "_FIRST_CELLS", 64),
    (profits, "TILE", 16),
    (price_search, "_LONGEST", 100),
    (price_search, "_SCOUTED", 1),
    (price_search, "_LEAST_TURNS", 0),
    (pricing, "_MOST_RESTARTS", 2),
]
NO_TABLE_AT_ALL = [*PRICED, (pricing, "_TABLE_CELLS", 0)]


def costs(seed, n=60, m=11):
    """No metric: the relaxation is loose, so a proof has to branch."""
    rng = np.random.default_rng(seed)
    table = rng.random((n, m)) if seed % 2 else rng.integers(4, size=(n, m))
    return sc.Space.from_costs(table * 10.0 ** rng.integers(-9, 9), rng.integers(4, size=n))


@pytest.mark.parametrize("objective", ["median", "means", "facility", "top:7"])
@settings(max_examples=8)
@given(seeds.map(costs) | spaces(separate=True, weighted=True), st.integers(1, 4))
def test_branch_and_cut_agrees_with_trying_every_committee(objective, space, k):
    k = min(k, space.n_candidates)
    if objective == "facility":
        k, objective = None, f"facility:{k * space.distances().mean()}"
    best = sc.optimum(space, k, objective)
    found = optimum_with(AS_TALL, space, k, objective)
    assert found.proven
    assert found.cost == pytest.approx(best.cost, rel=1e-9, abs=0)
    assert optimum_with(AS_TALL, space, k, objective, effort=0.02).lower_bound <= found.cost


@pytest.mark.parametrize("seed", range(6))
def test_branch_and_cut_finds_what_swaps_miss(seed):
    space = costs(seed, m=14)
    no_swaps = [(tall, "improve", lambda *_: (np.arange(4), 0))]
    found = optimum_with(AS_TALL + no_swaps, space, 4)
    assert found.proven
    assert found.cost == pytest.approx(sc.optimum(space, 4).cost, rel=1e-9, abs=0)


@pytest.mark.parametrize("objective", ["median", "center", "means", "top:9", "sum"])
def test_a_table_of_costs_is_proven(objective):
    space = costs(1)
    found = optimum_with([], space, 3, objective)
    assert found.proven
    assert found.cost == pytest.approx(sc.optimum(space, 3, objective).cost, rel=1e-9, abs=0)


def population(name, scale=1.0, rounding="none", weighted=False, shift=0.0, **options):
    drawn = sc.generate(name, n=300, seed=3, **options)
    weights = np.random.default_rng(0).choice([0, 0.5, 1, 40], 300) if weighted else None
    separate = None if drawn.is_peer else drawn.candidate_points * scale
    voters, metric = drawn.voter_points * scale + shift, drawn.geometry.metric
    return sc.Space.from_points(voters, separate, metric, weights=weights, rounding=rounding)


POPULATIONS = {
    "plain": {"name": "gaussian_mixture"},
    "outliers": {"name": "heavy_tailed", "scale": 1e200},
    "far groups": {"name": "minorities", "distance": 1e12, "scale": 1e-200},
    "weighted": {"name": "uniform", "dim": 6, "weighted": True, "metric": "manhattan"},
    "duplicates": {"name": "grid", "side": 13, "shift": 1e12},
    "rounded": {"name": "uniform", "scale": 20, "rounding": "floor"},
    "separate": {"name": "parties", "candidates": 250},
}


@pytest.mark.parametrize("objective", ["median", "means"])
@pytest.mark.parametrize("name", POPULATIONS)
def test_the_bound_from_prices_is_valid_and_close(name, objective):
    space = population(**POPULATIONS[name])
    best = sc.optimum(space, 5, objective)
    assert best.proven
    found = optimum_with(NO_TABLE_AT_ALL, space, 5, objective, effort=0.05)
    assert 0.98 * found.cost <= found.lower_bound <= best.cost * (1 + 1e-9)
    settled = optimum_with(PRICED, space, 5, objective)
    assert settled.proven
    assert settled.cost == pytest.approx(best.cost, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", POPULATIONS)
def test_the_pass_that_skips_pairs_misses_no_profit(name):
    space = population(**POPULATIONS[name])
    table, rng, calls = space.distances(), np.random.default_rng(0), []
    listen = (problem, "tightened", lambda *arguments: calls.append(arguments) or arguments[4])
    optimum_with([*PRICED, (problem, "_VOTERS_A_HOME", 5), listen], space, 5, effort=0.01)
    homes = calls[0][3]
    by_way_of_each_voter = (homes.moved[:, None] + table) * (1 + 1e-12)
    assert (table[homes.agents[homes.home]] <= by_way_of_each_voter).all()
    tiles = profits.Tiles.of(space.to_standing, space.weights, homes, 1.0, 1.0)
    prices = np.sort(table, axis=1)[np.arange(300), rng.integers(40, size=300)] * 1.1
    found = tiles.profits(prices[tiles.voters], np.arange(table.shape[1]), Effort())
    expected = space.weights @ np.maximum(prices[:, None] - table, 0)
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


def tiled(space, power=1.0):
    """The tiles, and the costs in their terms."""
    geometry, table = space.geometry, space.distances()
    points = Points(geometry.voters, geometry.candidates, geometry.metric)
    homes = gathered(geometry.to_voters, space.weights, 9, 1.0, np.random.default_rng(0))
    unit = 2.0 ** np.round(np.log2(np.median(table)))
    tiles = profits.Tiles.of(space.to_standing, space.weights, homes, unit, power, points)
    return tiles, (table[tiles.voters] / unit) ** power


UNROUNDED = {name: given for name, given in POPULATIONS.items() if name != "rounded"}
UNROUNDED["chebyshev"] = {"name": "gaussian", "metric": "chebyshev"}


@pytest.mark.parametrize("power", [1.0, 2.0])
@pytest.mark.parametrize("name", UNROUNDED)
def test_profits_in_single_precision_are_never_low(name, power):
    tiles, table = tiled(population(**UNROUNDED[name]), power)
    assert tiles.points.suit(tiles.unit, power)
    everyone, rng = np.arange(table.shape[1]).repeat(3), np.random.default_rng(0)
    # Prices barely above a cost leave gains that rounding would wipe out.
    for reached, margin in ((2, 1 + 1e-9), (60, 1.1)):
        prices = np.sort(table, axis=1)[
            np.arange(len(table)), rng.integers(reached, size=len(table))
        ]
        prices = np.minimum(prices * margin, 1e3)
        expected = tiles.weights @ np.maximum(prices[:, None] - table[:, everyone], 0)
        excess = tiles.profits(prices, everyone, Effort()) - expected
        assert 0 <= excess.min() <= excess.max() < 1e-4 * tiles.weights @ (prices + 1)


def test_no_profit_outgrows_its_ceiling(monkeypatch):
    monkeypatch.setattr(ledger, "_REMEMBERED", 3)
    (tiles, table), rng = tiled(population("uniform")), np.random.default_rng(0)
    known, everyone = ledger.Ledger(tiles, np.full(300, 4.0)), np.arange(300)
    known.measure(everyone, Effort())
    for _ in range(12):
        known.reprice(known.prices + rng.uniform(-0.01, 0.1, 300))
        known.measure(rng.permutation(300)[:40], Effort())
        expected = np.maximum(known.prices[:, None] - table, 0).sum(axis=0)
        assert (expected <= known.ceilings(everyone)).all()
        assert (known.ceilings(everyone) < 1.02 * expected).all()


@pytest.mark.parametrize("name", POPULATIONS)
def test_the_bound_holds_when_the_best_committee_is_never_found(name):
    """A bound is cut off at the cost, which would hide one that is too high."""
    space = population(**POPULATIONS[name])
    best = sc.optimum(space, 5)
    members = np.array(best.committee)
    table = space.distances()
    busiest = np.bincount(table[:, members].argmin(axis=1)).argmax()
    members[busiest] = np.argsort(table[table[:, members[busiest]].argmin()])[9]
    worse = Solution(members, sc.cost(space, members), 0.0)
    stuck = [(problem, "solve_coarse", lambda *_: worse), (Seating, "polish", lambda *_: None)]
    stuck.append((price_search.PriceSearch, "restart", lambda *_: False))
    found = optimum_with(NO_TABLE_AT_ALL + stuck, space, 5, effort=0.01)
    assert 0.97 * best.cost < found.lower_bound <= best.cost < found.cost


@pytest.mark.parametrize("objective", ["median", "means"])
@pytest.mark.parametrize("forbidden", [1e12, 1e60])
def test_a_first_committee_that_is_far_too_costly_does_no_harm(objective, forbidden, monkeypatch):
    rng = np.random.default_rng(3)
    table = sc.Space.from_points(rng.random((400, 2)), rng.random((90, 2))).distances()
    table[rng.random(table.shape) < 0.17] = forbidden
    space = sc.Space.from_costs(table)
    best = sc.optimum(space, 3, objective)
    monkeypatch.setenv("SOCIALCLUST_MAX_GB", "0.001")
    found = sc.optimum(space, 3, objective, None, effort=0.05)
    assert 0.9 * best.cost < found.lower_bound <= best.cost


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_prices_that_are_not_numbers_prove_nothing():
    space = population("uniform")
    poor = Solution(np.arange(5), sc.cost(space, range(5)), 0.0)
    homes = gathered(space.to_standing, space.weights, 9, 1.0, np.random.default_rng(0))
    given = space.to_standing, space.weights, Objective("median"), homes, poor, Effort(), None
    search = price_search.PriceSearch(*given)
    search.shortlist.ascended = lambda prices, *_: np.append(np.nan, prices[1:])
    search.certify(Effort())
    assert (search.best.lower, search.alive.size) == (0, 300)


@pytest.mark.parametrize("seed", range(3))
def test_a_few_heavy_voters_do_not_stall_the_prices(seed):
    points = sc.generate("heavy_tailed", n=400, seed=seed).voter_points
    space = sc.Space.from_points(points, weights=np.random.default_rng(seed).pareto(0.7, 400))
    found = optimum_with([*NO_TABLE_AT_ALL, (price_search, "_LEAST_TURNS", 3000)], space, 10)
    assert found.lower_bound > 0.998 * found.cost


def test_a_stalled_bound_with_few_candidates_left_goes_straight_to_a_table():
    restarts = []

    def stall(search, effort):
        search.alive = np.union1d(np.arange(20), search.best.members)

    changes = [
        (pricing, "_TABLE_CELLS", 300 * 100),
        (pricing, "_prepared", lambda *_: True),
        (price_search.PriceSearch, "certify", stall),
        (price_search.PriceSearch, "restart", lambda *given: restarts.append(given)),
    ]
    assert optimum_with(PRICED + changes, population("uniform"), 5).proven
    assert not restarts


def test_the_effort_goes_to_a_finer_copy_if_no_pass_would_end():
    space = population("uniform")
    found = optimum_with(
        [*PRICED, (price_search.PriceSearch, "scout", lambda *_: 2.0)], space, 5, effort=0.1
    )
    assert found.proven


def test_the_coarse_bound_pays_for_moving_the_voters(monkeypatch):
    space = sc.Space.from_points([0] * 9 + [10], [1, -30])
    at_the_far_one = Gathering(np.array([9]), np.zeros(10, np.intp), np.array([10.0] * 9 + [0]))
    monkeypatch.setattr(coarse, "gathered", lambda *_: at_the_far_one)
    distances = space.to_standing, space.geometry.to_voters
    found = coarse.solve_coarse(*distances, space.weights, 1, Objective("median"), Effort(), 0, 64)
    assert (found.cost, found.lower) == (18, 10 * 9 - 9 * 10)


@pytest.mark.parametrize("objective", ["median", "sum"])
def test_costs_too_many_to_copy_still_get_a_proof(objective, monkeypatch):
    space = sc.Space.from_costs(population("gaussian_mixture").distances())
    best = sc.optimum(space, 4, objective)
    monkeypatch.setenv("SOCIALCLUST_MAX_GB", "0.002")
    found = sc.optimum(space, 4, objective)
    assert found.proven
    assert found.cost == pytest.approx(best.cost, rel=1e-9)
    with pytest.raises(sc.TooLarge):
        sc.optimum(space, 4, "top:5")


def test_the_number_of_threads_changes_nothing(monkeypatch):
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        priced = optimum_with(NO_TABLE_AT_ALL, population("gaussian"), 9, effort=0.02)
        results.append((priced, optimum_with(AS_TALL, costs(1, 200, 20), 5, effort=0.05)))
    assert results[0] == results[1]
    assert not any(found.proven for found in results[0])


@pytest.fixture
def interruptible():
    """A background job starts with Ctrl-C ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("objective", ["median", "center"])
def test_ctrl_c_stops_a_search_and_progress_was_shown(objective, monkeypatch, capsys):
    space = sc.generate("gaussian", n=400, dim=12)
    sc.optimum(space, 2, objective, effort=0)
    monkeypatch.setattr(progress, "is_watched", lambda: True)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.0)
    before = set(threading.enumerate())
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        sc.optimum(space, 25, objective, time_limit=3 if objective == "center" else None)
    assert "optimum" in capsys.readouterr().err
    deadline = time.monotonic() + 60
    for thread in set(threading.enumerate()) - before:
        if type(thread) is threading.Thread:
            thread.join(deadline - time.monotonic())
            assert not thread.is_alive()


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev"])
@pytest.mark.parametrize("rounding", ["none", "nearest"])
def test_long_rows_give_the_same_bits_as_single_pairs(metric, rounding):
    points = np.random.default_rng(0).normal(size=(70, 5)) * 9
    distances = sc.Space.from_points(points, None, metric, rounding=rounding).to_standing
    rows, columns = np.indices((70, 70)).reshape(2, -1)
    whole = distances.block(None, None).ravel()
    assert (whole == distances.pairs(rows, columns)).all()
    with single_command():  # in which a job this small runs as plain Python
        assert (whole == distances.pairs(rows, columns)).all()


def test_a_first_stage_that_runs_out_of_time_still_gives_a_bound():
    space = sc.generate("uniform", n=300)
    distances, late = space.to_standing, Effort(seconds=0)
    arguments = distances, distances, space.weights, 3, Objective("median"), late, 0.0, 100
    assert coarse.solve_coarse(*arguments).lower == 0
    found = coarse.solve_coarse(*arguments, reserve=Effort())
    assert 0.5 * found.cost < found.lower <= sc.optimum(space, 3).cost
