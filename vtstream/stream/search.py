"""Reading input that is not yet known to be a stream, in constant memory."""

from vtstream.formats.alphabet import Buffer
from vtstream.frame.layout import MAX_N
from vtstream.group.label import SLOTS, GroupKey
from vtstream.stream.detect import FRAME_STRETCH, FirstFrame, survey
from vtstream.stream.probing import Prober

WINDOW_BYTES = 2**17
OVERLAP_BYTES = 4 * MAX_N
KEPT_BYTES = 2**19


class StreamSearch:
    """`skip` bytes at the start are the unread tail of the last stream, and say nothing of a new one."""

    def __init__(self, skip: int = 0) -> None:
        self._skip = skip
        self._buffer = bytearray()
        self._prober = Prober()
        self._dropped = 0
        self._surveyed = 0
        self.unreadable: int | None = None

    @property
    def size(self) -> int:
        return self._dropped + len(self._buffer)

    def push(self, data: Buffer) -> None:
        self._buffer += data

    def look(self, *, final: bool) -> FirstFrame | None:
        """The frame's offsets count from the start of the search."""
        size = self.size
        # A survey costs as much for one new byte as for many, so a trickle must first add up.
        if size - self._surveyed < (1 if final else max(8, min(size, OVERLAP_BYTES) // 64)):
            return None
        start = max(self._dropped, self._surveyed - OVERLAP_BYTES)
        self._surveyed = size
        first, unreadable = survey(bytes(self._buffer[start - self._dropped :]), start, self._prober)
        if unreadable is not None and start + unreadable < self._skip:
            rest = slice(self._skip - self._dropped, start + first.begin - self._dropped if first else None)
            unreadable = survey(bytes(self._buffer[rest]), self._skip, self._prober).unreadable
            unreadable = None if unreadable is None else unreadable + self._skip - start
        if self.unreadable is None and unreadable is not None:
            self.unreadable = start + unreadable
        if first is None:
            excess = max(0, len(self._buffer) - KEPT_BYTES)
            del self._buffer[:excess]
            self._dropped += excess
            return None
        return first._replace(begin=start + first.begin, end=start + first.end, phase=start + first.phase)

    def passed_another_stream(self, first: FirstFrame) -> bool:
        """Whether the unreadable frames began too early to be the start of the stream now found."""
        key, slot = GroupKey.of(first.label), first.label % SLOTS
        if self.unreadable is None or key.number or slot >= key.data_count:
            return False
        return self.unreadable < first.earliest_start - 2 * FRAME_STRETCH * (first.end - first.begin)

    def input_before(self, first: FirstFrame, symbols: int) -> tuple[int, bytes]:
        """The input from about so many symbols before the frame, and its offset."""
        start = max(self._dropped, first.begin - symbols * first.alphabet.bits // 8)
        start += (first.phase - start) % first.alphabet.unit
        return start, bytes(self._buffer[start - self._dropped :])
