"""Sets of positions in a block of bytes, one bit each, so that questions about all bytes cost little."""

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.intp]
Bits = NDArray[np.uint64]

_ONE, _LAST = np.uint64(1), np.uint64(63)


def packed(is_member: NDArray[np.bool_]) -> Bits:
    octets = np.packbits(is_member, bitorder="little")
    return np.concatenate([octets, np.zeros(8 - len(octets) % 8, np.uint8)]).view("<u8")


def count_before(bits: Bits, positions: Integers) -> Integers:
    """How many members lie before each of `positions`."""
    counts = np.bitwise_count(bits)
    word, below = positions >> 6, (_ONE << (positions & 63).astype(np.uint64)) - _ONE
    return (np.cumsum(counts, dtype=np.intp) - counts)[word] + np.bitwise_count(bits[word] & below)


def neighbours(bits: Bits) -> Bits:
    """The positions just before or after a member."""
    return bits << _ONE | np.roll(bits, 1) >> _LAST | bits >> _ONE | np.roll(bits, -1) << _LAST
