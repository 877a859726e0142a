"""Electing from saved answers that are not the ones that `budgeted` would ask for today."""

from dataclasses import replace
from typing import Any

import numpy as np

from socialclust.cli.asking import Unanswered
from socialclust.cli.interview import Interview
from socialclust.elections.electorate import Electorate
from socialclust.elections.voters import Voters
from socialclust.rules.budgets import budget_for, distance_objective
from socialclust.rules.clustering.budgeted.replay import Unfinished, from_answers
from socialclust.rules.election import Election
from socialclust.rules.outcome import Outcome, Selection
from socialclust.rules.registry import find_rule


def replayed(
    data: Any,
    k: int | None,
    values: dict[str, Any],
    interview: Interview,
    lack: Unanswered,
    *,
    tie_break: str | list[str | int],
    **conditions: Any,
) -> Outcome:
    """The outcome on all the saved answers. If the interview is unfinished, `lack` is raised."""
    if interview.is_in_step:
        raise lack
    present = np.flatnonzero(Voters(data, **conditions).rankings().weights > 0)
    place = {agent: at for at, agent in enumerate(present.tolist())}
    pairs = [(place[a], place[b]) for a, b, _ in interview.saved if a in place and b in place]

    def on_saved_answers(
        election: Election, *, budget: int | None = None, objective: str = "median"
    ) -> Selection:
        budget = budget_for(election.k, budget)
        goal = distance_objective({"objective": objective})
        is_spent = len(interview.saved) >= budget
        selection = from_answers(election, pairs, goal, is_spent=is_spent)
        notes = [*selection.notes, _note(len(pairs), budget, is_spent=is_spent)]
        return replace(selection, notes=notes, details={**selection.details, "budget": budget})

    rule = replace(find_rule("budgeted"), function=on_saved_answers)
    electorate = Electorate(data, tie_break=tie_break, **conditions)
    try:
        return electorate.elect(rule, k, values, ask=interview)
    except Unfinished:
        raise lack from None


def _note(saved: int, budget: int, *, is_spent: bool) -> str:
    going_on = (
        "--ask with a larger --budget puts more questions"
        if is_spent
        else f"the budget is {budget}, so if the interview is unfinished, go on with --ask"
    )
    return (
        f"the committee was chosen from all {saved} saved answers, without the rule's proved "
        "ratio, as they are not the ones it asks for (another release or setting, or an edit); "
        f"{going_on}"
    )
