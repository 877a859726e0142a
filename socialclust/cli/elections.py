"""`elect`."""

import csv
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from socialclust.cli import inputs
from socialclust.cli.terminal import say, show_json, show_table, tell

if TYPE_CHECKING:
    from socialclust.rules.outcome import Outcome

_MOST_COLUMNS = 16
_MOST_CHANCES = 20
_ROUNDS_WITH_SHEETS = 3  # each takes people days, and more gain little


def elect(
    file: inputs.File,
    rule: Annotated[str, typer.Option(help="A rule from 'socialclust rules'.")],
    k: inputs.Seats = None,
    parameters: Annotated[
        list[str] | None,
        typer.Option("--param", "-p", metavar="NAME=VALUE", help="A rule's parameter; repeatable."),
    ] = None,
    budget: Annotated[int | None, typer.Option(help="Short for -p budget=N.")] = None,
    ask: Annotated[
        bool, typer.Option("--ask", help="Put distance questions at the terminal.")
    ] = False,
    answers: Annotated[
        Path | None,
        typer.Option(help="The file that keeps the answers; with --ask, NAME.answers.jsonl."),
    ] = None,
    sheets: Annotated[
        Path | None,
        typer.Option(help="Ask in rounds, through CSV files in this folder; run again to go on."),
    ] = None,
    seed: inputs.Seed = 0,
    ties: inputs.Ties = "index",
    tolerance: Annotated[float, typer.Option(help="With --ties keep, what counts as equal.")] = 0.0,
    tie_break: Annotated[
        str, typer.Option(help="Equal scores: index, lot, or NAME,NAME with the favoured first.")
    ] = "index",
    truncation: Annotated[
        str | None,
        typer.Option(help="Cut ballots: a length, random, or a file whose lengths count."),
    ] = None,
    turnout: Annotated[
        str | None, typer.Option(help="The share who vote, or JSON with 'by' and 'rates'.")
    ] = None,
    format: inputs.Format = None,
    options: inputs.Options = None,
    plugins: inputs.Plugins = None,
    as_json: inputs.Json = False,
) -> None:
    """Elect a committee from one file with one rule."""
    from socialclust.cli.asking import Asking, AwaitingAnswers, Unanswered
    from socialclust.elections.electorate import elect as run_election
    from socialclust.rules.registry import find_rule

    inputs.load_plugins(plugins)
    chosen = find_rule(rule)
    values: dict[str, Any] = inputs.settings(parameters, chosen.parameters)
    values |= {} if budget is None else {"budget": budget}
    if sheets is not None and "rounds" in chosen.parameters:
        values.setdefault("rounds", _ROUNDS_WITH_SHEETS)
    resolved = chosen.resolve(values)
    if ask and answers is None:
        answers = Path(f"{Path(file).stem}.answers.jsonl")
    asking = Asking(chosen, at_terminal=ask, answers=answers, sheets=sheets)
    data = inputs.open_data(file, format, options)
    for note in data.notes:
        tell(f"note: {note}")
    conditions: dict[str, Any] = {"seed": seed, "ties": ties, "tolerance": tolerance}
    conditions |= _behaviour(truncation, turnout)
    typed = {"k": k, **resolved, **conditions, "truncation": truncation, "turnout": turnout}
    conditions["tie_break"] = _tie_break(tie_break, data.given_names or [])
    functions = asking.functions(data, typed, ties=ties, seed=seed)
    try:
        outcome = run_election(data, rule, k, **functions, **(conditions | values))
    except Unanswered as lack:
        if chosen.name != "budgeted":
            raise
        from socialclust.cli.replay import replayed

        outcome = replayed(data, k, values, functions["ask"], lack, **conditions)
    except AwaitingAnswers as waiting:
        if as_json:
            show_json({"waiting_for": str(waiting.path)})
        else:
            say(waiting)
        return
    _show(data, asking.reviewed(outcome), priced=not asking.is_of_people, as_json=as_json)


def _behaviour(truncation: str | None, turnout: str | None) -> dict[str, Any]:
    given = {"truncation": truncation, "turnout": turnout}
    values = inputs.settings([f"{name}={text}" for name, text in given.items() if text], {})
    if isinstance(values.get("truncation"), str) and Path(values["truncation"]).is_file():
        values["truncation"] = inputs.open_data(values["truncation"], None, None)
    return values


