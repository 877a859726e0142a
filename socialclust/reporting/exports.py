"""Tables as CSV and LaTeX, in which users' names stay text."""

from typing import Any

import pandas as pd

from socialclust.reporting.labels import count, number

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " ", "\r": " "}
    | {"∞": r"$\infty$"}
)
_COUNTS = ("k", "instances", "size", "queries", "wins", "draws", "losses")


def _not_a_formula(value: Any) -> Any:
    """Spreadsheets run a cell that starts with one of these, unless an apostrophe comes first."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def to_csv(table: pd.DataFrame) -> str:
    return table.astype(object).map(_not_a_formula).to_csv(index=False, lineterminator="\n")


def to_latex(table: pd.DataFrame) -> str:
    """A `tabular` for the booktabs package."""

    def cell(column: str, value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return (
            value
            if isinstance(value, str)
            else count(value)
            if column in _COUNTS
            else number(value)
        )

    def line(cells: Any) -> str:
        return " & ".join(text.translate(_LATEX) for text in cells) + r" \\"

    alignment = "".join("r" if pd.api.types.is_numeric_dtype(table[c]) else "l" for c in table)
    rows = [line(cell(*item) for item in row.items()) for row in table.to_dict("records")]
    head = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", line(table.columns), r"\midrule"]
    return "\n".join([*head, *rows, r"\bottomrule", r"\end{tabular}", ""])
