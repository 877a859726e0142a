"""The results of several folders as one frame."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from socialclust.errors import SocialClustWarning
from socialclust.experiments.columns import ROW_KEY, SCHEMA
from socialclust.experiments.releases import outdated_rules

_INSTANCE = ["source", "source_params", "trial", "seed"]
# One run of one rule, which has a row for each objective.
_ELECTION = [name for name in ROW_KEY if name != "objective"]


def merged(
    places: Sequence[Path], frames: Sequence[pd.DataFrame], runs: Sequence[dict[str, Any]]
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """Each row once, and the measures of all the runs."""
    _tell_apart(places, frames, runs)
    _warn_of_aliases(places, runs)
    stacked = pd.concat(frames, ignore_index=True)
    measured = [name for name in stacked if name not in SCHEMA.names] + ["proportionality"]
    elections = stacked.groupby(_ELECTION, sort=False, dropna=False).ngroup()
    ran = stacked["status"] == "ok"
    stacked.loc[ran, measured] = stacked[measured].groupby(elections).transform("first")[ran]
    _share_optima(stacked)
    # A row without costs gives way to the rows that price its election, unless they failed.
    priced = stacked["objective"] != ""
    has_prices, has_result = (
        rows.groupby(elections).transform("any") for rows in (priced, priced & ran)
    )
    stacked = stacked[priced | ~(has_result | (has_prices & ~ran))]
    twins = stacked.groupby(list(ROW_KEY), sort=False, dropna=False).ngroup()
    # Of twins, the first that has a result; each stays where the first of them stood.
    kept = (stacked["status"] != "ok").groupby(twins).idxmin()
    measures: dict[str, dict[str, Any]] = {}
    for measure in (measure for run in runs for measure in run.get("measures", [])):
        columns = {*measures.get(measure["name"], measure)["columns"], *measure["columns"]}
        measures[measure["name"]] = measure | {"columns": sorted(columns)}
    return stacked.loc[kept].reset_index(drop=True), list(measures.values())


def _meanings(run: dict[str, Any], runs: Sequence[dict[str, Any]]) -> dict[str, str]:
    """What each name of a source, rule or measure stands for in this run."""
    # A lone file is known by what was read from it, and one of many by its bytes.
    as_read = {
        (source["source"], source["provenance"].get("sha256")): other["checksums"][source["source"]]
        for other in runs
        for source in other.get("scenario", {}).get("sources", [])
        if "provenance" in source
    }
    checksums = run.get("checksums", {})
    scenario = run.get("scenario", {"sources": [], "rules": []})
    names = [s["source"] for s in scenario["sources"]] + [r["name"] for r in scenario["rules"]]
    meanings = {n: as_read.get((n, checksums[n]), checksums[n]) for n in names if n in checksums}
    outdated = outdated_rules(run)
    for rule in scenario["rules"]:
        if any(rule["name"] in outdated_rules(other) for other in runs):
            meanings.setdefault(rule["name"], "earlier" if rule["name"] in outdated else "current")
    for measure in run.get("measures", []):
        code = checksums.get(f"measure {measure['measure']}")
        meaning = json.dumps([measure["measure"], measure["parameters"], code], sort_keys=True)
        meanings[f"measure {measure['name']}"] = meaning
    return meanings


def _tell_apart(
    places: Sequence[Path], frames: Sequence[pd.DataFrame], runs: Sequence[dict[str, Any]]
) -> None:
    """Rename whatever has a name that an earlier folder gave to other data, code or parameters."""
    meanings: dict[str, dict[str, str]] = {}
    for place, frame, run in zip(places, frames, runs, strict=True):
        for name, meaning in _meanings(run, runs).items():
            known = meanings.setdefault(name, {meaning: ""})
            if not (suffix := known.setdefault(meaning, f" ({place})")):
                continue
            message = f"{name} is not the same in {place} as before; it is marked{suffix}"
            warnings.warn(message, SocialClustWarning, stacklevel=4)
            for column in ("source", "rule"):
                frame.loc[frame[column] == name, column] = name + suffix
            for measure in run["measures"]:
                if name == f"measure {measure['name']}":
                    renamed = {column: column + suffix for column in measure["columns"]}
                    frame.rename(columns=renamed, inplace=True)
                    measure |= {"name": measure["name"] + suffix, "columns": [*renamed.values()]}


def _warn_of_aliases(places: Sequence[Path], runs: Sequence[dict[str, Any]]) -> None:
    """Seeds follow a source's name, so its rows under two names cannot be made one."""
    names: dict[str, set[str]] = {}
    for place, run in zip(places, runs, strict=True):
        meanings = _meanings(run, runs)
        here = [
            (s["source"], json.dumps([meanings[s["source"]], s["parameters"]], sort_keys=True))
            for s in run.get("scenario", {}).get("sources", [])
            if s["source"] in meanings
        ]
        aliases = [(name, data) for name, data in here if name not in names.get(data, {name})]
        if aliases:
            name, data = aliases[0]
            more = f" (and {len(aliases) - 1:,} more like it)" * (len(aliases) > 1)
            message = (
                f"{name} in {place} is the same data as {min(names[data])}{more}; the two count "
                "as separate elections, so leave one out before pooling them"
            )
            warnings.warn(message, SocialClustWarning, stacklevel=4)
        for name, data in here:
            names.setdefault(data, set()).add(name)


def _share_optima(frame: pd.DataFrame) -> None:
    """Measure each instance's rows against the best that any folder knows for it."""
    seats = frame["k"].mask(frame["objective"].str.startswith("facility"))
    contests = frame.groupby([*_INSTANCE, "fit", "objective", seats], sort=False, dropna=False)
    best = contests["best_cost"].transform("min")
    lower = np.minimum(contests["lower_bound"].transform("max"), best)
    priced = frame["best_cost"].notna()
    changed = priced & ((frame["best_cost"] != best) | (frame["lower_bound"] != lower))
    shared = {"best_cost": best, "lower_bound": lower, "proven": lower == best}
    for column, cost, reference in (
        ("ratio", "cost", best),
        ("ratio_upper", "cost", lower),
        ("expected_ratio", "expected_cost", best),
    ):
        shared[column] = (frame[cost] / reference).mask(frame[cost] == reference, 1.0)
    for column, values in shared.items():
        frame[column] = frame[column].mask(changed, values)
