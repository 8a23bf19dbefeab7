"""Finds the frames on a tape that need no long search, on several threads.

The tape is cut into blocks at fixed positions, and each block gets a walk of its own, which knows nothing of
the others. So what is found depends neither on the threads nor on how the input arrived.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.schemes.scheme import Walk
from vtstream.schemes.table import SCHEMES
from vtstream.stream.reading.tape import Segment, Tape, stretch_between
from vtstream.stream.tuning import (
    FAR_IN,
    FIRST_BLOCK,
    JOBS_IN_FLIGHT,
    LARGEST_BLOCK,
    SPARE_SYMBOLS,
    STEP_FRAMES,
)
from vtstream.workers import Line, Workers


class Scanner:
    """The frames before the position `end` have been given out."""

    def __init__(self, tape: Tape, codec: Codec, workers: Workers) -> None:
        self.tape, self.codec, self._scheme = tape, codec, SCHEMES[codec.version]
        self.end = self._last_end = self._stop = tape.start
        self._line: Line[tuple[Frames, int]] = Line(workers, JOBS_IN_FLIGHT)
        self._begin_block()

    @property
    def wanted_bytes(self) -> int:
        """Up to a block. A stream that ends leaves what was read beyond it to be read again."""
        so_far = self.tape.end - self.tape.start + 2 * STEP_FRAMES * self.codec.n
        return min(self._stop - self._start, so_far) * self.tape.alphabet.bits // 8

    def frames(self, *, wait: bool, final: bool) -> Iterator[Frames | None]:
        """A None follows each step or block. Unless it is to `wait`, the latest are left for a later call."""
        tape = self.tape
        if self._start == tape.start:
            yield from self._in_steps(min(self._stop, tape.end - self._walk.reach))
        while tape.end >= self._stop + self._walk.reach or (final and tape.end > self._start):
            stop, is_first = min(self._stop + self._walk.reach, tape.end), self._start == tape.start
            block = self._walk, tuple(tape.pieces), stop, min(self._stop, stop), final and stop == tape.end
            self._line.add(partial(self._scan, *block), share=not is_first)
            self._begin_block()
            yield from self._joined(self._line.results(wait=is_first))
        yield from self._joined(self._line.results(wait=wait))
        while wait and not final:
            yield from self._joined([self._scan(self._walk, tape.pieces, tape.end, tape.end, False)])
            if not self._walk.is_done:
                return
            self._begin_block()

    def _in_steps(self, stop: int) -> Iterator[Frames | None]:
        walk, n = self._walk, self.codec.n
        while (end := self.end + (n if self.end - self._last_end > n else STEP_FRAMES * n)) < stop:
            yield from self._joined([self._scan(walk, self.tape.pieces, end + walk.reach, end, False)])

    def held_back(self) -> Iterator[Frames | None]:
        """After `frames` has waited: those for which the walk wants more input, as if none were to come."""
        tape = self.tape
        if not self._scheme.holds_back:
            return iter(())
        walk = self._scheme.walk(self.codec, max(self._walk.needs_from, self._last_end), tape.end)
        frames, end = self._scan(walk, tape.pieces, tape.end, tape.end, True)
        # A frame may be decoded before all of it has come, and would then seem to have edits.
        is_early = frames.count and frames[frames.count - 1][1] + SPARE_SYMBOLS > end
        return self._joined([] if is_early else [(frames, end)])

    def forget_before(self, position: int) -> None:
        self.tape.forget_before(min(position, self._walk.needs_from, self._stop))

    def close(self) -> None:
        """Blocks that no thread has begun are not scanned any more."""
        self._line.cancel()

    def _begin_block(self) -> None:
        self._start = start = self._stop
        grown = (start - self.tape.start) // 2 or FIRST_BLOCK
        self._stop += min(grown, max(self._scheme.block_symbols, min(grown // FAR_IN, LARGEST_BLOCK)))
        self._walk = self._scheme.walk(self.codec, start, self._stop)

    def _joined(self, blocks: Iterable[tuple[Frames, int]]) -> Iterator[Frames | None]:
        """A frame at the edge of two blocks may have been found in both."""
        for frames, end in blocks:
            frames.drop_before(self._last_end - self.codec.n // 2)
            if frames.count:
                self._last_end = frames[frames.count - 1][1]
                yield frames
            self.end = max(self.end, end)
            yield None

    def _scan(
        self, walk: Walk, pieces: Sequence[Segment], stop: int, end: int, final: bool
    ) -> tuple[Frames, int]:
        """The frames up to `stop`, and `end` again. Only the few symbols where two pieces meet are copied."""
        frames, reached = Frames(self.codec, max(0, stop - walk.needs_from)), -1
        while reached < stop and not walk.is_done:
            start, least = walk.needs_from, max(walk.needs_from, reached) + 2 * walk.reach
            reached = min(stop, max(least, next((piece.end for piece in pieces if piece.end > start), stop)))
            symbols, likelihoods = stretch_between(pieces, self.tape.alphabet, start, reached)
            walk.scan(symbols, final and reached == stop, frames, likelihoods)
        return frames, end
