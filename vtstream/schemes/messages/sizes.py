"""The fixed numbers of the frames of messages."""

from functools import cache

from vtstream.frame.layout import MAX_N, SHORTEST_N

SALT = int.from_bytes(b"mesg")
"""It is XORed into the last state, so that no frame of a stream or pool passes for that of a message."""
HASH_BYTES = 4
MOST_BITS = 2**13
"""Of a word. It bounds the tables of checks, which grow with q."""
LENGTH_BITS = 6
"""A word's length has only so many significant bits, so a search from its end has few lengths to try."""

MARKER_BITS = {
    strength: bits
    for bits, strengths in {28: (8, 14), 36: (19, 21, 25), 44: (31, 38, 42), 56: (46, 49, 52, 55, 58)}.items()
    for strength in strengths
}
"""The strengths that a frame can have, and the size of its marker. A noisier channel needs a longer one."""
MARKER_SIZES = sorted(set(MARKER_BITS.values()))
_BINARY_MARKER = bytes(map(int, "10000110001010011110100011100100101101110110011010101111"))
_OTHER_MARKER = bytes(map(int, "2031330032110103112232302100"))


def marker_for(q: int, bits: int = MARKER_SIZES[-1]) -> bytes:
    """Each is the start of the longest, and all q above 2 share theirs. So one pass looks for all of them."""
    return _BINARY_MARKER[:bits] if q == 2 else _OTHER_MARKER[: bits // 2]


def usable_q(q: int) -> int:
    """The checks are bits of the symbols, so a frame uses only the first 2^w letters of an alphabet."""
    return 1 << q.bit_length() - 1


@cache
def lengths_for(q: int) -> list[int]:
    longest = min(MAX_N, MOST_BITS // (q.bit_length() - 1))
    return [n for n in range(SHORTEST_N, longest + 1) if not n % (1 << max(0, n.bit_length() - LENGTH_BITS))]


def reach_of(q: int) -> int:
    """Insertions make no frame that can be repaired longer than this."""
    return lengths_for(q)[-1] * 5 // 4
