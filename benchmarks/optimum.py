"""Certified optima against published values, a textbook MILP and FasterPAM.

Parts: orlib_median, orlib_center, tsplib, swap, many_peers,
within_a_minute, relaxation, many_voters, million_peers.
"""

import bisect
import statistics
import time

import numpy as np
import pandas as pd
from harness import corpus, header, once, peak_megabytes, row, run_parts
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.special import softmax

import socialclust as sc
from socialclust.solvers.effort import Effort, Solution
from socialclust.solvers.fused import Points
from socialclust.solvers.nearest import gathered
from socialclust.solvers.objective import Objective
from socialclust.solvers.price_search import PriceSearch
from socialclust.solvers.swap import swap_search, total_cost

CAP = 120.0


def assignment_model(distances, k, presolve):
    """The textbook k-median program: x[v, c] <= y[c], each voter served once, and k centres."""
    n = len(distances)
    blocks = [
        ([sparse.kron(sparse.eye(n), np.ones((1, n))), sparse.csr_array((n, n))], 1, 1),
        ([sparse.eye(n * n), -sparse.kron(np.ones((n, 1)), sparse.eye(n))], -np.inf, 0),
        ([sparse.csr_array((1, n * n)), sparse.csr_array(np.ones((1, n)))], k, k),
    ]
    return milp(
        np.append(distances.ravel(), np.zeros(n)),
        constraints=[LinearConstraint(sparse.hstack(b), low, high) for b, low, high in blocks],
        integrality=np.append(np.zeros(n * n), np.ones(n)),
        bounds=Bounds(0, 1),
        options={"time_limit": CAP, "presolve": presolve},
    ).fun


def covering_model(distances, k, presolve):
    """The textbook k-center method: bisect the radii, with a set-cover program at each."""
    ones = np.ones(len(distances))

    def coverable(radius):
        covers = sparse.csr_array((distances <= radius).astype(float))
        return milp(
            ones,
            constraints=[LinearConstraint(covers, lb=1), LinearConstraint(ones, ub=k)],
            integrality=ones,
            bounds=Bounds(0, 1),
            options={"time_limit": CAP, "presolve": presolve, "mip_rel_gap": 1.0},
        ).success

    radii = np.unique(distances)
    return radii[bisect.bisect_left(radii, True, key=coverable)]


def against_textbook(objective, model, most_vertices):
    """Both sides start from the shortest paths. The program gets its faster presolve setting."""
    header("instance", "published", objective, "proven", "seconds", "MILP seconds", "times faster")
    speedups = []
    cases = pd.read_csv(corpus() / "orlib/optima.csv").query(f"n <= {most_vertices}")
    for case in cases.itertuples():
        space = sc.read(corpus() / f"orlib/{case.instance}.txt")
        published = getattr(case, f"p{objective}")
        sc.optimum(space, case.p, objective)
        seconds, best = once(sc.optimum, space, case.p, objective)
        runs = [once(model, space.distances(), case.p, presolve) for presolve in (True, False)]
        baseline, value = min(runs, key=lambda timed: timed[0])
        assert baseline >= CAP or abs(value - published) <= 1e-4 * published
        speedups.append(min(baseline, CAP) / seconds)
        row(
            case.instance, published, round(best.cost), best.proven, seconds, baseline, speedups[-1]
        )
    print(f"\ngeometric mean {statistics.geometric_mean(speedups):.0f}, least {min(speedups):.1f}")


def orlib_median():
    """Only the graphs on which the baseline takes seconds."""
    against_textbook("median", assignment_model, 200)


def orlib_center():
    against_textbook("center", covering_model, 200)


def tsplib():
    header("instance", "k", "objective", "above published", "certified gap", "proven", "seconds")
    for case in pd.read_csv(corpus() / "tsplib/optima.csv").query("p <= 100").itertuples():
        objective = "center" if np.isnan(case.pmedian) else "median"
        space = sc.read(corpus() / f"tsplib/{case.instance}.tsp", rounding=case.rounding)
        seconds, best = once(sc.optimum, space, case.p, objective, time_limit=30)
        published = getattr(case, f"p{objective}")
        assert best.lower_bound <= published <= best.cost
        above, gap = best.cost / published - 1, 1 - best.lower_bound / best.cost
        row(case.instance, case.p, objective, f"{above:.3%}", f"{gap:.3%}", best.proven, seconds)


def swap():
    import kmedoids

    header(
        "5,000 points, k = 10, 20 seeds", "seconds", "FasterPAM seconds", "mean cost / FasterPAM's"
    )
    for name in ("uniform", "gaussian", "gaussian_mixture"):
        runs = []
        for seed in range(21):
            table, ones = sc.generate(name, n=5000, seed=seed).distances(), np.ones(5000)
            ours, members = once(swap_search, table, ones, 10, np.random.default_rng(seed))
            # The peer gets the faster of its two thread settings.
            theirs, result = min(
                (once(kmedoids.fasterpam, table, 10, random_state=seed, n_cpu=n) for n in (1, -1)),
                key=lambda timed: timed[0],
            )
            runs.append((ours, theirs, total_cost(table, ones, members), result.loss))
        ours, theirs, cost, peer_cost = np.mean(runs[1:], axis=0)
        row(name, ours, theirs, f"{cost / peer_cost:.4f}")


