"""What the benchmarks share. Each prints Markdown tables, as docs/benchmarks.md holds them."""

import os
import statistics
import sys
import time
from pathlib import Path

CORPUS = Path(
    os.environ.get("SOCIALCLUST_CORPUS", Path(__file__).parents[1] / "../shared/datasets")
)


def corpus():
    if not CORPUS.is_dir():
        sys.exit(f"no corpus at {CORPUS}; set SOCIALCLUST_CORPUS")
    return CORPUS


def once(function, *arguments, **options):
    """The seconds that one call takes, and its result."""
    started = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - started, result


def warm(function, *arguments, **options):
    """The median of up to nine calls after a first one. A call of over 10 s is timed only once."""
    first, result = once(function, *arguments, **options)
    if first > 10:
        return first, result
    repeats = max(3, min(9, int(3 / first)))
    return statistics.median(
        once(function, *arguments, **options)[0] for _ in range(repeats)
    ), result


def peak_megabytes():
    """This process's peak resident memory, on Linux. Unlike getrusage, it ignores the parent's."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells):
    print(
        "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |",
        flush=True,
    )


def run_parts(*parts):
    """Run the parts named on the command line, or all of them."""
    by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or by_name:
        by_name[name]()
