"""A scenario checked and spelled out, before any work starts."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import pyarrow as pa

from socialclust.core import checks
from socialclust.core.parameters import canonical_json
from socialclust.core.seeds import child_seed, stream
from socialclust.errors import InputError, NotApplicable, SocialClustError, unknown_name
from socialclust.experiments import choices, user_code
from socialclust.experiments.columns import SCHEMA
from socialclust.experiments.design import OWN_SEATS, Condition, Design, Entry
from socialclust.experiments.instance import Instance
from socialclust.experiments.origin import Drawn, Origin, Unread
from socialclust.experiments.parties import PartyNames
from socialclust.experiments.rows import Row
from socialclust.experiments.scenario import Scenario, find_scenario, read_scenario
from socialclust.experiments.sources import named_data, origins
from socialclust.preferences.rankings import Preferences
from socialclust.preferences.ties import TIE_POLICIES
from socialclust.solvers.objective import Objective

ScenarioLike = Scenario | Mapping[str, object] | str | os.PathLike[str]

# What generated ballots are scored by, unless the scenario lists its measures.
_CULTURE_MEASURES = ("distortion", "jr", "ejr+", "psc", "rank_jr", "condorcet")


@dataclass(frozen=True)
class Task:
    """One instance. `index` is its place in the results."""

    index: int
    origin: int
    trial: int
    seed: int


class Plan:
    """`notes` has, by the place of each origin that was read, what the user should know of it."""

    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self.scenario = scenario
        plugins = {name: user_code.load_plugin(folder / name) for name in scenario.plugins}
        self.plugin_parts = {name: user_code.plugin_parts(folder / name) for name in plugins}
        self.design = _design(scenario, folder)
        self.origins = [
            o for entry in scenario.sources for o in origins(entry, folder, scenario.seed)
        ]
        choices.refuse_repeats(
            "source",
            (f"{o.name} {canonical_json(o.parameters)}" for o in self.origins),
            "list it once, or give each file or dataset its own label",
        )
        self.notes: dict[int, list[str]] = {}
        self.own_seats: dict[int, int] = {}
        for place, origin in enumerate(self.origins):
            self._try_out(place, origin)
        self._check_figures()
        self._code = self._users_code()
        self.checksums = plugins | {n: user_code.fingerprint(f) for n, f in self._code.items()}
        self.checksums |= {o.name: o.checksum for o in self.origins if o.checksum}
        user_code.packed(self._code, list(self._code.values()))  # or it is refused now
        self._packed: dict[tuple[int, bool], bytes] = {}

    @property
    def n_tasks(self) -> int:
        return len(self.origins) * self.scenario.trials

    @property
    def n_elections(self) -> int:
        return self.scenario.trials * sum(len(self.design_for(o).steps) for o in self.origins)

    @property
    def n_rows(self) -> int:
        """At most: an unreadable file has one row, and generated ballots have no objectives."""
        return self.n_elections * max(len(self.design.objectives), 1)

    def design_for(self, origin: Origin) -> Design:
        if origin.seats and self.design.seats:
            return replace(self.design, seats=list(origin.seats))
        return self.design

    def tasks(self) -> Iterator[Task]:
        """A seed depends on its own source and trial alone, so additions change no other row."""
        for place, origin in enumerate(self.origins):
            drawn = origin.given.arguments if isinstance(origin.given, Drawn) else origin.parameters
            for trial in range(self.scenario.trials):
                key = canonical_json([origin.name, drawn, trial])
                index = place * self.scenario.trials + trial
                yield Task(index, place, trial, child_seed(self.scenario.seed, key))

    def labels(self, task: Task) -> Row:
        origin = self.origins[task.origin]
        return origin.labels() | {"trial": task.trial, "seed": task.seed}

    def payload(self, place: int, *, with_files: bool = False) -> bytes:
        """What a worker needs for an origin. `with_files` is for one that shares no disk."""
        if (place, with_files) not in self._packed:
            origin = self.origins[place]
            if with_files and isinstance(origin.given, Unread):
                origin = replace(origin, given=origin.given.with_content())
            job = self.design_for(origin), origin
            self._packed = {(place, with_files): user_code.packed(job, [*self._code.values()])}
        return self._packed[place, with_files]

    def _users_code(self) -> dict[str, Callable[..., Any]]:
        code: dict[str, Callable[..., Any]] = {
            e.name: e.rule.function for e in self.design.entries if not isinstance(e.sent, str)
        }
        for gauge in self.design.gauges:
            if not isinstance(gauge.sent, str):
                code[f"measure {gauge.sent.name}"] = gauge.sent.function
        for given in (origin.given for origin in self.origins):
            if isinstance(given, Drawn) and not isinstance(given.sent, str):
                code[given.sent.name] = given.sent.function
            if isinstance(given, Unread):
                code |= {f"reader {reader.name}": reader.function for reader in given.readers}
        return code

    def _try_out(self, place: int, origin: Origin) -> None:
        """Draw one instance, so that bad parameters are found now. Users' code runs in workers."""
        given, seats = origin.given, self.design_for(origin).seats
        if isinstance(given, Unread) or (
            isinstance(given, Drawn) and not isinstance(given.sent, str)
        ):
            return
        try:
            instance = origin.instance(0)
            if seats == [OWN_SEATS]:
                self.own_seats[place] = instance.own_seats
            most = self.own_seats.get(place) or max(seats, default=1)
            checks.committee_size(most, instance.data.standing.size)
            self._check_voters(instance)
        except SocialClustError as error:
            raise type(error)(f"source {origin.name}: {error}") from None
        if not origin.is_generated:
            self.notes[place] = instance.notes + instance.advice * bool(self.design.objectives)

    def _check_voters(self, instance: Instance) -> None:
        if isinstance(instance.data, Preferences) and self.design.objectives:
            raise InputError(
                "it has no distances to measure costs by; give positions or ballots, "
                "or set objectives = []"
            )
        groups = getattr(instance.data, "voter_attributes", {})
        for turnout in self.design.turnouts_by_group:
            with suppress(NotApplicable):  # a source without the attribute has its rows skipped
                turnout.drawn(instance.data.weights, groups, stream(0, "turnout"))

    def _check_figures(self) -> None:
        owners: list[Origin | Entry] = [*self.origins, *self.design.entries]
        swept = [key for owner in owners for key in owner.parameters]
        measures = [gauge.column for gauge in self.design.gauges + self.design.culture_gauges]
        numeric = [f.name for f in SCHEMA if f.type in (pa.float64(), pa.int64())]
        parts = tuple(f"{column}_" for column in measures)
        for figure in self.scenario.figures:
            for name, known in ((figure.x, SCHEMA.names + swept), (figure.y, numeric)):
                if name not in known + measures and not name.startswith(parts):
                    raise unknown_name("column or parameter for a figure", name, known + measures)


