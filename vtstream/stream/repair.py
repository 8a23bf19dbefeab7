"""The lazy search for a group's missing frames, in the input that the quick scan could not read."""

from dataclasses import dataclass, field
from functools import partial

from vtstream.frame._codec import Codec
from vtstream.frame._gaps import repair_gaps
from vtstream.frame._repair import Repairer
from vtstream.frame.layout import deepest_repair
from vtstream.stream._shelf import Shelf
from vtstream.workers import Workers

MAX_KEPT_SYMBOLS = 2**23
MAX_KEPT_STRETCHES = 64
MAX_REPAIR_SCRATCH = 2**21
"""The limit on n * q, summed over the threads that repair at once."""
GAPS_PER_ROUND = range(16, 513)


@dataclass(eq=False)
class _Stretch:
    """Input in which the group's frames lay. `symbols` runs on a little past `stop`."""

    start: int
    stop: int
    symbols: bytes
    depth: int = 0
    gaps: list[tuple[int, int]] = field(default_factory=list)
    """Those not yet searched at this depth."""
    room: int = 0
    """The most frames that it can still give."""


class DeepSearch:
    """Two edits in every gap first, then three. No gap is searched twice at one depth."""

    def __init__(self, codec: Codec, shelf: Shelf, max_edits: int, workers: Workers) -> None:
        self._codec, self._shelf, self._workers = codec, shelf, workers
        self._deepest = min(max_edits, deepest_repair(codec.n, codec.q))
        self._stretches: list[_Stretch] = []

    def keep(self, start: int, stop: int, symbols: bytes) -> None:
        kept = [*self._stretches, _Stretch(start, stop, symbols)][-MAX_KEPT_STRETCHES:]
        while sum(len(stretch.symbols) for stretch in kept[:-1]) > MAX_KEPT_SYMBOLS:
            del kept[0]
        self._stretches = kept
        self._deepen(kept[-1], min(2, self._deepest))

    def run(self, enough: int | None) -> None:
        """Search until the shelf has enough frames, or cannot get them; with None, to the end."""
        repairers: list[Repairer] = []
        threads = max(1, min(self._workers.threads, MAX_REPAIR_SCRATCH // (self._codec.n * self._codec.q)))
        while self._stretches:
            stretch = min(self._stretches, key=lambda each: each.depth)
            short = GAPS_PER_ROUND[-1] if enough is None else enough - self._shelf.count
            if enough is not None and not 0 < short <= sum(each.room for each in self._stretches):
                return
            if stretch.gaps:
                # The size of a round never depends on the threads, so neither does what is found.
                count = min(max(short, GAPS_PER_ROUND[0]), GAPS_PER_ROUND[-1], len(stretch.gaps))
                repairers = [each for each in repairers if each.depth == stretch.depth]
                while len(repairers) < min(threads, count):
                    repairers.append(Repairer(self._codec, stretch.depth))
                self._search_round(stretch, count, repairers)
            elif stretch.depth < self._deepest:
                self._deepen(stretch, stretch.depth + 1)
            else:
                self._stretches.remove(stretch)

    def _deepen(self, stretch: _Stretch, depth: int) -> None:
        codec, stretch.depth = self._codec, depth
        stretch.gaps = self._shelf.gaps(stretch.start, stretch.stop, codec.marker_length, codec.n - depth)
        stretch.room = self._room(stretch.gaps)

    def _search_round(self, stretch: _Stretch, count: int, repairers: list[Repairer]) -> None:
        gaps, stretch.gaps = stretch.gaps[:count], stretch.gaps[count:]
        shares = (
            partial(repair_gaps, repairer, stretch.symbols, gaps[index :: len(repairers)])
            for index, repairer in enumerate(repairers)
        )
        for frames in self._workers.run(shares):
            frames.origin = stretch.start
            self._shelf.add(frames, 0, frames.count)
        if stretch.depth == self._deepest:
            stretch.room -= self._room(gaps)

    def _room(self, gaps: list[tuple[int, int]]) -> int:
        pitch = self._codec.n + self._codec.marker_length
        return sum((stop - start + pitch // 4) // (pitch - 4) for start, stop in gaps)
