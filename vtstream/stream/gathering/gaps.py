"""The gaps that the scan left among a group's frames, as work for the repair scheduler."""

from vtstream.delivery.options import Options
from vtstream.frame._codec import Codec
from vtstream.frame._edits import Tally
from vtstream.frame._frames import Frames
from vtstream.repair._damage import Gap
from vtstream.repair.methods import GapMethod
from vtstream.repair.scheduler import Scheduler, Until
from vtstream.schemes.table import SCHEMES
from vtstream.stream.gathering._store import RowStore
from vtstream.stream.tuning import LARGEST_ROUND, LARGEST_SLOW_ROUND, ROUND_SYMBOLS, SMALLEST_ROUND
from vtstream.workers import Workers

MAX_KEPT_SYMBOLS = 2**23
"""No group has more symbols, so a reader that holds more for one visit hands them over in between."""
_SCRAMBLE = 0x9E3779B1
"""2^32 over the golden ratio: its multiples put positions in an order that is as good as random."""


class Gaps:
    def __init__(self, codec: Codec, store: RowStore, options: Options, workers: Workers) -> None:
        self._store = store
        methods = SCHEMES[codec.version].gap_methods(codec, options.max_edits)
        self._scheduler: Scheduler[GapMethod, Gap, tuple[Frames, list[Gap]]] = Scheduler(
            methods, workers, options.on_repair
        )
        self._smallest_round = min(SMALLEST_ROUND, ROUND_SYMBOLS // codec.n)
        self._wanted, self._seen = store.data_count, Tally()

    def add(self, gaps: list[Gap]) -> None:
        gaps = self.still_wanted(gaps)
        self._scheduler.add(sorted(gaps, key=lambda gap: (gap.origin + gap.start) * _SCRAMBLE % 2**32))

    def repair(self, until: Until, spare: int = 0) -> None:
        self._wanted = self._store.data_count + spare
        self._seen = self._store.edits.tally(self._store.rows()[1])
        self._scheduler.run(self, until)

    def shortfall(self) -> int:
        return self._wanted - self._store.count

    def round_size(self, method: GapMethod, shortfall: int) -> int:
        return min(max(shortfall, self._smallest_round), LARGEST_SLOW_ROUND if method.slow else LARGEST_ROUND)

    def still_wanted(self, pieces: list[Gap]) -> list[Gap]:
        """Another capture, or a repeat, may already have given a gap's frames."""
        return [gap for gap in pieces if self._store.lacks_any(gap.slots.start, gap.slots.stop)]

    def search(self, method: GapMethod, pieces: list[Gap]) -> tuple[Frames, list[Gap]]:
        return method.in_gaps(pieces, self._seen)

    def keep(self, result: tuple[Frames, list[Gap]]) -> list[Gap]:
        frames, left = result
        self._store.add(frames, 0, frames.count)
        return left
