"""Reading frames of one known format, q and n, for as long as they keep coming."""

from collections.abc import Iterator

from vtstream.formats.alphabet import Buffer
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.stream._markers import SHORTEST_N
from vtstream.stream._shelf import split_runs
from vtstream.stream.assembler import Assembler
from vtstream.stream.options import Options
from vtstream.stream.repair import MAX_KEPT_SYMBOLS
from vtstream.stream.scanner import Scanner
from vtstream.stream.sequencer import Sequencer
from vtstream.workers import Workers

MAX_KEPT_BYTES = 2**25
"""Only input that is nearly all white space gets this far."""


def longest_gap(codec: Codec) -> int:
    """Symbols without a frame after which the input may be something else, and is searched afresh."""
    return max(2**15, 128 * codec.n)


class Session:
    """Once `over`, the input from `resume_at` on is left for the caller to search."""

    def __init__(
        self,
        scanner: Scanner,
        sighted_end: int,
        assembler: Assembler,
        sequencer: Sequencer,
        options: Options,
        workers: Workers,
    ) -> None:
        self.scanner = scanner
        self.over = False
        self._assembler, self._sequencer = assembler, sequencer
        self._options, self._workers = options, workers
        self._sighted_end = sighted_end
        self._longest_gap = longest_gap(scanner.codec)
        self._pitch = scanner.codec.n + scanner.codec.marker_length
        self._last_end = scanner.end
        self._visit_start = scanner.end  # where the input of the current group's latest run begins
        self._visiting = False
        self._repaired_to = 0

    @property
    def resume_at(self) -> int:
        return max(self._last_end, self._sighted_end)

    def advance(self, *, wait: bool, final: bool = False) -> Iterator[Buffer]:
        scanner = self.scanner
        for frames in scanner.frames(wait=wait, final=final):
            for first, stop in split_runs(frames, self._longest_gap):
                yield from self._take(frames, first, stop)
                if self.over:
                    return
        quiet = scanner.end - self._last_end > self._longest_gap + 2 * self._pitch
        if final or quiet or scanner.kept_bytes > MAX_KEPT_BYTES:
            yield from self._end(scanner.end)
            return
        if self._last_end - self._visit_start > MAX_KEPT_SYMBOLS:
            yield from self._leave(self._last_end)
        if wait:
            yield from self._use_pause()
        group = self._assembler.current
        if group and group.verified and not self._options.exhaustive:
            self._visit_start = self._last_end
        scanner.forget_before(self._visit_start)

    def _take(self, frames: Frames, first: int, stop: int) -> Iterator[Buffer]:
        begin, _, label = frames[first]
        marker = begin - self.scanner.codec.marker_length
        group = self._assembler.current
        continues = self._visiting and group is not None and group.continued_by(label)
        if begin - self._last_end > self._longest_gap:
            yield from self._end(marker)
            return
        if self._visiting and not continues:
            yield from self._leave(marker)
            # Between two streams, even a short gap could hold a third with other parameters.
            if not self._sequencer.in_stream and marker - self._last_end > SHORTEST_N:
                self.over = True
                return
        self._visiting, self._last_end = True, frames[stop - 1][1]
        yield from self._assembler.add(self.scanner.codec, frames, first, stop, continues=continues)

    def _use_pause(self) -> Iterator[Buffer]:
        """Do now what would otherwise wait for more input."""
        group, end = self._assembler.current, self.scanner.end
        if not (self._visiting and group and (expected := group.expected_end)):
            return
        if not group.verified and end > expected - self._pitch // 2 > self._repaired_to:
            self._repaired_to = min(end, expected)
            yield from self._leave(end)
        if group.verified and not self._sequencer.in_stream and end > expected + 2 * self._pitch:
            yield from self._end(end)

    def _end(self, stop: int) -> Iterator[Buffer]:
        yield from self._leave(min(stop, self._last_end + self._longest_gap))
        self.over = True

    def _leave(self, stop: int) -> Iterator[Buffer]:
        """Let the current group search the input since its last turn, if it needs to."""
        group, start = self._assembler.current, self._visit_start
        self._visit_start = self._last_end
        if self._visiting and group and start < stop and (self._options.exhaustive or not group.verified):
            symbols = self.scanner.symbols(start, stop + 2 * group.codec.marker_length)
            group.repair(start, stop, symbols, self._options, self._workers)
            yield from self._assembler.deliver()
