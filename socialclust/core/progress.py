"""Signs of life from long calls, for someone at a terminal or in a notebook."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib import import_module

QUIET_VARIABLE = "SOCIALCLUST_QUIET"

_QUIET_SECONDS = 2.0  # a call that ends sooner shows nothing
_REDRAW_SECONDS = 0.25
_WIDEST = 76
_ECHO = len("^C")  # a terminal puts it after the line, where it must not wrap


def is_watched() -> bool:
    """Whether a person is looking. Workers and pipes have nobody."""
    if sys.stderr is None or is_quiet():
        return False
    return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()


def is_quiet() -> bool:
    return os.environ.get(QUIET_VARIABLE, "") not in ("", "0")


def is_in_progress() -> bool:
    return _line is not None


def announce(message: str, *, always: bool = False) -> None:
    """A line that stays, above any progress. With `always`, also where nobody is looking."""
    if always or is_watched():
        with _writing:
            if (line := _line) is not None:
                line.erase()
            sys.stderr.write(f"{message}\n")
            sys.stderr.flush()


@contextmanager
def progress(
    label: str, total: float | None = None, unit: str = ""
) -> Iterator[Callable[[float], None]]:
    """Yields `advance(amount)`. With a `unit` the amounts are shown, and otherwise only a share.

    Without a `total` it shows the time so far. One inside another is a stage of the same call: it
    takes over the line while it lasts, and does not wait again before it shows.
    """
    global _line
    if not is_watched():
        yield lambda _: None
        return
    if total:
        import_module("tqdm")  # beside a busy thread, the drawing one would take seconds to load it
    stage, outer = _Stage(label, total, unit), _line
    line = outer or _Line()
    try:
        line.stages.append(stage)
        if outer is None:
            _line = line
            threading.Thread(target=line.keep_drawing, daemon=True).start()
        yield stage.advance
    finally:
        if outer is None:
            _line = None
            line.close()
        else:
            line.stages.remove(stage)


@dataclass(eq=False)
class _Stage:
    label: str
    total: float | None
    unit: str
    done: float = 0.0
    started: float = field(default_factory=time.monotonic)

    def advance(self, amount: float) -> None:
        self.done += amount

    def text(self, width: int, *, plain: bool) -> str:
        seconds = time.monotonic() - self.started
        if not self.total:
            return f"{self.label}: {seconds // 60:02.0f}:{int(seconds % 60):02}"
        from tqdm import tqdm

        share_only = None if self.unit else "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
        return tqdm.format_meter(
            min(self.done, self.total),
            self.total,
            seconds,
            ncols=width,
            prefix=self.label,
            ascii=plain,
            unit=self.unit,
            unit_scale=self.total >= 1000,
            bar_format=share_only,
        )


class _Line:
    """Drawn by a thread of its own, so that it also moves during steps that report nothing."""

    def __init__(self) -> None:
        self.stages: list[_Stage] = []
        self._stream, self._shown, self._closed = sys.stderr, "", threading.Event()

    def keep_drawing(self) -> None:
        plain = "utf" not in (self._stream.encoding or "").lower()
        pause = _QUIET_SECONDS
        while not self._closed.wait(pause):
            pause, width = _REDRAW_SECONDS, self._width()
            text = self.stages[-1].text(width, plain=plain)[:width].ljust(width)
            with _writing:
                if text != self._shown and not self._closed.is_set():
                    self._shown = text
                    self._write(f"\r{text}")

    def erase(self) -> None:
        if self._shown:
            self._write(f"\r{' ' * (len(self._shown) + _ECHO)}\r")
            self._shown = ""

    def close(self) -> None:
        self._closed.set()
        with _writing:
            self.erase()

    def _width(self) -> int:
        with suppress(OSError, ValueError):
            columns = os.get_terminal_size(self._stream.fileno()).columns
            if self._stream.isatty() and columns > _ECHO + 1:
                return min(_WIDEST, columns - _ECHO - 1)
        return _WIDEST

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):  # a terminal that has gone must not end the work
            self._stream.write(text)
            self._stream.flush()


_line: _Line | None = None
_writing = threading.RLock()
