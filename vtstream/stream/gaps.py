"""The gaps that the scan left among a group's frames, as work for the repair scheduler."""

from vtstream.delivery.options import Options
from vtstream.frame._codec import Codec
from vtstream.frame._edits import Tally
from vtstream.frame._frames import Frames
from vtstream.repair._damage import Gap
from vtstream.repair.methods import Method, methods_for
from vtstream.repair.scheduler import Scheduler, Until
from vtstream.stream._store import RowStore
from vtstream.workers import Workers

MAX_KEPT_SYMBOLS = 2**23
MAX_KEPT_STRETCHES = 64
"""These two bound the earlier input that a waiting group holds on to."""
SMALLEST_ROUND, LARGEST_SLOW_ROUND, LARGEST_ROUND = 16, 48, 1024
_SCRAMBLE = 0x9E3779B1
"""2^32 over the golden ratio: its multiples put positions in an order that is as good as random."""


class Gaps:
    def __init__(self, codec: Codec, store: RowStore, options: Options, workers: Workers) -> None:
        self._store = store
        methods = methods_for(codec, options.max_edits)
        self._scheduler: Scheduler[Method, Gap, tuple[Frames, list[Gap]]] = Scheduler(
            methods, workers, options.on_repair
        )
        self._stretches: list[range] = []
        self._wanted, self._seen = store.data_count, Tally()

    def add(self, gaps: list[Gap]) -> None:
        self._scheduler.add(sorted(gaps, key=lambda gap: (gap.origin + gap.start) * _SCRAMBLE % 2**32))

    def make_room_for(self, stretch: range) -> None:
        """Forget the gaps of the oldest input. Those of a stretch have its start as their origin."""
        kept = [*self._stretches, stretch][-MAX_KEPT_STRETCHES:]
        while sum(map(len, kept[:-1])) > MAX_KEPT_SYMBOLS:
            del kept[0]
        self._stretches, origins = kept, {each.start for each in kept}
        self._scheduler.revise(lambda gaps: [gap for gap in gaps if gap.origin in origins])

    def repair(self, until: Until, spare: int = 0) -> None:
        self._wanted = self._store.data_count + spare
        self._seen = self._store.edits.tally(self._store.rows()[1])
        self._scheduler.run(self, until)

    def shortfall(self) -> int:
        return self._wanted - self._store.count

    def round_size(self, method: Method, shortfall: int) -> int:
        return min(max(shortfall, SMALLEST_ROUND), LARGEST_SLOW_ROUND if method.slow else LARGEST_ROUND)

    def still_wanted(self, pieces: list[Gap]) -> list[Gap]:
        return pieces

    def search(self, method: Method, pieces: list[Gap]) -> tuple[Frames, list[Gap]]:
        return method.in_gaps(pieces, self._seen)

    def keep(self, result: tuple[Frames, list[Gap]]) -> list[Gap]:
        frames, left = result
        self._store.add(frames, 0, frames.count)
        return left
