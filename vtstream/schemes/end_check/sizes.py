"""The sizes of a frame with an end check, for a given n and q."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

from vtstream.frame._frames import payload_size
from vtstream.frame.evidence import VT_CHECK_BITS, search_bits
from vtstream.frame.layout import FULL_CHECK_BITS, MARKER_START, MAX_EDITS
from vtstream.vt.shape import floor_log2, shape_of

VERSION = 1
LEAN_CHECK_BITS = (24, 20, 18, 16, 12)
"""The checks of lean oligos."""
GROUP_SYMBOLS = 2**21
"""The format's limit on a group's data frames times n, and on its parity frames times n."""
THREE_EDIT_LIMIT = 2048
"""The largest n * q that is searched for three edits. Time, and chance hits, grow steeply with it."""


def marker_for(q: int) -> bytes:
    """It is long enough that random symbols hold it about once in 4096, or less often."""
    return MARKER_START + bytes([1, 1, 1, 0, 0, 0]) if q < 4 else MARKER_START


def deepest_repair(n: int, q: int, check_bits: int = FULL_CHECK_BITS) -> int:
    """Under a short check, a search for three edits would nearly always find a wrong word."""
    return MAX_EDITS if n * q <= THREE_EDIT_LIMIT and check_bits >= LEAN_CHECK_BITS[0] else 2


def chance_hits(n: int, check_bits: int, edits: int) -> float:
    """The wrong oligos that a search for so many edits meets."""
    return math.exp2(search_bits(n, edits) - check_bits - VT_CHECK_BITS)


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


def digits_of(n: int, q: int, check_bits: int = FULL_CHECK_BITS) -> Digits:
    # The check takes whole bits of each symbol. That keeps it an XOR over positions for every q.
    check_width = floor_log2(q)
    check_count = -(-check_bits // check_width)
    count = max(0, shape_of(n, q).free - check_count)
    per_chunk, chunk_bits = _chunk(q)
    last_bits = floor_log2(q ** (count % per_chunk))
    return Digits(count, per_chunk, chunk_bits, last_bits, check_width)


def message_bits(n: int, q: int, check_bits: int = FULL_CHECK_BITS) -> int:
    """Those that a frame has for its label and payload."""
    digits = digits_of(n, q, check_bits)
    return digits.bits + shape_of(n, q).side_bits if digits.total else 0


@lru_cache(maxsize=2048)
def payload_bytes(n: int, q: int) -> int:
    return payload_size(message_bits(n, q) // 8)
