"""A comparison at the terminal: each distinct committee once, under what its rules saw."""

import math
import re
import shutil
import sys
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from socialclust.cli.terminal import for_commands, printable, say, show_table
from socialclust.core.display import abbreviated
from socialclust.evaluation.axioms.condorcet import condorcet_winner
from socialclust.evaluation.axioms.verdicts import AXIOMS
from socialclust.preferences.ballots import Ballots
from socialclust.reporting.labels import number, plural, span
from socialclust.reporting.marks import MARKS
from socialclust.reporting.ranking import group_order, places

_FROM_FIT = MARKS["saw a fitted model"].symbol
_ROUNDING = 1e-9  # the same cost, added up in another order
_LONG_COLUMNS = ("committee", "chosen by")

Line = dict[str, str]


def show_committees(frame: pd.DataFrame, ballots: Ballots | None) -> None:
    ran = frame[frame["status"] == "ok"]
    for objective, rows in ran.groupby("objective", sort=False):
        _show_reference(str(objective), rows)
        labels: dict[tuple[int, ...], str] = {}
        for title, part, comparable in _sections(rows):
            lines = _lines(part, labels, comparable)
            if comparable and len(lines) > 1 and _is_fitted(part) and not lines[0]["place"]:
                reason = "the intervals overlap" if lines[0]["interval"] else "there is no interval"
                title += f" (not ranked: {reason})"
            say()
            _wrapped(title)
            _show_lines(lines)
        say()
    for line in _legend(ran, ballots):
        _wrapped(line)
    _show_left_out(frame[frame["status"] != "ok"].drop_duplicates(["rule", "message"]))


def _show_left_out(rows: pd.DataFrame) -> None:
    """Rules that were left out for one reason share a line."""
    rules: dict[tuple[str, str], list[str]] = {}
    for row in rows.itertuples():
        reason = re.sub(rf"^{re.escape(row.rule)} ", "it ", for_commands(row.message))
        rules.setdefault((row.status, reason), []).append(row.rule)
    for (status, reason), names in rules.items():
        why = re.sub("^it ", "each ", reason) if len(names) > 1 else reason
        say(f"{', '.join(names)} {'failed' if status == 'error' else 'skipped'}: {why}")


def _show_reference(objective: str, rows: pd.DataFrame) -> None:
    for first in rows.dropna(subset="best_cost").head(1).itertuples():
        best = f"the proven optimum, {first.best_cost:.6g}"
        if not first.proven:
            best = f"the best known, {first.best_cost:.6g}"
            best += f" (not proven; lower bound {first.lower_bound:.6g})"
        _wrapped(f"k = {first.k}: ratio of {objective} cost to {best}")
        if first.fit:
            _wrapped(f"Every cost is an estimate from {first.fit}.")


def _sections(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, bool]]:
    """A title, the rows, and whether they may be ranked against each other."""
    oversize = (rows["size"] > rows["k"]).fillna(False)
    groups = rows[~oversize].groupby(["from_fit", "information_group"])
    for (from_fit, saw), part in sorted(groups, key=lambda g: (g[0][0], group_order(g[0][1]))):
        source = f", from the fitted model {_FROM_FIT}" if from_fit else ""
        yield f"Rules that saw {saw}{source}", part, True
    if oversize.any():
        yield "Rules that chose more than k members (not ranked)", rows[oversize], False


def _lines(rows: pd.DataFrame, labels: dict[tuple[int, ...], str], comparable: bool) -> list[Line]:
    """Best first where that can be told, and otherwise the committee with the most rules first."""
    groups = [same for _, same in rows.groupby(rows["committee"].map(tuple), sort=False)]
    groups.sort(key=len, reverse=True)
    firsts = pd.concat(same.head(1) for same in groups)
    standing = _places(firsts) if comparable else np.ones(len(groups), int)
    lines = []
    for index in np.argsort(standing, kind="stable"):
        row, committee = firsts.iloc[index], tuple(firsts["committee"].iloc[index])
        shared = "=" if (standing == standing[index]).sum() > 1 else ""
        is_new = committee not in labels
        label = labels.setdefault(committee, f"#{len(labels) + 1}")
        lines.append(
            {
                "": label,
                "place": f"{standing[index]}{shared}" if standing.max() > 1 else "",
                "ratio": number(row["ratio"], 2 if row["fit"] else 3),
                "interval": _outwards(row["ratio_low"], row["ratio_high"]),
                "distortion": _distortion(row) if is_new else "",
                "axioms met": _axioms_met(row) if is_new else "",
                "committee": abbreviated(row["names"], max(row["k"], 8)) if is_new else "as above",
                "chosen by": ", ".join(map(_rule, groups[index].itertuples())),
            }
        )
    return lines


