"""Reading input that is not yet known to be a stream, in constant memory."""

from vtstream.formats.alphabet import Alphabet, Buffer
from vtstream.formats.records import other_strand
from vtstream.frame.layout import MAX_N
from vtstream.group.label import SLOTS, GroupKey
from vtstream.stream.detect import FRAME_STRETCH, FirstFrame, Survey, first_of_codec, survey
from vtstream.stream.probing import Prober
from vtstream.stream.readings import BASES, SAMPLE_BYTES, bytes_per_number, readings_for, with_margins

WINDOW_BYTES = 2**17
OVERLAP_BYTES = 4 * MAX_N
KEPT_BYTES = 2**19
SHORTEST_STREAM = 64


class StreamSearch:
    """`skip` bytes at the start are the unread tail of the last stream, and say nothing of a new one.

    `alphabet` is the user's own. `known` is a frame of the same stream, from elsewhere in the input.
    """

    def __init__(
        self, alphabet: Alphabet | None = None, skip: int = 0, known: FirstFrame | None = None
    ) -> None:
        self._alphabet, self._skip, self._known = alphabet, skip, known
        self._buffer = bytearray()
        self._prober = Prober()
        self._dropped = self._surveyed = self._turned = 0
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
            return self._with_known_codec() if final else None
        overlap = OVERLAP_BYTES * bytes_per_number(bytes(self._buffer[-SAMPLE_BYTES:]))
        start = max(self._dropped, self._surveyed - overlap)
        self._surveyed = size
        first, unreadable = self._survey(start, size)
        if unreadable is not None and start + unreadable < self._skip:
            unreadable = self._survey(self._skip, start + first.begin if first else size).unreadable
            unreadable = None if unreadable is None else unreadable + self._skip - start
        if self.unreadable is None and unreadable is not None:
            self.unreadable = start + unreadable
        if first is None:
            excess = max(0, len(self._buffer) - KEPT_BYTES)
            del self._buffer[:excess]
            self._dropped += excess
            return self._with_known_codec() if final else None
        return _moved(first, start)

    def shows_other_strand(self, first: FirstFrame | None, *, final: bool) -> bool:
        """Whether a DNA stream lies before `first` on the other strand. Long junk is tried more rarely."""
        stop = first.begin if first else self.size
        if stop - self._turned < SHORTEST_STREAM or not (first or final or stop >= 2 * self._turned):
            return False
        start, self._turned = max(self._turned - OVERLAP_BYTES, stop - WINDOW_BYTES - OVERLAP_BYTES), stop
        window = other_strand(self._between(start, stop))
        return survey(window, [BASES, *with_margins(window, [BASES])], 0, self._prober).first is not None

    def take_back(self) -> bytearray:
        """All the input that is still kept. The search goes on as if that had not come."""
        taken, self._buffer = self._buffer, bytearray()
        self._surveyed = self._turned = self._dropped
        return taken

    def passed_another_stream(self, first: FirstFrame) -> bool:
        """Whether the unreadable frames began too early to be the start of the stream now found."""
        key, slot = GroupKey.of(first.label), first.label % SLOTS
        if self.unreadable is None or key.number or slot >= key.data_count:
            return False
        return self.unreadable < first.earliest_start - 2 * FRAME_STRETCH * (first.end - first.begin)

    def input_before(self, first: FirstFrame, symbols: int) -> tuple[int, bytes]:
        """The input from about so many symbols before the frame, and its offset."""
        start = max(self._dropped, first.begin - int(symbols * first.bytes_per_symbol))
        start += (first.phase - start) % first.alphabet.unit
        return start, bytes(self._buffer[start - self._dropped :])

    def _between(self, start: int, stop: int) -> bytes:
        return bytes(memoryview(self._buffer)[max(0, start - self._dropped) : max(0, stop - self._dropped)])

    def _survey(self, start: int, stop: int) -> Survey:
        window = self._between(start, stop)
        return survey(window, readings_for(window, self._alphabet), start, self._prober)

    def _with_known_codec(self) -> FirstFrame | None:
        known, self._known, start = self._known, None, max(self._dropped, self.size - OVERLAP_BYTES)
        start += -start % known.alphabet.unit if known else 0
        first = known and first_of_codec(self._between(start, self.size), known)
        return first and _moved(first, start)


def _moved(first: FirstFrame, start: int) -> FirstFrame:
    return first._replace(begin=start + first.begin, end=start + first.end, phase=start + first.phase)
