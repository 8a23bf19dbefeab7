"""Searches input of which nothing is known for a stream's first frame, in constant memory."""

from functools import lru_cache, partial
from itertools import pairwise

from vtstream.formats.alphabet import Alphabet, Buffer
from vtstream.formats.records import other_strand
from vtstream.formats.terminal import plain_text
from vtstream.formats.values.slicing import syntaxes_with_values
from vtstream.formats.values.syntax import Syntax
from vtstream.frame.layout import MAX_N
from vtstream.group.label import SLOTS, GroupKey
from vtstream.schemes.messages.finding import MessageFinder
from vtstream.schemes.scheme import RoughRate
from vtstream.stream.finding.readings import (
    BASES,
    bytes_per_row,
    bytes_per_symbol,
    has_text,
    readings_for,
    with_margins,
)
from vtstream.stream.finding.survey import Findings, FirstFrame, Surveyor, first_of_codec, stream_finders
from vtstream.stream.tuning import (
    FIRST_WINDOW,
    FRAME_STRETCH,
    KEPT_BYTES,
    SAMPLE_BYTES,
    SAMPLE_WIDTH,
    TRIAL_SYMBOLS,
    WINDOW_BYTES,
)

OVERLAP_BYTES = 4 * MAX_N
"""Each window takes in so much of the one before, which holds a few of the longest frames."""
SHORTEST_STREAM = 64


