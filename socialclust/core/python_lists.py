"""Lists of lists of small integers, copied into a table straight from CPython's memory.

Every conversion in NumPy or the standard library makes a call for each entry, which takes longer
than counting the ballots. These kernels hold the GIL and run no Python, so nothing moves under
them. They look inside an object only after seeing that its type is exactly list, tuple or int.

This module loads numba, so import it only for work that repays that.
"""

import sys
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, extending, types

from socialclust.core.arrays import Ints
from socialclust.core.kernels import kernel

# Which word of an object holds what. A list points to its items, and a tuple holds them. An int has
# its first 30 bits there, and in place of a size a word that gives its sign and length.
_TYPE, _SIZE, _CONTENT = 1, 2, 3
_EMPTY_SIZES = {object: 16, list: 40, tuple: 24, int: 24}
_SHARED, _SPACING = 257, 32  # the ints from 0 to 256 exist once each, so many bytes apart
_ROWS_AHEAD, _ENTRIES_AHEAD = 8, 64  # about as long as a fetch from memory takes
_CACHE_LINE = 64
_VERSIONS_CHECKED = (3, 11), (3, 12), (3, 13)
_SAMPLES: tuple[object, ...] = ([], (), 0, 1)
_ADDRESSES = tuple(map(id, _SAMPLES))


@cache
def can_read_lists() -> bool:
    """Whether this interpreter lays out its objects as the kernels expect."""
    return (
        sys.implementation.name == "cpython"
        and sys.version_info[:2] in _VERSIONS_CHECKED
        and sys.byteorder == "little"
        and sys.int_info.bits_per_digit == 30
        and all(kind.__basicsize__ == size for kind, size in _EMPTY_SIZES.items())
        and all(id(value) == id(0) + _SPACING * value for value in range(_SHARED))
        and not config.DISABLE_JIT
    )


def row_lengths(rows: list[Any]) -> Ints | None:
    """None unless `rows` is a plain list of plain lists and tuples."""
    lengths = np.empty(len(rows), np.int64)
    return lengths if _fill_lengths(id(rows), _ADDRESSES, lengths) else None


def copy_rows(rows: list[Any], lengths: Ints, table: Ints) -> int | None:
    """Copy the first `lengths` entries of each row, and return the highest.

    None unless all are plain ints from 0 to 2^30 - 1. The caller sees whether the table held them.
    """
    highest = _fill_rows(id(rows), _ADDRESSES, lengths, table)
    return None if highest < 0 else int(highest)


@extending.intrinsic
def _word(_context: Any, address: Any, index: Any) -> Any:
    """An entry of the array of 8-byte words that starts at this address."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        words = builder.inttoptr(arguments[0], ir.IntType(64).as_pointer())
        return builder.load(builder.gep(words, [arguments[1]], inbounds=True), align=4)

    return types.int64(types.int64, types.int64), emit


@extending.intrinsic
def _fetch_early(_context: Any, address: Any) -> Any:
    """A hint to the processor, which is harmless at any address."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))
        for_reading = [ir.IntType(32)(flag) for flag in (0, 3, 1)]
        hint = ir.FunctionType(ir.VoidType(), [pointer.type] + [ir.IntType(32)] * 3)
        prefetch = builder.module.declare_intrinsic("llvm.prefetch", [pointer.type], hint)
        builder.call(prefetch, [pointer, *for_reading])

    return types.void(types.int64), emit


@kernel()
def _items(sequence: int, samples: tuple[int, ...]) -> tuple[int, int]:
    """Where the items of a list or a tuple start, and their number. Of anything else, -1."""
    kind = _word(sequence, _TYPE)
    if kind == _word(samples[0], _TYPE):
        return _word(sequence, _CONTENT), _word(sequence, _SIZE)
    if kind == _word(samples[1], _TYPE):
        return sequence + 8 * _CONTENT, _word(sequence, _SIZE)
    return 0, -1


@kernel()
def _fill_lengths(rows: int, samples: tuple[int, ...], lengths: Ints) -> bool:
    start, count = _items(rows, samples)
    if count != len(lengths):
        return False
    for row in range(count):
        lengths[row] = _items(_word(start, row), samples)[1]
        if lengths[row] < 0:
            return False
    return True


@kernel()
def _fill_rows(rows: int, samples: tuple[int, ...], lengths: Ints, table: Ints) -> int:
    """Sizes and types are checked again, as another thread may have run since they were taken."""
    start, count = _items(rows, samples)
    zero, one, highest = samples[2], samples[3], 0
    if count != len(table):
        return -1
    for row in range(count):
        entries, size = _items(_word(start, row), samples)
        length = lengths[row]
        if length > min(size, table.shape[1]):
            return -1
        coming = _items(_word(start, min(row + _ROWS_AHEAD, count - 1)), samples)[0]
        _fetch_early(coming)
        _fetch_early(coming + _CACHE_LINE)
        top = _copy_shared(entries, length, zero, table, row) if length <= _SHARED else -1
        if top < 0:
            top = _copy_any(entries, length, zero, one, table, row)
        if top < 0:
            return -1
        highest = max(highest, top)
    return highest


@kernel(forceinline=True)
def _copy_shared(entries: int, length: int, zero: int, table: Ints, row: int) -> int:
    """The address of a shared int gives its value. The highest, or -1 if any is something else."""
    highest = np.uint64(0)
    for place in range(length):
        value = np.uint64(_word(entries, place) - zero) // np.uint64(_SPACING)
        table[row, np.uint64(place)], highest = value, max(highest, value)
    return int(np.int64(highest)) if highest < _SHARED else -1


@kernel(forceinline=True)
def _copy_any(entries: int, length: int, zero: int, one: int, table: Ints, row: int) -> int:
    """The same for any int that has the sign and length of `one`."""
    integer, one_digit, highest = _word(one, _TYPE), _word(one, _SIZE), 0
    for place in range(length):
        _fetch_early(_word(entries, min(place + _ENTRIES_AHEAD, length - 1)))
        entry, value = _word(entries, place), 0
        if _word(entry, _TYPE) != integer:
            return -1
        if _word(entry, _SIZE) == one_digit:
            value = _word(entry - 4, _CONTENT) >> 32  # the word itself could pass the int's end
        elif entry != zero:
            return -1
        table[row, np.uint64(place)], highest = value, max(highest, value)
    return highest
