"""The look that all figures share."""

import textwrap
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

MOST_PANELS = 24

# Okabe and Ito's colours and four of Paul Tol's, all chosen for colour-blind readers.
PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#332288", "#882255", "#999933", "#117733", "#000000", "#888888"),
)
_MARKERS = "os^Dv"
# There are more rules than safe colours, so each row repeats them under another marker.
_RULES = (
    *("budgeted", "k_borda", "stv", "ring_queries", "farthest_first", "farthest_first_lazy"),
    *("chamberlin_courant", "sntv", "bloc", "farthest_doubling", "swap_search", "random"),
    *("ring_sampling", "ring_sampling_boosted", "stv_scottish", "seq_pav", "meyerson", "monroe"),
    *("equal_shares", "plurality_veto", "approval", "expanding_approvals", "greedy_capture"),
    *("random_dictator", "seq_phragmen", "harmonic_borda", "stv_meek", "gonzalez", "kz_plus_plus"),
)


def look(rule: str) -> dict[str, Any]:
    """A rule's colour and marker, which depend on its name alone."""
    place = _RULES.index(rule) if rule in _RULES else 36 + zlib.crc32(rule.encode()) % 24
    return {"color": PALETTE[place % len(PALETTE)], "marker": _MARKERS[place // len(PALETTE)]}


def literal(text: str, width: int = 44) -> str:
    """Text that matplotlib will not read as mathematics, wrapped and kept to a few lines."""
    printable = "".join(c if c.isprintable() or c == "\n" else " " for c in str(text))
    lines = (
        textwrap.fill(line, width, max_lines=3, placeholder="...") for line in printable.split("\n")
    )
    return "\n".join(lines).replace("$", r"\$")


@contextmanager
def panels(
    titles: Sequence[str],
    size: tuple[float, float],
    columns: int = 3,
    note: str = "",
    **shared: Any,
) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure with an axes for each title, up to `MOST_PANELS`. No global setting is changed."""
    shown = titles[:MOST_PANELS]
    columns = 2 if len(shown) == 4 and columns == 3 else min(columns, len(shown))
    rows = ceil(len(shown) / columns)
    if len(titles) > len(shown):
        note = f"{note} Only the first {len(shown)} of {len(titles)} settings are shown."
    with sns.axes_style("whitegrid", {"grid.color": "#e8e8e8"}), sns.plotting_context("paper", 1.1):
        width, height = size[0] * columns + 1.9, size[1] * rows + 0.5
        figure, grid = plt.subplots(
            rows, columns, figsize=(width, height), layout="constrained", squeeze=False, **shared
        )
        axes = list(grid.ravel())
        for spare in axes[len(shown) :]:
            spare.remove()
        for ax, title in zip(axes, shown, strict=False):
            ax.set_title(literal(title, int(13 * size[0])), fontsize=9.5)
        if note:
            figure.supxlabel(literal(note.strip(), int(width * 15)), fontsize=8, color="#555555")
        with warnings.catch_warnings(action="ignore", category=FutureWarning):  # from seaborn
            yield figure, axes[: len(shown)]


def scale_axis(ax: Axes, which: str, values: Any, *, spread: float = 12) -> None:
    """Logarithmic when the values span more than `spread` times, and always in plain numbers."""
    values = np.asarray(values, np.float64)
    values = values[np.isfinite(values)]
    axis, set_scale = (ax.xaxis, ax.set_xscale) if which == "x" else (ax.yaxis, ax.set_yscale)
    if values.size and values.min() > 0 and values.max() > spread * values.min():
        set_scale("log")
        span = values.max() / values.min()
        steps = (1, 1.5, 2, 3, 5, 7) if span < 8 else (1, 2, 5) if span < 60 else (1,)
        axis.set_major_locator(LogLocator(subs=steps, numticks=8))
        axis.set_minor_formatter(NullFormatter())
    elif values.size and values.min() == 0 and values.max() > 1000:
        set_scale("symlog", linthresh=1, linscale=np.log10(values.max()) / 6)
        (ax.set_xlim if which == "x" else ax.set_ylim)(-0.3, 5 * values.max())
        decades = 10.0 ** np.arange(np.log10(values.max()) + 0.5)
        axis.set_ticks([0, *decades[:: 1 + decades.size // 7]])
    elif values.size > 1 and np.ptp(values) >= 2 and (values == np.round(values)).all():
        axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.6g}"))