def _tie_break(text: str, names: list[str]) -> str | list[str | int]:
    """A method, or candidates by name or index. A name with a comma needs quotation marks."""
    if text in ("index", "lot"):
        return text
    listed = [text] if text in names else next(csv.reader([text], skipinitialspace=True), [])
    return [int(n) if n.isdecimal() and n not in names else n for n in map(str.strip, listed)]


def _show(data: Any, outcome: "Outcome", *, priced: bool, as_json: bool) -> None:
    """Answers from people are the distances that count, so the file's own are then not priced."""
    costs = _costs(data, outcome) if priced else {}
    fit = str(getattr(data, "fit", None) or "")
    if as_json:
        stages = [stage.as_dict() for stage in outcome.stages]
        show_json(
            vars(outcome) | {"size": outcome.size, "stages": stages, "costs": costs, "fit": fit}
        )
        return
    _show_stages(outcome, outcome.candidate_names)
    _show_outcome(outcome)
    if outcome.lottery:
        _show_lottery(outcome.lottery, data.given_names)
    if costs:
        listed = ", ".join(f"{objective} {value:.6g}" for objective, value in costs.items())
        say(f"cost: {listed}" + (f" (estimates from {fit})" if fit else ""))


def _costs(data: Any, outcome: "Outcome") -> dict[str, float]:
    from socialclust.spaces.space import Space

    if not isinstance(data, Space):
        return {}
    from socialclust.evaluation.cost import cost

    objectives = ["median", "center", outcome.parameters.get("objective", "median")]
    if "opening_cost" in outcome.parameters:
        objectives.append(f"facility:{outcome.parameters['opening_cost']}")
    return {objective: cost(data, outcome.committee, objective) for objective in objectives}


def _show_outcome(outcome: "Outcome") -> None:
    oversize = f", more than k = {outcome.k}" if outcome.k and outcome.size > outcome.k else ""
    say(f"{outcome.rule} elects {outcome.size:,}{oversize}:")
    show_table(["index", "name"], zip(outcome.committee, outcome.names, strict=True), right=(0,))
    say(f"information: {outcome.information}" + ", from a fitted model" * outcome.from_fit)
    say(f"questions: {outcome.queries:,} (at most {outcome.max_queries_per_agent:,} to one agent)")
    if outcome.cost_bounds:
        low, high = outcome.cost_bounds
        extent = f"at least {low:.6g}" if math.isinf(high) else f"between {low:.6g} and {high:.6g}"
        say(f"from the answers alone, the cost is {extent}")
    if outcome.tie_decided:
        say("a tie between scores was decided by the tie-break")
    for note in outcome.notes:
        say(f"note: {note}")


def _show_lottery(lottery: dict[int, float], names: list[str] | None) -> None:
    likeliest = sorted(lottery, key=lambda candidate: -lottery[candidate])
    rows = [(c, names[c] if names else c, f"{lottery[c]:.6g}") for c in likeliest[:_MOST_CHANCES]]
    say("drawn from the lottery:")
    show_table(["index", "name", "probability"], rows, right=(0, 2))
    if len(lottery) > _MOST_CHANCES:
        say(f"and {len(lottery) - _MOST_CHANCES:,} more; --json has them all")


def _show_stages(outcome: "Outcome", names: list[str]) -> None:
    stages = outcome.stages
    if not stages:
        return

    def votes(value: float) -> str:
        return f"{value:.5f}".rstrip("0").rstrip(".")

    for number, stage in enumerate(stages, 1):
        source = "" if stage.source is None else f" of {names[stage.source]}"
        elected = "".join(
            f"; {names[c]} elected with {votes(stage.totals[c])}" for c in stage.elected
        )
        say(f"stage {number}: {stage.action}{source}{elected}")
    say()
    if len(stages) > _MOST_COLUMNS:
        say(f"final quota {votes(stages[-1].quota)}; --json has every stage's totals")
        return
    for first in range(0, len(stages), 4):
        part = stages[first : first + 4]
        rows = [[name, *(votes(stage.totals[c]) for stage in part)] for c, name in enumerate(names)]
        rows += [
            [f"({key})", *(votes(getattr(s, key)) for s in part)] for key in ("exhausted", "quota")
        ]
        show_table(
            ["", *(f"stage {first + n + 1}" for n in range(len(part)))], rows, right=range(1, 5)
        )
        say()
