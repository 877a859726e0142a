"""`run` and `report`."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from socialclust.cli.results import show_results
from socialclust.cli.terminal import say, tell
from socialclust.core.progress import is_quiet, progress

if TYPE_CHECKING:
    from socialclust.experiments.plan import Plan

_MOST_NOTES = 10
_CONDITION_KEYS = ("ties", "ranking_noise", "answer_noise", "truncation", "turnout")


def run(
    scenario: Annotated[str, typer.Argument(help="A scenario file, or a bundled scenario's name.")],
    out: Annotated[Path | None, typer.Option(help="The folder; by default results/NAME.")] = None,
    jobs: Annotated[int, typer.Option(min=1, help="Worker processes.")] = 1,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    worker_timeout: Annotated[
        float, typer.Option(min=0, help="Seconds that the cluster may be without workers.")
    ] = 60.0,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the plan and stop.")] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Discard results already there.")
    ] = False,
    with_report: Annotated[
        bool, typer.Option("--report/--no-report", help="Write the report.")
    ] = True,
) -> None:
    """Run a scenario. The same command resumes it, or computes what has been added to it."""
    from socialclust.experiments.executors import Cluster
    from socialclust.experiments.plan import make_plan
    from socialclust.experiments.results import FILE_NAME, count_rows
    from socialclust.experiments.runner import execute, locked

    if scheduler:
        logging.disable(logging.ERROR)  # Dask logs tracebacks for faults that get one line here
    plan = make_plan(scenario)
    folder = out or Path("results", re.sub(r"[^\w-]+", "_", plan.scenario.name)[:100])
    told = [(plan.origins[place].name, n) for place, notes in plan.notes.items() for n in notes]
    for name, note in dict.fromkeys(told):
        tell(f"{name}: {note}")
    if dry_run:
        _show_plan(plan, folder)
        return
    with locked(folder):
        try:
            with _progress(plan.n_tasks) as advance:
                resumed = execute(
                    plan,
                    folder,
                    jobs=jobs,
                    cluster=Cluster(scheduler, worker_timeout, tell) if scheduler else None,
                    overwrite=overwrite,
                    on_progress=advance,
                )
        except KeyboardInterrupt:
            tell("interrupted; finished work is saved, and the same command resumes")
            raise typer.Exit(130) from None
        if resumed:
            tell(f"{resumed:,} of {plan.n_tasks:,} instances were already in {folder}")
        _show_later_notes(folder / FILE_NAME, told)
        failed = show_results(folder / FILE_NAME)
        say(f"results: {folder / FILE_NAME}")
        if with_report:
            report(folder)
    if failed:
        tell(
            f"{failed:,} of {count_rows(folder / FILE_NAME):,} rows failed; their status is 'error'"
        )
        raise typer.Exit(1)


def report(folder: Annotated[Path, typer.Argument(help="The folder that a run wrote.")]) -> None:
    """Write a run's HTML report, tables and figures."""
    with progress("writing the report"):  # loading the plotting libraries is part of the wait
        from socialclust.experiments.results import EXPORTS_NAME
        from socialclust.reporting.report import report as write_report

        page = write_report(folder)
    say(f"report:  {page} (figures and tables in {page.with_name(EXPORTS_NAME)})")


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    """A bar at a terminal, and otherwise a line for each tenth."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

    if is_quiet():
        yield lambda _: None
        return
    console = Console(stderr=True)
    if console.is_terminal:
        columns = *Progress.get_default_columns(), MofNCompleteColumn(), TimeElapsedColumn()
        with Progress(*columns, console=console) as bar:
            task = bar.add_task("instances", total=total)
            yield lambda done: bar.update(task, completed=done)
        return

    def line(done: int) -> None:
        if done and done * 10 // total > (done - 1) * 10 // total:
            tell(f"{done:,}/{total:,} instances")

    yield line


def _show_later_notes(results: Path, told: list[tuple[str, str]]) -> None:
    """What the workers found on reading and fitting."""
    from socialclust.experiments.results import read_metadata

    names_by_note: dict[str, list[str]] = {}
    for source in read_metadata(results)["scenario"]["sources"]:
        for note in source.get("notes", []):
            if (source["source"], note) not in told:
                names_by_note.setdefault(note, []).append(source["source"])
    for note, (first, *others) in list(names_by_note.items())[:_MOST_NOTES]:
        tell(f"{first}{f' and {len(others):,} more' if others else ''}: {note}")
    if len(names_by_note) > _MOST_NOTES:
        tell(f"... and {len(names_by_note) - _MOST_NOTES:,} more notes, in the results' metadata")


def _show_plan(plan: "Plan", folder: Path) -> None:
    from socialclust.core.parameters import canonical_json
    from socialclust.experiments.record import run_metadata
    from socialclust.reporting.labels import with_parameters

    scenario = run_metadata(plan)["scenario"]
    say(f"scenario {scenario['name']}, into {folder}")
    for name, count in Counter(o.collection for o in plan.origins if o.collection).items():
        say(f"  source: {name} ({count:,} files)")
    lone = [origin for origin in plan.origins if not origin.collection]
    for kind, items in (("source", lone), ("rule", plan.design.entries)):
        for item in items:
            say(f"  {kind}: {with_parameters(item.name, canonical_json(item.parameters))}")
    shown = scenario | {
        "k": scenario["k"] or "each source's own",
        "measures": [gauge.column for gauge in plan.design.gauges],
    }
    for key in ("trials", "k", "objectives", "measures", *_CONDITION_KEYS):
        say(f"  {key}: {shown[key]}")
    say(f"{plan.n_tasks:,} instances, {plan.n_elections:,} elections, {plan.n_rows:,} result rows")
