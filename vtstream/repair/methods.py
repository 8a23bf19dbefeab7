"""What a repair method is."""

from typing import Protocol

from vtstream.frame._edits import Tally
from vtstream.frame._frames import Frames
from vtstream.repair._damage import DamagedRead, Gap


class Effort(Protocol):
    """What the scheduler needs to know of any method."""

    max_threads: int
    slow: bool
    """Whether a frame takes milliseconds, so that rounds must be short."""
    last_resort: bool
    """Whether it is so slow that only saving a group, or the last few frames, can justify it."""


class GapMethod(Effort, Protocol):
    """One way to search for single damaged frames. Several threads may use it at once.

    `seen` has the edits of the frames found so far, from which a method may learn the channel.
    """

    def in_gaps(self, gaps: list[Gap], seen: Tally) -> tuple[Frames, list[Gap]]:
        """The frames found, and the gaps that are left."""


class Method(GapMethod, Protocol):
    """One that also serves the reads of a pool."""

    def in_reads(self, reads: list[DamagedRead], seen: Tally) -> None:
        """Give each read that can be repaired its message."""
