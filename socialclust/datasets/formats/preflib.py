"""PrefLib files, in the current format and the one used until September 2022."""

import re
from typing import Any

import numpy as np

from socialclust.core.arrays import Ints
from socialclust.core.limits import require_table, within_limit
from socialclust.datasets.formats.preflib_categories import Order, category_scores
from socialclust.datasets.plain_lines import plain_groups, plain_lines
from socialclust.datasets.registry import EXPORTS, register_reader
from socialclust.datasets.size_limits import MOST_VOTERS
from socialclust.datasets.source import Source, check_total, integer
from socialclust.datasets.tally import Tally, candidate_count, check_voters
from socialclust.datasets.tracking import tracked
from socialclust.errors import InputError
from socialclust.preferences.ballots import Ballots

_FIELD = re.compile(r"#\s*(FILE NAME|DATA TYPE|NUMBER ALTERNATIVES|NUMBER VOTERS)\s*:", re.I)
_GROUP = re.compile(r"\s*(?:\{([^{}]*)\}|([^{},]+))\s*(?:,|$)")
_TO_CLOSING_BRACE = r"[0-9,]*+(?:(?<=,) [0-9,]*+)*+\}"  # a space may only follow a comma
_RANK, _CATEGORY = rf"(?:\d++|\{{\d{_TO_CLOSING_BRACE})", rf"(?:\{{{_TO_CLOSING_BRACE}|\d++)"
_PLAIN, _PLAIN_LEGACY, _PLAIN_CATEGORIES = (
    re.compile(rf"(?:\d++{after_count} ?{group}(?:, ?{group})*+ *+\n)*+", re.A)
    for after_count, group in ((":", _RANK), (",", _RANK), (":", _CATEGORY))
)
_TYPES = ("soc", "soi", "toc", "toi", "cat")
_GRAPH_TYPES = ("wmd", "wmg", "pwg", "mjg", "tog")

# A line's number, its count, and its groups of candidates.
_Line = tuple[int, int, list[list[int]]]


class _Header:
    """The lines '# FIELD: value', which stop at `end` in the text."""

    def __init__(self, text: str) -> None:
        self.end = text.find("\n", text.rfind("#")) + 1 or len(text)
        self._fields: dict[str, tuple[int, str]] = {}
        for line, row in enumerate(text[: self.end].split("\n"), 1):
            before, mark, entry = row.partition("#")
            if mark and not before.strip(" \t"):
                field, _, value = entry.partition(":")
                self._fields[" ".join(field.upper().split())] = line, value.strip()

    def __contains__(self, field: str) -> bool:
        return field in self._fields

    def count(self, field: str) -> int:
        if field not in self:
            raise InputError(f"the header lacks '# {field}'; add it, if the file is not cut short")
        line, value = self._fields[field]
        return integer(value, line, field)

    def numbered(self, field: str) -> dict[int, str]:
        """The values of 'FIELD 1', 'FIELD 2', ... in order of number."""
        what = f"the number after {field}"
        found = {
            integer(name.removeprefix(field), line, what): value
            for name, (line, value) in self._fields.items()
            if name.startswith(field)
        }
        return dict(sorted(found.items()))

    def facts(self) -> dict[str, str]:
        return {
            name.lower(): value
            for name, (_, value) in self._fields.items()
            if value and not name.startswith(("NUMBER", "ALT"))
        }


def _is_legacy(source: Source) -> bool:
    head = [] if source.start.startswith("#") else source.head
    return (
        len(head) > 1
        and bool(re.fullmatch(r"\d+,*", head[0]))
        and bool(re.match(r"[01]\s*,\s*\S|\d+\s*,\s*[^\W\d]", head[1]))
    )


def _recognises(source: Source) -> bool:
    if _FIELD.match(source.start[:100].partition("\n")[0]):  # as nearly always
        return True
    return any(_FIELD.match(line) for line in source.head[:20]) or _is_legacy(source)


