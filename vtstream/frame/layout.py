"""What all kinds of frame have in common."""

from typing import NamedTuple

from vtstream.versions import LEAN_VERSION

MAX_N = 4096
"""Of frames whose length is free. Soft frames have a few fixed lengths, of which one is greater."""
SHORTEST_N = 16
"""No alphabet has room for a label and a check in fewer symbols."""
MAX_EDITS = 3
"""The highest setting of `max_edits`. Each kind of frame says what effort the settings stand for."""
FULL_CHECK_BITS = 32
MARKER_START = bytes([1, 1, 0, 1, 0, 0])
"""Every marker begins with these zeros and ones, so that it can be found before q is known."""


class FrameKind(NamedTuple):
    """All that is needed to write or read a frame. Only the version's own scheme interprets `strength`.

    A *lean* oligo is a frame of an earlier version with fewer check bits, and a label of any number of bits.
    """

    version: int
    n: int
    q: int
    strength: int = 0
    check_bits: int = FULL_CHECK_BITS

    @property
    def is_lean(self) -> bool:
        return self.check_bits < FULL_CHECK_BITS

    @property
    def format_version(self) -> int:
        return LEAN_VERSION if self.is_lean else self.version


class EditCounts(NamedTuple):
    insertions: int = 0
    deletions: int = 0
    substitutions: int = 0
