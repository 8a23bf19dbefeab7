"""Takes several inputs as captures or pieces of one stream.

A short input is read to its end at once. One that goes on for several groups waits until the others have
caught up, so that whole captures are read side by side, and need memory only for the groups between them.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from vtstream.api.dispatch import Decoding
from vtstream.api.feed import Feed
from vtstream.api.identify import warnings_for
from vtstream.delivery.options import Options
from vtstream.dna.intake import PoolIntake
from vtstream.errors import NoStreamError
from vtstream.formats.alphabet import Buffer
from vtstream.formats.queue import Ending
from vtstream.stream.capture import Capture, Run, Stop
from vtstream.stream.detect import FirstFrame
from vtstream.stream.diagnosis import diagnosis_for
from vtstream.stream.merge import Merger, Place

MOST_OPEN = 16
LONG_INPUT = 2
"""Groups by which an input has moved on when it starts to wait for the others."""
_ADVICE = "add the pieces that are missing, or another capture"


class _Input:
    def __init__(self, capture: Capture, feed: Feed[Run | Stop]) -> None:
        self.capture, self.feed, self.place = capture, feed, Place()
        self.found: Iterator[Run | Stop] = iter(())

    @property
    def index(self) -> int:
        return self.place.index or 0

    @property
    def is_long(self) -> bool:
        return self.index - (self.place.first_index or 0) >= LONG_INPUT


class Merging(Decoding):
    def __init__(self, options: Options, threads: int | None) -> None:
        super().__init__(options, threads)
        self._merger = Merger(self.ledger, options, self._workers)
        # Looking for oligos around the frames of every piece would take longer than the merge.
        self._no_pool = PoolIntake(self.ledger, options, None, self._workers, listens=False)
        self._known: FirstFrame | None = None
        self._fed: _Input | None = None
        self._useless: list[str] = []
        self._is_unreadable = False

    def _push(self, pieces: Iterable[Any]) -> Iterator[Buffer]:
        fed = self._fed = self._fed or self._open()
        for found in fed.feed.push(pieces):
            yield from self._take(fed, found)

    def _pipe(self, inputs: list[Iterable[Any]]) -> Iterator[Buffer]:
        unopened, reading = deque(enumerate(inputs, 1)), list(filter(None, [self._fed]))
        for fed in reading:
            fed.found = fed.feed.end(Ending.FILE)
        while unopened or reading:
            if unopened and len(reading) < MOST_OPEN and all(each.is_long for each in reading):
                number, pieces = unopened.popleft()
                reading.append(self._open())
                reading[-1].found = reading[-1].feed.file(pieces, number)
            current = min(reading, key=lambda each: (each.is_long, each.index))
            if (found := next(current.found, None)) is None:
                reading.remove(current)
                self._close(current)
                continue
            yield from self._take(current, found)
            if not unopened and all(each.is_long for each in reading):
                yield from self._merger.passed(min(each.index for each in reading))
        yield from self._finish()

    def _open(self) -> _Input:
        capture = Capture(self._options, self._workers, self._known)
        return _Input(capture, Feed(capture, self._no_pool, self.ledger, stop_at_damage=False))

    def _take(self, source: _Input, found: Run | Stop) -> Iterator[Buffer]:
        if (first := source.capture.latest) and first is not self._known:
            self._known, self.ledger.likely_cause = first, _ADVICE
            self.ledger.diagnosis = diagnosis_for(self.ledger, first.alphabet, first.codec, late=False)
        return self._merger.take(source.place, found)

    def _close(self, source: _Input) -> None:
        identifier = source.feed.identifier
        self._is_unreadable |= source.capture.search.unreadable is not None
        identifier.require_no_pool()
        self._useless += identifier.useless_files()
        if identifier.damage:
            self.ledger.warn(f"{identifier.damage}, so only its start was used")

    def _finish(self) -> Iterator[Buffer]:
        if not (self._known or self._is_unreadable):
            cause = self.ledger.likely_cause or next(iter(self._useless), "they are empty")
            raise NoStreamError(
                f"no stream was found in the inputs ({cause}); a pool's reads need no --merge"
            )
        self.ledger.warnings += warnings_for(self._useless)
        yield from self._merger.finish()
