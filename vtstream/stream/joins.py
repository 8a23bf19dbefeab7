"""The rules that tell a repeated stretch from a joined stream. They decide, and the Assembler acts.

Labels restart with each stream, and a stream joined to itself looks just like a repeat of all of it. So
when frames that were seen before come back, only the length of the jump back tells the two apart:

    jump back, as a share of a finished stream     it is read as
    less than LONGEST_REPEAT                       a repeat, which is dropped
    from there to just under the whole             unclear, which is a loss
    the whole, less a small cut at the seam        a second copy, which is output again

While a stream still awaits its last group, whatever comes back is a repeat.
"""

from collections import OrderedDict, deque
from collections.abc import Sequence
from enum import Enum, auto

from vtstream.delivery.sequencer import Sequencer
from vtstream.group.label import NUMBERS
from vtstream.group.trailer import Trailer
from vtstream.stream.group import StreamGroup

LONGEST_REPEAT = 0.75
SEAM_SHARE = 1 / 200
MAX_SEAM_CUT = 2**15
"""The cut allowed where a stream is joined to itself: that share of it, within half a frame and this."""
REMEMBERED_GROUPS = 4096
MOST_CHANCE_FRAMES = 32
MOST_CHANCE_SHARE = 1 / 5
"""Wrong frames in a group that chance repairs explain: one, or up to that many and below this share."""


class Arrival(Enum):
    """What a group is, once it has been verified."""

    SAME_STREAM = auto()
    """It goes on with the stream that is being read, perhaps after a loss."""
    NEW_STREAM = auto()
    REPEAT = auto()
    UNCLEAR = auto()
    """The first group of the stream that just ended: too early for a second copy, too late for a repeat."""


class JoinRules:
    """Remembers the groups that are out. `previous` is always the latest of them, if it is still held."""

    def __init__(self, sequencer: Sequencer) -> None:
        self._sequencer = sequencer
        self._digests: OrderedDict[bytes, None] = OrderedDict()
        self._digests_are_of = 0  # the number of their stream
        self._recent_keys: deque[object] = deque(maxlen=NUMBERS // 2)
        self._stream_start = 0
        self._endings: deque[bytes] = deque(maxlen=REMEMBERED_GROUPS)

    def classify(
        self,
        group: StreamGroup,
        trailer: Trailer,
        previous: StreamGroup | None,
        earlier: Sequence[StreamGroup],
    ) -> Arrival:
        """`earlier` are the unverified groups that came before it."""
        seen = self._digests_are_of == self._sequencer.streams_begun and trailer.digest in self._digests
        if self._sequencer.awaits_more:
            return Arrival.REPEAT if seen else Arrival.SAME_STREAM
        if not seen:
            return Arrival.NEW_STREAM
        # A later group is part of a second copy only if that copy's first group left some frames.
        if trailer.offset and all(other.number for other in earlier):
            return Arrival.REPEAT
        if previous is None:
            return Arrival.NEW_STREAM
        end = previous.expected_end or 0
        seam = max(group.pitch // 2, min(int((end - self._stream_start) * SEAM_SHARE), MAX_SEAM_CUT))
        return Arrival.UNCLEAR if end - group.expected_start > seam else Arrival.NEW_STREAM

    def record(self, group: StreamGroup, trailer: Trailer, arrival: Arrival) -> None:
        """Note a group that has just been output."""
        if arrival is not Arrival.SAME_STREAM:
            self._recent_keys.clear()
            self._stream_start = group.expected_start
        if self._digests_are_of != self._sequencer.streams_begun:
            self._digests_are_of = self._sequencer.streams_begun
            self._digests.clear()
        self._recent_keys.append(group.key)
        self._digests[trailer.digest] = None
        if len(self._digests) > REMEMBERED_GROUPS:
            self._digests.popitem(last=False)

    def ends_a_copy(self, trailer: Trailer) -> bool:
        """Whether this group ends a stream that was output before. Its digest covers all earlier groups."""
        seen = trailer.last and trailer.digest in self._endings
        self._endings.extend([trailer.digest] * (trailer.last and not seen))
        return seen

    def starts_another_copy(self, group: StreamGroup, start: int, previous: StreamGroup | None) -> bool:
        """Whether frames that jump back within a known group, so that it would begin at `start`, are new."""
        if not group.verified:
            return not group.number and start - group.expected_start >= group.key.data_count * group.pitch
        if self._sequencer.awaits_more or group.verified.trailer.offset:
            return False
        end = (previous and previous.expected_end) or start
        return end - start < (1 - LONGEST_REPEAT) * (end - self._stream_start)

    def is_start_of_repeat(self, fragment: StreamGroup) -> bool:
        """A repeat begins in the middle of some group that is already out, and leaves a fragment of it."""
        return fragment.key in self._recent_keys and bool(fragment.number or self._sequencer.awaits_more)


def hides_another_stream(group: StreamGroup) -> bool:
    """Whether a stream's last group took in frames of a joined stream that had the same labels."""
    if not (group.verified and group.verified.trailer.last):
        return False
    rows = group.rows()
    frames = rows.data_count + rows.spare + group.overruled
    return group.overruled > MOST_CHANCE_FRAMES or group.overruled >= max(2, MOST_CHANCE_SHARE * frames)
