"""The rules that tell a repeated stretch from a joined stream. They decide, and the table of groups acts.

Labels restart with each stream, and a stream joined to itself looks just like a repeat of all of it. So
when frames that were seen before come back, only the length of the jump back tells the two apart:

    jump back, as a share of a finished stream     it is read as
    less than LONGEST_REPEAT                       a repeat, which is dropped
    from there to just under the whole             unclear, which is a loss
    the whole, less a small cut at the seam        a second copy, which is output again

While a stream still awaits its last group, whatever comes back is a repeat.
"""

from collections import deque
from collections.abc import Sequence
from enum import Enum, auto

from vtstream.group.trailer import Trailer
from vtstream.stream.gathering.group import StreamGroup
from vtstream.stream.tuning import (
    LONGEST_REPEAT,
    MAX_SEAM_CUT,
    MOST_CHANCE_FRAMES,
    MOST_CHANCE_SHARE,
    REMEMBERED_GROUPS,
    SEAM_SHARE,
)


class Arrival(Enum):
    """What a group is, once it has been verified."""

    SAME_STREAM = auto()
    """It goes on with the stream that is being read, perhaps after a loss."""
    NEW_STREAM = auto()
    REPEAT = auto()
    UNCLEAR = auto()
    """The first group of the stream that just ended: too early for a second copy, too late for a repeat."""


class JoinRules:
    """Follows where the latest stream began, and which of its groups was output last."""

    def __init__(self) -> None:
        self._stream_start = 0
        self._previous: StreamGroup | None = None
        self._endings: deque[bytes] = deque(maxlen=REMEMBERED_GROUPS)

    def after_the_end(self, group: StreamGroup, trailer: Trailer, earlier: Sequence[StreamGroup]) -> Arrival:
        """For a group of a finished stream that comes again. `earlier` are unverified groups before it."""
        # A later group is part of a second copy only if that copy's first group left some frames.
        if trailer.offset and all(other.number for other in earlier):
            return Arrival.REPEAT
        end = (self._previous and self._previous.expected_end) or 0
        seam = max(group.pitch // 2, min(int((end - self._stream_start) * SEAM_SHARE), MAX_SEAM_CUT))
        return Arrival.UNCLEAR if end - group.expected_start > seam else Arrival.NEW_STREAM

    def record(self, group: StreamGroup, trailer: Trailer, arrival: Arrival) -> bool:
        """Note a group that has been output, and say whether it ends a stream that was output before."""
        self._previous = group
        if arrival is not Arrival.SAME_STREAM:
            self._stream_start = group.expected_start
        is_copy = trailer.last and trailer.digest in self._endings  # Its digest covers all earlier groups.
        if trailer.last and not is_copy:
            self._endings.append(trailer.digest)
        return is_copy

    def starts_another_copy(self, group: StreamGroup, start: int, *, in_stream: bool) -> bool:
        """Whether frames that jump back within a known group, so that it would begin at `start`, are new."""
        if not group.verified:
            return not group.number and start - group.expected_start >= group.key.data_count * group.pitch
        if in_stream or group.verified.trailer.offset:
            return False
        end = (self._previous and self._previous.expected_end) or start
        return end - start < (1 - LONGEST_REPEAT) * (end - self._stream_start)


def hides_another_stream(group: StreamGroup) -> bool:
    """Whether a stream's last group took in frames of a joined stream that had the same labels."""
    if not (group.verified and group.verified.trailer.last):
        return False
    frames = group.frame_count + group.overruled
    return group.overruled > MOST_CHANCE_FRAMES or group.overruled >= max(2, MOST_CHANCE_SHARE * frames)
