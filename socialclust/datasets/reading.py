"""Reading any supported file."""

import os
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, Literal, TypeAlias, overload

from socialclust.core.parameters import Parameter, parameters_of, resolve
from socialclust.core.progress import progress
from socialclust.datasets.detection import detect
from socialclust.datasets.registry import READERS, Data
from socialclust.datasets.source import Source
from socialclust.datasets.tables.typed_cells import Frame, is_frame
from socialclust.errors import InputError, SocialClustError, unknown_name
from socialclust.preferences.ballots import Ballots
from socialclust.preferences.rankings import Preferences
from socialclust.spaces.space import Space

SHARED_OPTIONS = parameters_of(Source.__init__)


Input: TypeAlias = str | os.PathLike[str] | Frame
Option = str | float | bool | Sequence[str | float] | None
BallotFormat = Literal[
    "abif", "approvals", "blt", "cvr", "lists", "pabulib", "preflib", "rank_grid", "ratings",
    "scot_csv", "votekit", "clear_ballot", "dominion_csv", "dominion_json", "hart_xml", "nist_cdf",
]  # fmt: skip
SpaceFormat = Literal[
    "costs", "edges", "matrix", "orlib", "polis", "positions", "tsplib", "voteview_members",
    "voteview_votes",
]  # fmt: skip


@overload
def read(path: Input, format: BallotFormat, **options: Option) -> Ballots: ...
@overload
def read(path: Input, format: SpaceFormat, **options: Option) -> Space: ...
@overload
def read(path: Input, format: Literal["peer_rankings"], **options: Option) -> Preferences: ...
@overload
def read(path: Input, format: str | None = None, **options: Option) -> Data: ...
def read(path: Input, format: str | None = None, **options: Option) -> Data:
    """Read a file, folder, zip or data frame, detecting its format from the content.

    Returns `Ballots` for votes, a `Space` for positions, costs, graphs and matrices, and
    `Preferences` for a group's rankings of each other. Their `notes` list whatever was dropped,
    repaired or guessed. `socialclust data formats` lists the formats and their options. Naming the
    format tells a type checker which of the three it is, and so does `isinstance`.

    >>> sc.read("data/examples/trees.blt")
    <Ballots: 21 voters, 4 candidates, ranked>
    >>> sc.read("data/examples/trees_cvr.csv", "cvr", overvotes="stop").names
    ['Alder', 'Birch', 'Cedar', 'Érable']
    """
    origin: Path | Frame
    if isinstance(path, str | os.PathLike):
        origin = Path(path).expanduser()
    elif is_frame(path):
        origin = path
    else:
        raise InputError(f"cannot read a {type(path).__name__}; give a path or a DataFrame")
    try:
        plain = {n: list(v) if isinstance(v, tuple) else v for n, v in options.items()}
        with progress("reading"):
            return _read(origin, format, plain)
    except SocialClustError as error:
        error.args = (f"{origin if isinstance(origin, Path) else 'DataFrame'}: {error}",)
        raise error.with_traceback(None) from None


def all_options() -> dict[str, Parameter]:
    return {name: p for reader in READERS for name, p in reader.parameters.items()} | SHARED_OPTIONS


def _read(origin: Path | Frame, format: str | None, options: dict[str, Any]) -> Data:
    if format is not None and format not in (formats := [reader.name for reader in READERS]):
        raise unknown_name("format", format, formats)
    known = all_options() if options else {}
    for name in options.keys() - known:
        raise unknown_name("option", name, known)
    shared = {name: value for name, value in options.items() if name in SHARED_OPTIONS}
    own = {name: value for name, value in options.items() if name not in shared}
    with closing(Source(origin, **resolve(SHARED_OPTIONS, shared, "option"))) as source:
        source.options = own
        reader = READERS[format] if format else detect(source)
        if own.get("weight", "") is None and READERS.is_built_in(reader.name):
            own["weight"] = False  # said outright, None means none
        data = reader.function(source, **resolve(reader.parameters, own, f"format {reader.name}"))
        if reader.name == "stored":
            return data
        provenance = {
            "file": None if source.path is None else source.path.name,
            "sha256": source.checksum,
            "format": reader.name,
            "options": options,
        }
    several = len(source.contests) > 1
    listed = {"contests": {c.id: c.name for c in source.contests}} if several else {}
    return data.annotated(notes=dict.fromkeys(source.notes), provenance=provenance, **listed)
