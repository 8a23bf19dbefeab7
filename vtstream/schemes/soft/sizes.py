"""The fixed numbers of soft frames. docs/format.md defines them."""

from bisect import bisect_right
from functools import cache
from pathlib import Path
from typing import NamedTuple

from vtstream.frame.layout import FrameKind

VERSION = 3
LENGTHS = (8192, 4096, 2048, 1024)
STRENGTHS = range(8, 232)
"""A frame spends this many of each 256 free bits on pilots and parity."""
GROUP_SYMBOLS = 2**23
"""The format's limit on a group's data frames times n, and on its parity frames times n."""
SYNC = bytes(map(int, f"{0xE59A_3C76_84D1_F25B:064b}"))
"""Every marker begins with some of these zeros and ones, so that it can be found before q is known."""
_GRADES = (48, 128)
"""From these strengths on, a marker must be found in more noise, and is longer."""
_MARKER_PARTS = (((32, 16), (48, 24), (64, 32)), ((16, 8), (24, 12), (40, 24)), ((12, 4), (14, 6), (20, 10)))
"""The symbols of the sync and of the name, by the bits of a symbol (1, 2, more) and by the grade."""


class Mixture(NamedTuple):
    """What a code is made of. The shares are in 256ths."""

    pilots: int
    """Their share of the strength."""
    light_checks: int
    """The share of the checks that have few bits. These help to find the drift, as pilots do."""
    light_degree: int
    heavy_bits: int
    """The share of the message bits that are in many checks, and so settle first. The others are in three."""
    heavy_degree: int


@cache
def mixtures() -> dict[int, dict[int, Mixture]]:
    """By the least q and the least strength that each is for. scripts/tune-mixtures found them."""
    table: dict[int, dict[int, Mixture]] = {}
    for line in Path(__file__).with_name("mixtures.tsv").read_text().splitlines()[1:]:
        q, strength, *mixture = map(int, line.split())
        table.setdefault(q, {})[strength] = Mixture(*mixture)
    return table


def mixture_for(kind: FrameKind) -> Mixture:
    by_strength = mixtures()[max(q for q in mixtures() if q <= kind.q)]
    return by_strength[max(strength for strength in by_strength if strength <= kind.strength)]


def bits_of(q: int) -> int:
    return q.bit_length() - 1


def lengths_for(q: int) -> tuple[int, ...]:
    """A frame of a large alphabet has enough bits without being the longest."""
    return LENGTHS if q <= 4 else LENGTHS[1:]


def marker_parts(q: int) -> tuple[tuple[int, int], ...]:
    return _MARKER_PARTS[min(bits_of(q), len(_MARKER_PARTS)) - 1]


def grade_of(strength: int) -> int:
    return bisect_right(_GRADES, strength)
