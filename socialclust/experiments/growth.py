"""Runs that grow: whether a scenario only adds to an earlier one, and which rows it can reuse."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from socialclust.core.parameters import canonical_json
from socialclust.errors import InputError
from socialclust.experiments.columns import SCHEMA
from socialclust.experiments.design import OWN_SEATS
from socialclust.experiments.journal import Journal
from socialclust.experiments.plan import Plan
from socialclust.experiments.record import UNUSED
from socialclust.experiments.releases import IMPROVED_SINCE, outdated_rules
from socialclust.experiments.rows import Row, step_key, step_labels
from socialclust.experiments.unreadable import is_unreadable

AFRESH = "choose another folder, or discard that work with --overwrite (overwrite=True)"

_FIXED = ("name", "seed", "tolerance", "tie_break", "effort", "optimum_time_limit", "time_limit")
_LISTS = ("objectives", "ties", "ranking_noise", "answer_noise", "truncation", "turnout")

Metadata = dict[str, Any]


def require_same(earlier: Metadata, now: Metadata, folder: Path, remedy: str) -> None:
    if earlier["identity"] != now["identity"]:
        _require_unchanged_input(earlier, now, folder, set())
        before = UNUSED | earlier["scenario"]
        differing = [key for key, value in now["scenario"].items() if before.get(key) != value]
        raise _different(folder, differing or ["sources"], remedy)


def require_same_packages(earlier: Metadata, now: Metadata, folder: Path) -> None:
    for name, version in earlier["packages"].items():
        is_known = name == "socialclust" and version in IMPROVED_SINCE
        if now["packages"].get(name, version) != version and not is_known:
            raise InputError(
                f"{folder} began under other package versions ({name} {version}); restore them, "
                f"{AFRESH}"
            )


def is_from_earlier_release(earlier: Metadata) -> bool:
    return earlier["packages"]["socialclust"] in IMPROVED_SINCE


def still_holding(earlier: Metadata, rows: Iterable[Row]) -> list[Row]:
    """The rows without whatever this release would work out differently."""
    if not is_from_earlier_release(earlier):
        return list(rows)
    return [
        row if row.get("best_cost") is None or row["proven"] else row | {"best_cost": None}
        for row in rows
        if row["rule"] not in outdated_rules(earlier)
        and row.get("n_voters") is not None  # otherwise the instance failed as a whole
    ]


def require_growth(earlier: Metadata, now: Metadata, folder: Path, unread: set[str]) -> None:
    """Refuse a scenario that would lose or change a row. `unread` sources gave none."""
    before, after = UNUSED | earlier["scenario"], now["scenario"]
    _require_unchanged_input(earlier, now, folder, unread)
    lost = [key for key in _FIXED if before[key] != after[key]]
    lost += ["trials"] * (before["trials"] > after["trials"])
    lost += [key for key in _LISTS if not set(before[key]) <= set(after[key])]
    lost += ["rules"] * (not _rules(before) <= _rules(after))
    lost += ["measures"] * (not _measures(before) <= _measures(after))
    sources = {_source_key(source): source for source in after["sources"]}
    for source in before["sources"]:
        twin = sources.get(_source_key(source))
        if twin is None:
            lost += ["sources"] * (source["source"] not in unread)
        elif not _keeps_seats(source, twin, before["k"]):
            lost.append("k")
    if unlisted := _dropped_defaults(earlier, now):
        lost.append(f"measures, which were by default {', '.join(unlisted)}")
    if lost:
        raise _different(
            folder, dict.fromkeys(lost), f"a run can only grow, so restore that, {AFRESH}"
        )


def keep_notes(earlier: Metadata, now: Metadata) -> None:
    """Carry over what reading and fitting had to say, since they may not be done again."""
    notes = {_source_key(s): s.get("notes", []) for s in earlier["scenario"]["sources"]}
    for source in now["scenario"]["sources"]:
        if kept := notes.get(_source_key(source)):
            source["notes"] = list(dict.fromkeys([*source.get("notes", []), *kept]))


def _different(folder: Path, keys: Iterable[str], remedy: str) -> InputError:
    return InputError(f"{folder} holds a different scenario (see its {', '.join(keys)}); {remedy}")


def _require_unchanged_input(
    earlier: Metadata, now: Metadata, folder: Path, excused: set[str]
) -> None:
    only_gained = {
        name
        for name, parts in earlier.get("plugin_parts", {}).items()
        if parts.items() <= now["plugin_parts"].get(name, {}).items()
    }
    sources = {source["source"] for source in now["scenario"]["sources"]}
    changed = [
        name
        for name, checksum in earlier["checksums"].items()
        if now["checksums"].get(name, None if name in sources else checksum) != checksum
        and name not in excused | only_gained
    ]
    if changed:
        listed = ", ".join(changed[:5]) + f" and {len(changed) - 5:,} more" * (len(changed) > 5)
        raise InputError(f"{listed} changed since the run in {folder}; {AFRESH}")


def _dropped_defaults(earlier: Metadata, now: Metadata) -> list[str]:
    """The measures that generated ballots got unasked, and that a list would now leave out."""
    if earlier["scenario"].get("measures") is not None:
        return []
    kept = [_measure_key(measure) for measure in now["measures"]]
    dropped = (m["measure"] for m in earlier["measures"] if _measure_key(m) not in kept)
    return list(dict.fromkeys(dropped))


def _keeps_seats(source: Metadata, twin: Metadata, k: list[int]) -> bool:
    seats = source.get("seats", k)
    same_own = OWN_SEATS not in seats or source.get("own_seats") == twin.get("own_seats")
    return same_own and set(seats) <= set(twin["seats"])


def _source_key(source: Metadata) -> tuple[str, str]:
    return source["source"], canonical_json(source["parameters"])


def _rules(scenario: Metadata) -> set[str]:
    return {canonical_json([rule["name"], rule["parameters"]]) for rule in scenario["rules"]}


def _measures(scenario: Metadata) -> set[str]:
    by_flag = [{"name": "proportionality"}] * scenario["proportionality"]
    return {canonical_json(measure) for measure in (scenario["measures"] or []) + by_flag}


class Reuse:
    """Puts an earlier run's rows into a journal: as finished, or for a worker to complete."""

    def __init__(self, plan: Plan, earlier: Metadata, now: Metadata) -> None:
        self._plan, self._earlier = plan, earlier
        before, after = UNUSED | earlier["scenario"], now["scenario"]
        self._is_version_1 = earlier["version"] == 1
        self._places = {_source_key(s): place for place, s in enumerate(after["sources"])}
        self._gains_costs = bool(after["objectives"]) and not before["objectives"]
        # Measures see the parties under their mapped names.
        same_parties = before["parties"] == after["parties"]
        wanted = [_measure_key(measure) for measure in now["measures"]] if same_parties else []
        self._measures = [m for m in earlier["measures"] if _measure_key(m) in wanted]
        self._same_columns = (
            same_parties
            and not self._is_version_1
            and set(before["objectives"]) == set(after["objectives"])
            and _measure_list(before) == _measure_list(after)
        )

    def carry_over(self, rows: Iterable[Row], journal: Journal) -> None:
        tasks = groupby(rows, lambda row: (row["source"], row["source_params"], row["trial"]))
        for (name, parameters, trial), group in tasks:
            stored = [self._as_in_journal(row) for row in group]
            if is_unreadable(stored[0]):
                continue
            place = self._places[name, parameters]
            index = place * self._plan.scenario.trials + trial
            holding = still_holding(self._earlier, stored)
            if holding == stored and (complete := self._complete(place, stored)):
                journal.add(index, complete)
            else:
                journal.add_earlier(index, list(self._reusable(holding)))

    def _as_in_journal(self, row: Row) -> Row:
        measured = {
            measure["name"]: {c: row[c] for c in measure["columns"] if row[c] is not None}
            for measure in self._measures
        }
        fixed = {name: row[name] for name in SCHEMA.names if name != "proportionality"}
        return fixed | {"measured": {name: values for name, values in measured.items() if values}}

    def _complete(self, place: int, rows: list[Row]) -> list[Row]:
        """The rows in the new order and under the new labels, if none is missing."""
        if not self._same_columns:
            return []
        origin = self._plan.origins[place]
        design = self._plan.design_for(origin)
        stored = {(step_key(row), row["objective"]): row for row in rows}
        objectives = design.objectives if rows[0]["objective"] else [""]
        complete = []
        for step in design.steps:
            key, labels = step_key(step_labels(step)), {"rule_label": step.entry.label}
            if (key, objectives[0]) not in stored:
                return []
            complete += [stored[key, goal] | origin.labels() | labels for goal in objectives]
        return complete

    def _reusable(self, rows: list[Row]) -> Iterator[Row]:
        for row in rows:
            if row["n_voters"] is None:  # the instance failed as a whole
                continue
            if self._gains_costs and row["committee"] is None:  # on a fitted space, it may apply
                continue
            if not self._is_version_1:
                yield row
            elif _holds_from_version_1(row):
                yield row | {"best_cost": None} if row["fit"] else row  # it had no intervals


def _holds_from_version_1(row: Row) -> bool:
    """It kept no lotteries, miscounted weighted peers, and its fits cannot be checked."""
    is_weighted = not row["fit"] and row["total_weight"] != row["n_voters"]
    return not (row["size"] == 1 or is_weighted or row["from_fit"])


def _measure_key(measure: Metadata) -> list[Any]:
    return [measure["name"], measure["measure"], measure["parameters"]]


def _measure_list(scenario: Metadata) -> list[Any]:
    return [scenario["measures"], scenario["proportionality"]]
