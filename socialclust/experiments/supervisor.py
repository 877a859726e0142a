"""Driving a worker process through one instance. Local runs and Dask both call `run_task`."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import Counter
from contextlib import suppress
from typing import IO, Any

from socialclust.core.progress import QUIET_VARIABLE
from socialclust.errors import SocialClustError
from socialclust.experiments.rows import Finished, Row, failed

_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
_ATTEMPTS = 2  # a worker may be killed from outside, so one death does not convict a rule


class Supervisor:
    """Keeps one worker alive between tasks, and replaces it when it dies or overruns."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._payload: bytes | None = None
        self._closed = False

    def run_task(
        self, payload: bytes, labels: Row, earlier: list[Row], time_limit: float | None
    ) -> Finished:
        settled: dict[int, Row] = {}
        deaths: Counter[int | None] = Counter()
        while not self._closed:
            self._request(payload, labels, earlier, settled)
            running: int | None = None
            begun: Row = {}
            try:
                while message := self._messages.get(
                    timeout=None if running is None else time_limit
                ):
                    if message[0] == "rows":
                        return message[1]
                    running, begun = message[1:] if message[0] == "started" else (None, {})
                    if message[0] == "finished":
                        settled[message[1]] = message[2]
                deaths[running] += 1
                problem = f"the worker process died ({self._stop()})"
                if deaths[running] < _ATTEMPTS:
                    continue
            except queue.Empty:
                self._stop()
                problem = f"exceeded the time limit of {time_limit:g} s"
            if running is None:
                return failed_rows(payload, labels, f"{problem} outside any rule")
            settled[running] = begun | {"status": "error", "message": problem}
        raise SocialClustError("the run was stopped")

    def close(self) -> None:
        """Stop for good. Safe to call from another thread."""
        self._closed = True
        if process := self._process:
            process.kill()
            process.wait()

    def _request(
        self, payload: bytes, labels: Row, earlier: list[Row], settled: dict[int, Row]
    ) -> None:
        if self._process is None:
            self._start()
        assert self._process is not None
        assert self._process.stdin is not None
        request = (None if payload == self._payload else payload, labels, earlier, settled)
        self._payload = payload
        with suppress(OSError):  # a dead worker shows up as the end of its messages
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()

    def _start(self) -> None:
        environment = os.environ | {f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS}
        environment[QUIET_VARIABLE] = "1"  # the runner's own bar is on the same terminal
        environment["PYTHONPATH"] = os.pathsep.join(path or os.getcwd() for path in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "socialclust.experiments.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the runner to handle
        )
        self._messages, self._payload = queue.SimpleQueue(), None
        threading.Thread(
            target=_relay, args=(self._process.stdout, self._messages), daemon=True
        ).start()
        if self._closed:
            self._process.kill()

    def _stop(self) -> str:
        process, self._process = self._process, None
        assert process is not None
        process.kill()
        code = process.wait()
        with suppress(OSError):
            process.stdin.close()  # type: ignore[union-attr]
        return f"signal {-code}" if code < 0 else f"exit status {code}"


def _relay(channel: IO[bytes], messages: queue.SimpleQueue[Any]) -> None:
    with channel, suppress(EOFError, pickle.UnpicklingError, OSError):
        while True:
            messages.put(pickle.load(channel))
    messages.put(None)


def failed_rows(payload: bytes, labels: Row, message: str) -> Finished:
    return failed(pickle.loads(payload)[0], labels, {"status": "error", "message": message})


_per_thread = threading.local()


def run_task(payload: bytes, labels: Row, earlier: list[Row], time_limit: float | None) -> Finished:
    """Run one instance on the calling thread's own worker, reusing the `earlier` rows."""
    return thread_supervisor().run_task(payload, labels, earlier, time_limit)


def thread_supervisor() -> Supervisor:
    if not hasattr(_per_thread, "supervisor"):
        _per_thread.supervisor = Supervisor()
    return _per_thread.supervisor
