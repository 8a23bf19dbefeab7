"""Joins the two halves of a frame that was cut in two, as at the end of a page.

A *tail* is what follows the last frame of one piece, and a *head* what comes before the first frame of
another. If their slots show that they face each other, they are joined at each place where the cut may lie.
The frame's check then tells which join, if any, is right.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from vtstream.frame._codec import Codec
from vtstream.repair._damage import Gap
from vtstream.schemes.table import frames_in
from vtstream.stream.gathering._store import RowStore
from vtstream.stream.tuning import MOST_ENDS, MOST_JOINS, SEAM_FRAMES


class LooseEnd(NamedTuple):
    symbols: bytes
    cuts: list[int]
    """Where in them the piece may have begun or ended, in rising order."""


class LooseEnds:
    """Each end is known by the slot of the whole frame beside it."""

    def __init__(self, codec: Codec, store: RowStore) -> None:
        self._codec, self._store = codec, store
        self._tails: defaultdict[int, list[LooseEnd]] = defaultdict(list)
        self._heads: defaultdict[int, list[LooseEnd]] = defaultdict(list)
        self._untried: list[tuple[LooseEnd, LooseEnd, range]] = []

    def add_tail(self, slot: int, tail: LooseEnd) -> None:
        if _keep(self._tails[slot], tail):
            for later in range(slot + 2, slot + SEAM_FRAMES + 2):
                self._untried += [(tail, head, range(slot + 1, later)) for head in self._heads.get(later, ())]

    def add_head(self, slot: int, head: LooseEnd) -> None:
        if _keep(self._heads[slot], head):
            for before in range(slot - SEAM_FRAMES - 1, slot - 1):
                self._untried += [
                    (tail, head, range(before + 1, slot)) for tail in self._tails.get(before, ())
                ]

    def join(self, pitch: int, enough: int) -> list[Gap]:
        """Store the frames that joins give at once, up to `enough` in all. Returns joins that need repair."""
        codec, store, gaps = self._codec, self._store, []
        while self._untried and store.count < enough:
            tail, head, slots = self._untried.pop()
            joins = list(self._joins(tail, head, len(slots), pitch))
            for symbols in joins:
                if store.lacks_any(slots.start, slots.stop):
                    frames = frames_in(symbols, codec)
                    store.add(frames, 0, frames.count)
            if len(joins) == 1:  # A long search is worth it only where the cut is certain.
                gaps.append(Gap(codec, joins[0], 0, 0, len(joins[0]) - codec.marker_length, slots))
        return gaps

    def _joins(self, tail: LooseEnd, head: LooseEnd, frames: int, pitch: int) -> Iterator[bytes]:
        """Those of about the length that so many frames and the next marker have."""
        codec = self._codec
        length, slack = frames * pitch + codec.marker_length, frames * (codec.n - codec.shortest + 2)
        for cut in tail.cuts[:MOST_JOINS]:
            wanted = len(head.symbols) - (length - cut)
            near = bisect_left(head.cuts, wanted)
            start = min(head.cuts[max(0, near - 1) : near + 1], key=lambda each: abs(each - wanted))
            if abs(start - wanted) <= slack:
                yield tail.symbols[:cut] + head.symbols[start:]


def _keep(ends: list[LooseEnd], end: LooseEnd) -> bool:
    is_wanted = bool(end.cuts) and len(ends) < MOST_ENDS
    if is_wanted:
        ends.append(end)
    return is_wanted
