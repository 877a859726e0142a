"""Ctrl-C while numba compiles or loads code.

LLVM calls back into Python, and an exception raised there is dropped, after which the process may
crash. So the signal is held until numba is between two passes.
"""

import signal
import threading
from typing import Any

from numba.core import event


def hold_while_compiling() -> None:
    held = _HeldInterrupt()
    event.register("numba:compiler_lock", held)
    event.register("numba:run_pass", held)


class _HeldInterrupt(event.Listener):
    def __init__(self) -> None:
        self._depth, self._is_waiting = 0, False
        self._usual: Any = None  # the handler that is set aside

    def on_start(self, started: Any) -> None:
        if threading.current_thread() is not threading.main_thread():
            return  # signals are handled in the main thread alone
        if started.kind == "numba:run_pass":
            self._deliver()
            return
        self._depth += 1
        if self._depth == 1:
            self._usual = signal.getsignal(signal.SIGINT)
            if callable(self._usual):
                signal.signal(signal.SIGINT, self._hold)

    def on_end(self, ended: Any) -> None:
        in_main = threading.current_thread() is threading.main_thread()
        if in_main and ended.kind == "numba:compiler_lock" and self._depth:
            self._depth -= 1
            if self._depth == 0 and callable(self._usual):
                signal.signal(signal.SIGINT, self._usual)
                self._deliver()

    def _hold(self, *_: Any) -> None:
        self._is_waiting = True

    def _deliver(self) -> None:
        if self._is_waiting:
            self._is_waiting = False
            self._usual(signal.SIGINT, None)
