"""Panels by setting, with the marks and the legend that go with them."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from socialclust.errors import NotApplicable
from socialclust.reporting.labels import SETTING, setting_title
from socialclust.reporting.style import literal

RATIO = "cost / best known cost"
_NOTES = {
    "oversize": "Hollow: more than k members.",
    "unproven": "* Optimum not proven.",
    "fitted": "† Costs are estimates from a fitted space.",
    "infinite": "∞ An infinite mean is not drawn.",
    "failed": "Failed runs are left out.",
}


def split_settings(
    table: pd.DataFrame, keys: list[str] = SETTING
) -> tuple[list[str], list[pd.DataFrame], str]:
    """Each panel's title and rows, and the footnote that their marks call for."""
    if table.empty:
        raise NotApplicable("these results have no rows for this plot; check the rules that ran")
    table = table.assign(_order=pd.factorize(table["objective"])[0]).sort_values(
        "_order", kind="stable"
    )
    parts = [part for _, part in table.groupby(keys, sort=False, dropna=False, observed=True)]
    titles = []
    for part in parts:
        first, marks = part.iloc[0], " ".join(part["marks"])
        title = setting_title(
            first["setting"], first["k"] if "k" in keys else None, first["objective"], "\n"
        )
        titles.append(
            title
            + " *" * ("unproven" in marks)
            + " †" * ("fitted" in marks)
            + " ∞" * ("infinite" in marks)
        )
    everything = " ".join(table["marks"])
    return titles, parts, " ".join(note for mark, note in _NOTES.items() if mark in everything)


def add_legend(figure: Figure, entries: dict[str, dict[str, Any]]) -> None:
    handles = [Line2D([], [], **style) for style in entries.values()]
    lines = sum(literal(label, 26).count("\n") + 1.3 for label in entries)
    figure.set_figheight(max(figure.get_figheight(), 0.17 * lines + 0.5))
    legend = figure.legend(handles, ["."] * len(handles), loc="outside right center", frameon=False)
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set_text(literal(label, 26))  # given directly, a label that starts with _ is dropped
