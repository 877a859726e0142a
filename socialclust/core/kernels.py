"""Compiled inner loops. numba is imported when the first of them runs, as it is slow to load."""

import gc
import os
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any

from socialclust.core.progress import announce, is_quiet
from socialclust.errors import SocialClustWarning

# Where NumPy can do a kernel's job, the cells from which the kernel repays loading numba, and
# those from which it repays loading only itself.
WORTH_NUMBA, _WORTH_A_KERNEL = 1 << 18, 1 << 13
# About 0.2 s of Python. Loading numba takes several times that, and so does compiling a kernel.
_MOST_PLAIN_STEPS = 250_000
# Importing and compiling make many lasting objects, which Python would search again and again.
_OBJECTS_A_COLLECTION = 50_000
# Within `single_command`, the steps that each kernel has been asked for so far.
_asked: ContextVar["Counter[Kernel] | None"] = ContextVar("asked", default=None)


def kernel(
    *,
    steps: Callable[..., float] | None = None,
    plain: Callable[..., Any] | None = None,
    **options: Any,
) -> Callable[[Callable[..., Any]], "Kernel"]:
    """Like `numba.njit(cache=True, **options)`. Kernels may call each other.

    `steps(*arguments)` is about how many turns the inner loop takes. Give it only if the function
    leads to the same result as plain Python, which is how `single_command` runs small jobs. If a
    `plain` function gives that result too, it runs them instead, and `steps` measures its work.
    """
    return lambda function: Kernel(function, options, steps, plain or function)


def is_worth_a_kernel(cells: int) -> bool:
    """For a job that NumPy can also do, with the same result."""
    has_numba = "numba" in sys.modules and _asked.get() is None
    is_large = cells >= (_WORTH_A_KERNEL if has_numba else WORTH_NUMBA)
    return is_large and os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0")


@contextmanager
def single_command() -> Iterator[None]:
    """For a process that ends soon: a kernel is not compiled until it has work enough to repay it.

    Elsewhere the first call compiles, so that no later one is timed with that wait in it.
    """
    if not _has_cache_folder():
        _warn_of_no_cache()
    token, thresholds = _asked.set(Counter()), gc.get_threshold()
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    try:
        yield
    finally:
        _asked.reset(token)
        gc.set_threshold(*thresholds)


class Kernel:
    def __init__(
        self,
        function: Callable[..., Any],
        options: dict[str, Any],
        steps: Callable[..., float] | None,
        plain: Callable[..., Any],
    ) -> None:
        update_wrapper(self, function)
        # numba looks here to inline. No kernel is called from C, and that wrapper is slow to build.
        self.py_func, self.targetoptions = function, {"no_cfunc_wrapper": True} | options
        self._steps, self._plain = steps, plain

    def __call__(self, *arguments: Any) -> Any:
        asked = _asked.get()
        if asked is not None and self._steps is not None:
            asked[self] += int(self._steps(*arguments))
            if asked[self] <= _MOST_PLAIN_STEPS:
                return self._plain(*arguments)
        return self.dispatcher(*arguments)

    @cached_property
    def dispatcher(self) -> Any:
        from numba import njit

        _listen_for_compiling()
        try:
            return njit(cache=True, **self.targetoptions)(self.py_func)
        except RuntimeError:  # there is no folder that numba may write to
            _warn_of_no_cache()
            return njit(**self.targetoptions)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        """How numba sees this kernel from inside another."""
        from numba import typeof

        return typeof(self.dispatcher)


@cache
def _listen_for_compiling() -> None:
    from numba.core import event

    from socialclust.core.interrupts import hold_while_compiling

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].py_func.__module__.startswith("socialclust."):
                _say_compiling()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    hold_while_compiling()


@cache
def _say_compiling() -> None:
    # A command's log gets the line too, since it explains a wait that the next run will not have.
    in_a_log = _asked.get() is not None and sys.stderr is sys.__stderr__ is not None
    message = "compiling inner loops for their first use; this takes some seconds"
    announce(message, always=in_a_log and not is_quiet())


def _has_cache_folder() -> bool:
    """Whether numba will find a place to write, as far as can be told without loading it."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    beside_the_code = str(Path(__file__).parent / "__pycache__")
    for place in filter(None, (beside_the_code, os.environ.get("NUMBA_CACHE_DIR"), user_cache)):
        folder = Path(place).absolute()
        existing = next(filter(os.path.exists, [folder, *folder.parents]))
        if existing.is_dir() and os.access(existing, os.W_OK):
            return True
    return False


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "compiled code cannot be kept, so every start compiles again; "
        "set NUMBA_CACHE_DIR to a folder that you can write to",
        SocialClustWarning,
        stacklevel=2,
    )
