"""Where an experiment's instances come from and what is done on each: all that a worker needs."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from socialclust.rules.registry import Rule, find_rule
from socialclust.spaces.registry import GENERATORS, Generator
from socialclust.spaces.space import Space


@dataclass(frozen=True)
class Origin:
    """One source at one point of its sweep: a generator, or a space that every trial shares."""

    name: str
    parameters: dict[str, Any]
    generator: Generator | str | None = None  # a built-in one goes by name
    space: Space | None = field(default=None, repr=False)
    checksum: str | None = None

    def draw(self, seed: int) -> Space:
        if self.space is not None:
            return self.space
        generator = (
            GENERATORS[self.generator] if isinstance(self.generator, str) else self.generator
        )
        assert generator is not None
        return generator.draw(seed, self.parameters)


class Condition(NamedTuple):
    ties: str = "index"
    tolerance: float = 0.0
    tie_break: str = "index"
    ranking_noise: float = 0.0
    answer_noise: float = 0.0


@dataclass(frozen=True)
class Entry:
    """A rule at one point of its sweep. A built-in rule goes by name, and a user's in whole."""

    sent: Rule | str
    parameters: dict[str, Any]
    chooses_size: bool = False

    @property
    def name(self) -> str:
        return self.sent if isinstance(self.sent, str) else self.sent.name

    @property
    def rule(self) -> Rule:
        return find_rule(self.sent) if isinstance(self.sent, str) else self.sent


class Step(NamedTuple):
    """One run of one rule."""

    condition: Condition
    k: int | None
    entry: Entry


@dataclass(frozen=True)
class Design:
    name: str
    entries: list[Entry]
    seats: list[int]
    objectives: list[str]
    conditions: list[Condition]
    proportionality: bool = False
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
