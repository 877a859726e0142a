"""Putting distance questions to people at the terminal."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from socialclust.cli.asking import Unanswered
from socialclust.cli.terminal import tell
from socialclust.datasets.answers import AnswerFile, PollFile
from socialclust.datasets.respondents import Respondents
from socialclust.errors import NotApplicable
from socialclust.preferences.consistency import contradictions
from socialclust.preferences.oracle import Query
from socialclust.preferences.rankings import Preferences
from socialclust.rules.outcome import Outcome
from socialclust.spaces.space import Space

_MOST_WARNINGS = 3  # for one answer
# 1,200 could be either of two numbers, so only other commas are decimal marks.
_NUMBER = re.compile(r"(\d{1,30}\.?\d*|\.\d+|\d{1,30},(?!\d{3}$)\d+)(e-?\d\d?)?", re.A)


class _Terminal:
    def __init__(
        self, file: AnswerFile | PollFile, saved: int, is_open: bool, *, allows_blanks: bool = False
    ) -> None:
        self._path, self._is_open, self._allows_blanks = file.path, is_open, allows_blanks
        self._or_skip = ", or an empty line to skip" * allows_blanks
        if saved:
            tell(f"resuming with {saved} saved answer(s)")
        elif is_open:
            tell(f"Answer with a number, in one unit throughout{self._or_skip}.")
            tell(f"Ctrl-C stops; nothing is lost, as {file.path} keeps every answer.")
        for note in file.notes:
            tell(f"note: {note}")

    def put(self, question: str, number: int) -> float | None:
        if not self._is_open:
            raise Unanswered(
                f"the interview is unfinished: {self._path} has no answer to {question!r}; "
                "add --ask"
            )
        while True:
            tell(f"[{number}] {question} ", end="")
            text = self._typed()
            if _NUMBER.fullmatch(text):
                return float(text.replace(",", "."))
            if self._allows_blanks and text.lower() in ("", "skip"):
                return None
            tell(f"Please give a number of 0 or more, such as 12 or 3.5{self._or_skip}.")

    def _typed(self) -> str:
        try:
            text = sys.stdin.readline()
        except KeyboardInterrupt:
            text = ""
        except UnicodeError:
            text = "?"
        if not text:
            tell("")
            tell(f"stopped; {self._path} has every answer, and the same command resumes")
            raise typer.Exit(130)
        return text.strip()


class Interview:
    """An `ask` function that repeats no question that its file has an answer to.

    If the file already holds `budget` answers, the interview is over and nobody is asked.
    """

    def __init__(
        self,
        data: Any,
        path: Path,
        *,
        at_terminal: bool,
        ties: str,
        seed: int,
        budget: int | None = None,
    ) -> None:
        self._preferences = data.preferences(ties, seed=seed) if isinstance(data, Space) else data
        if not isinstance(self._preferences, Preferences) or not self._preferences.is_peer:
            raise NotApplicable(
                "an interview needs a group's rankings of each other; see 'data formats'"
            )
        self._names = data.names or [str(agent) for agent in range(self._preferences.n_agents)]
        self._file = AnswerFile(path, self._names)
        saved = len(self._file.answers)
        is_over = budget is not None and saved >= budget
        self._terminal = _Terminal(self._file, saved, at_terminal and not is_over)
        self._used: list[frozenset[int]] = []
        self._warned: set[object] = set()
        self._warn()

    @property
    def saved(self) -> list[Query]:
        return list(self._file.answers.values())

    @property
    def is_in_step(self) -> bool:
        """Whether the file holds just the questions of this run so far, in their order."""
        return self._used == list(self._file.answers)

    def __call__(self, agent: int, other: int) -> float:
        pair = frozenset((agent, other))
        if pair not in self._file.answers:
            question = f"How far is {self._names[agent]} from {self._names[other]}?"
            distance = self._terminal.put(question, len(self._file.answers) + 1)
            assert distance is not None
            self._file.add(Query(agent, other, distance))
            self._warn()
        self._used.append(pair)
        return self._file.answers[pair].distance

    def reviewed(self, outcome: Outcome) -> Outcome:
        """Saved answers that this run did not use can also void its bounds."""
        if not self._warned or outcome.cost_bounds is None:
            return outcome
        note = "no cost bounds: some saved answers contradict the others or the rankings"
        return replace(outcome, cost_bounds=None, notes=[*outcome.notes, note])

    def _warn(self) -> None:
        found = contradictions(self._preferences, self.saved)
        fresh = [message for key, message in found.items() if key not in self._warned]
        self._warned |= found.keys()
        for message in fresh[:_MOST_WARNINGS]:
            tell(f"warning: {message}; the cost bounds are withdrawn")


class PollInterview:
    """The same for questions to voters about candidates, which may be skipped."""

    def __init__(self, people: Respondents, path: Path, *, at_terminal: bool) -> None:
        self._people, self._names = people, people.ballots.names
        self._file = PollFile(path, people.ballots)
        self._terminal = _Terminal(self._file, self._saved, at_terminal, allows_blanks=True)
        if at_terminal:
            tell("Row 1 is the first ballot that was read.")

    @property
    def _saved(self) -> int:
        return len(self._file.answers) + len(self._file.between)

    def __call__(self, voter: int, candidate: int) -> float | None:
        if self._people.is_self(voter, candidate):
            return 0.0
        if (voter, candidate) not in self._file.answers:
            who = f"Row {voter + 1} ({self._people.describe(voter)})"
            question = f"{who}: how far is {self._names[candidate]}?"
            self._file.add(voter, candidate, self._terminal.put(question, self._saved + 1))
            self._warn(voter, candidate)
        return self._file.answers[voter, candidate]

    def between(self, first: int, second: int) -> float | None:
        if (first, second) not in self._file.between:
            question = f"How far is {self._names[first]} from {self._names[second]}?"
            self._file.add_between(first, second, self._terminal.put(question, self._saved + 1))
        return self._file.between[first, second]

    def reviewed(self, outcome: Outcome) -> Outcome:
        used = sum(entry[:2] in self._file.answers for entry in outcome.query_log)
        unused = len(self._file.answers) - used
        note = f"{unused} saved answer(s) were not used: a setting or an earlier answer has changed"
        return replace(outcome, notes=[*outcome.notes, note]) if unused else outcome

    def _warn(self, voter: int, candidate: int) -> None:
        ballots, distance = self._people.ballots, self._file.answers[voter, candidate]
        places = ballots.positions()[ballots.rows[voter]].tolist()
        for other, place in enumerate(places):
            earlier = self._file.answers.get((voter, other))
            if distance is None or earlier is None:
                continue
            if (places[candidate] - place) * (distance - earlier) < 0:
                nearer, farther = sorted((candidate, other), key=places.__getitem__)
                tell(
                    f"warning: row {voter + 1} ranked {self._names[nearer]} above "
                    f"{self._names[farther]}, but the answers say the opposite; both are kept"
                )
                return
