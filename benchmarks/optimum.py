"""Certified optima against published values, a textbook MILP and FasterPAM.

Parts: orlib_median, orlib_center (both slow, because of the baseline), tsplib, swap, large.
"""

import statistics

import numpy as np
import pandas as pd
from harness import corpus, header, once, peak_megabytes, row, run_parts
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import socialclust as sc
from socialclust.solvers.swap import swap_search, total_cost

CAP = 120.0


def textbook(distances, k, objective):
    """The assignment model: x[v, c] <= y[c], each voter served once, k centres, and a radius."""
    n = len(distances)
    each_voter = sparse.kron(sparse.eye(n), np.ones((1, n)))
    blocks = [
        ([each_voter, sparse.csr_array((n, n + 1))], 1, 1),
        ([sparse.eye(n * n), -sparse.kron(np.ones((n, 1)), sparse.eye(n, n + 1))], -np.inf, 0),
        ([sparse.csr_array((1, n * n)), sparse.csr_array([[1.0] * n + [0.0]])], k, k),
    ]
    costs = np.append(distances.ravel(), np.zeros(n + 1))
    if objective == "center":
        radius = sparse.csr_array(np.hstack([np.zeros((n, n)), -np.ones((n, 1))]))
        blocks.append(([each_voter @ sparse.diags(distances.ravel()), radius], -np.inf, 0))
        costs = np.append(np.zeros(n * n + n), 1.0)
    return milp(
        costs,
        constraints=[LinearConstraint(sparse.hstack(b), low, high) for b, low, high in blocks],
        integrality=np.concatenate([np.zeros(n * n), np.ones(n), [0]]),
        bounds=Bounds(0, np.append(np.ones(n * n + n), np.inf)),
        options={"time_limit": CAP},
    )


def against_textbook(objective, most_vertices):
    header("instance", "published", objective, "proven", "seconds", "MILP seconds", "times faster")
    speedups = []
    for case in (
        pd.read_csv(corpus() / "orlib/optima.csv").query(f"n <= {most_vertices}").itertuples()
    ):
        space = sc.read(corpus() / f"orlib/{case.instance}.txt")
        sc.optimum(space, 2, objective)
        seconds, best = once(sc.optimum, space, case.p, objective)
        baseline = min(once(textbook, space.distances(), case.p, objective)[0], CAP)
        speedups.append(baseline / seconds)
        published = getattr(case, f"p{objective}")
        row(
            case.instance,
            published,
            round(best.cost),
            best.proven,
            seconds,
            baseline,
            round(speedups[-1]),
        )
    print(f"\ngeometric mean {statistics.geometric_mean(speedups):.0f}, least {min(speedups):.0f}")


def orlib_median():
    against_textbook("median", 900)


def orlib_center():
    """Only the five smallest graphs: the baseline already runs into its cap on them."""
    against_textbook("center", 200)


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


def large():
    header("agents, k = 10", "objective", "lower bound / cost", "seconds", "peak MB so far")
    for n in (100_000, 1_000_000):
        space = sc.generate("gaussian_mixture", n=n, seed=0)
        for objective in ("median", "center"):
            seconds, best = once(sc.optimum, space, 10, objective, time_limit=30)
            row(f"{n:,}", objective, best.lower_bound / best.cost, seconds, round(peak_megabytes()))


if __name__ == "__main__":
    run_parts(large, tsplib, swap, orlib_median, orlib_center)
