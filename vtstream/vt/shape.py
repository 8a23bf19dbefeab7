"""How many positions of a codeword play each role, and so how many bits it carries."""

from typing import NamedTuple

from vtstream.errors import require_between

MAX_Q = 256
MAX_LENGTH = 65536


class Shape(NamedTuple):
    """The counts of steps 1 and 2. Pairs, the lone left member and c5 are the *side* symbols."""

    t: int
    free: int
    pairs: int = 0
    pair_bits: int = 0
    lone_bits: int = 0
    c5_bits: int = 0

    @property
    def side_bits(self) -> int:
        return self.pairs * self.pair_bits + self.lone_bits + self.c5_bits


def floor_log2(value: int) -> int:
    return value.bit_length() - 1


def shortest_length(q: int) -> int:
    """The smallest n with k >= 1."""
    require_between("q", q, 2, MAX_Q)
    return {2: 3, 3: 7}.get(q, 6)


def shape_of(n: int, q: int) -> Shape:
    require_between("n", n, shortest_length(q), MAX_LENGTH, f" for q = {q}")
    if q == 2:
        return Shape(t=n.bit_length(), free=n - n.bit_length())
    t = (n - 1).bit_length()
    lone = n == 2 ** (t - 1) + 1  # The word ends on a dyadic position, so its last pair has no right member.
    return Shape(
        t=t,
        free=n - 3 * t + 3 + lone,
        pairs=t - 3 - lone,
        pair_bits=floor_log2((q - 1) ** 2),
        lone_bits=floor_log2(q - 1) if lone else 0,
        c5_bits=floor_log2(q - 1) if q > 3 else 0,
    )


def message_bits(n: int, q: int) -> int:
    """The paper's k."""
    shape = shape_of(n, q)
    return floor_log2(q**shape.free) + shape.side_bits


def smallest_n(k: int, q: int) -> int:
    """The shortest codeword length that carries at least k bits."""
    shortest = shortest_length(q)
    require_between("k", k, 1, message_bits(MAX_LENGTH, q), f" for q = {q}")
    # k dips just after each power of two, so count up from a length that is surely too short.
    n = max(shortest, k * 1024 // (q**1024).bit_length())
    while message_bits(n, q) < k:
        n += 1
    return n
