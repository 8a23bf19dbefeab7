"""The frames of one group of a stream: where they lay, and whether they verify."""

from collections.abc import Iterator

from vtstream.errors import UnsupportedStreamError
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.group.rows import Rows
from vtstream.stream._shelf import Shelf
from vtstream.stream.label import SLOTS, GroupKey, max_rows
from vtstream.stream.options import Options
from vtstream.stream.received import Received
from vtstream.stream.repair import DeepSearch
from vtstream.workers import Workers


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
        self._search: DeepSearch | None = None
        self._tried_with = 0
        self._spare_tried = 0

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

    def repair(self, start: int, stop: int, symbols: bytes, options: Options, workers: Workers) -> None:
        """Search this input, and any given before, only as far as is needed to verify the group."""
        search = self._search or DeepSearch(self.codec, self._shelf, options.max_edits, workers)
        search.keep(start, stop, symbols)
        if not options.exhaustive:
            search.run(self.key.data_count)
            self._verify()
        digest_failed = self._shelf.count >= self.key.data_count
        if options.exhaustive or (not self.verified and (digest_failed or options.salvage)):
            search.run(None)
            self._verify()
        # Looking for wrong rows is slow, so it is done again only once the spare rows have doubled.
        if not self.verified and (spare := self.rows().spare) > 2 * self._spare_tried:
            self._spare_tried = spare
            self.recover_despite_wrong_rows()
        self._search = None if self.verified else search

    def _verify(self) -> None:
        count = self._shelf.count
        if not self.verified and count >= self.key.data_count and count != self._tried_with:
            self._tried_with = count
            self.verified = self.rows().recover()
