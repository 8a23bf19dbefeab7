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
from vtstream.stream.reading.tape import Segment, Tape, symbols_between
from vtstream.workers import Line, Workers

FIRST_BLOCK_FRAMES = 8
"""Blocks start at this size and grow, so that little is scanned in vain behind a stream that ends early."""
FAR_IN, LARGEST_BLOCK = 32, 2**20
"""In a long stream a scheme's blocks grow further, since there are then enough of them for all threads."""
WORTH_SHARING = 2**15
"""A smaller block is scanned at once. Handing it to a thread would save less than scanning ahead can cost."""
SPARE_SYMBOLS = 8
"""A frame that has come in full has at least so much of its marker behind it."""
JOBS_IN_FLIGHT = 8
"""More would keep no more threads busy, since the calling thread has its own share of each block to do."""


class Scanner:
    """The frames before the position `end` have been given out."""

    def __init__(self, tape: Tape, codec: Codec, workers: Workers) -> None:
        self.tape, self.codec, self._scheme = tape, codec, SCHEMES[codec.version]
        self.end = self._last_end = self._stop = tape.start
        self._line: Line[tuple[list[Frames], int]] = Line(workers, JOBS_IN_FLIGHT)
        self._begin_block()

    @property
    def wanted_bytes(self) -> int:
        """About a block. A stream that ends leaves what was read beyond it to be read again."""
        return self._size * self.tape.alphabet.bits // 8

    def frames(self, *, wait: bool, final: bool) -> Iterator[Frames | None]:
        """A None follows each block. Unless it is to `wait`, the latest blocks are left for a later call."""
        tape = self.tape
        while tape.end >= self._stop + self._walk.reach or (final and tape.end > self._start):
            stop, is_large = min(self._stop + self._walk.reach, tape.end), self._size >= WORTH_SHARING
            block = self._walk, tuple(tape.pieces), stop, min(self._stop, stop), final and stop == tape.end
            self._line.add(partial(_scan, *block), share=is_large)
            self._begin_block()
            yield from self._joined(self._line.results(wait=not is_large))
        yield from self._joined(self._line.results(wait=wait))
        while wait and not final:
            yield from self._joined([_scan(self._walk, tape.pieces, tape.end, tape.end, False)])
            if not self._walk.is_done:
                return
            self._begin_block()

    def held_back(self) -> Iterator[Frames | None]:
        """After `frames` has waited: those for which the walk wants more input, as if none were to come."""
        tape = self.tape
        if not self._scheme.holds_back:
            return iter(())
        walk = self._scheme.walk(self.codec, max(self._walk.needs_from, self._last_end), tape.end)
        batches, end = _scan(walk, tape.pieces, tape.end, tape.end, True)
        # A frame may be decoded before all of it has come, and would then seem to have edits.
        is_early = any(
            frames.count and frames[frames.count - 1][1] + SPARE_SYMBOLS > end for frames in batches
        )
        return self._joined([] if is_early else [(batches, end)])

    def forget_before(self, position: int) -> None:
        self.tape.forget_before(min(position, self._walk.needs_from, self._stop))

    def close(self) -> None:
        """Blocks that no thread has begun are not scanned any more."""
        self._line.cancel()

    @property
    def _size(self) -> int:
        return self._stop - self._start

    def _begin_block(self) -> None:
        self._start = start = self._stop
        grown = FIRST_BLOCK_FRAMES * self.codec.n + (start - self.tape.start) // 2
        self._stop += min(grown, max(self._scheme.block_symbols, min(grown // FAR_IN, LARGEST_BLOCK)))
        self._walk = self._scheme.walk(self.codec, start, self._stop)

    def _joined(self, blocks: Iterable[tuple[list[Frames], int]]) -> Iterator[Frames | None]:
        """A frame at the edge of two blocks may have been found in both."""
        for batches, end in blocks:
            for frames in batches:
                frames.drop_before(self._last_end - self.codec.n // 2)
                if frames.count:
                    self._last_end = frames[frames.count - 1][1]
                    yield frames
            self.end = max(self.end, end)
            yield None


def _scan(
    walk: Walk, pieces: Sequence[Segment], stop: int, end: int, final: bool
) -> tuple[list[Frames], int]:
    """The frames up to `stop`, and `end` again. Only the few frames around the end of a piece are copied."""
    batches, reached = [], -1
    while reached < stop and not walk.is_done:
        start, least = walk.needs_from, max(walk.needs_from, reached) + 2 * walk.reach
        reached = min(stop, max(least, next((piece.end for piece in pieces if piece.end > start), stop)))
        batches.append(walk.scan(symbols_between(pieces, start, reached), final and reached == stop))
    return batches, end
