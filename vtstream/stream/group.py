"""The frames of one group of a stream: where they lay, and whether they verify."""

from collections.abc import Iterator

from vtstream import versions
from vtstream.delivery.options import Options
from vtstream.delivery.received import Received
from vtstream.errors import UnsupportedStreamError
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.group.label import NUMBERS, SLOTS, GroupKey, max_rows
from vtstream.group.rows import Rows
from vtstream.repair.scheduler import Until
from vtstream.stream._store import RowStore, count_gaps
from vtstream.stream.gaps import Gaps
from vtstream.workers import Workers

SPARE_ROWS_TRIED = (0, 2, 8)
"""If the digest fails, a few more frames are much cheaper than all, and usually expose the wrong one."""


class StreamGroup(Received):
    def __init__(self, codec: Codec, frames: Frames, first: int) -> None:
        begin, _, label = frames[first]
        self.key = key = GroupKey.of(label)
        limit = max_rows(codec.n, codec.version)
        if key.data_count > limit:
            raise UnsupportedStreamError(
                f"the stream declares a group of {key.data_count} frames, and the limit for "
                f"n = {codec.n} is {limit}; it was not written by vtstream"
            )
        self._store = RowStore(codec, label, key.data_count, limit)
        super().__init__(key.number, (key.number + 1) % NUMBERS, self._store.edits, may_be_padded=key.padded)
        self.codec = codec
        self._lengths = [codec.n, 1]  # the sum of some of its words' lengths as received, and their number
        self._first = self._last = begin, label % SLOTS
        self._gaps: Gaps | None = None
        self._frames_when_tried = 0
        self._spare_when_tried = 0

    def rows(self) -> Rows:
        return Rows(*self._store.rows(), self.key.data_count, self._store.width)

    @property
    def pitch(self) -> int:
        """Symbols from one frame to the next. At version 2's error rates, it can be far from the sent one."""
        length = round(self._lengths[0] / self._lengths[1]) if self.codec.version > 1 else self.codec.n
        return length + self.codec.marker_length

    def is_written_with(self, codec: Codec) -> bool:
        return (self.codec.n, self.codec.q, self.codec.strength) == (codec.n, codec.q, codec.strength)

    @property
    def announces(self) -> bool:
        """Whether it only says that a later version follows."""
        trailer = self.verified and self.verified.trailer
        return bool(trailer and versions.is_announcement(trailer.version, self.codec.version))

    def sent_order(self) -> Iterator[tuple[int, int | None]]:
        present, data = self.rows().present, self.key.data_count
        for row in [*range(data), *reversed(range(data, data + self.parity_count))]:
            yield row, self._store.begin_of(row) if any(present[row : row + 1]) else None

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
    def ends_stream(self) -> bool:
        trailer = self.verified.trailer if self.verified else self.rows().unverified_trailer()
        return bool(trailer and trailer.last)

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

    def comes_after(self, label: int) -> bool:
        """Whether that frame was sent before this group's latest, if they are of one stream."""
        key = GroupKey.of(label)
        if key.number == self.number:
            return key == self.key and label % SLOTS <= self._last[1]
        return (key.number - self.number) % NUMBERS > NUMBERS // 2

    def slots_to(self, label: int) -> int:
        return label % SLOTS - self._last[1]

    def contradicts(self, frames: Frames, first: int, stop: int) -> bool:
        return self._store.contradicts(frames, first, stop)

    def add(self, frames: Frames, first: int, stop: int) -> None:
        self._store.add(frames, first, stop)
        self.gaps = self.gaps.plus(*count_gaps(frames, first, stop, self.pitch))
        begin, end, label = frames[stop - 1]
        self._lengths = [self._lengths[0] + end - begin, self._lengths[1] + 1]
        self._last = begin, label % SLOTS
        if not self._frames_when_tried:
            self._verify()

    def count_overruled(self) -> None:
        """Comparing every row costs as much as encoding, so it is done only where others are likely."""
        if self.verified and (self.verified.trailer.last or self.had_wrong_rows):
            foreign = self.rows().foreign(self.verified)
            self._store.drop(foreign)
            self.overruled += len(foreign)
        self.overruled += self._store.conflicts

    def repair(self, start: int, stop: int, symbols: bytes, options: Options, workers: Workers) -> None:
        """Search this input, and any given before, only as far as is needed to verify the group."""
        gaps = self._gaps or Gaps(self.codec, self._store, options, workers)
        new = self._store.gaps(start, stop, symbols)
        self.damaged += sum(gap.room for gap in new)
        gaps.make_room_for(range(start, stop))
        gaps.add(new)
        self._search(gaps, options)
        self._gaps = None if self.verified else gaps

    def _search(self, gaps: Gaps, options: Options) -> None:
        for spare in SPARE_ROWS_TRIED:
            if not self.verified and (not spare or self._store.count >= self.key.data_count):
                gaps.repair(Until.SETTLED, spare)
                self._verify_despite_wrong_rows()
        digest_failed = self._store.count >= self.key.data_count
        if options.exhaustive or (not self.verified and (digest_failed or options.salvage)):
            gaps.repair(Until.EXHAUSTED)
            self._verify_despite_wrong_rows()

    def _verify_despite_wrong_rows(self) -> None:
        self._verify()
        # Looking for wrong rows is slow, so it is done again only once the spare rows have grown by half.
        if not self.verified and (spare := self.rows().spare) > 1.5 * self._spare_when_tried:
            self._spare_when_tried = spare
            self.recover_despite_wrong_rows()

    def _verify(self) -> None:
        count = self._store.count
        if not self.verified and count >= self.key.data_count and count != self._frames_when_tried:
            self._frames_when_tried = count
            self.verified = self.rows().recover()
