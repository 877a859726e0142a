"""Readable names for the rules and settings in a results frame."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from socialclust.errors import InputError

CONDITIONS = ("ties", "ranking_noise", "answer_noise")
# The rows of one setting differ only in rule and trial.
SETTING = ["setting", "k", "objective"]


def with_parameters(name: str, parameters: str, without: str | None = None) -> str:
    values = json.loads(parameters)
    shown = ", ".join(f"{key}={_short(value)}" for key, value in values.items() if key != without)
    return f"{name} ({shown})" if shown else name


def _short(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def combined(frame: pd.DataFrame, columns: list[str], name: Callable[..., str]) -> pd.Categorical:
    """A label for each distinct combination of the columns, in order of first appearance."""
    codes = frame.groupby(columns, sort=False, observed=True, dropna=False).ngroup().to_numpy()
    first = np.unique(codes, return_index=True)[1]
    labels = [name(*row) for row in frame.iloc[first][columns].itertuples(index=False)]
    merged, distinct = pd.factorize(np.array(labels, object))
    return pd.Categorical.from_codes(merged[codes], list(distinct))


def labelled(frame: pd.DataFrame, without: str | None = None) -> pd.DataFrame:
    """The rows with `entry` (rule and parameters) and `setting` (source and what is swept).

    The parameter or condition called `without` is left out of both.
    """
    if not isinstance(frame, pd.DataFrame) or not {"rule", "source_params", "ratio"} <= set(frame):
        raise InputError("expected a results frame, as run, compare and load_results return")
    if frame.empty:
        raise InputError("the results frame has no rows; check how it was filtered")
    swept = [name for name in CONDITIONS if name != without and frame[name].nunique() > 1]

    def setting(source: str, parameters: str, *values: Any) -> str:
        conditions = (f"{name}={_short(value)}" for name, value in zip(swept, values, strict=True))
        return ", ".join([with_parameters(source, parameters, without), *conditions])

    frame = frame.copy(deep=False)
    frame.attrs = {}
    frame["entry"] = combined(
        frame, ["rule", "rule_params"], partial(with_parameters, without=without)
    )
    frame["setting"] = combined(frame, ["source", "source_params", *swept], setting)
    return frame


def setting_title(setting: str, k: float | None, objective: str, separator: str = " · ") -> str:
    seats = [] if k is None or pd.isna(k) else [f"k = {k:.0f}"]
    return separator.join([setting, ", ".join([*seats, objective])])


def number(value: float, digits: int = 3) -> str:
    if pd.isna(value):
        return ""
    if np.isinf(value):
        return "∞" if value > 0 else "-∞"
    if abs(value) >= 1e6:
        return f"{value:.2e}"
    return f"{value:,.{digits if abs(value) < 1000 else 0}f}"


def count(value: float) -> str:
    return number(value, 0 if pd.isna(value) or value == round(value) else 1)
