"""The quality of fitted spaces, and how the time grows with the number of distinct ballots."""

from harness import corpus, header, once, row, run_parts

import socialclust as sc


def quality():
    header("2-D fit", "in sample", "held out", "one common order", "seconds")
    sc.embed(sc.generate("uniform", n=9, candidates=3).ballots())
    for path in (
        "preflib/00001-00000002.soi",
        "surveys/anes_2008_thermometers.csv",
        "cvr/cambridge_2023_council.csv",
    ):
        seconds, space = once(sc.embed, sc.read(corpus() / path))
        row(path, space.fit.in_sample, space.fit.held_out, space.fit.common_order, seconds)


def growth():
    header("distinct ballots, 12 candidates", "seconds", "ms a ballot")
    for n in (3_000, 10_000, 30_000):
        ballots = sc.generate("gaussian", n=n, candidates=12, dim=8).ballots()
        seconds = once(sc.embed, ballots)[0]
        row(f"{ballots.n_ballots:,}", seconds, 1e3 * seconds / ballots.n_ballots)


if __name__ == "__main__":
    run_parts(quality, growth)
