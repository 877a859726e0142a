"""Costs, optima and ratios for the rows of one trial."""

from contextlib import suppress
from functools import partial

from socialclust.errors import NotApplicable
from socialclust.evaluation.cost import cost, ratio
from socialclust.evaluation.optimum import Optimum, optimum
from socialclust.experiments.rows import Row, failure, remark
from socialclust.experiments.trial import Trial, lottery_in
from socialclust.solvers.effort import PROOF_TOLERANCE

_OF_THE_SPACE = ("total_weight", "fit")


def recall_prices(trial: Trial, rows: list[Row]) -> None:
    """Take over what these earlier rows of the trial have worked out."""
    for row in rows:
        if row.get("best_cost") is None:
            continue
        found = Optimum([], row["best_cost"], row["lower_bound"], row["proven"])
        trial.recalled["optimum", *_contest(row)] = found
        trial.recalled["space"] = {name: row[name] for name in _OF_THE_SPACE}
        trial.recalled["cost", *row["committee"], row["objective"]] = row["cost"]
        trial.recalled["expected", row["lottery"], row["objective"]] = row.get("expected_cost")
        interval = row.get("ratio_low"), row.get("ratio_high")
        trial.recalled["interval", *row["committee"], *_contest(row)] = interval


def add_prices(trial: Trial, rows: list[Row]) -> None:
    try:
        facts = trial.once("space", partial(_facts, trial))
    except NotApplicable as error:
        for row in rows:
            if row["status"] == "ok":
                remark(row, f"no costs: {error}")
        return
    contests: dict[tuple[int | None, str], list[Row]] = {}
    for row in rows:
        row |= facts
        if row["status"] == "ok" and row["k"] is None and not _opens_facilities(row):
            problem = f"{row['rule']} takes no k; it needs a facility objective"
            row |= failure(NotApplicable(problem))
        if row["status"] == "ok":
            _add_costs(trial, row)
            contests.setdefault(_contest(row), []).append(row)
    for (k, objective), entrants in contests.items():
        try:
            found = trial.once(("optimum", k, objective), partial(_optimum, trial, k, objective))
        except NotApplicable as error:
            for row in entrants:
                row |= failure(error)
        else:
            add_ratios(entrants, found, k)
            for row in entrants if facts["fit"] else []:
                _add_interval(trial, row)


def _opens_facilities(row: Row) -> bool:
    return row["objective"].startswith("facility")


def _contest(row: Row) -> tuple[int | None, str]:
    """The rows of one contest are measured against the same optimum."""
    return None if _opens_facilities(row) else row["k"], row["objective"]


def _facts(trial: Trial) -> Row:
    space = trial.instance.space
    return {"total_weight": space.total_weight, "fit": str(space.fit or "")}


def _optimum(trial: Trial, k: int | None, objective: str) -> Optimum:
    limit, effort = trial.design.optimum_time_limit, trial.design.effort
    return optimum(trial.instance.space, k, objective, limit, effort=effort)


def _add_costs(trial: Trial, row: Row) -> None:
    committee, objective = row["committee"], row["objective"]
    row["cost"] = trial.once(
        ("cost", *committee, objective), lambda: cost(trial.instance.space, committee, objective)
    )
    if row["lottery"]:
        row["expected_cost"] = trial.once(
            ("expected", row["lottery"], objective),
            lambda: cost(trial.instance.space, lottery_in(row), objective),
        )


def _add_interval(trial: Trial, row: Row) -> None:
    def interval() -> tuple[float, float]:
        from socialclust.fitting.intervals import ratio_interval

        return ratio_interval(trial.instance.space, row["committee"], row["objective"], k=row["k"])

    with suppress(NotApplicable):
        key = "interval", *row["committee"], *_contest(row)
        row["ratio_low"], row["ratio_high"] = trial.once(key, interval)


def add_ratios(rows: list[Row], found: Optimum, k: int | None) -> None:
    least = min((row["cost"] for row in rows if k is None or row["size"] <= k), default=found.cost)
    # A proven optimum stands against rounding error, so other rules cannot shift it by a digit.
    beaten = least < found.cost * (1 - PROOF_TOLERANCE * found.proven)
    best = least if beaten else found.cost
    proven = found.lower_bound >= best * (1 - PROOF_TOLERANCE)
    lower = best if proven else found.lower_bound
    for row in rows:
        row |= {"best_cost": best, "lower_bound": lower, "proven": proven}
        row |= {"ratio": ratio(row["cost"], best), "ratio_upper": ratio(row["cost"], lower)}
        if "expected_cost" in row:
            row["expected_ratio"] = ratio(row["expected_cost"], best)
