"""What is done on each instance of an experiment."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from socialclust.evaluation.measures.registry import MEASURES, Measure
from socialclust.experiments.parties import PartyNames
from socialclust.preferences.behaviour import Turnout
from socialclust.rules.registry import Rule, find_rule

OWN_SEATS = 0  # in place of k: as many seats as the election itself has


class Condition(NamedTuple):
    """How rankings, ballots and answers come about. All but `length_shares` are result columns."""

    ties: str = "index"
    tolerance: float = 0.0
    tie_break: str = "index"
    ranking_noise: float = 0.0
    answer_noise: float = 0.0
    truncation: int | None = None
    ballot_lengths: str = ""
    length_shares: tuple[tuple[int, float], ...] = ()
    turnout: float | None = 1.0
    turnout_by_group: str = ""

    def columns(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if name != "length_shares"}

    def keywords(self) -> dict[str, Any]:
        """The same as the keywords of `elect`."""
        keywords = self.columns()
        lengths, by_group = keywords.pop("ballot_lengths"), keywords.pop("turnout_by_group")
        if lengths:
            keywords["truncation"] = dict(self.length_shares) or lengths
        if by_group:
            keywords["turnout"] = json.loads(by_group)
        return keywords

    def on_real_ballots(self) -> "Condition":
        """Without what only applies to distances."""
        return self._replace(ties="index", tolerance=0.0, ranking_noise=0.0, answer_noise=0.0)

    @property
    def draws_ballots_at_random(self) -> bool:
        by_chance = self.ties == "random" or self.turnout != 1
        return by_chance or bool(self.ranking_noise or self.ballot_lengths)


@dataclass(frozen=True)
class Entry:
    """A rule at one point of its sweep. A built-in rule goes by name, and a user's in whole."""

    sent: Rule | str
    parameters: dict[str, Any]
    chooses_size: bool = False
    label: str = ""

    @property
    def name(self) -> str:
        return self.sent if isinstance(self.sent, str) else self.sent.name

    @property
    def rule(self) -> Rule:
        return find_rule(self.sent) if isinstance(self.sent, str) else self.sent


@dataclass(frozen=True)
class Gauge:
    """A measure with its parameters, and the column that it fills. It travels as a rule does."""

    column: str
    sent: Measure | str
    parameters: dict[str, Any] = field(default_factory=dict)

    @property
    def measure(self) -> Measure:
        return MEASURES[self.sent] if isinstance(self.sent, str) else self.sent

    @property
    def lottery_column(self) -> str:
        return f"{self.column}_lottery"


class Step(NamedTuple):
    """One run of one rule."""

    condition: Condition
    k: int | None
    entry: Entry


@dataclass(frozen=True)
class Design:
    """`culture_gauges` are for generated ballots, which have no costs to be judged by."""

    name: str
    entries: list[Entry]
    seats: list[int]
    objectives: list[str]
    conditions: list[Condition]
    gauges: list[Gauge] = field(default_factory=list)
    culture_gauges: list[Gauge] = field(default_factory=list)
    parties: PartyNames = field(default_factory=PartyNames)
    effort: float = 2.0
    optimum_time_limit: float | None = None

    @cached_property
    def steps(self) -> list[Step]:
        return [
            Step(condition, k, entry)
            for condition in self.conditions
            for k in [*self.seats, None]
            for entry in self.entries
            if entry.chooses_size == (k is None)
        ]

    @cached_property
    def turnouts_by_group(self) -> list[Turnout]:
        given = dict.fromkeys(condition.turnout_by_group for condition in self.conditions)
        return [Turnout.parse(json.loads(text)) for text in given if text]

    def described_measures(self) -> list[dict[str, Any]]:
        """Every measure that may fill a column. Those not `asked` for only appear if they do."""
        described = []
        for gauge in self.gauges + self.culture_gauges:
            measure = gauge.measure
            shared = {
                "measure": measure.name,
                "parameters": gauge.parameters,
                "better": measure.better,
            }
            own = {"name": gauge.column, "summary": measure.summary, "asked": gauge in self.gauges}
            described.append(own | shared)
            if measure.lotteries:
                summary = (
                    f"The same for a rule's lottery as {gauge.column} is for the winner drawn."
                )
                own = {"name": gauge.lottery_column, "summary": summary, "asked": False}
                described.append(own | shared)
        return described
