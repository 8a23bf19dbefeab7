"""Follows the streams of one capture, by turns with a search for a frame and a reader that goes on from it.

While `is_reading` is false, the caller feeds `search`, and calls `begin` with the first frame found. It then
calls `read` until `frames_stopped`, and `end_reading`, which hands back input for the next search.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from vtstream.delivery.account import Reading
from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.formats.alphabet import Buffer
from vtstream.formats.queue import Pause
from vtstream.frame.layout import FrameKind
from vtstream.group.label import SLOTS, GroupKey
from vtstream.schemes.messages.finding import MessageFinder
from vtstream.schemes.messages.sizes import marker_for
from vtstream.schemes.table import announcement_for
from vtstream.stream.diagnosis import StreamDiagnosis
from vtstream.stream.finding.search import StreamSearch
from vtstream.stream.finding.survey import FirstFrame
from vtstream.stream.gathering.group import Stray
from vtstream.stream.gathering.table import GroupTable, Place
from vtstream.stream.reading._pace import Pace
from vtstream.stream.reading.reader import FrameReader, longest_gap
from vtstream.stream.reading.scanner import Scanner
from vtstream.stream.reading.tape import Tape
from vtstream.stream.tuning import LONG_FILE, MOST_CLAIMED, TAIL_STRETCH
from vtstream.workers import Workers

KINDS_REMEMBERED = 3
"""A stream has at most an announcement, its usual frames, and short ones for flushes."""


class LeadIn(NamedTuple):
    """What comes before the frame that a search has found."""

    start: int
    """Where in the search reading is to start."""
    missed_bytes: int
    """So many bytes before the frame may be damaged frames of its group."""
    goes_on: bool
    """Whether it is the group that was being read, which so has no tail of its own."""


class StreamFollower:
    def __init__(
        self,
        table: GroupTable,
        ledger: Ledger,
        options: Options,
        workers: Workers,
        seams: list[int],
        messages: MessageFinder,
    ) -> None:
        self._table, self._ledger, self._options, self._workers = table, ledger, options, workers
        self._seams, self._new_search = seams, partial(StreamSearch, options.alphabet, messages)
        self.search, self.place = self._new_search(), Place()
        self._reading: tuple[FrameReader, FirstFrame, int] | None = None  # with the offset of that frame
        self._paces: dict[FrameKind, Pace] = {}
        self._position = 0  # in symbols, of the start of the search
        self._began_late = False
        self.found: Stray | None = None
        """What the latest frame that a search has found is part of."""
        self._file_began: tuple[int, int | None] = 0, None  # after so many frames, and in this group

    @property
    def is_reading(self) -> bool:
        return self._reading is not None

    @property
    def frames_stopped(self) -> bool:
        return bool(self._reading and self._reading[0].is_over)

    @property
    def frames(self) -> int:
        return self.place.frames

    @property
    def wanted_bytes(self) -> int:
        return self._reading[0].scanner.wanted_bytes if self._reading else self.search.wanted_bytes

    @property
    def has_end_mark(self) -> bool:
        return bool(self.place.group and self.place.group.ends_stream)

    @property
    def wants_no_more(self) -> bool:
        return self._options.once and not self.is_reading and self.has_end_mark

    def search_anew(self) -> None:
        """After input that something else has read."""
        self.search = self._new_search()

    def begin_file(self) -> None:
        self._file_began = self.frames, None

    def is_in_long_file(self) -> bool:
        frames, index = self._file_began
        if index is None and self.frames > frames:
            self._file_began = frames, self.place.index
        return index is not None and self.place.index - index >= LONG_FILE

    def lead_in(self, first: FirstFrame) -> LeadIn:
        if first.message:  # It has been read already.
            return LeadIn(first.end, lead_bytes(first), False)
        group, start = self.place.group, self.search.start_before(first, longest_gap(first.codec) // 2)
        if group and group.goes_on_with(self.place.slot, first.label):
            return LeadIn(start, _bytes_of(group.frames_between(self.place.slot, first.label), first), True)
        return LeadIn(start, lead_bytes(first, may_announce=not group), False)

    def begin(self, first: FirstFrame, start: int, offset: int) -> None:
        """Reading starts at `start` in the search, which is `offset` in the capture."""
        alphabet, codec, table = first.alphabet, first.codec, self._table
        if not (self._options.merge or table.outlet.awaits_more) and self.search.passed_another_stream(first):
            table.outlet.lose_unknown()
        # The reader may miss the frame that the search found. That shows a loss only if it is of a new group.
        if not self.lead_in(first).goes_on:
            table.expect(codec.version)
        if not table.has_groups:
            sent_before = first.label % SLOTS * (first.end - first.begin)
            self._began_late = bool(GroupKey.of(first.label).number) or sent_before > 2 * first.end
        self._ledger.diagnosis = StreamDiagnosis(self._ledger, alphabet, codec, late=self._began_late)
        position = self._position + int(start / first.bytes_per_symbol)
        begin, end = (offset + at - start for at in (first.begin, first.end))
        tape = Tape(alphabet, codec, position, offset, self._seams)
        tape.landmarks[begin] = None
        pace = self._paces.get(codec.kind) or Pace(codec)
        self._paces = dict(list(self._paces.items())[-KINDS_REMEMBERED:]) | {codec.kind: pace}
        reader = FrameReader(Scanner(tape, codec, self._workers), end, pace, table, self.place, self._options)
        self._reading, self.found = (reader, first, begin), Stray(GroupKey.of(first.label), codec.kind)

    def read(self, data: Buffer, pause: Pause | None) -> Iterator[Buffer]:
        assert self._reading
        return self._reading[0].advance(data, pause)

    def bytes_since_frame(self) -> int | None:
        """About how far the input has got beyond the reader's last frame, if it has had one."""
        if not (self._reading and self.place.group and self.place.begin >= self._reading[0].tape.start):
            return None
        reader, first, _ = self._reading
        return round((reader.tape.end - self.place.begin) * first.bytes_per_symbol)

    def take_foreign_lines(self) -> bytes:
        return self._reading[0].take_foreign_lines() if self._reading else b""

    def end_reading(self) -> Reading:
        assert self._reading
        (reader, first, begin), place = self._reading, self.place
        self._reading, self._position = None, reader.resume_at
        earlier, unread = (reader.tape.bytes_from(self._position - back) for back in (first.codec.n // 2, 0))
        size = sum(map(len, earlier)) - sum(map(len, unread))
        missing = place.group.frames_after(place.slot) if place.group else 0
        skip = max(0, (place.expected_end or 0) - self._position) * first.bytes_per_symbol * TAIL_STRETCH
        self.search = self._new_search(int(skip), first if self._options.merge else None)
        symbols = self._position - (reader.tape.landmarks[begin] or self._position)
        last_bytes = b"".join(piece[:size] for piece in earlier)[:size]
        return Reading(
            unread, last_bytes, symbols if first.alphabet.has_lines else None, _bytes_of(missing, first)
        )


def lead_bytes(first: FirstFrame, *, may_announce: bool = True) -> int:
    """So many before the first frame found may be damaged frames of its group, and an announcement."""
    if first.message:
        return round(len(marker_for(first.codec.q)) * TAIL_STRETCH * first.bytes_per_symbol)
    lead, announcement = _bytes_of(first.label % SLOTS, first), announcement_for(first.codec.kind)
    if announcement and may_announce and not GroupKey.of(first.label).number:
        lead += round((announcement.opening + announcement.pitch) * TAIL_STRETCH * first.bytes_per_symbol)
    return lead


def _bytes_of(missing: int, first: FirstFrame) -> int:
    """For so many frames like this one, and one more marker."""
    pitch = first.codec.n + first.codec.marker_length
    symbols = min(missing, MOST_CLAIMED) * pitch * TAIL_STRETCH + first.codec.marker_length
    return round(symbols * first.bytes_per_symbol)
