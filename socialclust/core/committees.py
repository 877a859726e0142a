"""The forms in which users give a committee or a lottery."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, runtime_checkable

from socialclust.core import checks
from socialclust.core.arrays import Ints
from socialclust.errors import InputError

_ROUNDING = 1e-6  # by how much a lottery's probabilities may miss a sum of 1


@runtime_checkable
class HasCommittee(Protocol):
    """An `Outcome` or an `Optimum`."""

    @property
    def committee(self) -> list[int]: ...


class HasCandidates(Protocol):
    """Ballots, a space or preferences."""

    @property
    def n_candidates(self) -> int: ...

    @property
    def given_names(self) -> list[str] | None: ...


Committee = Iterable[int | str] | HasCommittee
Lottery = Mapping[int, float] | Mapping[str, float]


def _chances(value: Any) -> list[tuple[Any, Any]] | None:
    """Each candidate with their probability, if this is a mapping or a pandas Series of floats."""
    if isinstance(value, Mapping):
        # `dict.fromkeys` makes an ordered set, which is a committee.
        return list(value.items()) if any(p is not None for p in value.values()) else None
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind != "f" or not hasattr(value, "items") or value.empty:
        return None
    if value.index.dtype.kind in "iu" and (value % 1 == 0).all():
        raise InputError(
            "a Series of whole floats could be a committee or a lottery; "
            "give its .astype(int) for the members, or its .to_dict() for the probabilities"
        )
    return list(value.items())


def members_of(committee: Committee, source: HasCandidates) -> Ints:
    """Distinct indices, in the order given, from indices, names or an outcome."""
    if _chances(committee):
        raise InputError("this takes a committee, not a lottery; give a list of its members")
    listed = _listed(committee, source) if isinstance(committee, HasCommittee) else committee
    count = source.n_candidates
    members = checks.candidate_indices(listed, count, source.given_names, "the committee")
    return checks.committee_members(members, count)


def _listed(outcome: HasCommittee, source: HasCandidates) -> list[int] | list[str]:
    """An outcome goes by its names where it was elected under another numbering."""
    indices, known = outcome.committee, source.given_names
    names: list[str] | None = getattr(outcome, "names", None)
    if names is None or names == [str(index) for index in indices]:
        return indices
    if known is None or all(name == str(index) for index, name in enumerate(known)):
        return names if all(name.isdecimal() for name in names) else indices
    same = all(i < len(known) and known[i] == name for i, name in zip(indices, names, strict=True))
    return indices if same else names


def lottery_of(choice: Committee | Lottery, source: HasCandidates) -> dict[int, float] | None:
    """Each candidate's probability, without those of 0. None if `choice` is a committee."""
    if (chances := _chances(choice)) is None:
        return None
    candidates = members_of([candidate for candidate, _ in chances], source).tolist()
    odds = [checks.non_negative(p, f"the probability of {c!r}") for c, p in chances]
    total = math.fsum(odds)
    if abs(total - 1) > _ROUNDING:
        raise InputError(f"the lottery's probabilities add up to {total:g}; make them add up to 1")
    return {candidate: p / total for candidate, p in zip(candidates, odds, strict=True) if p}
