"""Reading frames of one known alphabet and codec, for as long as they keep coming.

    STARTING --first frame--> IN_GROUP --frame of another group: repair this one--> IN_GROUP
    either state --a long gap, a gap with other frames, an announcement, or the end of the input--> OVER

Once it is over, the input from `resume_at` on is left for the caller to search.
"""

from collections.abc import Iterator
from enum import Enum, auto

from vtstream.delivery.options import Options
from vtstream.formats.alphabet import Buffer
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.group.label import NUMBERS, GroupKey
from vtstream.stream._store import longest_explained, split_runs
from vtstream.stream.assembler import Assembler
from vtstream.stream.detect import has_other_codec
from vtstream.stream.gaps import MAX_KEPT_SYMBOLS
from vtstream.stream.group import StreamGroup
from vtstream.stream.scanner import Scanner
from vtstream.workers import Workers

MAX_KEPT_BYTES = 2**25
"""Only input that is nearly all white space gets this far."""
SHORTEST_GROUP = 64
"""In symbols: a trailer, a label and a check take about so many bytes."""
MOST_PADDING = 7
"""Symbols that fill the last byte of a packed stream."""


def longest_gap(codec: Codec) -> int:
    """Symbols without a frame after which the input may be something else, and is searched afresh."""
    return max(2**15, 128 * codec.n)


class Pause(Enum):
    """Why no more input is at hand. Threads finish their work at any pause."""

    WAITING = auto()
    SEAM = auto()
    """A file or its compressed data has ended. A stream that is not complete may go on after it."""
    FINAL = auto()


class State(Enum):
    STARTING = auto()
    IN_GROUP = auto()
    OVER = auto()


def may_hide_frames(scanner: Scanner, start: int, stop: int) -> bool:
    """Whether this gap between groups has frames of another length, as a flush may have sent."""
    return stop - start >= SHORTEST_GROUP and has_other_codec(scanner.symbols(start, stop), scanner.codec)


