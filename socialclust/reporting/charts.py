"""Plots of a results frame. Each has a panel for each setting, and returns its figure."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from socialclust.errors import NotApplicable
from socialclust.reporting.facets import RATIO, add_legend, split_settings
from socialclust.reporting.labels import SETTING, labelled
from socialclust.reporting.style import literal, look, panels, scale_axis
from socialclust.reporting.summary import summarize


def _point(ax: Axes, x: Any, y: Any, row: Any, **options: Any) -> None:
    style = look(row.rule)
    face = "white" if "oversize" in row.marks else style["color"]
    ax.plot(x, y, linestyle="", markersize=6, markerfacecolor=face, zorder=3, **style, **options)


def ratio_by_rule(frame: pd.DataFrame) -> Figure:
    """Each rule's mean ratio, with its 95% bootstrap interval."""
    table = summarize(frame).query("instances > 0")
    titles, parts, note = split_settings(table)
    oversize = table["marks"].str.contains("oversize").groupby(table["entry"]).any()
    typical = table.groupby("entry")["ratio"].median()
    order = sorted(typical.index, key=lambda entry: (oversize[entry], typical[entry]))
    size = 3.0, 0.22 * len(order) + 1.15
    with panels(titles, size, note=f"Mean and 95% interval. {note}", sharey=True) as (figure, axes):
        for ax, part in zip(axes, parts, strict=False):
            ax.axvline(1, color="#444444", linewidth=0.8)
            for row in part.itertuples():
                y = order.index(row.entry)
                if np.isinf(row.ratio):
                    ax.annotate("∞", (0.95, y), xycoords=("axes fraction", "data"), va="center")
                ax.plot([row.low, row.high], [y, y], color=look(row.rule)["color"], linewidth=1.6)
                _point(ax, row.ratio, y, row)
            scale_axis(ax, "x", [1, *part["ratio"]], spread=6)
            ax.set_yticks(range(len(order)), [literal(entry, 40) for entry in order])
            ax.set(ylim=(len(order) - 0.4, -0.6), xlabel=RATIO)
    return figure


def _against(table: pd.DataFrame, x: str, xlabel: str, note: str) -> Figure:
    """Mean ratio against another mean. A rule's swept parameters are joined by a line."""
    titles, parts, marks = split_settings(table)
    legend: dict[str, dict[str, Any]] = {}
    with panels(titles, (3.2, 2.9), note=f"{note} {marks}") as (figure, axes):
        for ax, part in zip(axes, parts, strict=False):
            for rule, rows in part.groupby("rule", sort=False):
                style, flat = look(rule), x == "queries" and not rows[x].any()
                if flat:
                    for ratio in rows["ratio"][np.isfinite(rows["ratio"])]:
                        ax.axhline(ratio, color=style["color"], linestyle="--", linewidth=1.2)
                elif x != "proportionality":
                    finite = rows[np.isfinite(rows["ratio"])]
                    sns.lineplot(
                        finite, x=x, y="ratio", color=style["color"], estimator=None, ax=ax
                    )
                for row in rows.itertuples():
                    ax.plot(
                        [getattr(row, x)] * 2,
                        [row.low, row.high],
                        color=style["color"],
                        linewidth=1,
                    )
                    _point(ax, getattr(row, x), row.ratio, row)
                legend[rule] = style | {"linestyle": "--" if flat else ""}
            if x == "queries" and part[x].max() > 30:
                ax.set_xscale("symlog", linthresh=10, linscale=0.4)
                ax.set_xlim(-2, part[x].max() * 1.5)
                scale_axis(ax, "x", [])
            else:
                scale_axis(ax, "x", part[x])
            scale_axis(ax, "y", part["ratio"], spread=2.5)
            ax.set(xlabel=xlabel, ylabel=RATIO)
        add_legend(figure, legend)
    return figure


def ratio_by_queries(frame: pd.DataFrame) -> Figure:
    """Mean ratio against questions asked. Rules that ask none are reference lines.

    Committees of more than k and full-information baselines are left out.
    """
    table = summarize(frame).query("instances > 0")
    table = table[~table["marks"].str.contains("oversize|full information")]
    return _against(table, "queries", "questions asked", "Dashed: rules that ask no question.")


def ratio_by_size(frame: pd.DataFrame) -> Figure:
    """Mean ratio against committee size, for rules that may seat more than k."""
    return _against(summarize(frame).query("instances > 0"), "size", "members", "")


def cost_by_proportionality(frame: pd.DataFrame) -> Figure:
    """Mean ratio against mean proportionality. The lower left corner is best on both."""
    rows = labelled(frame)
    if rows["proportionality"].isna().all():
        raise NotApplicable("these results lack proportionality; set proportionality = true")
    grouped = rows.groupby([*SETTING, "entry", "rule"], sort=False, observed=True, dropna=False)
    table = summarize(frame).assign(proportionality=grouped["proportionality"].mean().to_numpy())
    table.loc[np.isinf(table["proportionality"]), "marks"] += ", infinite"
    label = "proportionality (1 is best)"
    return _against(table.query("instances > 0"), "proportionality", label, "")
