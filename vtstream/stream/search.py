"""Reading input that is not yet known to be a stream, in constant memory."""

from vtstream.formats.alphabet import Buffer
from vtstream.frame.layout import MAX_N
from vtstream.stream.detect import Sighting, survey
from vtstream.stream.label import SLOTS, GroupKey

WINDOW_BYTES = 2**17
OVERLAP_BYTES = 4 * MAX_N
KEPT_BYTES = 2**19


class Search:
    """`skip` bytes at the start are the unread tail of the last stream, and say nothing of a new one."""

    def __init__(self, skip: int = 0) -> None:
        self._skip = skip
        self._buffer = bytearray()
        self._dropped = 0
        self._surveyed = 0
        self.unreadable: int | None = None

    def push(self, data: Buffer) -> None:
        self._buffer += data

    def look(self, *, final: bool) -> Sighting | None:
        """A sighting's offsets count from the start of the search."""
        size = self._dropped + len(self._buffer)
        # A survey costs as much for one new byte as for many, so a trickle must first add up.
        if not final and size - self._surveyed < max(8, min(size, OVERLAP_BYTES) // 64):
            return None
        start = max(self._dropped, self._surveyed - OVERLAP_BYTES)
        self._surveyed = size
        sighting, unreadable = survey(bytes(self._buffer[start - self._dropped :]), start)
        if unreadable is not None and start + unreadable < self._skip:
            rest = slice(
                self._skip - self._dropped, start + sighting.begin - self._dropped if sighting else None
            )
            unreadable = survey(bytes(self._buffer[rest]), self._skip).unreadable
            unreadable = None if unreadable is None else unreadable + self._skip - start
        if self.unreadable is None and unreadable is not None:
            self.unreadable = start + unreadable
        if sighting is None:
            excess = max(0, len(self._buffer) - KEPT_BYTES)
            del self._buffer[:excess]
            self._dropped += excess
            return None
        return sighting._replace(
            begin=start + sighting.begin, end=start + sighting.end, phase=start + sighting.phase
        )

    def passed_another_stream(self, sighting: Sighting) -> bool:
        """Whether the unreadable frames began too early to be the start of the stream now sighted."""
        key, slot = GroupKey.of(sighting.label), sighting.label % SLOTS
        if self.unreadable is None or key.number or slot >= key.data_count:
            return False
        return sighting.begin - self.unreadable > (slot + 2) * 1.2 * (sighting.end - sighting.begin + 12)

    def lead_in(self, sighting: Sighting, symbols: int) -> tuple[int, bytes]:
        """The input from about so many symbols before the sighting, and its offset."""
        start = max(self._dropped, sighting.begin - symbols * sighting.alphabet.bits // 8)
        start += (sighting.phase - start) % sighting.alphabet.unit
        return start, bytes(self._buffer[start - self._dropped :])
