"""Weighted ballots with ties and truncation."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from socialclust.core import checks
from socialclust.core.arrays import Bools, Floats, Ints, frozen
from socialclust.core.committees import Committee, members_of
from socialclust.core.described import Described
from socialclust.core.display import abbreviated
from socialclust.core.duplicates import identical_rows
from socialclust.core.frames import labels_of, row_weights, split_weights
from socialclust.errors import InputError, SocialClustWarning
from socialclust.preferences.ballot_tables import (
    Distinct,
    bits_below,
    distinct_approvals,
    ranks_from_keys,
    ranks_from_rankings,
)
from socialclust.preferences.given_rankings import (
    Rankings,
    as_indices,
    as_lists,
    candidate_columns,
    first_entries,
    has_names,
    never_ranked,
    stated_candidates,
)
from socialclust.preferences.pairwise import pairwise_counts
from socialclust.preferences.plain_rankings import PlainRankings
from socialclust.preferences.pref_voting_bridge import carrying, profile_table, to_profile

if TYPE_CHECKING:
    import pandas as pd
    from pref_voting.profiles import Profile
    from pref_voting.profiles_with_ties import ProfileWithTies


class BallotDetails(TypedDict, total=False):
    """The keywords that every `from_` method takes."""

    names: Iterable[str] | None
    seats: int | None
    title: str
    withdrawn: Iterable[int] | Iterable[str]
    attributes: Mapping[str, ArrayLike] | None
    metadata: Mapping[str, Any] | None
    notes: Iterable[str]
    rows: Ints | None


_DETAILS = BallotDetails.__optional_keys__


class Ballots(Described):
    """An election's ballots. Identical ones are stored once, in order of first appearance.

    Build them with a `from_` method or `read`. Each takes these keywords: `names`, `seats`,
    `title`, `withdrawn` (candidates who cannot be elected), `attributes` (a value for each
    candidate), `metadata` (facts about the source) and `notes` (what an import changed).

    `kind` is "ranked", "approval" or "scores"; the last two keep their table in `scores`.
    `weights` holds integers when every weight is whole. `own`, on peers' ballots, is the
    candidate that each ballot's voter is, and leaves off. Of a peer's weight above 1, the others
    cast a second ballot with the same `own`, which ranks that place first.

    Voters who cast the same ballot stay different people: `rows` has the stored ballot of each row
    as it was given, and `row_weights` its weight. To the constructor, `rows` says which row of
    `positions` each voter cast; `weights` then has an entry for each voter.
    """

    def __init__(
        self,
        positions: Ints,
        n_ranked: Ints,
        weights: ArrayLike | None = None,
        *,
        kind: str = "ranked",
        scores: Floats | None = None,
        own: Ints | None = None,
        rows: Ints | None = None,
        names: Iterable[str] | None = None,
        seats: int | None = None,
        title: str = "",
        withdrawn: Iterable[int] | Iterable[str] = (),
        attributes: Mapping[str, ArrayLike] | None = None,
        metadata: Mapping[str, Any] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        tables = [positions, n_ranked[:, None]]
        if own is not None:
            tables.append(own[:, None])
        kept, kinds = identical_rows(*tables)
        if scores is not None and kept.size < len(positions):  # else the ranks tell all apart
            bits = np.where(np.isnan(scores), np.nan, scores + 0.0).view(np.int32)
            kept, kinds = identical_rows(bits, kinds[:, None])
        first = slice(None) if kept.size == len(positions) else kept
        self._store(
            Distinct(positions[first], n_ranked[first], kinds),
            weights,
            kind,
            rows=rows,
            names=names,
            seats=seats,
            title=title,
            withdrawn=withdrawn,
            attributes=attributes,
            metadata=metadata,
            notes=notes,
        )
        if scores is not None:
            self.scores = frozen(np.ascontiguousarray(scores[first]))
        self.own = None if own is None else frozen(own[first])

    def _store(
        self,
        distinct: Distinct,
        weights: ArrayLike | None,
        kind: str,
        **details: Unpack[BallotDetails],
    ) -> None:
        stored, count = distinct.positions.shape
        self.n_candidates, self.kind = int(count), kind
        cast, rows = distinct.kinds, details.get("rows")
        cast = cast if rows is None else cast[checks.indices(rows, cast.size, "rows")]
        self.rows: Ints = frozen(cast.astype(np.int32))
        self._row_weights = None if weights is None else checks.voter_weights(weights, cast.size)
        merged: np.ndarray = np.bincount(cast, self._row_weights, stored)
        if weights is None or (merged.sum() < 2**53 and (merged == np.floor(merged)).all()):
            merged = merged.astype(np.int64, copy=False)
        self.weights: np.ndarray = frozen(merged)
        self.n_ranked: Ints = frozen(np.ascontiguousarray(distinct.n_ranked, np.int32))
        names, seats = checks.name_list(details.get("names"), count), details.get("seats")
        self.names = names or list(_numerals(count))
        self.seats = None if seats is None else checks.whole_number(seats, "seats", minimum=1)
        self.title = details.get("title", "")
        out = checks.candidate_indices(details.get("withdrawn", ()), count, self.names, "withdrawn")
        self.withdrawn: list[int] = sorted(set(out.tolist()))
        self.attributes = checks.attribute_table(details.get("attributes"), count)
        self.metadata = dict(details.get("metadata") or {})
        self.notes = list(details.get("notes", ()))
        self._positions = frozen(np.ascontiguousarray(distinct.positions, np.int32))
        self._order: Ints | None = None
        self._has_ties = distinct.has_ties

    @classmethod
    def _of_distinct(
        cls, distinct: Distinct, weights: ArrayLike | None, kind: str, details: Any
    ) -> "Ballots":
        """Without the search for identical ballots."""
        ballots = cls.__new__(cls)
        cls._store(ballots, distinct, weights, kind, **details)
        ballots.own = None
        return ballots

    @cached_property
    def scores(self) -> Floats | None:
        """The table of scores or approvals. Unless it was given, it is made on first use."""
        return frozen(self.ranked().astype(np.float64)) if self.kind == "approval" else None

    @classmethod
    def from_rankings(
        cls,
        rankings: "Rankings | pd.DataFrame",
        n_candidates: int | None = None,
        weights: ArrayLike | None = None,
        **details: Unpack[BallotDetails],
    ) -> "Ballots":
        """Each ranking lists candidates best first. A set is a tie; a ranking may stop early.

        Candidates are indices from 0, or names, which are numbered in sorted order unless `names`
        lists them. In a data frame a row is a ballot and a column is a rank.

        >>> ballots = sc.Ballots.from_rankings([["Oak", "Ash"], [{"Ash", "Elm"}]])
        >>> ballots.names, ballots.rankings()
        (['Ash', 'Elm', 'Oak'], [[2, 0], [{0, 1}]])
        """
        given, count = stated_candidates(details.get("names"), n_candidates)
        weights = row_weights(weights, rankings)
        indexed, names = as_indices(rankings, given)
        if names is not None and n_candidates not in (None, len(names)):
            raise InputError(
                f"the rankings name {len(names)} candidates but n_candidates is {n_candidates}; "
                "list them all in names=, or use indices"
            )
        details["names"] = names
        count = len(names) if names else count
        plain = PlainRankings.of(indexed, count) if details.keys() <= _DETAILS else None
        if plain and (distinct := plain.as_ranked()):
            ballots = cls._of_distinct(distinct, weights, "ranked", details)
        else:
            ballots = cls(*ranks_from_rankings(indexed, count), weights, **details)
        if count is None and (note := never_ranked(ballots.positions(), ballots.n_ranked)):
            warnings.warn(note, SocialClustWarning, stacklevel=2)
            ballots.notes.append(note)
        return ballots

    @classmethod
    def from_ranks(
        cls, ranks: ArrayLike, weights: ArrayLike | None = None, **details: Unpack[BallotDetails]
    ) -> "Ballots":
        """A column for each candidate: lower is better, equal is a tie and NaN is unranked.

        >>> sc.Ballots.from_ranks([[2, 1, np.nan]]).rankings()
        [[1, 0]]
        """
        ranks, weights = split_weights(ranks, weights)
        named = _with_names(ranks, details)
        return cls(*ranks_from_keys(candidate_columns(ranks, "ranks")), weights, **named)

    @classmethod
    def from_scores(
        cls, scores: ArrayLike, weights: ArrayLike | None = None, **details: Unpack[BallotDetails]
    ) -> "Ballots":
        """A column for each candidate: higher is better and NaN is unrated.

        >>> sc.Ballots.from_scores([[70, 85, 70]]).rankings()
        [[1, {0, 2}]]
        """
        scores, weights = split_weights(scores, weights)
        table, named = candidate_columns(scores, "scores"), _with_names(scores, details)
        return cls(*ranks_from_keys(-table), weights, kind="scores", scores=table, **named)

    @classmethod
    def from_approvals(
        cls, approved: ArrayLike, weights: ArrayLike | None = None, **details: Unpack[BallotDetails]
    ) -> "Ballots":
        """A column of 1 and 0 for each candidate. The approved tie first; the rest are unranked.

        >>> sc.Ballots.from_approvals([[1, 0, 1]]).rankings()
        [[{0, 2}]]
        """
        approved, weights = split_weights(approved, weights)
        table, named = candidate_columns(approved, "approvals"), _with_names(approved, details)
        yes = table == 1
        if not (yes | (table == 0)).all():
            raise InputError("approvals must be a table of 1 and 0, a column for each candidate")
        counts = yes.sum(axis=1, dtype=np.int32)
        positions = np.where(yes, 0, counts[:, None])
        return cls(positions, counts, weights, kind="approval", scores=table, **named)

    @classmethod
    def from_approval_sets(
        cls,
        approved: "Rankings | pd.DataFrame",
        n_candidates: int | None = None,
        weights: ArrayLike | None = None,
        *,
        top: int | None = None,
        **details: Unpack[BallotDetails],
    ) -> "Ballots":
        """Each voter's approved candidates, as a set or a list, by index or by name.

        With `top` they are rankings, and each voter approves as in `approvals(top)`. Later entries
        are not checked if `names`, or with indices `n_candidates`, says who stands.

        >>> sc.Ballots.from_approval_sets([{"Oak", "Ash"}, ["Elm"], []]).rankings()
        [[{0, 2}], [1], []]
        >>> sc.Ballots.from_approval_sets([[2, 0, 1], [0, 2, 1]], 3, top=2).weights.tolist()
        [2]
        """
        top = None if top is None else checks.whole_number(top, "top", minimum=1)
        details["names"], count = stated_candidates(details.get("names"), n_candidates)
        weights = row_weights(weights, approved)
        plain = PlainRankings.of(approved, count, top) if count else None
        if plain and details.keys() <= _DETAILS and (distinct := plain.as_approved()):
            return cls._of_distinct(distinct, weights, "approval", details)
        listed = as_lists(approved, are_rankings=top is not None)
        if top and count and (details["names"] or not has_names(listed)):
            listed = first_entries(listed, top)
        ranked = cls.from_rankings(listed, n_candidates, weights, **details)
        return ranked.approvals(top or ranked.n_candidates)

    @classmethod
    def from_pref_voting(cls, profile: "Profile | ProfileWithTies") -> "Ballots":
        """From a pref-voting `Profile` or `ProfileWithTies`."""
        ranks, weights, details = profile_table(profile)
        return cls(*ranks_from_keys(ranks), weights, **details)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each stored ballot: its weight, and each candidate's score or rank from 1.

        >>> sc.Ballots.from_rankings([["Oak", "Ash"], ["Ash"], ["Ash"]]).to_frame()
           weight  Ash  Oak
        0       1  2.0  1.0
        1       2  1.0  NaN
        """
        import pandas as pd

        cells = self.scores
        if cells is None:
            cells = np.where(self.ranked(), self._positions + 1.0, np.nan)
        frame = pd.DataFrame(np.array(cells), columns=self.names)
        frame.insert(0, "weight", self.weights, allow_duplicates=True)
        return frame

    def to_pref_voting(self) -> "Profile | ProfileWithTies":
        """A `Profile` if the ballots are strict and complete, otherwise a `ProfileWithTies`.

        The latter counts ranked candidates above unranked ones, and keeps never-ranked ones.
        """
        rows = {"kind": self.kind, "scores": self.scores, "own": self.own}
        return carrying(to_profile(self, for_counting=False), self._details() | rows)

    @property
    def n_voters(self) -> float:
        """The total weight, blank ballots included: an int when every weight is whole."""
        return self.weights.sum().item()

    @property
    def n_ballots(self) -> int:
        """The number of stored, distinct ballots."""
        return len(self.weights)

    @property
    def row_weights(self) -> Floats:
        """The weight of each row as it was given."""
        return frozen(np.ones(self.rows.size)) if self._row_weights is None else self._row_weights

    @property
    def given_names(self) -> list[str]:
        """The same as `names`, as spaces and preferences call them."""
        return self.names

    @property
    def standing(self) -> Ints:
        """The candidates who have not withdrawn."""
        everyone = np.arange(self.n_candidates)
        return np.delete(everyone, self.withdrawn) if self.withdrawn else everyone

    @property
    def has_ties(self) -> bool:
        """Whether some ballot gives two candidates the same rank. Unranked ones do not count."""
        if self._has_ties is None:
            ranked, unranked = self.n_ranked.astype(np.int64), self.n_candidates - self.n_ranked
            strict_total = ranked * (ranked - 1) // 2 + ranked * unranked
            self._has_ties = bool((self._positions.sum(axis=1) != strict_total).any())
        return self._has_ties

    def positions(self) -> Ints:
        """A row for each stored ballot: how many candidates it puts strictly above each one.

        So the best has rank 0, tied candidates share a rank, and the unranked share the last.
        """
        return self._positions

    def ranked(self) -> Bools:
        """Which candidates each stored ballot mentions."""
        return self._positions < self.n_ranked[:, None]

    def order(self) -> Ints:
        """A row for each stored ballot: all candidates, best first, and equals by index."""
        if self._order is None:
            # NumPy sorts 16-bit keys by radix.
            keys = self._positions.astype(np.uint16 if self.n_candidates < 2**16 else np.int32)
            self._order = frozen(keys.argsort(axis=1, kind="stable").astype(np.int32))
        return self._order

    def rankings(self) -> list[list[int | set[int]]]:
        """The stored ballots in the form that `from_rankings` takes."""
        return [
            nested_ranking(order[:length], ranks)
            for order, ranks, length in zip(
                self.order(), self._positions, self.n_ranked, strict=True
            )
        ]

    def approvals(self, top: int) -> "Ballots":
        """Each voter approves their first `top` ranked candidates, and any tied with those."""
        top = checks.whole_number(top, "top", minimum=1)
        cuts = np.minimum(self.n_ranked, min(top, self.n_candidates))
        distinct = distinct_approvals(bits_below(self._positions, cuts), self.n_candidates)
        by_row = replace(distinct, kinds=distinct.kinds[self.rows])
        return Ballots._of_distinct(by_row, self._row_weights, "approval", self._details())

    def among(self, candidates: Committee) -> "Ballots":
        """The ballots with only these candidates standing, renumbered in the order given.

        >>> sc.Ballots.from_rankings([["Oak", "Elm", "Ash"]]).among(["Ash", "Oak"]).rankings()
        [[1, 0]]
        """
        kept = members_of(candidates, self)
        details: dict[str, Any] = self._details() | {
            "names": [self.names[index] for index in kept],
            "withdrawn": np.flatnonzero(np.isin(kept, self.withdrawn)),
            "attributes": {key: values[kept] for key, values in self.attributes.items()},
        }
        keys = np.where(self.ranked()[:, kept], self._positions[:, kept], np.nan)
        scores = None if self.scores is None else np.ascontiguousarray(self.scores[:, kept])
        return Ballots(
            *ranks_from_keys(keys),
            self._row_weights,
            kind=self.kind,
            scores=scores,
            rows=self.rows,
            **details,
        )

    def recast(self, stored: Ints, weights: Floats, lengths: Ints | None = None) -> "Ballots":
        """Ballots whose row i is stored ballot `stored[i]` with `weights[i]`, cut to `lengths[i]`.

        A tie that spans a cut is kept whole.
        """
        cuts = np.broadcast_to(self.n_candidates if lengths is None else lengths, stored.shape)
        first, rows = identical_rows(np.column_stack([stored, cuts]))
        source, positions = stored[first], self._positions[stored[first]]
        ranked = positions < np.minimum(self.n_ranked[source], cuts[first])[:, None]
        n_ranked = ranked.sum(axis=1, dtype=np.int32)
        scores = None if self.scores is None else self.scores[source]
        if scores is not None and self.kind == "scores":
            scores = np.where(ranked, scores, np.nan)
        return Ballots(
            np.where(ranked, positions, n_ranked[:, None]),
            n_ranked,
            weights,
            kind=self.kind,
            scores=scores,
            own=None if self.own is None else self.own[source],
            rows=rows,
            **self._details(),
        )

    def with_self_votes(self) -> "Ballots":
        """Peers' ballots with a row for each peer, who ranks itself first. Others are unchanged."""
        if self.own is None:
            return self
        peers, first, which = np.unique(self.own, return_index=True, return_inverse=True)
        left_off = ~self.ranked()[first, peers]
        positions = self._positions[first] + left_off[:, None]
        positions[np.arange(peers.size), peers] = 0
        weights = np.bincount(which, self.weights)
        return Ballots(positions, self.n_ranked[first] + left_off, weights, **self._details())

    def pairwise(self) -> np.ndarray:
        """Entry (a, b) counts the voters who put a strictly above b. Ranked is above unranked.

        A peer is counted neither for nor against the name that its ballot leaves off.

        >>> sc.Ballots.from_rankings([[0, 1], [1]], weights=[3, 2]).pairwise().tolist()
        [[0, 3], [2, 0]]
        """
        return pairwise_counts(self._positions, self.n_ranked, self.weights, self.own)

    def _details(self) -> dict[str, Any]:
        keys = ("names", "seats", "title", "withdrawn", "attributes", "metadata", "notes")
        return {key: getattr(self, key) for key in keys}

    def _content(self) -> Any:
        labels = [self.kind, self.names, self.seats, self.title, self.withdrawn, self.attributes]
        return [labels, self._positions, self.n_ranked, self.weights, self.scores, self.own]

    def __repr__(self) -> str:
        return f"<Ballots: {self.n_voters:,} voters, {self.n_candidates:,} candidates, {self.kind}>"

    def facts(self) -> dict[str, Any]:
        facts = {
            "title": self.title,
            "kind": self.kind,
            "voters": self.n_voters,
            "distinct ballots": self.n_ballots,
            "blank ballots": self.weights[self.n_ranked == 0].sum().item(),
            "candidates": self.n_candidates,
            "names": abbreviated(self.names),
            "seats": self.seats,
            "withdrawn": abbreviated([self.names[candidate] for candidate in self.withdrawn]),
            "attributes": abbreviated(list(self.attributes)),
        }
        return {key: value for key, value in facts.items() if value not in (None, "")}


@lru_cache(maxsize=1)  # an experiment builds many ballots of one size
def _numerals(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(count)))


def _with_names(table: ArrayLike, details: BallotDetails) -> dict[str, Any]:
    return {**labels_of(table, columns="names"), **details}


def nested_ranking(order: Ints, ranks: Ints) -> list[int | set[int]]:
    """The candidates of `order`, with those of equal rank gathered into sets."""
    groups: dict[int, set[int]] = {}
    for candidate, rank in zip(order.tolist(), ranks[order].tolist(), strict=True):
        groups.setdefault(rank, set()).add(candidate)
    return [group if len(group) > 1 else group.pop() for group in groups.values()]
