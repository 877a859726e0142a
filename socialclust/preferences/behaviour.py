"""How voters fall short of complete ballots: some stay at home, and some stop early.

A weight is that many voters, each of whom decides alone. Its fraction, if any, is one more.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from socialclust.core import checks
from socialclust.core.arrays import Floats, Ints
from socialclust.errors import InputError, NotApplicable, SocialClustWarning, unknown_name
from socialclust.preferences.ballots import Ballots

TruncationLike = int | Literal["random"] | Mapping[int, float] | Ballots
TurnoutLike = float | Mapping[str, Any]

_MOST_DRAWN = 2**62  # what NumPy's binomial draws can count


@dataclass(frozen=True)
class Truncation:
    """The share of voters who stop at each length. Without any, all lengths are equally likely."""

    shares: tuple[tuple[int, float], ...] = ()

    @classmethod
    def parse(cls, given: TruncationLike) -> "Truncation":
        if isinstance(given, Ballots):
            seen = np.bincount(given.n_ranked, given.weights)
            given = {length: float(seen[length]) for length in range(1, seen.size)}
        if isinstance(given, str):
            checks.one_of(given, "truncation", ["random"])
            return cls()
        if not isinstance(given, Mapping):
            given = {checks.whole_number(given, "truncation", minimum=1): 1.0}
        shares = {
            _length(length): checks.non_negative(share, f"truncation: the share of {length}")
            for length, share in given.items()
        }
        if not any(shares.values()):
            raise InputError("truncation gives no length to any voter; give one a positive share")
        return cls(tuple(sorted(item for item in shares.items() if item[1])))

    def applied(self, ballots: Ballots, rng: np.random.Generator) -> tuple[Ballots, Ints]:
        """The cut ballots, and the old row of each new one: a row of several voters may split."""
        every_length = [(length, 1.0) for length in range(1, ballots.n_candidates + 1)]
        lengths, shares = map(np.array, zip(*(self.shares or every_length), strict=True))
        odds, weights = shares / shares.sum(), ballots.row_weights
        crowds = np.flatnonzero(weights >= 2) if lengths.size > 1 else np.empty(0, np.intp)
        voters, drawn = np.arange(weights.size), rng.choice(lengths, weights.size, p=odds)
        if crowds.size:
            whole = _whole_voters(weights[crowds])
            counts = rng.multinomial(whole, odds)
            crowd, choice = np.nonzero(counts)
            alone = weights.copy()
            alone[crowds] -= whole
            stays = (alone > 0) | (weights == 0)
            voters = np.append(voters[stays], crowds[crowd])
            drawn = np.append(drawn[stays], lengths[choice])
            weights = np.append(alone[stays], counts[crowd, choice])
        in_order = np.argsort(voters, kind="stable")
        voters = voters[in_order]
        return ballots.recast(ballots.rows[voters], weights[in_order], drawn[in_order]), voters


def _length(key: Any) -> int:
    """Keys of tables in scenario files are text."""
    number = int(key) if isinstance(key, str) and key.isdecimal() else key
    return checks.whole_number(number, "truncation: a length", minimum=1)


@dataclass(frozen=True)
class Turnout:
    """The chance that a voter votes: `rates` by the attribute `by`, and `others` for the rest."""

    others: float
    by: str | None = None
    rates: tuple[tuple[str, float], ...] = ()

    @classmethod
    def parse(cls, given: TurnoutLike) -> "Turnout":
        if not isinstance(given, Mapping):
            return cls(_rate(given, "turnout"))
        for key in given.keys() - {"by", "rates", "others"}:
            raise unknown_name("key of turnout", key, ("by", "rates", "others"))
        by, rates = given.get("by"), given.get("rates")
        if isinstance(rates, Sequence) and not isinstance(rates, str):
            rates = dict(enumerate(rates))
        if not isinstance(by, str) or not isinstance(rates, Mapping) or not rates:
            raise InputError(
                'turnout by group needs an attribute and rates, as in {"by": "party", '
                '"rates": {"Green": 0.4}}'
            )
        checked = tuple((str(g), _rate(rate, f"the turnout of {g}")) for g, rate in rates.items())
        return cls(_rate(given.get("others", 1.0), "the turnout of others"), by, checked)

    def drawn(
        self, weights: Floats, attributes: Mapping[str, np.ndarray], rng: np.random.Generator
    ) -> Floats:
        """How many of each row's voters vote."""
        chance = self._chances(weights.size, attributes)
        # One uniform draw decides a lone voter, so a higher turnout only ever adds voters.
        voting = np.where(rng.random(weights.size) < chance, weights, 0.0)
        crowds = np.flatnonzero((weights >= 2) & (chance < 1))
        whole = _whole_voters(weights[crowds])
        voting[crowds] = voting[crowds] % 1 + rng.binomial(whole, chance[crowds])
        if not voting.any():
            raise NotApplicable("nobody turned out; raise the turnout")
        return voting

    def _chances(self, count: int, attributes: Mapping[str, np.ndarray]) -> Floats:
        if self.by is None:
            return np.full(count, self.others)
        if self.by not in attributes:
            raise NotApplicable(f"turnout: {unknown_name('voter attribute', self.by, attributes)}")
        for doubt in self.unused_rates(attributes):
            warnings.warn(doubt, SocialClustWarning, stacklevel=2)
        groups, which = np.unique(attributes[self.by].astype(str), return_inverse=True)
        rates = dict(self.rates)
        return np.array([rates.get(group, self.others) for group in groups.tolist()])[which]

    def unused_rates(self, attributes: Mapping[str, np.ndarray]) -> list[str]:
        """A small draw may lack a numbered group, so that is a doubt. A missing name is refused."""
        if self.by is None or self.by not in attributes:
            return []
        values = attributes[self.by]
        groups = np.unique(values.astype(str)).tolist()
        absent = sorted(dict(self.rates).keys() - set(groups))
        for group in absent:
            if not (group.isdecimal() and values.dtype.kind in "iu"):
                raise InputError(f"turnout: {unknown_name(self.by, group, groups)}")
        return [
            f"turnout: no voter here has {self.by} {group}, so its rate is not used; "
            f"the numbers run from {values.min()} to {values.max()}"
            for group in absent
        ]


def _rate(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{what} must be a share from 0 to 1, not {value!r}")
    return float(value)


def _whole_voters(weights: Floats) -> Ints:
    if weights.max(initial=0) > _MOST_DRAWN:
        raise NotApplicable("a weight is too large to draw its voters one by one; scale it down")
    return weights.astype(np.int64)
