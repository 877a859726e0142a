"""From what the rules did in one trial to its finished rows."""

from contextlib import suppress
from functools import partial

from socialclust.core.parameters import canonical_json
from socialclust.errors import SocialClustError
from socialclust.experiments.design import Condition
from socialclust.experiments.measuring import add_measures, recall_measures
from socialclust.experiments.parties import PARTY, first_preference_shares
from socialclust.experiments.pricing import add_prices, recall_prices
from socialclust.experiments.rows import Row, plain_rows, step_key, step_labels
from socialclust.experiments.trial import OUTCOME_COLUMNS, Trial

# Past this, ballots are not drawn up from a space only to count their first preferences.
_MOST_RANKS_FOR_SHARES = 20_000_000


def recall(trial: Trial, earlier: list[Row]) -> dict[int, Row]:
    """Take over the work in an earlier run's rows, and return the outcomes that they settle.

    Rows from a journal lack the columns that they have no value for.
    """
    steps = trial.design.steps
    numbers = {step_key(step_labels(step)): n for n, step in enumerate(steps)} if earlier else {}
    settled = {}
    for row in earlier:
        number = numbers[step_key(row)]
        settled[number] = {name: row.get(name) for name in OUTCOME_COLUMNS}
        if row.get("committee") is not None:  # whatever went wrong later is found again
            settled[number] |= {"status": "ok", "message": ""}
            recall_measures(trial, steps[number].condition, row)
    recall_prices(trial, earlier)
    return settled


def scored_rows(trial: Trial, labels: Row, outcomes: list[Row]) -> list[Row]:
    """`outcomes` has one for each step of the design."""
    steps, data, cast = trial.design.steps, trial.instance.data, trial.instance.cast
    sizes = {
        "n_voters": round(data.weights.size if cast is None else cast.n_voters),
        "n_candidates": data.n_candidates,
        "total_weight": float(data.weights.sum()),
    }
    parties = getattr(trial.design.parties.applied(data), "attributes", {}).get(PARTY)
    parties = None if parties is None else parties.astype(str).tolist()
    named = [
        outcome | _members(trial, step.condition, outcome.get("committee"), parties)
        for step, outcome in zip(steps, outcomes, strict=True)
    ]
    rows = plain_rows(trial.design, trial.objectives, labels | sizes, named)
    if trial.objectives:
        add_prices(trial, rows)
    for place, row in enumerate(rows):
        if trial.gauges and row["status"] == "ok":
            add_measures(trial, steps[place * len(steps) // len(rows)].condition, row)
    return rows


def _members(
    trial: Trial, condition: Condition, committee: list[int] | None, parties: list[str] | None
) -> Row:
    if committee is None:
        return {}
    data = trial.instance.data
    names = data.given_names
    row: Row = {"names": [names[member] if names else str(member) for member in committee]}
    if parties is None:
        return row
    row["parties"] = [parties[member] for member in committee]
    if trial.instance.cast or data.weights.size * data.n_candidates <= _MOST_RANKS_FOR_SHARES:
        with suppress(SocialClustError):  # the rules that count these ballots report it
            key = "party shares", trial.ballots_key(condition)
            row["party_shares"] = trial.once(key, partial(_shares, trial, condition, parties))
    return row


def _shares(trial: Trial, condition: Condition, parties: list[str]) -> str:
    shares = first_preference_shares(trial.ballots(condition), parties)
    return canonical_json(shares) if shares else ""
