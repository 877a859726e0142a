"""`compare`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from socialclust.cli import inputs
from socialclust.cli.terminal import show_json, tell
from socialclust.core.progress import progress
from socialclust.errors import InputError, NotApplicable, SocialClustError

if TYPE_CHECKING:
    import pandas as pd

    from socialclust.preferences.ballots import Ballots
    from socialclust.spaces.space import Space

# A committee that only a model's rankings or answers led to gets this share of another's work.
_MODEL_SHARE = 0.25
_FLAGS = {
    'costs = "ratings"': "--costs ratings",
    'missing="lowest"': "--unrated lowest",
    " top=": " --top-rating",
}


def compare(
    file: inputs.File,
    k: inputs.Seats = None,
    objectives: Annotated[
        list[str] | None,
        typer.Option("--objective", metavar="NAME", help="By default median; repeatable."),
    ] = None,
    rules: Annotated[
        list[str] | None, typer.Option("--rule", metavar="NAME", help="Only these; repeatable.")
    ] = None,
    seed: inputs.Seed = 0,
    ties: inputs.Ties = "index",
    dim: inputs.Dimensions = 2,
    costs: Annotated[
        str | None,
        typer.Option(help="For ballots: fit (the default), or ratings if they hold any."),
    ] = None,
    top_rating: Annotated[
        float | None, typer.Option(help="With --costs ratings: the top of the scale.")
    ] = None,
    unrated: Annotated[
        str | None, typer.Option(help="With --costs ratings: drop (such voters) or lowest.")
    ] = None,
    effort: Annotated[float, typer.Option(help="Work for the optimum; about seconds.")] = 20.0,
    distortion_effort: Annotated[
        float, typer.Option(help="Work for all the distortions; about seconds. 0 leaves them out.")
    ] = 2.5,
    format: inputs.Format = None,
    options: inputs.Options = None,
    plugins: inputs.Plugins = None,
    as_json: inputs.Json = False,
) -> None:
    """Compare every applicable rule on one file."""
    from socialclust.cli.committees import show_committees
    from socialclust.core import checks
    from socialclust.evaluation.axioms.verdicts import AXIOMS
    from socialclust.experiments.comparison import compare as run_comparison
    from socialclust.preferences.ballots import Ballots

    checks.non_negative(distortion_effort, "--distortion-effort")
    inputs.load_plugins(plugins)
    data = inputs.open_data(file, format, options)
    ballots = data if isinstance(data, Ballots) else getattr(data, "cast", None)
    if costs == "ratings":
        data = _rated(ballots, top_rating, unrated or "drop")
        ballots, costs = data.cast, None
    elif top_rating is not None or unrated is not None:
        raise InputError("--top-rating and --unrated are for --costs ratings; add that")
    settings: dict[str, Any] = {"seed": seed, "ties": ties, "dim": dim, "effort": effort}
    settings |= {"costs": costs, "measures": [*AXIOMS, "condorcet"] if ballots else []}
    with progress("comparing"):
        frame = run_comparison(data, k, objectives or "median", rules=rules, **settings)
        notes = [_with_flags(note) for note in frame.attrs["notes"]]
        if ballots and distortion_effort:
            notes += _add_distortions(frame, ballots, distortion_effort)
    for note in notes:
        tell(f"note: {note}")
    if as_json:
        show_json(frame.to_dict("records"))
    else:
        show_committees(frame, ballots)
    if (frame["status"] == "error").any():
        raise typer.Exit(1)


def _rated(ballots: "Ballots | None", top: float | None, unrated: str) -> "Space":
    from socialclust.spaces.space import Space

    if ballots is None or ballots.kind != "scores":
        raise InputError("--costs ratings is for a file that holds ratings; leave it out")
    try:
        return Space.from_ratings(ballots, top=top, missing=unrated)
    except SocialClustError as error:
        raise InputError(_with_flags(str(error))) from None


def _with_flags(advice: str) -> str:
    for argument, flag in _FLAGS.items():
        advice = advice.replace(argument, flag)
    return advice


def _add_distortions(frame: "pd.DataFrame", ballots: "Ballots", effort: float) -> list[str]:
    """Fill two columns, sharing the work among the distinct committees of k. Returns notes."""
    from socialclust.evaluation.distortion import worst_case_distortion

    frame["distortion"] = frame["distortion_upper"] = float("nan")
    rows = frame[(frame["status"] == "ok") & (frame["size"] == frame["k"])]
    cases = rows.groupby(["objective", rows["committee"].map(tuple)], sort=False)
    shares = {key: _MODEL_SHARE if same["from_fit"].all() else 1.0 for key, same in cases}
    # Equal ratings say that two candidates are as good. Equal ranks may only be unknown.
    unknown = ballots.has_ties and ballots.kind != "scores"
    notes = ["distortion reads a tie on a ballot as an unknown order"] if unknown else []
    for (objective, committee), same in cases:
        work = effort * shares[objective, committee] / sum(shares.values())
        try:
            worst = worst_case_distortion(
                ballots,
                committee,
                objective,
                ties="unknown" if unknown else "equal",
                time_limit=None,
                effort=work,
            )
        except NotApplicable as error:
            notes.append(f"no distortion: {error}")
        else:
            frame.loc[same.index, ["distortion", "distortion_upper"]] = worst.value, worst.upper
    return list(dict.fromkeys(notes))
