"""One group of a stream: its frames from all captures, the damaged input that may give more, and repair."""

from collections.abc import Iterator
from typing import NamedTuple

from vtstream import versions
from vtstream.delivery.options import Options
from vtstream.delivery.received import Fate, Received
from vtstream.errors import UnsupportedStreamError
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.frame.layout import FrameKind
from vtstream.group.label import NUMBERS, SLOTS, GroupKey, max_rows
from vtstream.group.rows import Rows
from vtstream.repair._damage import Gap
from vtstream.repair.scheduler import Until
from vtstream.schemes.table import SCHEMES
from vtstream.stream.gathering._store import RowStore
from vtstream.stream.gathering.gaps import Gaps
from vtstream.stream.gathering.loose_ends import LooseEnd, LooseEnds
from vtstream.stream.tuning import CHANCE_REPAIRS, REPAIRS_PER_CHANCE, SHORT_GAP, SPARE_ROWS_TRIED
from vtstream.workers import Workers


class Run(NamedTuple):
    """The frames from `first` up to `stop`. They are of one group, and their slots rise."""

    codec: Codec
    frames: Frames
    first: int
    stop: int
    pitch: int
    """Symbols from one frame to the next, as received."""
    gaps: tuple[int, int, int]
    symbol_bits: int
    """Of the input, for each symbol."""

    @property
    def label(self) -> int:
        return self.frames[self.first][2]


class Stray(NamedTuple):
    """Part of a group that a second look has found. It has no rows if only the search could read a frame."""

    key: GroupKey
    kind: FrameKind
    rows: Rows | None = None


