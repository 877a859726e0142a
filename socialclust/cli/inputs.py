"""The arguments that several commands share, and what they open."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from socialclust.errors import InputError

File = Annotated[str, typer.Argument(help="A data file, or a dataset's name from 'data list'.")]
Format = Annotated[
    str | None, typer.Option(help="The format, if not detected; see 'data formats'.")
]
Options = Annotated[
    list[str] | None,
    typer.Option("--option", "-o", metavar="NAME=VALUE", help="A reading option; repeatable."),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file that registers your own code."),
]
Seats = Annotated[int | None, typer.Option("-k", help="Seats; by default, what the file states.")]
Seed = Annotated[int, typer.Option(help="The seed of all randomness.")]
Ties = Annotated[str, typer.Option(help="Equal distances: index, shuffle, random or keep.")]
Dimensions = Annotated[int, typer.Option("--dim", help="Dimensions of a space fitted to ballots.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def settings(pairs: list[str] | None, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """NAME=VALUE pairs. A value is read as JSON where its parameter takes that."""
    values: dict[str, Any] = {}
    for pair in pairs or []:
        name, equals, text = pair.partition("=")
        name = name.strip().replace("-", "_")
        if not equals:
            raise InputError(f"{pair!r} has no value; write NAME=VALUE")
        text = "\t" if text == "\\t" else text
        try:
            values[name] = json.loads(text.lower() if text in ("True", "False") else text)
        except ValueError:
            values[name] = text
        if (
            name in parameters
            and not parameters[name].accepts(values[name])
            and parameters[name].accepts(text)
        ):
            values[name] = text
    return values


def load_plugins(paths: list[Path] | None) -> None:
    for path in paths or []:
        from socialclust.experiments.user_code import load_plugin

        load_plugin(path)


def open_data(file: str, format: str | None, options: list[str] | None) -> Any:
    from socialclust.datasets.reading import all_options, read

    values = settings(options, all_options() if options else {})
    values |= {"format": format} if format else {}
    if not Path(file).exists():
        from socialclust.datasets.catalog import is_catalogued, load_dataset

        if is_catalogued(file):
            return load_dataset(file, **values)
    try:
        return read(file, **values)
    except InputError as error:
        hint = " (on the command line: -o NAME=VALUE)" if "=" in str(error).split(";")[-1] else ""
        error.args = (f"{error}{hint}",)
        raise
