"""The fixed numbers of frames with running checks."""

from vtstream.frame.layout import MARKER_START

VERSION = 2
STRENGTHS = range(2, 59)
"""A frame spends this many of each 64 free bits on running checks."""
LEAN_OPEN_CHECKS = 20
"""In lean oligos. With fewer, more reads would be lost at high error rates than the room is worth."""
GROUP_SYMBOLS = 2**22
"""The format's limit on a group's data frames times n, and on its parity frames times n."""


def marker_for(q: int) -> bytes:
    """A stream is found by single markers, so each has about 20 bits: chance gives one in a million."""
    return MARKER_START + bytes(map(int, {2: "11100010111100", 4: "2323"}.get(q, "2")))
