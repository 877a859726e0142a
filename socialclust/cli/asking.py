"""Who answers the questions of `elect`: the file's own distances, an interview, or CSV sheets."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from socialclust.cli.terminal import tell
from socialclust.errors import InputError, NotApplicable
from socialclust.rules.budgets import budget_for
from socialclust.rules.information import KINDS
from socialclust.rules.outcome import Outcome
from socialclust.rules.registry import Rule

if TYPE_CHECKING:
    from socialclust.cli.interview import Interview, PollInterview
    from socialclust.datasets.respondents import Respondents
    from socialclust.datasets.sheets import Sheets

_POLLS = ("polls", "candidate_polls")


class Unanswered(InputError):
    """An interview's file lacks an answer, and nobody is to be asked."""


class AwaitingAnswers(Exception):
    """The election goes on once this sheet has been filled in."""

    def __init__(self, path: Path, count: int) -> None:
        super().__init__(
            f"{path} has {count:,} question(s). Fill in its distance column, leave blank what "
            "nobody answers, and run the same command again."
        )
        self.path = path


class Asking:
    def __init__(
        self, rule: Rule, *, at_terminal: bool, answers: Path | None, sheets: Path | None
    ) -> None:
        if sheets is not None and answers is not None:
            raise InputError("--sheets keeps its own answers; leave out --ask and --answers")
        if sheets is not None and rule.information != "polls":
            raise NotApplicable(
                f"--sheets is for rules that ask voters about candidates, and {rule.name} does "
                "not; use --rule polling, or --ask"
            )
        self._rule, self._at_terminal = rule, at_terminal
        self._answers, self._sheets = answers, sheets
        self._interview: Interview | PollInterview | None = None
        self._people: Respondents | None = None
        self.is_of_people = answers is not None or sheets is not None

    def functions(
        self, data: Any, settings: dict[str, Any], *, ties: str, seed: int
    ) -> dict[str, Any]:
        """The `ask` keywords of `elect`. A folder of sheets is tied to these `settings`."""
        if self._sheets is not None:
            from socialclust.datasets.sheets import Sheets

            people = self._people = _respondents(data)
            fixed = {"rule": self._rule.name, **settings}
            return {"ask": _Rounds(Sheets(self._sheets, people, fixed), people)}
        if self._answers is None:
            return {}
        from socialclust.cli.interview import Interview, PollInterview

        path, at_terminal = self._answers, self._at_terminal
        if self._rule.information in _POLLS:
            self._people = _respondents(data)
            self._interview = PollInterview(self._people, path, at_terminal=at_terminal)
            return {"ask": self._interview, "ask_between": self._interview.between}
        if not KINDS[self._rule.information].asks and not getattr(data, "is_peer", False):
            raise NotApplicable(f"{self._rule.name} asks no questions; try --rule polling")
        k, is_budgeted = settings["k"], self._rule.name == "budgeted"
        budget = budget_for(k, settings["budget"]) if is_budgeted and k else None
        self._interview = Interview(
            data, path, at_terminal=at_terminal, ties=ties, seed=seed, budget=budget
        )
        return {"ask": self._interview}

    def reviewed(self, outcome: Outcome) -> Outcome:
        if outcome.cost_bounds and self._people and (self._people.ballots.row_weights > 1).any():
            note = "the cost bounds assume that all the voters of one row would answer alike"
            outcome = replace(outcome, notes=[*outcome.notes, note])
        return self._interview.reviewed(outcome) if self._interview else outcome


def _respondents(data: Any) -> "Respondents":
    from socialclust.datasets.respondents import Respondents
    from socialclust.elections.electorate import Electorate
    from socialclust.preferences.ballots import Ballots

    ballots = Electorate(data, ties="keep").ballots(self_votes=True)
    are_peers = data.own is not None if isinstance(data, Ballots) else data.is_peer
    names = getattr(data, "given_voter_names", None)
    return Respondents(ballots, are_peers, ballots.names if are_peers else names)


class _Rounds:
    """An `ask` that answers from the sheets, and stops the election at one that is still out."""

    def __init__(self, sheets: "Sheets", people: "Respondents") -> None:
        self._sheets, self._people, self._number = sheets, people, 0
        self._answers: dict[tuple[int, int], float] = {}

    def begin_round(self, questions: list[tuple[int, int]]) -> list[tuple[int, int]]:
        self._number += 1
        sheet = self._sheets.issue(self._number, questions)
        answers, notes = self._sheets.read(sheet)
        if answers is None:
            raise AwaitingAnswers(sheet.path, len(sheet.lines))
        tell(f"{sheet.path}: {len(answers):,} of {len(sheet.lines):,} answered")
        for note in notes:
            tell(f"note: {sheet.path.name}: {note}")
        self._answers |= answers
        return sheet.questions

    def __call__(self, voter: int, candidate: int) -> float | None:
        is_self = self._people.is_self(voter, candidate)
        return 0.0 if is_self else self._answers.get((voter, candidate))
