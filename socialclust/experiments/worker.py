"""The process in which rules run, so that one which hangs or crashes takes nothing with it.

It reads pickled requests from standard input and writes pickled messages to standard output.
"""

import os
import pickle
import queue
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, BinaryIO

from socialclust.elections.electorate import Electorate
from socialclust.errors import InputError, SocialClustWarning
from socialclust.experiments.design import Design
from socialclust.experiments.instance import Instance
from socialclust.experiments.origin import Origin, Unread
from socialclust.experiments.rows import Finished, Row, failed, failure, unreadable
from socialclust.experiments.scoring import recall, scored_rows
from socialclust.experiments.trial import Trial
from socialclust.spaces.registry import generate


class _Worker:
    def __init__(self, send: Callable[..., None]) -> None:
        self._send = send
        self._warm: set[str] = set()
        self._instance: Instance | None = None
        self._design: Design
        self._origin: Origin

    def serve(
        self, payload: bytes | None, labels: Row, earlier: list[Row], settled: dict[int, Row]
    ) -> None:
        """`payload` is None when it is the one before. `settled` holds the steps already done."""
        if payload is not None:
            self._design, self._origin = pickle.loads(payload)
            self._warm_up()
        if payload is not None or self._origin.is_generated:
            self._instance = None
        try:
            self._instance = self._instance or self._origin.instance(labels["seed"])
            finished = self._run(self._instance, labels, earlier, settled)
        except Exception as error:
            if self._instance is None and isinstance(self._origin.given, Unread):
                finished = unreadable(self._design, labels, failure(error)["message"])
            else:
                finished = failed(self._design, labels, failure(error))
        self._send("rows", finished)

    def _run(
        self, instance: Instance, labels: Row, earlier: list[Row], settled: dict[int, Row]
    ) -> Finished:
        trial = Trial(instance, self._design, labels["seed"])
        settled |= recall(trial, earlier)
        for number, row in trial.outcomes(set(settled), partial(self._send, "started")):
            settled[number] = row
            self._send("finished", number, row)
        outcomes = [settled[number] for number in range(len(self._design.steps))]
        rows = scored_rows(trial, labels, outcomes)
        # Every trial of one dataset has the same notes; those of drawn instances are legion.
        notes = instance.notes * (labels["trial"] == 0) + instance.doubts
        for turnout in self._design.turnouts_by_group:
            with suppress(InputError):  # the rows report it
                notes += turnout.unused_rates(getattr(instance.data, "voter_attributes", {}))
        return Finished(rows, notes)

    def _warm_up(self) -> None:
        """Compile the built-in rules now, so that compiling is neither timed nor limited."""
        for entry in self._design.entries:
            key = f"{entry.name} {entry.parameters.get('method')}"
            if isinstance(entry.sent, str) and key not in self._warm:
                self._warm.add(key)
                seats = None if entry.chooses_size else 2
                with suppress(Exception):
                    spaces = [generate("uniform", n=8)]
                    if entry.rule.information == "ballots":  # complete ones may have another kernel
                        spaces.append(generate("uniform", n=8, candidates=4))
                    for space in spaces:
                        Electorate(space).elect(entry.rule, seats, entry.parameters)


def _listen(channel: BinaryIO, requests: queue.SimpleQueue[Any]) -> None:
    try:
        while True:
            requests.put(pickle.load(channel))
    finally:
        os._exit(0)  # the runner is gone, even if it was killed: do not outlive it


def main() -> None:
    # The channels move aside, so that a rule that prints or reads cannot corrupt them.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    warnings.simplefilter("ignore", SocialClustWarning)  # the rows and notes say the same

    def send(*message: Any) -> None:
        try:
            sys.stdout.flush()
            pickle.dump(message, outgoing)
            outgoing.flush()
        except BrokenPipeError:
            os._exit(0)

    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    worker = _Worker(send)
    while True:
        worker.serve(*requests.get())


if __name__ == "__main__":
    main()
