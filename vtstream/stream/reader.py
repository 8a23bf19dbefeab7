"""Reading frames of one known alphabet and codec, for as long as they keep coming.

    STARTING --first frame--> IN_GROUP --frame of another group: repair this one--> IN_GROUP
    either state --a long gap, a gap between two streams, or the end of the input--> OVER

Once it is over, the input from `resume_at` on is left for the caller to search.
"""

from collections.abc import Iterator
from enum import Enum, auto

from vtstream.delivery.options import Options
from vtstream.formats.alphabet import Buffer
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.stream._markers import SHORTEST_N
from vtstream.stream._store import split_runs
from vtstream.stream.assembler import Assembler
from vtstream.stream.gaps import MAX_KEPT_SYMBOLS
from vtstream.stream.group import StreamGroup
from vtstream.stream.scanner import Scanner
from vtstream.workers import Workers

MAX_KEPT_BYTES = 2**25
"""Only input that is nearly all white space gets this far."""


def longest_gap(codec: Codec) -> int:
    """Symbols without a frame after which the input may be something else, and is searched afresh."""
    return max(2**15, 128 * codec.n)


class State(Enum):
    STARTING = auto()
    IN_GROUP = auto()
    OVER = auto()


class FrameReader:
    """`first_end` is where the frame that the search found ends."""

    def __init__(
        self, scanner: Scanner, first_end: int, assembler: Assembler, options: Options, workers: Workers
    ) -> None:
        self.scanner = scanner
        self.state = State.STARTING
        self._assembler, self._options, self._workers = assembler, options, workers
        self._first_end = first_end
        self._longest_gap = longest_gap(scanner.codec)
        self._pitch = scanner.codec.n + scanner.codec.marker_length
        self._last_end = scanner.end
        self._unrepaired_from = scanner.end  # the input from here on has not been offered to a group
        self._repaired_in_pause_to = 0

    @property
    def resume_at(self) -> int:
        return max(self._last_end, self._first_end)

    def advance(self, *, wait: bool, final: bool = False) -> Iterator[Buffer]:
        scanner = self.scanner
        for frames in scanner.frames(wait=wait, final=final):
            for first, stop in split_runs(frames, self._longest_gap):
                yield from self._take(frames, first, stop)
                if self.state is State.OVER:
                    return
        quiet = scanner.end - self._last_end > self._longest_gap + 2 * self._pitch
        if final or quiet or scanner.kept_bytes > MAX_KEPT_BYTES:
            yield from self._end(scanner.end)
            return
        if self._last_end - self._unrepaired_from > MAX_KEPT_SYMBOLS:
            yield from self._repair_up_to(self._last_end)
        if wait:
            yield from self._use_pause()
        group = self._assembler.current
        if group and group.verified and not self._options.exhaustive:
            self._unrepaired_from = self._last_end
        scanner.forget_before(self._unrepaired_from)

    @property
    def _group(self) -> StreamGroup | None:
        return self._assembler.current if self.state is State.IN_GROUP else None

    def _take(self, frames: Frames, first: int, stop: int) -> Iterator[Buffer]:
        begin, _, label = frames[first]
        marker, group = begin - self.scanner.codec.marker_length, self._group
        continues = group is not None and group.continued_by(label)
        if begin - self._last_end > self._longest_gap:
            yield from self._end(marker)
            return
        if group and not continues:
            yield from self._repair_up_to(marker)
            # Between two streams, even a short gap could hold a third with other parameters.
            if self._assembler.between_streams and marker - self._last_end > SHORTEST_N:
                self.state = State.OVER
                return
        self.state, self._last_end = State.IN_GROUP, frames[stop - 1][1]
        yield from self._assembler.add(self.scanner.codec, frames, first, stop, continues=continues)

    def _use_pause(self) -> Iterator[Buffer]:
        """Do now what would otherwise wait for more input."""
        group, end = self._group, self.scanner.end
        if not (group and (expected := group.expected_end)):
            return
        if not group.verified and end > expected - self._pitch // 2 > self._repaired_in_pause_to:
            self._repaired_in_pause_to = min(end, expected)
            yield from self._repair_up_to(end)
        if group.verified and self._assembler.between_streams and end > expected + 2 * self._pitch:
            yield from self._end(end)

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