def make_plan(scenario: ScenarioLike) -> Plan:
    if isinstance(scenario, Mapping):
        scenario = Scenario(**scenario)
    if isinstance(scenario, Scenario):
        return Plan(scenario, Path())
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(
            f"cannot run a {type(scenario).__name__}; give a path, a name or a Scenario"
        )
    path = find_scenario(scenario)
    try:
        return Plan(read_scenario(path), path.parent)
    except SocialClustError as error:
        raise type(error)(f"{path}: {error}") from None


def _design(scenario: Scenario, folder: Path) -> Design:
    for key in ("k", "objectives", "ties", "ranking_noise", "answer_noise"):
        choices.refuse_repeats(f"value of {key}", map(str, getattr(scenario, key)))
    for objective in scenario.objectives:
        Objective.parse(objective)
    entries = choices.entries(scenario.rules)
    choices.refuse_repeats("rule", (f"{e.name} {canonical_json(e.parameters)}" for e in entries))
    gauges = choices.gauges(scenario.measures or [])
    if scenario.proportionality and "proportionality" not in [gauge.column for gauge in gauges]:
        gauges += choices.gauges(["proportionality"])
    needs_seats = not all(entry.chooses_size for entry in entries)
    return Design(
        scenario.name,
        entries,
        (scenario.k or [OWN_SEATS]) if needs_seats else [],
        scenario.objectives,
        _conditions(scenario, folder),
        gauges,
        choices.gauges(_CULTURE_MEASURES if scenario.measures is None else []),
        PartyNames.parse(scenario.parties),
        scenario.effort,
        scenario.optimum_time_limit,
    )


def _conditions(scenario: Scenario, folder: Path) -> list[Condition]:
    if scenario.tolerance and "keep" not in scenario.ties:
        raise InputError('tolerance only applies to ties = "keep"; set that or leave it out')
    load = partial(named_data, folder=folder)
    lengths = [choices.lengths(value, load) for value in scenario.truncation]
    turnouts = [choices.turnout(value) for value in scenario.turnout]
    names = (str(cut.truncation or cut.ballot_lengths or "none") for cut in lengths)
    choices.refuse_repeats("value of truncation", names)
    choices.refuse_repeats(
        "value of turnout", (by_group or str(rate) for rate, by_group in turnouts)
    )
    swept = scenario.ties, scenario.ranking_noise, scenario.answer_noise, lengths, turnouts
    return [
        Condition(
            checks.one_of(ties, "tie policy", TIE_POLICIES),
            scenario.tolerance if ties == "keep" else 0.0,
            scenario.tie_break,
            ranking_noise,
            answer_noise,
            *cut,
            *turnout,
        )
        for ties, ranking_noise, answer_noise, cut, turnout in product(*swept)
    ]
