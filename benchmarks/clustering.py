"""Quality and scale of the rules that ask questions.

Parts: budgeted, budgeted_real, budgeted_large, few_questions, few_questions_sizes, gaps, rings,
million. `budgeted` was tuned on seeds from 100 up, so the seeds here start at 0.
"""

import subprocess
import sys
from itertools import combinations

import numpy as np
from harness import corpus, header, peak_megabytes, row, run_parts, warm

import socialclust as sc

POPULATIONS = ["ball", "gaussian", "gaussian_mixture", "grid", "heavy_tailed", "minorities"]
POPULATIONS += ["parties", "polarized", "uniform"]
SEEDS = range(20)
SEATS = (3, 5, 10)
ROUNDING = 1e-12
REAL = ["voteview/H116_members.csv", "voteview/S116_members.csv", "voteview/S116_votes.csv"]
REAL += [
    f"polis/{name}/participants-votes.csv"
    for name in ("brexit-consensus", "15-per-hour-seattle", "vtaiwan.uberx")
]


def budget_ratios(spaces, k, effort):
    """For each seed, the ratios at 40k and 20k questions. Our own committees count as known."""
    ratios, best = [], {}
    for seed, space in enumerate(spaces):
        costs = [
            sc.cost(space, sc.elect(space, "budgeted", k, seed, budget=m * k).committee)
            for m in (40, 20)
        ]
        if id(space) not in best:
            best[id(space)] = sc.optimum(space, k, time_limit=None, effort=effort).cost
        ratios.append(np.array(costs) / min(best[id(space)], *costs))
    return np.array(ratios)


def quality_row(name, cells):
    """The worst of the cells' means, and the worst single ratio."""
    means = np.array([cell.mean(axis=0) for cell in cells]).max(axis=0)
    row(
        name, f"{means[0]:.4f}", f"{max(cell[:, 0].max() for cell in cells):.4f}", f"{means[1]:.4f}"
    )


def quality_header(title):
    header(title, "40k: highest mean", "40k: worst", "20k: highest mean")


def budgeted():
    quality_header("n = 1,000; k = 3, 5, 10; 3 seeds each")
    for name in POPULATIONS:
        spaces = [sc.generate(name, n=1000, seed=seed) for seed in range(3)]
        quality_row(name, [budget_ratios(spaces, k, 0.2) for k in SEATS])


def budgeted_real():
    quality_header("k = 3, 5, 10; one seed")
    for path in REAL:
        space = sc.read(corpus() / path)
        quality_row(path.split("/")[1], [budget_ratios([space], k, 1) for k in SEATS])
    graphs = [sc.read(path) for path in sorted((corpus() / "orlib").glob("pmed*.txt"))]
    small = [graph for graph in graphs if graph.metadata["seats"] <= 10]
    cells = [budget_ratios([graph], graph.metadata["seats"], 20) for graph in small]
    quality_row(f"{len(small)} OR-Library graphs with k <= 10", cells)


def budgeted_large():
    header("100,000 peers, k = 10", "40k questions", "20k questions")
    ratios = []
    for name in POPULATIONS:
        space = sc.generate(name, n=100_000, candidates=None)
        ratios.append(budget_ratios([space], 10, 10)[0])
        row(name, *(f"{ratio:.4f}" for ratio in ratios[-1]))
    row("mean", *(f"{ratio:.4f}" for ratio in np.mean(ratios, axis=0)))


def ratios_by_budget(name, k, seeds, budgets, **options):
    """Seeds x budgets."""
    ratios = []
    for seed in seeds:
        space = sc.generate(name, seed=seed, **options)
        outcomes = [sc.elect(space, "budgeted", k, seed, budget=budget) for budget in budgets]
        costs = np.array([sc.cost(space, outcome.committee) for outcome in outcomes])
        ratios.append(costs / min(sc.optimum(space, k).cost, *costs))
    return np.array(ratios)


def largest_rise(ratios, budgets):
    """Of the mean, from any budget to any larger one; and in words, with its paired error."""
    pairs = combinations(range(len(budgets)), 2)
    changes = {(budgets[a], budgets[b]): ratios[:, b] - ratios[:, a] for a, b in pairs}
    (fewer, more), change = max(changes.items(), key=lambda item: item[1].mean())
    if change.mean() < ROUNDING:
        return 0.0, "none"
    error = change.std(ddof=1) / np.sqrt(change.size)
    return change.mean(), f"{change.mean():.5f} ± {error:.5f}, {fewer} to {more}"


def steps(ratios):
    """How often one population's cost fell, and rose, from a budget to the next."""
    changes = np.diff(ratios, axis=-1)
    return f"{np.sum(changes < -ROUNDING)} / {np.sum(changes > ROUNDING)}"


