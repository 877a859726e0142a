"""Running a plan into a folder, from the start, from where it stopped, or from a smaller run."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from socialclust.core import checks
from socialclust.errors import InputError, SocialClustError
from socialclust.experiments import growth
from socialclust.experiments.columns import from_version_1
from socialclust.experiments.executors import Cluster, run_locally, run_on_dask
from socialclust.experiments.journal import JOURNAL_NAME, Journal
from socialclust.experiments.plan import Plan
from socialclust.experiments.record import run_metadata
from socialclust.experiments.results import (
    EXPORTS_NAME,
    FILE_NAME,
    REPORT_NAME,
    batches,
    read_metadata,
    stored_rows,
    write_results,
)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The folder, for this run alone. The system frees the lock however the process ends."""
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"another run is writing to {folder}; wait, or choose another folder"
        ) from None
    except OSError as error:
        raise SocialClustError(
            f"cannot write to {folder}: {error.strerror}; choose another folder"
        ) from None
    try:
        yield
    finally:
        lock.release()


def execute(
    plan: Plan,
    folder: Path,
    *,
    jobs: int = 1,
    cluster: Cluster | None = None,
    overwrite: bool = False,
    on_progress: Callable[[int], None] = lambda _: None,
) -> int:
    """Write the results into a locked folder. Returns how many instances were there already."""
    jobs = checks.whole_number(jobs, "jobs", minimum=1)
    metadata, results = run_metadata(plan), folder / FILE_NAME
    for draft in folder.glob(f".{FILE_NAME}.*.tmp"):
        draft.unlink()
    if overwrite:
        _discard(folder, FILE_NAME, JOURNAL_NAME, f"{JOURNAL_NAME}-journal")
    earlier = read_metadata(results) if results.exists() else None
    if earlier is not None:
        if _is_finished(earlier, metadata, folder):
            on_progress(plan.n_tasks)
            return plan.n_tasks
        growth.require_growth(earlier, metadata, folder, _unread_sources(results))
        growth.keep_notes(earlier, metadata)
    with Journal(folder) as journal:
        _begin_or_resume(journal, plan, metadata, earlier, folder)
        done = resumed = journal.count()
        on_progress(done)
        missing = (task for task in plan.tasks() if task.index not in journal)
        work = ((task, journal.earlier(task.index)) for task in missing)
        running = run_on_dask(plan, work, cluster) if cluster else run_locally(plan, work, jobs)
        with closing(running):
            for task, finished in running:
                journal.add(task.index, finished.rows, finished.notes)
                done += 1
                on_progress(done)
        if earlier is not None:
            _discard(folder)
        write_results(results, journal, metadata)
    journal.path.unlink()
    return resumed


def _is_finished(earlier: dict[str, Any], now: dict[str, Any], folder: Path) -> bool:
    shown = ("description", "figures")  # they change no row, but the report reads them
    if earlier["identity"] != now["identity"] or (
        earlier["version"] > 1 and any(earlier["scenario"][k] != now["scenario"][k] for k in shown)
    ):
        return False
    if (folder / JOURNAL_NAME).exists():
        with Journal(folder) as journal:
            is_spent = (journal.metadata() or now)["identity"] == now["identity"]
        if is_spent:  # otherwise it is a larger run's, which may yet be resumed
            journal.path.unlink()
    return True


def _begin_or_resume(
    journal: Journal,
    plan: Plan,
    now: dict[str, Any],
    finished: dict[str, Any] | None,
    folder: Path,
) -> None:
    begun = journal.metadata()
    is_spent = begun and finished and begun["identity"] == finished["identity"]
    if begun is not None and journal.count() and not is_spent:
        remedy = f"finish that run first, {growth.AFRESH}"
        if finished is not None:
            remedy = f"finish what it was growing to, or give that up by deleting {journal.path}"
        growth.require_same(begun, now, folder, remedy)
        growth.require_same_packages(begun, now, folder)
        if journal.version == 1:
            reuse = growth.Reuse(plan, begun | {"version": 1, "measures": []}, now)
            with journal.beginning(now):
                tables = map(from_version_1, journal.replaced_tasks())
                reuse.carry_over((row for table in tables for row in table.to_pylist()), journal)
        elif growth.is_from_earlier_release(begun):
            journal.revise(now, partial(growth.still_holding, begun))
        return
    if finished is not None:
        growth.require_same_packages(finished, now, folder)
    with journal.beginning(now):
        if finished is not None:
            growth.Reuse(plan, finished, now).carry_over(stored_rows(folder / FILE_NAME), journal)


def _unread_sources(results: Path) -> set[str]:
    """Those that no trial could read."""
    unread: set[str] = set()
    read: set[str] = set()
    for part in batches(results, ["source", "rule"]):
        unread.update(part.loc[part["rule"] == "", "source"])
        read.update(part.loc[part["rule"] != "", "source"].unique())
    return unread - read


def _discard(folder: Path, *more: str) -> None:
    """Remove the report, so that none is left to describe other results."""
    for name in (REPORT_NAME, *more):
        (folder / name).unlink(missing_ok=True)
    for path in (folder / EXPORTS_NAME).glob("*"):
        if path.suffix in (".csv", ".tex", ".png", ".pdf", ".svg"):
            path.unlink()
