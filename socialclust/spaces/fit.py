"""What a fitted space remembers about its fit."""

from dataclasses import dataclass, field

from socialclust.preferences.ballots import Ballots


@dataclass(frozen=True)
class Fit:
    """The real ballots behind a space, and the share of their pairwise preferences it reproduces.

    `common_order` is the share that one order, shared by all voters, reproduces.
    """

    ballots: Ballots = field(repr=False)
    dim: int
    seed: int
    in_sample: float
    held_out: float
    common_order: float

    def __str__(self) -> str:
        return (
            f"a {self.dim}-D fit that reproduces {self.in_sample:.1%} of the expressed pairwise "
            f"preferences (held out {self.held_out:.1%}; one common order {self.common_order:.1%})"
        )