class StreamSearch:
    """Offsets count from the start of the search.

    `alphabet` is the user's own. `skip` bytes at the start are the unread tail of the last stream, and say
    nothing of a new one. `known` is a frame of what may be the same stream, from elsewhere in the input.
    """

    def __init__(
        self,
        alphabet: Alphabet | None,
        messages: MessageFinder,
        skip: int = 0,
        known: FirstFrame | None = None,
    ) -> None:
        self._alphabet, self._messages, self._skip, self._known = alphabet, messages, skip, known
        self._buffer = bytearray()
        streams = stream_finders()
        self._surveyor = Surveyor(messages.first_frame, *streams)
        self._for_messages, self._for_streams = Surveyor(messages.first_frame), Surveyor(*streams)
        self.dropped = self._surveyed = self._turned = 0
        self._syntaxes, self._values_from = set[Syntax](), 0
        self.scale = 1
        """Numbers take many bytes each, so more of them are kept, and tried for disguises, by this factor."""
        self.part_start = 0
        """Where the latest file, container or span began, as the caller says."""
        self.unmasked = 0
        """How far the caller has tried disguises on the input."""
        self.is_thorough = False
        """Whether the last look was one of those, at each doubling of the input, that may cost more."""
        self.unreadable: int | None = None
        """Where markers first showed a stream that is too damaged to read."""

    @property
    def size(self) -> int:
        return self.dropped + len(self._buffer)

    @property
    def rough_rate(self) -> RoughRate | None:
        return self._surveyor.rough_rate

    @property
    def wanted_bytes(self) -> int:
        return min(max(FIRST_WINDOW, 3 * self.size), WINDOW_BYTES)

    def push(self, data: Buffer) -> None:
        self._buffer += data

    def look(self, *, final: bool, is_urgent: bool = False) -> FirstFrame | None:
        """A message may end with any byte. So it is looked for at the end, and whenever that `is_urgent`."""
        size, self.is_thorough = self.size, final
        # A survey costs as much for one new byte as for many, so a trickle must first add up.
        is_due = size - self._surveyed >= (1 if final else max(8, min(size, OVERLAP_BYTES) // 64))
        if not (is_due or final or (is_urgent and size > self._surveyed)):
            return None
        overlap = OVERLAP_BYTES * bytes_per_symbol(bytes(self._buffer[-SAMPLE_BYTES:]))
        start = max(self.dropped, self._surveyed - overlap)
        if is_due:
            first = self._first_of_any_kind(start, final)
        else:
            first = self._survey(self._for_messages, start, size, final).first
        first = self._message_of_part(start, first.begin if first else size, final) or first
        return first or (self._with_known_codec() if final else None)

    def _first_of_any_kind(self, start: int, final: bool) -> FirstFrame | None:
        size, surveyed_before, self._surveyed = self.size, self._surveyed, self.size
        self.is_thorough = final or _has_doubled(surveyed_before, size)
        if size > WINDOW_BYTES:
            self._watch_for_values(surveyed_before, size)
        first, unreadable = self._survey(self._surveyor, start, size, final)
        if unreadable is not None and unreadable < self._skip:
            stop = first.begin if first else size
            unreadable = self._survey(self._for_streams, self._skip, stop, final).unreadable
        if self.unreadable is None:
            self.unreadable = unreadable
        return first

    def _message_of_part(self, start: int, stop: int, final: bool) -> FirstFrame | None:
        """A search tries hardest for a message at its start. A later part gets that, as it would alone."""
        if not (0 < self.part_start < stop and start < self.part_start + KEPT_BYTES):
            return None
        surveyor = Surveyor(partial(self._messages.first_frame, origin=self.part_start))
        return self._survey(surveyor, max(start, self.part_start), stop, final or stop < self.size).first

    def _watch_for_values(self, start: int, stop: int) -> None:
        """A recording may have long silence around them, so the doublings start anew at either end."""
        window, before = self.between(min(start, stop - FIRST_WINDOW), stop), self._syntaxes
        self._syntaxes = syntaxes_with_values(window)
        if self._syntaxes != before:
            self._values_from = start
        if self._syntaxes or before:
            self.is_thorough |= _has_doubled(start - self._values_from, stop - self._values_from)
            self.scale = max(self.scale, bytes_per_row(window) // SAMPLE_WIDTH)

    def shows_other_strand(self, first: FirstFrame | None) -> bool:
        """After `look`: whether a DNA stream lies on the other strand, before the frame that it found.

        Messages are not meant, since each of those is found on either strand as it stands.
        """
        stop = first.begin if first else self._surveyed
        if stop - self._turned < SHORTEST_STREAM:
            return False
        start, self._turned = self._turned - OVERLAP_BYTES, stop
        if not has_text(window := self.between(start, stop)):
            return False
        window = other_strand(plain_text(window))
        return (
            self._for_streams.survey(
                window, [BASES, *with_margins(window, [BASES])], thorough=self.is_thorough
            ).first
            is not None
        )

    def release(self, stop: int | None = None) -> bytes:
        """Drop and return the input before `stop`, or else all that is too far back to be needed."""
        count = max(0, len(self._buffer) - KEPT_BYTES * self.scale if stop is None else stop - self.dropped)
        released = self.between(self.dropped, self.dropped + count)
        del self._buffer[:count]
        self.dropped += len(released)
        return released

    def take_back(self) -> bytes:
        """All the input that is still kept. The search goes on as if that had not come."""
        taken, self._buffer = bytes(self._buffer), bytearray()
        self._surveyed = self._turned = self.unmasked = self.dropped
        return taken

    def passed_another_stream(self, first: FirstFrame) -> bool:
        """Whether the unreadable frames began too early to be the start of the stream now found."""
        key, slot = GroupKey.of(first.label), first.label % SLOTS
        if self.unreadable is None or key.number or slot >= key.data_count:
            return False
        return self.unreadable < first.earliest_start - 2 * FRAME_STRETCH * (first.end - first.begin)

    def start_before(self, first: FirstFrame, symbols: int) -> int:
        """An offset about so many symbols before the frame, from which its alphabet can be read."""
        start = max(self.dropped, first.begin - int(symbols * first.bytes_per_symbol))
        return start + (first.phase - start) % first.alphabet.unit

    def between(self, start: int, stop: int) -> bytes:
        with memoryview(self._buffer) as buffer:
            return bytes(buffer[max(0, start - self.dropped) : max(0, stop - self.dropped)])

    def _survey(self, surveyor: Surveyor, start: int, stop: int, final: bool) -> Findings:
        readings = readings_for(window := self.between(start, stop), self._alphabet)
        return surveyor.survey(window, readings, start, thorough=self.is_thorough, final=final)

    def _with_known_codec(self) -> FirstFrame | None:
        known, start = self._known, max(self.dropped, self.size - OVERLAP_BYTES)
        start += -start % known.alphabet.unit if known else 0
        first = known and first_of_codec(self.between(start, self.size), known)
        return first and first.moved(start)


def _has_doubled(before: int, size: int) -> bool:
    return size.bit_length() > before.bit_length()


def first_frame_in(data: bytes, alphabet: Alphabet | None) -> FirstFrame | None:
    return findings_in(data, alphabet).first


@lru_cache(maxsize=4)  # Two disguises that work on single bytes give the same in either order.
def findings_in(data: bytes, alphabet: Alphabet | None) -> Findings:
    """For a trial, which mostly fails. So it is thorough only at the start."""
    surveyor = Surveyor(MessageFinder(TRIAL_SYMBOLS, credit=0).first_frame, *stream_finders())
    overlap, step = (bytes_per_symbol(data) * each for each in (2 * OVERLAP_BYTES, WINDOW_BYTES))
    ends = sorted({min(end, len(data)) for end in (overlap, *range(step, len(data) + step, step))})
    unreadable = None
    for before, stop in pairwise([0, *ends]):
        window = data[(start := max(0, before - overlap)) : stop]
        found = surveyor.survey(window, readings_for(window, alphabet), start, thorough=not before)
        if unreadable is None:
            unreadable = found.unreadable
        if found.first:
            return Findings(found.first, unreadable)
    return Findings(None, unreadable)
