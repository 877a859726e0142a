"""What the results show, in sentences."""

from typing import Any

import pandas as pd

from socialclust.reporting.labels import count, number


def finding(table: pd.DataFrame) -> tuple[str, list[str]]:
    """A headline and its support, from one objective's standings."""
    objective, ranked = table["objective"].iloc[0], table[table["ranked"]]
    if ranked.empty:
        ran = table[table["instances"] > 0]
        if ran.empty:
            return f"No rule produced a {objective} cost.", ["The failed and skipped rows say why."]
        return f"No rule is ranked on {objective} cost.", [
            f"{row.entry} had a mean ratio of {number(row.ratio)} "
            f"with {count(row.size)} members ({row.marks})."
            for row in ran.head(4).itertuples()
        ]
    leader, others = ranked.iloc[0], ranked.iloc[1:]
    reference = "best known cost" if "unproven" in leader["marks"] else "proven optimum"
    estimated = "estimated " * ("fitted" in leader["marks"])
    level = others[others["ratio"] == leader["ratio"]]
    verb = "had a" if others.empty else "shared the lowest" if len(level) else "had the lowest"
    headline = (
        f"{leader['entry']} {verb} mean {estimated}{objective} cost ratio"
        f"{' of' if others.empty else ':'} {number(leader['ratio'])} times the {reference}."
    )
    support = [
        f"That is over {leader['instances']:,} instance(s)"
        f"{_interval(leader['low'], leader['high'])}, "
        f"with {count(leader['queries'])} questions on average."
    ]
    if "unproven" in leader["marks"]:
        support.append(
            f"Against the certified lower bounds it is at most {number(leader['ratio_upper'])}."
        )
    if len(others):
        support.append(_comparison("Next came", others.iloc[0]))
        silent = others.iloc[1:][others["queries"].iloc[1:] == 0]
        if leader["queries"] and others["queries"].iloc[0] and len(silent):
            support.append(_comparison("The best rule that asked nothing was", silent.iloc[0]))
    return headline, support


def _interval(low: float, high: float) -> str:
    return "" if pd.isna(low) else f" (95% interval {number(low)} to {number(high)})"


def _comparison(opening: str, row: Any) -> str:
    if pd.isna(row["behind_low"]):
        verdict = "; there is no interval for the difference"
    else:
        verdict = "" if row["behind_low"] > 0 else ", so these results do not separate the two"
    return (
        f"{opening} {row['entry']}, at {number(row['ratio'])}: {number(row['behind'])} higher "
        f"on the same instances{_interval(row['behind_low'], row['behind_high'])}{verdict}."
    )
