"""The frames of one group of a stream, and the deeper search for those that are missing."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from vtstream.errors import UnsupportedStreamError
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.frame._gaps import repair_gaps
from vtstream.frame._repair import Repairer
from vtstream.frame.layout import deepest_repair
from vtstream.group.rows import Rows
from vtstream.stream._shelf import Shelf
from vtstream.stream.label import SLOTS, GroupKey, max_rows
from vtstream.stream.options import Options
from vtstream.stream.received import Received
from vtstream.workers import Workers

MAX_KEPT_SYMBOLS = 2**23
"""The most input that a group keeps for deeper repair."""
MAX_REPAIR_SCRATCH = 2**21
"""The limit on n * q, summed over the threads that repair at once."""
GAPS_PER_ROUND = range(16, 513)


class _Stretch(NamedTuple):
    """Input in which the group's frames lay. `symbols` runs on a little past `stop`."""

    start: int
    stop: int
    symbols: bytes


class Collection(Received):
    def __init__(self, codec: Codec, frames: Frames, first: int) -> None:
        begin, _, label = frames[first]
        super().__init__(GroupKey.of(label))
        limit = max_rows(codec.n)
        if self.key.data_count > limit:
            raise UnsupportedStreamError(
                f"the stream declares a group of {self.key.data_count} frames, and the limit for "
                f"n = {codec.n} is {limit}; it was not written by vtstream"
            )
        self.codec = codec
        self.pitch = codec.n + codec.marker_length
        self._shelf = Shelf(label, self.key.data_count, limit, frames.payload_bytes)
        self._first = self._last = begin, label % SLOTS
        self._stretches: list[_Stretch] = []
        self._tried_with = 0

    def rows(self) -> Rows:
        return Rows(*self._shelf.rows(), self.key.data_count, self._shelf.width)

    def frames_by_edits(self) -> dict[int, int]:
        return self._shelf.frames_by_edits()

    def sent_order(self) -> Iterator[tuple[int, int | None]]:
        present, data = self.rows().present, self.key.data_count
        for row in [*range(data), *reversed(range(data, data + self.parity_count))]:
            yield row, self._shelf.begin_of(row) if any(present[row : row + 1]) else None

    @property
    def expected_end(self) -> int | None:
        """Where the group's frames end, once its trailer or a parity frame has told."""
        begin, slot = self._last
        if slot >= self.key.data_count:
            return begin + (SLOTS - slot) * self.pitch
        if self.verified or self.rows().unverified_trailer():
            return begin + (self.key.data_count + self.parity_count - slot) * self.pitch
        return None

    @property
    def expected_start(self) -> int:
        return self.start_given(*self._first)

    def start_given(self, begin: int, slot: int) -> int:
        """Where the group began, if the frame in this slot begins here."""
        data = self.key.data_count
        rank = slot if slot < data else max(data, data + self.parity_count + slot - SLOTS)
        return begin - rank * self.pitch

    def continued_by(self, label: int) -> bool:
        return GroupKey.of(label) == self.key and label % SLOTS > self._last[1]

    def contradicts(self, frames: Frames, first: int, stop: int) -> bool:
        return self._shelf.contradicts(frames, first, stop)

    def add(self, frames: Frames, first: int, stop: int) -> None:
        self._shelf.add(frames, first, stop)
        begin, _, label = frames[stop - 1]
        self._last = begin, label % SLOTS
        if not self._tried_with:
            self._verify()

    def holds_another_stream(self) -> bool:
        """Whether too many of a verified group's frames were foreign to be chance repairs."""
        foreign = self._shelf.conflicts + (self.rows().count_foreign(self.verified) if self.verified else 0)
        return foreign > 32 or (foreign >= 2 and 5 * foreign >= self._shelf.count)

    def keep(self, start: int, stop: int, symbols: bytes) -> None:
        """Keep input for `repair`. It takes the place of any from the same start."""
        self._stretches = [stretch for stretch in self._stretches if stretch.start != start]
        self._stretches.append(_Stretch(start, stop, symbols))
        while sum(len(stretch.symbols) for stretch in self._stretches[:-1]) > MAX_KEPT_SYMBOLS:
            del self._stretches[0]
        del self._stretches[:-64]

    def repair(self, options: Options, workers: Workers) -> None:
        """Search the kept input for frames, only as far as is needed to verify the group."""
        data_count = self.key.data_count
        if not options.exhaustive:
            self._search(data_count, options, workers)
            self._verify()
        if options.exhaustive or (not self.verified and (options.salvage or self._shelf.count >= data_count)):
            self._search(None, options, workers)
            self._verify()
            if not self.verified:
                self.recover_despite_wrong_rows()
        if self.verified:
            self._stretches.clear()

    def _verify(self) -> None:
        count = self._shelf.count
        if not self.verified and count >= self.key.data_count and count != self._tried_with:
            self._tried_with = count
            self.verified = self.rows().recover()

    def _search(self, enough: int | None, options: Options, workers: Workers) -> None:
        """Two edits in every gap first, then three. Rounds never depend on the number of threads."""
        codec, shelf = self.codec, self._shelf
        deepest = min(options.max_edits, deepest_repair(codec.n, codec.q))
        threads = max(1, min(workers.threads, MAX_REPAIR_SCRATCH // (codec.n * codec.q)))
        for depth in range(min(2, deepest), deepest + 1):
            repairers: list[Repairer] = []
            todo = [
                (stretch, shelf.gaps(stretch.start, stretch.stop, codec.marker_length, codec.n - depth))
                for stretch in self._stretches
            ]
            room = sum(self._room(gaps) for _, gaps in todo)
            for stretch, gaps in todo:
                while gaps:
                    short = len(gaps) if enough is None else enough - shelf.count
                    if enough is not None and not 0 < short <= room:
                        return
                    count = min(max(short, GAPS_PER_ROUND[0]), GAPS_PER_ROUND[-1], len(gaps))
                    now, gaps = gaps[:count], gaps[count:]
                    repairers += [Repairer(codec, depth) for _ in range(min(threads, count) - len(repairers))]
                    self._search_round(stretch, now, repairers, workers)
                    room -= self._room(now) if depth == deepest else 0

    def _search_round(
        self, stretch: _Stretch, gaps: list[tuple[int, int]], repairers: list[Repairer], workers: Workers
    ) -> None:
        shares = (
            partial(repair_gaps, repairer, stretch.symbols, gaps[index :: len(repairers)])
            for index, repairer in enumerate(repairers)
        )
        for frames in workers.run(shares):
            frames.origin = stretch.start
            self._shelf.add(frames, 0, frames.count)

    def _room(self, gaps: list[tuple[int, int]]) -> int:
        """The most frames that the gaps can hold."""
        return sum((stop - start + self.pitch // 4) // (self.pitch - 4) for start, stop in gaps)