class StreamGroup(Received):
    """`index` counts groups from the start of the stream, as far as labels let that be told."""

    def __init__(self, run: Run, index: int, previous: "StreamGroup | None") -> None:
        self.codec, self.key, self.index, self.pitch = run.codec, GroupKey.of(run.label), index, run.pitch
        codec, key = self.codec, self.key
        limit = max_rows(codec.n, SCHEMES[codec.version].group_symbols)
        if key.data_count > limit:
            raise UnsupportedStreamError(
                f"the stream declares a group of {key.data_count} frames, and the limit for "
                f"n = {codec.n} is {limit}; it was not written by vtstream"
            )
        self._store = RowStore(codec, run.label, key.data_count, limit)
        super().__init__(key.number, (key.number + 1) % NUMBERS, self._store.edits, may_be_padded=key.padded)
        self._first = self._last = run.frames[run.first][0], run.label % SLOTS
        self._frames_when_tried = self._spare_when_tried = self._repaired = 0
        self._new_bits = self._repeated_bits = 0  # of the input that its frames took
        alike = previous and previous.key.data_count == key.data_count and previous.verified
        self._likely_parity = alike.trailer.parity_count if alike else 0
        self.forget_input()

    def rows(self) -> Rows:
        return Rows(*self._store.rows(), self.key.data_count, self._store.width)

    @property
    def size(self) -> int:
        """The bytes of its data rows."""
        return self.key.data_count * self._store.width

    @property
    def frame_count(self) -> int:
        return self._store.count

    @property
    def repeated_bytes(self) -> int:
        return (self._repeated_bits + (self._new_bits if self.fate is Fate.IGNORED else 0)) // 8

    @property
    def announces(self) -> bool:
        """Whether it only says that a later version follows."""
        trailer = self.verified and self.verified.trailer
        return bool(trailer and versions.is_announcement(trailer.version, self.codec.version))

    @property
    def ends_stream(self) -> bool:
        trailer = self.verified.trailer if self.verified else self.rows().unverified_trailer()
        return bool(trailer and trailer.last)

    def sent_order(self) -> Iterator[tuple[int, int | None]]:
        present, data = self.rows().present, self.key.data_count
        for row in [*range(data), *reversed(range(data, data + self.parity_count))]:
            yield row, self._store.begin_of(row) if any(present[row : row + 1]) else None

    # Where its frames lie.

    def goes_on_with(self, slot: int, label: int) -> bool:
        return GroupKey.of(label) == self.key and label % SLOTS > slot

    def frames_after(self, slot: int) -> int:
        """The fewest that were sent after this slot. A data slot does not tell how much parity follows."""
        data = self.key.data_count
        return data + self.parity_count - 1 - slot if slot < data else SLOTS - 1 - slot

    def frames_between(self, slot: int, label: int) -> int:
        """The fewest that were sent between this slot and a later frame, which may be of the next group.

        If the trailer's frame is among them, the parity is taken to be that of the group before.
        """
        later, data = label % SLOTS, GroupKey.of(label).data_count
        if not self.goes_on_with(slot, label):
            return self.frames_after(slot) + min(later, data)
        if (slot < data) == (later < data):
            return later - slot - 1
        return data - 1 - slot + max(0, (self.parity_count or self._likely_parity) - (SLOTS - later))

    def start_given(self, begin: int, slot: int) -> int:
        """Where the group began, if the frame in this slot begins here."""
        data = self.key.data_count
        return (
            begin - (slot if slot < data else max(data, data + self.parity_count + slot - SLOTS)) * self.pitch
        )

    def end_given(self, begin: int, slot: int) -> int | None:
        """Where the group ends, likewise, once its trailer or a parity frame has told."""
        is_known = slot >= self.key.data_count or self.verified or self.rows().unverified_trailer()
        return begin + (1 + self.frames_after(slot)) * self.pitch if is_known else None

    @property
    def expected_start(self) -> int:
        return self.start_given(*self._first)

    @property
    def expected_end(self) -> int | None:
        return self.end_given(*self._last)

    # Taking frames in.

    def agreement(self, run: Run) -> int | None:
        """How many of these frames it has already, or None if they are of another group."""
        if (GroupKey.of(run.label), run.codec.kind) != (self.key, self.codec.kind):
            return None
        agreeing, differing = self._store.compare(run.frames, run.first, run.stop)
        return agreeing if differing <= self._chance_repairs else None

    def has_sent(self, stray: Stray) -> bool:
        if not self.verified or (stray.key, stray.kind) != (self.key, self.codec.kind):
            return False
        return not (stray.rows and stray.rows.foreign(self.verified))

    def add(self, run: Run) -> None:
        new, repeated = self._store.add(run.frames, run.first, run.stop)
        self._new_bits += new * run.symbol_bits
        self._repeated_bits += repeated * run.symbol_bits
        begin, _, label = run.frames[run.stop - 1]
        self._last, self.pitch, self.gaps = (begin, label % SLOTS), run.pitch, self.gaps.plus(*run.gaps)
        if not self._frames_when_tried:
            self._verify()

    def count_overruled(self, *, compare_rows: bool) -> None:
        """Comparing every row costs as much as encoding. Without it, only frames that clashed are counted."""
        foreign: set[int] = set()
        if self.verified and compare_rows:
            self._store.drop(foreign := self.rows().foreign(self.verified))
        self.overruled = max(self.overruled, len(foreign) + self._store.conflicts)

    @property
    def may_be_chance(self) -> bool:
        return self.frame_count == 1 and not self.verified and sum(self.tally().edits) > 1

    @property
    def has_foreign_frames(self) -> bool:
        return self.overruled > self._chance_repairs

    @property
    def _chance_repairs(self) -> int:
        return min(self._repaired, CHANCE_REPAIRS + self._repaired // REPAIRS_PER_CHANCE)

    # Repair.

    def keep_gaps(self, gaps: list[Gap], symbols: int) -> None:
        """The gaps share so many symbols."""
        self._unsearched += gaps
        self.unscanned += sum(gap.most_frames for gap in gaps)
        self.held_symbols += symbols if gaps else 0

    def keep_head(self, slot: int, head: LooseEnd) -> None:
        self._loose_ends.add_head(slot, head)
        self.held_symbols += len(head.symbols)

    def keep_tail(self, slot: int, tail: LooseEnd) -> None:
        self._loose_ends.add_tail(slot, tail)
        self.held_symbols += len(tail.symbols)

    def forget_input(self) -> None:
        self._gaps: Gaps | None = None
        self._unsearched: list[Gap] = []
        self._loose_ends = LooseEnds(self.codec, self._store)
        self.held_symbols = 0

    def mend(self, options: Options, workers: Workers) -> None:
        """Search the input that has been kept, only as far as is needed to verify the group."""
        enough = self.key.data_count + SPARE_ROWS_TRIED[-1]
        new, self._unsearched = self._unsearched + self._loose_ends.join(self.pitch, enough), []
        self._verify()
        long = [gap for gap in new if gap.most_frames > SHORT_GAP] if self._repeated_bits else []
        for gaps in ([gap for gap in new if not long or gap.most_frames <= SHORT_GAP], long):
            if gaps and (options.exhaustive or not self.verified):
                count = self.frame_count
                self._gaps = self._gaps or Gaps(self.codec, self._store, options, workers)
                self._gaps.add(gaps)
                self._search(self._gaps, options)
                self._repaired += max(0, self.frame_count - count)
        self._verify_despite_wrong_rows()
        if self.verified:
            self.forget_input()

    def _search(self, gaps: Gaps, options: Options) -> None:
        for spare in SPARE_ROWS_TRIED:
            if not self.verified and (not spare or self.frame_count >= self.key.data_count):
                gaps.repair(Until.SETTLED, spare)
                self._verify_despite_wrong_rows()
        digest_failed = self.frame_count >= self.key.data_count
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
        count = self.frame_count
        if not self.verified and count >= self.key.data_count and count != self._frames_when_tried:
            self._frames_when_tried = count
            self.verified = self.rows().recover()