def certified(label, space, k, objective, effort):
    """Limited by work, so the gap repeats. Processor time counts every core's."""
    started = time.process_time()
    best = sc.optimum(space, k, objective, time_limit=None, effort=effort)
    seconds, gap = time.process_time() - started, 1 - best.lower_bound / best.cost
    row(label, k, objective, effort, f"{gap:.3%}", best.proven, seconds, round(peak_megabytes()))


def certified_header(title):
    figures = ("certified gap", "proven", "processor seconds", "peak MB so far")
    header(title, "k", "objective", "effort", *figures)


def many_peers():
    sc.optimum(sc.generate("uniform", n=5100), 5, effort=0)  # compiles
    certified_header("peers")
    for name, n, dim, k, effort in (
        ("heavy_tailed", 10_000, 2, 5, 1.5),
        ("gaussian_mixture", 100_000, 2, 10, 20),
        ("uniform", 100_000, 2, 5, 25),
    ):
        certified(f"{n:,} {name}, {dim}-D", sc.generate(name, n=n, dim=dim), k, "median", effort)


def within_a_minute():
    """By the clock, as `optimum` runs by default."""
    header("peers, limit 60 s", "k", "certified gap", "seconds", "`budgeted` / best found")
    for name, n, dim, k in (
        ("uniform", 10_000, 2, 10),
        ("gaussian", 10_000, 8, 10),
        ("gaussian_mixture", 30_000, 3, 5),
        ("ball", 30_000, 6, 5),
        ("gaussian", 100_000, 2, 5),
        ("heavy_tailed", 100_000, 2, 10),
        ("uniform", 100_000, 5, 10),
        ("ball", 100_000, 10, 10),
    ):
        space = sc.generate(name, n=n, dim=dim)
        sc.optimum(sc.generate(name, n=5100, dim=dim), k, effort=0.1)  # compiles
        seconds, best = once(sc.optimum, space, k)
        gap = 1 - best.lower_bound / best.cost
        asked = sc.cost(space, sc.elect(space, "budgeted", k)) / best.cost
        row(f"{n:,} {name}, {dim}-D", k, f"{gap:.3%}", seconds, f"{asked:.4f}")


def fractional_cost(space, best, rounds=16):
    """The cost of k seats shared as the prices suggest. No bound from prices can be higher."""
    distances, weights, k = space.to_standing, space.weights, len(best.committee)
    homes = gathered(distances, weights, space.n_voters // 160, 1.0, np.random.default_rng(0))
    found = Solution(np.array(best.committee), best.cost, 0.0)
    points = Points(space.voter_points, space.candidate_points, "euclidean")
    search = PriceSearch(distances, weights, Objective("median"), homes, found, Effort(), points)
    costs = []
    for done in range(rounds):
        listed, softness = search.shortlist.candidates.copy(), search.softness
        search.scout(Effort())
        if done >= rounds // 2:
            seats = k * softmax(search.ledger.profits[listed] / softness)
            costs.append(served_in_turn(space.distances(None, listed), seats) @ weights)
    return min(costs)


def served_in_turn(table, seats):
    """Each voter's cost when it takes shares of the nearest candidates until it has a whole one."""
    nearest_first = table.argsort(axis=1)
    taken = np.diff(np.minimum(seats[nearest_first].cumsum(axis=1), 1), prepend=0)
    return (taken * np.take_along_axis(table, nearest_first, axis=1)).sum(axis=1)


def relaxation():
    """How much of the gap lies between the best committee found and the linear relaxation."""
    header("10,000 peers, effort 10", "k", "certified gap", "a fractional committee is cheaper by")
    for name, dim, k in (("uniform", 5, 10), ("ball", 6, 5), ("gaussian", 8, 10)):
        space = sc.generate(name, n=10_000, dim=dim)
        best = sc.optimum(space, k, time_limit=None, effort=10)
        gaps = (1 - value / best.cost for value in (best.lower_bound, fractional_cost(space, best)))
        row(f"{name}, {dim}-D", k, *(f"{gap:.3%}" for gap in gaps))


def many_voters():
    sc.optimum(sc.generate("uniform", n=40_000, candidates=40), 5, effort=0)  # compiles
    certified_header("1,000,000 voters, 40 candidates")
    for name, dim, k in (("uniform", 2, 5), ("gaussian", 8, 10)):
        space = sc.generate(name, n=1_000_000, dim=dim, candidates=40)
        certified(f"{name}, {dim}-D", space, k, "median", 20)
    space = sc.Space.from_costs(sc.generate("parties", n=1_000_000).distances() ** 2)
    certified("squared distances, as a table of costs", space, 10, "median", 20)


def million_peers():
    certified_header("1,000,000 peers")
    space = sc.generate("gaussian_mixture", n=1_000_000)
    for objective in ("median", "center"):
        certified("gaussian_mixture", space, 10, objective, 20)


if __name__ == "__main__":
    run_parts(
        many_peers,
        within_a_minute,
        relaxation,
        many_voters,
        million_peers,
        tsplib,
        swap,
        orlib_median,
        orlib_center,
    )
