"""Putting distance questions to people at the terminal."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from socialclust.cli.terminal import tell
from socialclust.datasets.answers import AnswerFile
from socialclust.errors import InputError, NotApplicable
from socialclust.preferences.consistency import contradictions
from socialclust.preferences.oracle import Query
from socialclust.preferences.rankings import Preferences
from socialclust.rules.outcome import Outcome
from socialclust.spaces.space import Space

_MOST_WARNINGS = 3  # for one answer


class Interview:
    """An `ask` function that repeats no question that its file has an answer to."""

    def __init__(self, data: Any, path: Path, *, at_terminal: bool, ties: str, seed: int) -> None:
        self._preferences = data.preferences(ties, seed=seed) if isinstance(data, Space) else data
        if not isinstance(self._preferences, Preferences) or not self._preferences.is_peer:
            raise NotApplicable(
                "an interview needs a group's rankings of each other; see 'data formats'"
            )
        self._names = data.names or [str(agent) for agent in range(self._preferences.n_agents)]
        self._file, self._at_terminal = AnswerFile(path, self._names), at_terminal
        self._warned: set[object] = set()
        if self._file.answers:
            tell(f"resuming with {len(self._file.answers)} saved answer(s)")
        elif at_terminal:
            tell("Answer with a number, in one unit throughout. Ctrl-C stops; nothing is lost.")
        for note in self._file.notes:
            tell(f"note: {note}")
        self._warn()

    def __call__(self, agent: int, other: int) -> float:
        pair = frozenset((agent, other))
        if pair not in self._file.answers:
            question = f"How far is {self._names[agent]} from {self._names[other]}?"
            if not self._at_terminal:
                raise InputError(f"{self._file.path} has no answer to {question!r}; add --ask")
            self._file.add(Query(agent, other, self._put(question)))
            self._warn()
        return self._file.answers[pair].distance

    def reviewed(self, outcome: Outcome) -> Outcome:
        """Saved answers that this run did not use can also void its bounds."""
        if not self._warned or outcome.cost_bounds is None:
            return outcome
        note = "no cost bounds: some saved answers contradict the others or the rankings"
        return replace(outcome, cost_bounds=None, notes=[*outcome.notes, note])

    def _put(self, question: str) -> float:
        while True:
            tell(f"[{len(self._file.answers) + 1}] {question} ", end="")
            try:
                text = sys.stdin.readline()
            except KeyboardInterrupt:
                text = ""
            except UnicodeError:
                text = "?"
            if not text:
                tell("")
                tell(f"stopped; {self._file.path} has every answer, and the same command resumes")
                raise typer.Exit(130)
            # 1,200 could be either of two numbers, so only other commas are decimal marks.
            if re.fullmatch(
                r"(\d{1,30}\.?\d*|\.\d+|\d{1,30},(?!\d{3}$)\d+)(e-?\d\d?)?", text.strip(), re.A
            ):
                return float(text.replace(",", "."))
            tell("Please give a number of 0 or more, such as 12 or 3.5.")

    def _warn(self) -> None:
        found = contradictions(self._preferences, list(self._file.answers.values()))
        fresh = [message for key, message in found.items() if key not in self._warned]
        self._warned |= found.keys()
        for message in fresh[:_MOST_WARNINGS]:
            tell(f"warning: {message}; the cost bounds are withdrawn")
