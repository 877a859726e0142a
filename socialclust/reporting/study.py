"""A scenario from start to finish: plan, results and report."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from socialclust.core import checks
from socialclust.core.progress import progress
from socialclust.errors import SocialClustWarning
from socialclust.experiments.executors import WORKER_TIMEOUT_SECONDS, Cluster
from socialclust.experiments.instance import HAS_RATINGS, POOR_FIT
from socialclust.experiments.plan import ScenarioLike, make_plan
from socialclust.experiments.results import load_results
from socialclust.experiments.runner import execute, locked


def run(
    scenario: ScenarioLike,
    out: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    *,
    scheduler: str | None = None,
    worker_timeout: float = WORKER_TIMEOUT_SECONDS,
    overwrite: bool = False,
    report: bool = True,
) -> pd.DataFrame:
    """Run a scenario (a path, a bundled name, a dict or a `Scenario`) and return its rows.

    With `out`, the results and a report are kept in that folder. An interrupted run resumes there,
    and one with more trials, rules, sources or measures computes only what is missing.

    Instances run in `jobs` worker processes, or on the Dask cluster at `scheduler`, which may be
    without workers for `worker_timeout` seconds. A rule that fails leaves rows with the status
    "error", and a warning.

    >>> frame = sc.run({"k": 2, "sources": [{"generator": "ball", "n": 9}], "rules": ["sntv"]})
    >>> frame["rule"].tolist(), bool(frame["proven"].all())
    (['sntv'], True)
    """
    seconds = checks.non_negative(worker_timeout, "worker_timeout")
    cluster = Cluster(scheduler, seconds, _warn) if scheduler else None
    plan = make_plan(scenario)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch if out is None else out).expanduser()
        with locked(folder):
            with _counting(plan.n_tasks) as show:
                execute(
                    plan, folder, jobs=jobs, cluster=cluster, overwrite=overwrite, on_progress=show
                )
            if report and out is not None:
                from socialclust.reporting.report import report as write_report

                with progress("writing the report"):
                    write_report(folder)
            frame = load_results(folder)
    sources = frame.attrs["scenario"]["sources"]
    for note in (HAS_RATINGS, POOR_FIT):
        if names := [source["source"] for source in sources if note in source.get("notes", [])]:
            _warn(f"{names[0]}{f' and {len(names) - 1:,} more' * (len(names) > 1)}: {note}")
    failed = frame[frame["status"] == "error"]
    if len(failed):
        first = failed.iloc[0]
        where = first["rule"] or first["source"]
        _warn(f"{len(failed):,} rows failed, the first in {where}: {first['message']}")
    return frame


@contextmanager
def _counting(total: int) -> Iterator[Callable[[int], None]]:
    with progress("instances", total) as advance:
        shown = 0

        def show(done: int) -> None:
            nonlocal shown
            advance(done - shown)
            shown = done

        yield show


def _warn(message: str) -> None:
    warnings.warn(message, SocialClustWarning, stacklevel=3)
