"""The sizes of a frame, for a given n and q."""

from functools import cache
from typing import NamedTuple

from vtstream.vt.shape import floor_log2, shape_of

MAX_N = 4096
CHECK_BITS = 32
MAX_EDITS = 3
THREE_EDIT_LIMIT = 2048
"""The largest n * q that is searched for three edits. Time, and chance hits, grow steeply with it."""

STRENGTHS = range(2, 59)
"""Version 2 spends this many of each 64 free bits on running checks."""

_BINARY_MARKER = bytes(map(int, "11010011100010111100"))
_MARKER = bytes(map(int, "1101002323"))


class EditCounts(NamedTuple):
    insertions: int = 0
    deletions: int = 0
    substitutions: int = 0


def marker_for(q: int, version: int = 1) -> bytes:
    """All begin with the same six zeros and ones, which can be found before q is known.

    Version 2 is found by single markers, so each has about 20 bits: chance gives one in a million symbols.
    """
    if version == 1:
        return _BINARY_MARKER[:12] if q < 4 else _MARKER[:6]
    return _BINARY_MARKER if q == 2 else _MARKER if q == 4 else _MARKER[:7]


def deepest_repair(n: int, q: int) -> int:
    return MAX_EDITS if n * q <= THREE_EDIT_LIMIT else 2


class Digits(NamedTuple):
    """How the free positions are spent: message digits, chunk by chunk, and then the check."""

    total: int
    per_chunk: int
    chunk_bits: int
    last_bits: int
    check_width: int

    @property
    def bits(self) -> int:
        return self.total // self.per_chunk * self.chunk_bits + self.last_bits


@cache
def _chunk(q: int) -> tuple[int, int]:
    """The digits and bits of the densest chunk that fits in 32 bits; of equals, the longest."""
    options = [(digits, floor_log2(q**digits)) for digits in range(32, 0, -1) if q**digits <= 2**32]
    return max(options, key=lambda option: option[1] / option[0])


def digits_of(n: int, q: int) -> Digits:
    # The check takes whole bits of each symbol. That keeps it an XOR over positions for every q.
    check_width = floor_log2(q)
    check_count = -(-CHECK_BITS // check_width)
    count = max(0, shape_of(n, q).free - check_count)
    per_chunk, chunk_bits = _chunk(q)
    last_bits = floor_log2(q ** (count % per_chunk))
    return Digits(count, per_chunk, chunk_bits, last_bits, check_width)


def message_bytes(n: int, q: int) -> int:
    """Whole bytes that a frame has for its label and payload."""
    digits = digits_of(n, q)
    return (digits.bits + shape_of(n, q).side_bits) // 8 if digits.total else 0