# Its header is unmistakable, and quicker to look for than the exports' rows of cells.
@register_reader("preflib", recognises=_recognises, order=EXPORTS - 1)
def read_preflib(source: Source, *, categories: Order = None) -> Ballots:
    """PrefLib .soc, .soi, .toc, .toi and .cat files, current or legacy."""
    if _is_legacy(source):
        return _read_legacy(source)
    header = _Header(source.text)
    facts = header.facts()
    kind = facts.get("data type", "toi").lower()
    _require_ballots(kind)
    count, named = header.count("NUMBER ALTERNATIVES"), header.numbered("ALTERNATIVE NAME")
    check_total("alternatives", candidate_count(count), len(named) or count)
    tally = Tally(source, count, list(named))
    voters = within_limit(header.count("NUMBER VOTERS"), MOST_VOTERS, "voters")
    names = [name or str(number) for number, name in named.items()]
    details: dict[str, Any] = {
        "names": names or [str(number) for number in range(1, count + 1)],
        "title": facts.pop("title", ""),
        "metadata": facts,
    }

    def check_totals(counts: list[int]) -> None:
        check_total("voters", voters, sum(counts))
        check_voters(voters)
        for field in ("NUMBER UNIQUE ORDERS", "NUMBER UNIQUE PREFERENCES"):
            if field in header:
                check_total("distinct ballots", header.count(field), len(counts))

    complete = kind in ("soc", "toc")
    if not complete:
        source.note_if_unfinished()
    # The lines below the header, if they may be parsed at once.
    body = source.text[header.end :] if list(named) in ([], list(range(1, count + 1))) else ""
    if kind == "cat":
        labels = list(header.numbered("CATEGORY NAME").values())
        levels = category_scores(source, labels, header.count("NUMBER CATEGORIES"), categories)
        require_table(source.text.count("\n"), count, "these ballots", bytes_per_cell=32)
        found = plain_groups(body, _PLAIN_CATEGORIES, count, len(levels))
        if found is None or found[1].sum() != voters:
            found = _category_lines(source, tally, len(levels))
        check_totals(found[1].tolist())
        return _categories(source, found[0], found[1], levels, details)
    plain = plain_lines(body, _PLAIN, count)
    if plain and plain.weights.sum() == voters and (not complete or plain.lengths.min() == count):
        check_totals(plain.weights.tolist())
        return plain.ballots(**details)

    parsed = _lines(source, tally)
    check_totals([weight for _, weight, _ in parsed])
    for line, weight, groups in parsed:
        if complete and len({candidate for group in groups for candidate in group}) < count:
            raise InputError(
                f"line {line} leaves out candidates, which a .{kind} file may not; "
                f"{source.remedy_at(line)}, or its data type should be {kind[:2]}i"
            )
        tally.add(groups, weight, line)
    return tally.ballots(**details)


def _require_ballots(kind: str) -> None:
    if kind not in _TYPES:
        held = "a graph, not ballots" if kind in _GRAPH_TYPES else "no ballots"
        raise InputError(
            f"PrefLib's data type {kind!r} holds {held}; use a file of type {', '.join(_TYPES)}"
        )


def _lines(source: Source, tally: Tally) -> list[_Line]:
    parsed = []
    for line, text in tracked(source.lines, len(source.lines)):
        if not text.startswith("#"):
            count, colon, order = text.partition(":")
            if not colon:
                raise InputError(f"line {line} is not 'count: order'; {source.remedy_at(line)}")
            groups = _groups(source, order, line, tally)
            parsed.append((line, integer(count, line, "the count"), groups))
    return parsed


def _groups(source: Source, order: str, line: int, tally: Tally) -> list[list[int]]:
    order, groups, at = order.strip().rstrip(", "), [], 0
    while at < len(order):
        match = _GROUP.match(order, at)
        if match is None:
            raise InputError(
                f"line {line} has unbalanced braces or commas; {source.remedy_at(line)}"
            )
        groups.append(tally.candidates((match[2] or match[1]).split(","), line))
        at = match.end()
    return groups


