"""The stages of a large import. Small ones skip them, as a progress bar takes time to load.

They are shown only inside a call's own `progress`, which clears up after a generator left midway.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import islice
from typing import TypeVar

from socialclust.core.progress import is_in_progress, progress

Item = TypeVar("Item")

_QUICK_BYTES = 1_000_000
_ROWS_A_STEP = 20_000


def bytes_progress(label: str, total: int) -> AbstractContextManager[Callable[[float], None]]:
    is_long = total >= _QUICK_BYTES and is_in_progress()
    return progress(label, total, "B") if is_long else nullcontext(lambda _: None)


def tracked(rows: Iterable[Item], total: int, label: str = "reading") -> Iterator[Item]:
    is_long = total > _ROWS_A_STEP and is_in_progress()
    return _in_steps(iter(rows), total, label) if is_long else iter(rows)


def _in_steps(rows: Iterator[Item], total: int, label: str) -> Iterator[Item]:
    with progress(label, total, " rows") as advance:
        while step := list(islice(rows, _ROWS_A_STEP)):
            yield from step
            advance(len(step))
