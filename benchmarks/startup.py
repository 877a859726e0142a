"""How long a user waits for a command on one Scottish ward. Parts: elect, compare.

`compare` needs an unpacked copy of release 80a5ed6 in SOCIALCLUST_RELEASE.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import corpus, header, row, run_parts

ROOT = Path(__file__).parents[1]
WARD = "blt/scotland/east_ayrshire_2022_ward8.blt"
ROUNDS = 5


def seconds(arguments, code=ROOT, **variables):
    """Processor seconds, which other work on the machine does not add to."""
    environment = os.environ | {"PYTHONPATH": str(code)} | variables
    command = [sys.executable, "-P", *map(str, arguments)]
    before = os.times()
    subprocess.run(command, env=environment, check=True, capture_output=True)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


def elect():
    """With Python's bytecode cached, as an installation has it. The commands take turns."""
    ward = corpus() / WARD
    commands = {'python -c "import numpy"': ["-c", "import numpy"]} | {
        f"socialclust elect WARD --rule {rule}": [
            "-m",
            "socialclust",
            "elect",
            ward,
            "--rule",
            rule,
        ]
        for rule in ("stv_scottish", "k_borda")
    }
    with tempfile.TemporaryDirectory() as folder:
        cached = {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        rounds = [[seconds(c, **cached) for c in commands.values()] for _ in range(1 + ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds[1:], strict=True)]
    header("command", "s", "times NumPy's import")
    for name, median in zip(commands, medians, strict=True):
        row(f"`{name}`", median, median / medians[0])


def compare():
    release = os.environ.get("SOCIALCLUST_RELEASE")
    if not release:
        sys.exit("set SOCIALCLUST_RELEASE to a folder that holds release 80a5ed6")
    command, times = ["-m", "socialclust", "compare", corpus() / WARD], []
    header("`socialclust compare WARD`", "empty numba cache, s", "share of the release's")
    for name, code in (("release 80a5ed6", release), ("this version", ROOT)):
        with tempfile.TemporaryDirectory() as folder:
            times.append(seconds(command, code, NUMBA_CACHE_DIR=folder))
        row(name, times[-1], times[-1] / times[0])


if __name__ == "__main__":
    run_parts(elect, compare)