def _category_lines(source: Source, tally: Tally, n_categories: int) -> tuple[Ints, Ints]:
    """Each candidate's category on each line, or -1, and each line's weight."""
    parsed = _lines(source, tally)
    table = np.full((len(parsed), tally.n_candidates), -1)
    for row, (line, _, groups) in zip(table, parsed, strict=True):
        listed = [candidate for group in groups for candidate in group]
        if len(groups) != n_categories or len(set(listed)) < len(listed):
            raise InputError(
                f"line {line} must have {n_categories} categories, and each candidate at most "
                f"once; {source.remedy_at(line)}"
            )
        row[listed] = [place for place, group in enumerate(groups) for _ in group]
    return table, np.array([count for _, count, _ in parsed])


def _categories(
    source: Source, table: Ints, weights: Ints, levels: list[int], details: dict[str, Any]
) -> Ballots:
    """Up to two categories are approval ballots; more are scores."""
    if len(levels) > 2:
        scores = np.array([*levels, np.nan]).take(table)
        return Ballots(*_ranks(table, levels), weights, kind="scores", scores=scores, **details)
    if len(levels) == 2 and table.min() < 0:
        omitting = weights[(table < 0).any(axis=1)].sum()
        source.note(omitting, "{} ballots omit candidates, who count as not approved")
    others = table != levels.index(len(levels) - 1)
    lengths = table.shape[1] - others.sum(axis=1, dtype=np.int32)
    return Ballots(others * lengths[:, None], lengths, weights, kind="approval", **details)


def _ranks(table: Ints, levels: list[int]) -> tuple[Ints, Ints]:
    """Each candidate's rank and each line's length, by counting the categories and not sorting."""
    merits = np.array([-1, *levels])  # of the omitted candidates, and then of each category
    cells = table + np.arange(1, len(table) * merits.size, merits.size)[:, None]
    sizes = np.bincount(cells.ravel(), minlength=len(table) * merits.size).reshape(len(table), -1)
    best_first = (-merits).argsort()
    above = np.empty(sizes.shape, np.int32)
    above[:, best_first] = sizes[:, best_first].cumsum(axis=1) - sizes[:, best_first]
    return above.take(cells), above[:, 0]


def _read_legacy(source: Source) -> Ballots:
    """These files state no data type, so only the name's ending tells a graph from ballots."""
    ending = source.members[0].name.rpartition(".")[2].lower()
    _require_ballots(ending if ending in _GRAPH_TYPES else "toi")
    source.note_if_unfinished()
    lines = source.lines
    count = candidate_count(integer(lines[0][1].rstrip(","), lines[0][0], "the first number"))
    totals = lines[count + 1][1].rstrip(",").split(",") if len(lines) > count + 1 else []
    if len(totals) != 3:
        raise InputError(
            f"the {count} names must be followed by 'voters,sum of counts,distinct ballots'; "
            f"{source.remedy_at(lines[: count + 2][-1][0])}"
        )
    _, summed, distinct = (integer(total, lines[count + 1][0], "a total") for total in totals)
    named = {}
    for line, text in lines[1 : count + 1]:
        label, _, name = text.partition(",")
        named[integer(label, line, "a candidate's number")] = name.strip(", ")
    check_total("candidates", count, len(named))
    numbers, rows = sorted(named), lines[count + 2 :]
    tally, plain = Tally(source, count, numbers), None
    if numbers == list(range(1, count + 1)):
        plain = plain_lines("".join(f"{text}\n" for _, text in rows), _PLAIN_LEGACY, count)
    for line, text in () if plain else tracked(rows, len(rows)):
        weight, _, order = text.partition(",")
        tally.add(_groups(source, order, line, tally), integer(weight, line, "the count"), line)
    check_total("voters", summed, plain.weights.sum(dtype=float) if plain else tally.total)
    check_total("distinct ballots", distinct, len(rows))
    return (plain or tally).ballots(names=[named[number] for number in numbers])
