"""Reading real files, against the first release and the peers' loaders.

Parts: release, votekit, preflibtools, large. Times are CPU seconds, after each side's imports.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from harness import corpus, header, row, run_parts

import socialclust as sc

ROOT = Path(__file__).parents[1]
RELEASE = "80a5ed6"
READ_FOLDER = """
import sys, time, pathlib, socialclust as sc
paths = sorted(pathlib.Path(sys.argv[1]).glob("*.blt"))
sc.read(paths[0])
started = time.process_time()
voters = sum(sc.read(path).n_voters for path in paths)
print(len(paths), voters, time.process_time() - started)
"""


def release():
    """Each side runs in its own process, from its own source tree."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "socialclust"], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        command = [sys.executable, "-P", "-c", READ_FOLDER, corpus() / "blt/scotland"]
        (files, voters, ours), (_, their_voters, theirs) = (
            subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(tree)}).split()
            for tree in (ROOT, folder)
        )
    header("Scottish BLT files", "s", "first release, s", "times faster", "same voters")
    ours, theirs = float(ours), float(theirs)
    row(int(files), ours, theirs, theirs / ours, "yes" if voters == their_voters else "no")


def cpu_seconds(count_voters, paths):
    """One pass over the files, and the voters found in each."""
    started = time.process_time()
    voters = [round(float(count_voters(path))) for path in paths]
    return time.process_time() - started, voters


def best_in_turns(loaders, paths):
    """Each loader's best of up to 25 passes in three seconds. Taking turns evens out the noise."""
    turns, started = [], time.process_time()
    while len(turns) < 25 and time.process_time() - started < 3:
        turns.append([cpu_seconds(load, paths) for load in loaders])
    return [min(passes) for passes in zip(*turns, strict=True)]


def votekit():
    from votekit import RankProfile
    from votekit.cvr_loaders import load_ranking_csv, load_scottish

    def ranking_csv(path):
        return load_ranking_csv(str(path), [0, 1, 2], header_row=0, print_profile=False)

    loaders = {
        "scot_csv/*.csv": lambda path: load_scottish(str(path))[0].total_ballot_wt,
        "cvr/*_mayor.csv": lambda path: ranking_csv(path).total_ballot_wt,
        "votekit/*.csv": lambda path: RankProfile.from_csv(path).total_ballot_wt,
    }
    against("VoteKit", loaders)


def preflibtools():
    from preflibtools.instances import get_parsed_instance

    def load(path):
        return get_parsed_instance(str(path)).num_voters

    against("preflibtools", {f"preflib/*.{ending}": load for ending in ("so?", "to?", "cat")})


def against(peer, loaders):
    """Our side also detects the format and computes a checksum; the peer is told the format."""
    sc.read(ROOT / "data/examples/trees.blt")  # loads the readers
    header("files", "count", "ms", "peer", "peer ms", "times faster", "same voters")
    for pattern, load in loaders.items():
        paths = sorted(corpus().glob(pattern))
        with warnings.catch_warnings(action="ignore"):
            best = best_in_turns([lambda path: sc.read(path).n_voters, load], paths)
        (ours, our_voters), (theirs, their_voters) = best
        same = "yes" if our_voters == their_voters else "no"
        times = f"{1000 * ours:,.0f}", peer, f"{1000 * theirs:,.0f}"
        row(f"`{pattern}`", len(paths), *times, theirs / ours, same)


def large():
    """A million lines that each rank 5 of 12 candidates."""
    choices = np.random.default_rng(0).random((1_000_000, 12)).argsort(axis=1)[:, :5] + 1
    names = "".join(f'"C{number}"\n' for number in range(13))
    forms = {
        "blt": ("12 1\n", "1 {} {} {} {} {} 0\n", f"0\n{names}"),
        "cvr": ("rank1,rank2,rank3,rank4,rank5\n", "C{},C{},C{},C{},C{}\n", ""),
    }
    header("a million ballots as", "MB", "s")
    for name, (top, line, bottom) in forms.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            path.write_text(top + "".join(line.format(*c) for c in choices.tolist()) + bottom)
            started = time.process_time()
            assert sc.read(path).n_voters == len(choices)
            row(name, path.stat().st_size / 1e6, time.process_time() - started)


if __name__ == "__main__":
    run_parts(release, votekit, preflibtools, large)