class Reader:
    """`first_end` is where the frame that the search found ends."""

    def __init__(self, scanner: Scanner, first_end: int) -> None:
        self.scanner = scanner
        self.state = State.STARTING
        self.frames = 0
        self._first_end = first_end
        self._longest_gap = longest_gap(scanner.codec)
        self._pitch = scanner.codec.n + scanner.codec.marker_length
        self._last_end = scanner.end

    @property
    def resume_at(self) -> int:
        return max(self._last_end, self._first_end)

    def last_read(self) -> bytes:
        """The bytes of the second half of the last frame."""
        earlier, later = (self.scanner.bytes_from(self.resume_at - back) for back in (self._pitch // 2, 0))
        size = sum(map(len, earlier)) - sum(map(len, later))
        return b"".join(piece[:size] for piece in earlier)[:size]

    @property
    def _has_gone_quiet(self) -> bool:
        since = self.scanner.end - self._last_end
        return since > self._longest_gap + 2 * self._pitch or self.scanner.kept_bytes > MAX_KEPT_BYTES


class FrameReader(Reader):
    def __init__(
        self, scanner: Scanner, first_end: int, assembler: Assembler, options: Options, workers: Workers
    ) -> None:
        super().__init__(scanner, first_end)
        self._assembler, self._options, self._workers = assembler, options, workers
        self._unrepaired_from = scanner.end  # the input from here on has not been offered to a group
        self._repaired_in_pause_to = 0

    def advance(self, pause: Pause | None) -> Iterator[Buffer]:
        scanner, final = self.scanner, pause is Pause.FINAL
        for frames in scanner.frames(wait=pause is not None, final=final):
            for first, stop in split_runs(frames, self._longest_gap):
                yield from self._take(frames, first, stop)
                if self.state is State.OVER:
                    return
        if final or self._has_gone_quiet:
            yield from self._end(scanner.end)
            return
        if self._last_end - self._unrepaired_from > MAX_KEPT_SYMBOLS:
            yield from self._repair_up_to(self._last_end)
        if pause:
            yield from self._use_pause()
        if self._options.once and self._is_at_end_mark():
            yield from self._end(scanner.end)
            return
        if pause is Pause.SEAM and self._assembler.between_streams and self._is_at_end_mark():
            yield from self.advance(Pause.FINAL)
            return
        group = self._assembler.current
        if group and group.verified and not self._options.exhaustive:
            self._unrepaired_from = self._last_end
        scanner.forget_before(self._unrepaired_from - self._pitch // 2)

    @property
    def _group(self) -> StreamGroup | None:
        return self._assembler.current if self.state is State.IN_GROUP else None

    def _take(self, frames: Frames, first: int, stop: int) -> Iterator[Buffer]:
        begin, _, label = frames[first]
        marker_length, group = self.scanner.codec.marker_length, self._group
        marker = begin - marker_length
        continues = group is not None and group.continued_by(label)
        inserted = continues and begin > self._first_end and self._is_insertion(frames, first)
        if inserted or begin - self._last_end > self._longest_gap:
            yield from self._end(marker)
            return
        if group and not continues:
            yield from self._repair_up_to(marker)
            if (self._options.once and group.ends_stream) or self._may_hold_other_frames(group, begin, label):
                self.state = State.OVER
                return
        self.state, self._last_end = State.IN_GROUP, frames[stop - 1][1]
        self.frames += stop - first
        yield from self._assembler.add(self.scanner.codec, frames, first, stop, continues=continues)
        if self._assembler.current and self._assembler.current.announces:
            self.state = State.OVER

    def _may_hold_other_frames(self, group: StreamGroup, begin: int, label: int) -> bool:
        """For the gap between a group and the first frame of another."""
        gap = begin - self._last_end
        if self._assembler.between_streams:  # Even a short one could hold a stream with other parameters.
            return gap > 2 * self.scanner.codec.marker_length + MOST_PADDING
        is_next = GroupKey.of(label).number == group.next_number and gap < NUMBERS * SHORTEST_GROUP
        return not is_next and may_hide_frames(self.scanner, self._last_end, begin)

    def _is_insertion(self, frames: Frames, first: int) -> bool:
        """Whether the gap before this frame is too long for the frames missing, and may hold other data."""
        begin, _, label = frames[first]
        assert self._group
        return begin - self._last_end > longest_explained(self.scanner.codec, self._group.slots_to(label))

    def _use_pause(self) -> Iterator[Buffer]:
        """Do now what would otherwise wait for more input."""
        group, end = self._group, self.scanner.end
        if not (group and (expected := group.expected_end)):
            return
        if not group.verified and end > expected - self._pitch // 2 > self._repaired_in_pause_to:
            self._repaired_in_pause_to = min(end, expected)
            yield from self._repair_up_to(end)
        is_past_stream = (
            group.verified and self._assembler.between_streams and end > expected + 2 * self._pitch
        )
        if is_past_stream or may_hide_frames(self.scanner, max(expected - self._pitch, self._last_end), end):
            yield from self._end(end)

    def _is_at_end_mark(self) -> bool:
        """Whether all frames of a stream's last group have come. Only `once` settles for one that is lost."""
        group = self._group
        if not (group and (group.verified or self._options.once) and group.ends_stream):
            return False
        return self.scanner.end > (group.expected_end or 0) - self._pitch // 2

    def _end(self, stop: int) -> Iterator[Buffer]:
        yield from self._repair_up_to(min(stop, self._last_end + self._longest_gap))
        self.state = State.OVER

    def _repair_up_to(self, stop: int) -> Iterator[Buffer]:
        """Let the current group search the input since its last turn, if it needs to."""
        group, start = self._group, self._unrepaired_from
        self._unrepaired_from = self._last_end
        if group and start < stop and (self._options.exhaustive or not group.verified):
            symbols = self.scanner.symbols(start, stop + 2 * group.codec.marker_length)
            group.repair(start, stop, symbols, self._options, self._workers)
            yield from self._assembler.deliver()