def _is_fitted(rows: pd.DataFrame) -> bool:
    return bool(rows["fit"].fillna("").any())


def _places(rows: pd.DataFrame) -> np.ndarray:
    """A fitted ratio without an interval, like a missing ratio, is better than nothing else."""
    if _is_fitted(rows):
        low, high = rows["ratio_low"].to_numpy(float), rows["ratio_high"].to_numpy(float)
    else:
        low = rows["ratio"].to_numpy(float)
        high = low * (1 + _ROUNDING)
    return places(high[:, None] < low)


def _rule(row: Any) -> str:
    asked = f" ({plural(row.queries, 'question')})" if row.queries else ""
    return f"{row.rule}{_FROM_FIT if row.from_fit else ''}{asked}"


def _outwards(low: float, high: float) -> str:
    """To two decimals, and never narrower than it is."""
    return span(np.floor(low * 100 + 1e-6) / 100, np.ceil(high * 100 - 1e-6) / 100, 2)


def _distortion(row: pd.Series) -> str:
    value, upper = row.get("distortion", math.nan), row.get("distortion_upper", math.nan)
    if math.isnan(value) or value == upper:
        return number(value, 2)
    if math.isinf(upper):
        return f"at least {number(math.floor(value * 100) / 100, 2)}"
    return _outwards(value, upper)


def _axioms_met(row: pd.Series) -> str:
    """One that could not be settled has a question mark."""
    if not AXIOMS.keys() <= set(row.index):
        return ""
    marks = {name: "?" if pd.isna(row[name]) else "" for name in AXIOMS if row[name] != 0}
    met = [AXIOMS[name].label + mark for name, mark in marks.items()]
    return " ".join(met + ["CW"] * int(row["condorcet"] == 1)) or "none"


def _show_lines(lines: list[Line]) -> None:
    """A table, or where that is too wide for the terminal, a paragraph for each committee."""
    header = [name for name in lines[0] if any(line[name] for line in lines)]
    needed = sum(2 + max(len(name), *(len(line[name]) for line in lines)) for name in header)
    if needed <= _width():
        right = [place for place, name in enumerate(header) if name in ("place", "ratio")]
        show_table(header, [[line[name] for name in header] for line in lines], right)
        return
    for line in lines:
        scores = [name for name in header if name and name not in _LONG_COLUMNS and line[name]]
        _wrapped(line["committee"], f"{line['']:>4} ")
        _wrapped("; ".join(f"{name} {line[name]}" for name in scores), " " * 7)
        _wrapped(f"chosen by {line['chosen by']}", " " * 7)


def _legend(rows: pd.DataFrame, ballots: Ballots | None) -> Iterator[str]:
    if rows["ratio_low"].notna().any():
        yield "interval: where the true ratio probably lies, given only the ballots."
    if "distortion" in rows and rows["distortion"].notna().any():
        yield (
            "distortion: the worst ratio in any metric that fits the ballots. A range is proved to "
            "hold it, and --distortion-effort narrows it."
        )
    if ballots and len(rows):
        winner = condorcet_winner(ballots)
        condorcet = "There is no Condorcet winner."
        if winner is not None:
            condorcet = f"CW: it includes the Condorcet winner, {ballots.names[winner]}."
        approving = "" if ballots.kind == "approval" else " (approving the first k)"
        yield f"axioms: JR and EJR+{approving}, PSC (Droop) and rank-JR. {condorcet}"
    if rows["from_fit"].any():
        yield (
            f"{_FROM_FIT} The rankings or answers came from the fit that also scores the rule, so "
            "it is not ranked against rules that counted the real ballots."
        )


def _width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize


def _wrapped(text: str, indent: str = "") -> None:
    following = " " * len(indent)
    options: dict[str, Any] = {"initial_indent": indent, "subsequent_indent": following}
    for line in textwrap.wrap(printable(text), _width(), break_on_hyphens=False, **options):
        say(line)
