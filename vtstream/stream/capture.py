"""Reading one input of a merge. It only finds frames and what lies between them; the Merger places them."""

from collections.abc import Iterator
from typing import NamedTuple

from vtstream.delivery.options import Options
from vtstream.frame._frames import Frames
from vtstream.group.label import SLOT_BITS
from vtstream.stream._store import split_runs
from vtstream.stream.decoder import Alternation
from vtstream.stream.detect import FirstFrame
from vtstream.stream.reader import Pause, Reader, State, may_hide_frames
from vtstream.stream.scanner import Scanner
from vtstream.stream.search import StreamSearch
from vtstream.workers import Workers

PIECE_BYTES = 2**17
"""Many captures are open at once, and finding the lines of a gap takes a pass over its piece."""


class Run(NamedTuple):
    """Frames of one group, with rising slots. The scanner still holds the input from `after` on."""

    scanner: Scanner
    after: int
    frames: Frames
    first: int
    stop: int


class Stop(NamedTuple):
    """The frames have ended, and the input from `after` to `end` may hold damaged ones."""

    scanner: Scanner
    after: int
    end: int


class CaptureReader(Reader):
    _key: int | None = None

    def advance(self, pause: Pause | None) -> Iterator[Run | Stop]:
        scanner, final = self.scanner, pause in (Pause.FINAL, Pause.SEAM)
        for frames in scanner.frames(wait=pause is not None, final=final):
            for first, stop in split_runs(frames, self._longest_gap):
                begin, _, label = frames[first]
                is_far = begin - self._last_end > self._longest_gap
                is_other_group = self._key not in (None, label >> SLOT_BITS)
                if is_far or (is_other_group and may_hide_frames(scanner, self._last_end, begin)):
                    yield self._stop_at(begin)
                    return
                yield Run(scanner, self._last_end, frames, first, stop)
                self._last_end, self._key = frames[stop - 1][1], label >> SLOT_BITS
                self.frames += stop - first
        if final or self._has_gone_quiet:
            yield self._stop_at(scanner.end)
        else:
            scanner.forget_before(self._last_end - self._pitch // 2)

    def _stop_at(self, end: int) -> Stop:
        self.state = State.OVER
        return Stop(self.scanner, self._last_end, min(end, self._last_end + self._longest_gap))


class Capture(Alternation[CaptureReader, Run | Stop]):
    """`latest` is the first frame of its latest reader or, before that, of another input's."""

    def __init__(self, options: Options, workers: Workers, known: FirstFrame | None) -> None:
        super().__init__(options, workers, StreamSearch(options.alphabet, known=known))
        self.latest = known

    @property
    def piece_bytes(self) -> int:
        return min(super().piece_bytes, PIECE_BYTES)

    def _open(self, first: FirstFrame, scanner: Scanner, first_end: int) -> CaptureReader:
        self.latest = first
        return CaptureReader(scanner, first_end)

    def _advance(self, reader: CaptureReader, pause: Pause | None) -> Iterator[Run | Stop]:
        return reader.advance(pause)
