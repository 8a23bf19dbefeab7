"""A group whose frames come from several captures or pieces.

Beside its frames it keeps the gaps between them, and the loose ends of pieces: what follows the last frame of
one piece, and what comes before the first of another. Where two such ends face each other, joining them gives
the frame that was cut in two. Within a file, the cut is not known, so each line end is tried.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from vtstream.delivery.options import Options
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.repair._damage import Gap
from vtstream.stream._store import RowStore
from vtstream.stream.gaps import Gaps
from vtstream.stream.group import StreamGroup
from vtstream.stream.probing import frames_in
from vtstream.workers import Workers

SEAM_FRAMES = 4
"""The most that may be missing around a cut for its two sides to be joined."""
MOST_ENDS, MOST_JOINS = 4, 64
"""Kept for one slot, and tried for one pair of ends."""
SHORT_GAP = 8
"""In frames. Longer ones are mostly from a hopeless capture, and are searched last."""
CHANCE_REPAIRS, REPAIRS_PER_CHANCE = 2, 100
"""Of the frames from version 1's deepest search, so many may be wrong, and one more in each so many."""


class LooseEnd(NamedTuple):
    symbols: bytes
    cuts: list[int]
    """Where in them the piece may have begun or ended, in rising order."""


class MergedGroup(StreamGroup):
    def __init__(self, codec: Codec, frames: Frames, first: int) -> None:
        super().__init__(codec, frames, first)
        self.held_symbols = self._repaired = 0
        self._has_new_ends = False
        self._unsearched: list[Gap] = []
        self._slots: dict[int, range] = {}  # that a gap can give, by its origin
        self._ends_after: defaultdict[int, list[LooseEnd]] = defaultdict(list)
        self._ends_before: defaultdict[int, list[LooseEnd]] = defaultdict(list)

    @property
    def frame_count(self) -> int:
        return self._store.count

    @property
    def may_have_wrong_rows(self) -> bool:
        return self._repaired > 0

    def find_foreign_frames(self) -> bool:
        """Count the overruled frames, once no more will come, and say whether chance cannot explain them."""
        if self.verified:
            self.overruled = len(self.rows().foreign(self.verified))
        self.overruled += self._store.conflicts
        chance = CHANCE_REPAIRS + self._repaired // REPAIRS_PER_CHANCE
        return self.overruled > min(self._repaired, chance)

    def add_gap(self, symbols: bytes, length: int, slots: range) -> None:
        """The gap is the first so many symbols."""
        if length >= self.codec.shortest and not self.verified:
            origin = len(self._slots)
            self._slots[origin] = slots
            self._unsearched.append(Gap(self.codec, symbols, origin, 0, length))
            self.held_symbols += len(symbols)

    def add_end(self, slot: int, end: LooseEnd, *, after: bool) -> None:
        ends = (self._ends_after if after else self._ends_before)[slot]
        if end.cuts and len(ends) < MOST_ENDS and not self.verified:
            ends.append(end)
            self._has_new_ends = True
            self.held_symbols += len(end.symbols)

    def mend(self, options: Options, workers: Workers) -> None:
        """Use what has been kept, as far as is needed. The loose ends wait for more pieces."""
        if self._has_new_ends and not self.verified:
            self._has_new_ends = False
            self._join_ends()
        unsearched, self._unsearched = self._unsearched, []
        for is_long in (False, True):
            new = [gap for gap in unsearched if (gap.room > SHORT_GAP) == is_long]
            if new and not self.verified:
                self._gaps = self._gaps or _WantedGaps(self.codec, self._store, options, workers, self._slots)
                self._gaps.add(self._gaps.still_wanted(new))
                count = self.frame_count
                self._search(self._gaps, options)
                self._repaired += max(0, self.frame_count - count) * (self.codec.version == 1)
        self._verify_despite_wrong_rows()

    def forget_input(self) -> None:
        self._unsearched, self._slots, self._gaps, self.held_symbols = [], {}, None, 0
        self._ends_after.clear()
        self._ends_before.clear()

    def _join_ends(self) -> None:
        for slot, tails in self._ends_after.items():
            for later in range(slot + 2, slot + SEAM_FRAMES + 2):
                slots = range(slot + 1, later)
                for head in self._ends_before.get(later, ()):
                    for tail in tails if self._store.lacks_any(slots.start, slots.stop) else ():
                        self._try_joins(list(self._joins(tail, head, len(slots))), slots)
            self._verify()
            if self.verified:
                return

    def _joins(self, tail: LooseEnd, head: LooseEnd, frames: int) -> Iterator[bytes]:
        """Those of about the length that so many frames and the next marker have."""
        codec = self.codec
        length, slack = frames * self.pitch + codec.marker_length, frames * (codec.n - codec.shortest + 2)
        for cut in tail.cuts[:MOST_JOINS]:
            wanted = len(head.symbols) - (length - cut)
            near = bisect_left(head.cuts, wanted)
            start = min(head.cuts[max(0, near - 1) : near + 1], key=lambda each: abs(each - wanted))
            if abs(start - wanted) <= slack:
                yield tail.symbols[:cut] + head.symbols[start:]

    def _try_joins(self, joins: list[bytes], slots: range) -> None:
        for symbols in joins:
            frames = frames_in(symbols, self.codec)
            self._store.add(frames, 0, frames.count)
            if not self._store.lacks_any(slots.start, slots.stop):
                return
        if len(joins) == 1:  # A long search is worth it only where the cut is certain.
            self.add_gap(joins[0], len(joins[0]) - self.codec.marker_length, slots)


class _WantedGaps(Gaps):
    """Another capture may already have given a gap's frames."""

    def __init__(
        self, codec: Codec, store: RowStore, options: Options, workers: Workers, slots: dict[int, range]
    ) -> None:
        super().__init__(codec, store, options, workers)
        self._slots = slots

    def still_wanted(self, pieces: list[Gap]) -> list[Gap]:
        slots, lacks_any = self._slots, self._store.lacks_any
        return [gap for gap in pieces if lacks_any(slots[gap.origin].start, slots[gap.origin].stop)]
