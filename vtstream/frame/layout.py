"""What all kinds of frame have in common."""

from typing import NamedTuple

MAX_N = 4096
"""Of frames whose length is free. Soft frames have a few fixed lengths, of which one is greater."""
SHORTEST_N = 16
"""No alphabet has room for a label and a check in fewer symbols."""
MAX_EDITS = 3
"""The highest setting of `max_edits`. Each kind of frame says what effort the settings stand for."""
MARKER_START = bytes([1, 1, 0, 1, 0, 0])
"""Every marker begins with these zeros and ones, so that it can be found before q is known."""


class FrameKind(NamedTuple):
    """All that is needed to write or read a frame. Only the version's own scheme interprets `strength`."""

    version: int
    n: int
    q: int
    strength: int = 0


class EditCounts(NamedTuple):
    insertions: int = 0
    deletions: int = 0
    substitutions: int = 0
