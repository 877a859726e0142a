"""How much an import takes. Declared counts are checked before anything is allocated."""

from socialclust.errors import TooLarge

MOST_BYTES = 250_000_000
MOST_CELLS = 50_000_000
MOST_CANDIDATES = 100_000
MOST_VOTERS = 10**12
MOST_POINTS = 10_000_000


def within_limit(count: int, limit: int, what: str) -> int:
    if count > limit:
        raise TooLarge(f"{count:,} {what} are over the limit of {limit:,}; check or split the data")
    return count
