"""What a command loads, and what it does where it cannot keep or load compiled code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import socialclust as sc
from socialclust.core import kernels
from socialclust.preferences import pref_voting_bridge
from socialclust.rules.registry import RULES
from tests.instances import random_ballots

PACKAGE = Path(sc.__file__).parent
COMMAND = """
import sys
from socialclust.cli.main import main
status = main(sys.argv[1:])
print("loaded:", sorted({"numba", "pandas", "pyarrow", "scipy"} & sys.modules.keys()))
sys.exit(status)
"""


def python(code, *arguments, **variables):
    environment = {k: v for k, v in (os.environ | variables).items() if v is not None}
    command = [sys.executable, "-P", "-c", code, *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("rule", ["stv_scottish", "k_borda"])
def test_counting_a_ward_loads_no_heavy_library(rule, examples):
    done = python(COMMAND, "elect", examples / "trees.blt", "--rule", rule)
    assert done.stdout.endswith("loaded: []\n")


def test_with_nowhere_to_write_a_command_compiles_and_says_how_to_keep_that(tmp_path, saved):
    copy = shutil.copytree(PACKAGE, tmp_path / PACKAGE.name, ignore=lambda *_: ["__pycache__"])
    # Permissions do not stop root, but a file in a folder's place stops everyone.
    for module in copy.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    nowhere = {"HOME": os.devnull, "XDG_CACHE_HOME": None, "NUMBA_CACHE_DIR": None}
    points = saved("x,y\n0,0\n1,0\n2,0\n", "points.csv")
    compiling = "import socialclust.core.kernels as k; k._MOST_PLAIN_STEPS = 0" + COMMAND
    arguments = ["elect", points, "--rule", "sntv", "-k", 1, "-p", "self_votes=true"]
    done = python(compiling, *arguments, PYTHONPATH=str(tmp_path), **nowhere)
    assert "cost: median 3, center 2" in done.stdout
    assert done.stderr.count("set NUMBA_CACHE_DIR") == done.stderr.count("compiling") == 1


@pytest.mark.parametrize(
    "rule", [rule.name for rule in RULES if ".rules.voting." in rule.function.__module__]
)
def test_uncompiled_kernels_give_the_same_outcome(rule):
    for seed in range(4):
        ballots = random_ballots(seed, m=7, ties=seed % 2, truncated=seed > 1, most_weight=10**seed)
        with kernels.single_command():
            plain = sc.elect(ballots, rule, 3)
        assert plain == sc.elect(ballots, rule, 3)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev"])
@pytest.mark.parametrize(("dim", "scale"), [(1, 1), (2, 1e-200), (2, 3), (11, 1e200)])
def test_uncompiled_distances_are_the_same_to_the_last_bit(metric, dim, scale):
    points = np.random.default_rng(dim).normal(size=(23, dim)) * scale
    with kernels.single_command():
        plain = sc.Space.from_points(points, metric=metric).distances()
    assert np.array_equal(plain, sc.Space.from_points(points, metric=metric).distances())


def test_a_kernel_is_compiled_once_its_work_adds_up():
    stand_in = kernels.kernel(steps=lambda size: size)(lambda size: "plain")
    stand_in.dispatcher = lambda size: "compiled"
    half = kernels._MOST_PLAIN_STEPS // 2
    with kernels.single_command():
        assert [stand_in(half) for _ in range(3)] == ["plain", "plain", "compiled"]
    assert stand_in(1) == "compiled"


def test_the_clash_with_highspy_is_named(monkeypatch):
    def clash(name):
        raise ImportError("ortools/.libs/libortools.so.9: undefined symbol: _Z19setLocalOption")

    monkeypatch.setattr(pref_voting_bridge, "import_module", clash)
    monkeypatch.setitem(sys.modules, "highspy", object())
    with pytest.raises(sc.NotApplicable, match="without importing highspy"):
        sc.Ballots.from_rankings([[0, 1]]).to_pref_voting()
