"""Finding the identical rows of a table without sorting it."""

from functools import lru_cache

import numpy as np

from socialclust.core.arrays import Ints, frozen
from socialclust.core.kernels import is_worth_a_kernel, kernel
from socialclust.core.seeds import pair_hash

_MIXER = np.uint64(0xBF58476D1CE4E5B9)  # from SplitMix64


def identical_rows(*tables: Ints) -> tuple[Ints, Ints]:
    """The first row of each kind, in order of appearance, and each row's kind."""
    if is_worth_a_kernel(tables[0].size):
        return hashed_rows(*tables)
    digest = np.zeros(len(tables[0]), np.uint64)
    for salt, table in enumerate(tables):
        factors = _factors(salt, table.shape[1])
        digest += np.einsum("ij,j->i", table, factors, dtype=np.uint64, casting="unsafe")
    in_order = np.sort(digest)
    if (in_order[1:] != in_order[:-1]).all():  # as in most files, which count identical ballots
        return np.arange(digest.size), np.arange(digest.size)
    _, first, kinds = np.unique(digest, return_index=True, return_inverse=True)
    copies = np.flatnonzero(first[kinds] != np.arange(kinds.size))
    if any((table[copies] != table[first[kinds[copies]]]).any() for table in tables):
        # Two different rows share a digest, so compare the rows themselves.
        whole = np.hstack(tables)
        _, first, kinds = np.unique(whole, axis=0, return_index=True, return_inverse=True)
    appearance = np.argsort(first)
    return first[appearance], np.argsort(appearance)[kinds.ravel()]


@lru_cache(maxsize=32)
def _factors(salt: int, n_columns: int) -> Ints:
    return frozen(pair_hash(salt, np.ones(1, np.intp), np.arange(n_columns)))


def hashed_rows(*tables: Ints) -> tuple[Ints, Ints]:
    """`identical_rows` by a kernel, whatever the size. Each table splits the kinds found so far."""
    count = len(tables[0])
    kinds, first = np.zeros(count, np.intp), np.empty(count, np.intp)
    for table in tables:
        slots = np.full(1 << (2 * count).bit_length(), -1, np.int32)
        found = _split_kinds(_as_words(table), slots, kinds, first)
        if found == count:
            break
    return first[:found], kinds


def _as_words(table: Ints) -> Ints:
    """Each row's bytes, eight or four at a time."""
    rows = np.ascontiguousarray(table).reshape(len(table), -1).view(np.uint8)
    if rows.shape[1] % 4:
        rows = np.pad(rows, [(0, 0), (0, -rows.shape[1] % 8)])
    return frozen(rows.view(np.uint32 if rows.shape[1] % 8 else np.uint64))


@kernel()
def _split_kinds(words: Ints, slots: Ints, kinds: Ints, first: Ints) -> int:
    """Renumber `kinds` so that only rows with equal words share one. Returns how many there are."""
    count, width = words.shape
    digests, half = np.empty(count, np.uint32), np.uint64(32)
    for row in range(count):
        digest = np.uint64(kinds[row])
        for column in range(width):
            # The shifts bring down the high bits, in which floats and products differ most.
            word = np.uint64(words[row, column])
            word = (word ^ word >> half) * _MIXER
            digest = digest * np.uint64(33) + (word ^ word >> half)
        digests[row] = digest * _MIXER >> half
    before, found, last_slot = np.empty(count, np.intp), 0, np.uint32(len(slots) - 1)
    for row in range(count):
        slot = np.uint32(digests[row] & last_slot)
        while slots[slot] >= 0:
            kind = np.uint32(slots[slot])
            other = np.uint64(first[kind])
            if digests[other] == digests[row] and before[kind] == kinds[row]:
                for column in range(width):
                    if words[row, column] != words[other, column]:
                        break
                else:
                    break
            slot = np.uint32((slot + 1) & last_slot)
        if slots[slot] < 0:
            slots[slot], first[found], before[found] = found, row, kinds[row]
            found += 1
        kinds[row] = slots[slot]
    return found
