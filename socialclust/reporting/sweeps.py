"""A result against whatever a scenario sweeps."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from socialclust.errors import NotApplicable, unknown_name
from socialclust.reporting.facets import RATIO, add_legend, split_settings
from socialclust.reporting.labels import SETTING, labelled
from socialclust.reporting.style import literal, look, panels, scale_axis
from socialclust.reporting.summary import interval
from socialclust.rules.registry import RULES

_DASHES = ("-", "--", ":", "-.")


def sweep(frame: pd.DataFrame, x: str, y: str = "ratio") -> Figure:
    """The mean of column `y` against `x`: a column, or a parameter of the sources or the rules.

    Against k, the queries are drawn beside each rule's bound.
    """
    rows = labelled(frame, without=x)
    rows = rows[rows["status"] == "ok"]
    if y not in rows:
        raise unknown_name("column", y, frame.columns)
    rows = rows.assign(_x=rows[x] if x in frame else _parameter(rows, x), marks=_marks(rows))
    keys = [key for key in SETTING if key != x and (key != "k" or rows["k"].notna().any())]
    titles, parts, note = split_settings(rows, keys)
    legend: dict[str, dict[str, Any]] = {}
    with panels(
        titles, (3.4, 3.0), note=f"Mean and 95% interval; equal lines hide each other. {note}"
    ) as (figure, axes):
        for ax, part in zip(axes, parts, strict=False):
            drawn = [1.0] if y == "ratio" else []
            for entry, style, series in _series(part):
                drawn += _draw_series(ax, series, y, style)
                legend[entry] = style
                if (x, y) == ("k", "queries") and (bound := _query_bounds(series)) is not None:
                    ax.plot(bound.index, bound.to_numpy(), color=style["color"], linestyle=":")
                    drawn += bound.tolist()
                    legend[f"bound: {RULES[series['rule'].iloc[0]].queries}"] = {
                        "color": style["color"],
                        "linestyle": ":",
                    }
            if pd.api.types.is_numeric_dtype(part["_x"]):
                scale_axis(ax, "x", part["_x"].unique(), spread=25)
            scale_axis(ax, "y", drawn, spread=6 if y == "ratio" else 25)
            ax.set(xlabel=literal(x), ylabel=RATIO if y == "ratio" else y)
        add_legend(figure, legend)
    return figure


def _parameter(rows: pd.DataFrame, name: str) -> pd.Series:
    for column in ("source_params", "rule_params"):
        values = {text: json.loads(text).get(name) for text in rows[column].unique()}
        if any(value is not None for value in values.values()):
            plain = {
                text: str(v) if isinstance(v, dict | list | bool) else v
                for text, v in values.items()
            }
            return rows[column].astype(object).map(plain).infer_objects()
    raise NotApplicable(f"no row has a column or parameter {name!r}; check the name")


def _marks(rows: pd.DataFrame) -> Any:
    flags = {
        "unproven": ~rows["proven"],
        "fitted": rows["fit"] != "",
        "infinite": np.isinf(rows["ratio"]),
    }
    return sum(
        (np.where(flag, f"{mark} ", "").astype(object) for mark, flag in flags.items()),
        np.where(rows["size"] > rows["k"], "oversize ", "").astype(object),
    )


def _series(part: pd.DataFrame) -> Iterator[tuple[str, dict[str, Any], pd.DataFrame]]:
    for rule, variants in part.groupby("rule", sort=False, observed=True):
        for place, (entry, rows) in enumerate(variants.groupby("entry", sort=False, observed=True)):
            style = look(rule) | {"linestyle": _DASHES[place % len(_DASHES)]}
            if (rows["size"] > rows["k"]).any():
                style["markerfacecolor"] = "white"
            yield entry, style, rows


def _draw_series(ax: Axes, rows: pd.DataFrame, y: str, style: dict[str, Any]) -> list[float]:
    if rows["_x"].isna().all():  # this rule lacks the swept parameter, so it is a reference line
        if np.isfinite(level := rows[y].mean()):
            ax.axhline(level, color=style["color"], linestyle="--")
        style |= {"linestyle": "--", "marker": ""}
        return [level]
    numeric = pd.api.types.is_numeric_dtype(rows["_x"])
    groups = rows.groupby("_x", sort=numeric, observed=True)[y]
    means = groups.mean()
    places = list(means.index) if numeric else [literal(place, 14) for place in means.index]
    low, high = np.array(
        [interval([values.dropna().to_numpy(np.float64)]) for _, values in groups]
    ).T
    ax.plot(places, means.replace(np.inf, np.nan).to_numpy(), markersize=5, **style)
    ax.fill_between(places, low, high, color=style["color"], alpha=0.15, linewidth=0)
    return means.tolist()


def _query_bounds(rows: pd.DataFrame) -> pd.Series | None:
    first = rows.iloc[0]
    if first["rule"] not in RULES or (bound := RULES[first["rule"]].query_bound) is None:
        return None
    values = RULES[first["rule"]].resolve(json.loads(first["rule_params"]))
    seats = sorted(rows["k"].dropna().astype(int).unique())
    return pd.Series([bound(int(first["n_voters"]), int(k), values) for k in seats], seats)
