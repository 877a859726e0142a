"""`data`: the catalogue, imports and fits."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from socialclust.cli import inputs
from socialclust.cli.terminal import say, show_json, show_table, tell
from socialclust.errors import InputError

app = typer.Typer(help="List, fetch, inspect, import and fit datasets.", rich_markup_mode=None)

Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")]


@app.command("list")
def list_datasets() -> None:
    """List the catalogue of public datasets."""
    from socialclust.datasets.catalog import catalog, collections, is_available

    rows = [
        (n, d.format, "yes" if is_available(d) else "no", d.title) for n, d in catalog().items()
    ]
    show_table(["dataset", "format", "here", "title"], rows)
    rows = []
    for name, collection in collections().items():
        members = collection.members().values()
        here = f"{sum(map(is_available, members)):,} of {len(members):,}"
        rows.append((name, collection.format, here, collection.title))
    say()
    show_table(["collection", "format", "here", "title"], rows)


@app.command()
def formats() -> None:
    """List the formats that can be read, and their options."""
    from socialclust.datasets.reading import SHARED_OPTIONS
    from socialclust.datasets.registry import READERS

    rows = [(r.name, r.summary, ", ".join(map(str, r.parameters.values()))) for r in READERS]
    show_table(["format", "what it is", "options"], rows)
    say()
    say(f"Every format also takes: {', '.join(SHARED_OPTIONS)}")


@app.command()
def fetch(
    names: Annotated[list[str], typer.Argument(help="Datasets or collections from 'data list'.")],
    match: Annotated[str, typer.Option(help="Only a collection's names that fit this.")] = "*",
) -> None:
    """Download datasets into the cache, and check their SHA-256."""
    from socialclust.datasets import catalog

    collections = catalog.collections()
    entries = [(name, collections.get(name) or catalog.find_dataset(name)) for name in names]
    if match != "*" and collections.keys().isdisjoint(names):
        raise InputError("--match chooses within a collection; name one from 'data list'")
    complete = True
    for name, entry in entries:
        if name in collections:
            complete &= _fetch_collection(name, match)
        else:
            say(f"{name}: {catalog.fetch(name)}")
        say(f"  credit: {entry.credit}")
        say(f"  terms: {entry.terms}")
    if not complete:
        raise typer.Exit(1)


def _fetch_collection(name: str, match: str) -> bool:
    from socialclust.datasets.catalog import fetch_all, find_members

    found = fetch_all(find_members(name, match)).values()
    folders = [path.parent for path in found if isinstance(path, Path)]
    for fault in found:
        if not isinstance(fault, Path):
            tell(f"error: {fault}")
    place = f" in {os.path.commonpath([f.absolute() for f in folders])}" if folders else ""
    say(f"{name}: {len(folders):,} of {len(found):,} files{place}")
    return len(folders) == len(found)


@app.command()
def info(
    file: inputs.File,
    format: inputs.Format = None,
    options: inputs.Options = None,
    plugins: inputs.Plugins = None,
    as_json: inputs.Json = False,
) -> None:
    """Say what a file holds, and what reading it drops or repairs."""
    from socialclust.datasets.contests import ContestNeeded

    inputs.load_plugins(plugins)
    try:
        data = inputs.open_data(file, format, options)
    except ContestNeeded as error:
        contests = {contest.id: contest.name for contest in error.contests}
        if as_json:
            show_json({"contests": contests})
        else:
            _list_contests(contests)
        return
    if as_json:
        show_json(
            data.facts() | {"names": data.names, "notes": data.notes, "metadata": data.metadata}
        )
    else:
        _describe(data)


@app.command("import")
def import_file(
    file: inputs.File,
    out: Annotated[
        Path | None,
        typer.Option(help="A .parquet (by default NAME.parquet), .blt or PrefLib file."),
    ] = None,
    seats: Annotated[int | None, typer.Option(help="The seats to state in a .blt file.")] = None,
    format: inputs.Format = None,
    options: inputs.Options = None,
    plugins: inputs.Plugins = None,
    overwrite: Overwrite = False,
) -> None:
    """Read a file and store it as parquet, or convert its ballots."""
    from socialclust.datasets.writing import write

    inputs.load_plugins(plugins)
    target = _unused(out or Path(f"{Path(file).stem}.parquet"), file, overwrite)
    data = inputs.open_data(file, format, options)
    write(data, target, seats=seats)
    _describe(data)
    say(f"written: {target}")


@app.command()
def embed(
    file: inputs.File,
    out: Annotated[Path | None, typer.Option(help="By default NAME.space.parquet.")] = None,
    dim: inputs.Dimensions = 2,
    seed: inputs.Seed = 0,
    format: inputs.Format = None,
    options: inputs.Options = None,
    plugins: inputs.Plugins = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit a space to ballots, and store it with them."""
    from socialclust.datasets.writing import write
    from socialclust.fitting.embedding import embed as fit

    inputs.load_plugins(plugins)
    target = _unused(out or Path(f"{Path(file).stem}.space.parquet"), file, overwrite)
    space = fit(inputs.open_data(file, format, options), dim, seed)
    write(space, target, "parquet")
    _describe(space)
    say(f"written: {target}")


def _unused(target: Path, file: str, overwrite: bool) -> Path:
    if target.resolve() == Path(file).resolve():
        raise InputError(f"{target} is the input; name another file with --out")
    if target.exists() and not overwrite:
        raise InputError(f"{target} exists; name another file with --out, or add --overwrite")
    return target


def _describe(data: Any) -> None:
    read_as = data.metadata.get("provenance", {}).get("format")
    say(f"{type(data).__name__}{f', read as {read_as}' if read_as else ''}")
    credits = {key: data.metadata[key] for key in ("credit", "terms") if key in data.metadata}
    for key, value in (data.facts() | credits).items():
        say(f"{key}: {value}")
    for note in data.notes:
        say(f"note: {note}")
    if isinstance(contests := data.metadata.get("contests"), dict):
        _list_contests(contests)


def _list_contests(contests: dict[str, str]) -> None:
    say(f"{len(contests)} contests; choose one with -o contest=ID or -o contest=NAME")
    show_table(["id", "name"], list(contests.items()))