def few_questions():
    budgets = (0, 1, 3, 5, 10, 20, 40, 100)
    title = "mean ratio by budget; n = 200, k = 5, 20 seeds"
    header(title, *budgets, "largest rise", "steps down / up")

    def budget_row(name, ratios):
        means = (f"{mean:.4f}" for mean in ratios.mean(axis=0))
        row(name, *means, largest_rise(ratios, budgets)[1], steps(ratios))

    cells = []
    for name in POPULATIONS:
        cells.append(ratios_by_budget(name, 5, SEEDS, budgets, n=200))
        budget_row(name, cells[-1])
    budget_row("all", np.concatenate(cells))


def few_questions_sizes():
    budgets = (0, 5, 10, 20, 40, 100)
    header("n", "k", "candidates", "populations with a rise", "largest rise", "steps down / up")
    for n, k, candidates in ((60, 3, None), (60, 5, 20), (120, 10, None), (150, 3, 40)):
        options = {"n": n, "candidates": candidates}
        cells = [ratios_by_budget(name, k, range(10), budgets, **options) for name in POPULATIONS]
        rises = [largest_rise(cell, budgets) for cell in cells]
        (size, words), name = max(zip(rises, POPULATIONS, strict=True))
        risen = sum(rise > 0 for rise, _ in rises)
        largest = f"{words} ({name})" if size else words
        row(n, k, candidates or "peers", risen, largest, steps(np.array(cells)))


def gaps():
    sizes = (1e3, 1e6, 1e12)
    header("budgeted, k = 5, worst of 20 seeds", *(f"gap {gap:g}" for gap in sizes))
    for name, options in (("hard_tree", {}), ("hard_bundles", {"bundles": 3})):
        draws = [
            [sc.generate(name, k=5, gap=gap, seed=seed, **options) for seed in SEEDS]
            for gap in sizes
        ]
        row(name, *(f"{budget_ratios(spaces, 5, 1.0)[:, 0].max():.4f}" for spaces in draws))


def in_own_process(rule, n, k):
    """The questions asked and the peak memory, of a process that does nothing else."""
    command = [sys.executable, __file__, "--one", rule, str(n), str(k)]
    return [int(word) for word in subprocess.check_output(command).split()]


def one(rule, n, k):
    options = {"opening_cost": 5.0} if rule == "meyerson" else {"k": int(k)}
    outcome = sc.elect(sc.generate("uniform", n=int(n)), rule, **options)
    print(outcome.queries, round(peak_megabytes()))


def rings():
    header("ring_queries, k = 5", "mean ratio, n = 2,000, 20 seeds", "questions, n = 100,000")
    for name in POPULATIONS:
        ratios = []
        for seed in SEEDS:
            space = sc.generate(name, n=2000, seed=seed)
            cost = sc.cost(space, sc.elect(space, "ring_queries", 5, seed).committee)
            ratios.append(cost / sc.optimum(space, 5, effort=0.5).cost)
        row(
            name,
            f"{np.mean(ratios):.3f}",
            sc.elect(sc.generate(name, n=100_000), "ring_queries", 5).queries,
        )
    header("100,000 agents", "questions", "peak MB")
    for rule in ("ring_queries", "meyerson"):
        row(rule, *in_own_process(rule, 100_000, 5))


def numpy_traversal(points, k):
    """As fast as NumPy allows: contiguous axes, squared distances and no temporaries."""
    axes, far = np.ascontiguousarray(points.T), 0
    gaps, squares, along = np.full(len(points), np.inf), *np.empty((2, len(points)))
    for _ in range(k):
        squares.fill(0.0)
        for axis in axes:
            np.subtract(axis, axis[far], out=along)
            squares += np.square(along, out=along)
        far = np.minimum(gaps, squares, out=gaps).argmax()


def million():
    big, small = (sc.generate("uniform", n=n) for n in (1_000_000, 100_000))
    baseline = warm(numpy_traversal, big.voter_points, 20)[0]
    header(
        "1,000,000 points, k = 20", "seconds", "/ NumPy traversal", "/ 100,000 points", "peak MB"
    )
    row(
        "NumPy traversal",
        baseline,
        1,
        baseline / warm(numpy_traversal, small.voter_points, 20)[0],
        "",
    )
    for rule in ("farthest_first", "farthest_first_lazy", "ring_queries", "budgeted"):
        seconds, tenth = (warm(sc.elect, space, rule, 20)[0] for space in (big, small))
        row(
            rule,
            seconds,
            seconds / baseline,
            seconds / tenth,
            in_own_process(rule, 1_000_000, 20)[1],
        )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        one(*sys.argv[2:])
    else:
        quality = (budgeted, budgeted_real, budgeted_large, few_questions, few_questions_sizes)
        run_parts(million, rings, gaps, *quality)
