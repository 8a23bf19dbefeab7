"""Finds the mates that names do not tell, and gives them equal keys, as if they did.

Mates may be written as one read, or follow each other, or lie at the same place in two lists. Each way is
tried on a few reads, and taken only if most of them then overlap, which by chance hardly any do.
"""

import re
from array import array
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

from vtstream.dna.gathering._mates import LONGEST_MATE, MOST_WAITING, SHORTEST_MATE, overlap
from vtstream.dna.tuning import (
    CONVINCING_SHARE,
    FEWEST_TRIED,
    LIST_SEED_BASES,
    LISTS_REMEMBERED,
    MOST_PLACES,
    SHARE_BY_PLACE,
    TRIAL_PAIRS,
)
from vtstream.formats._symbols import UNKNOWN
from vtstream.formats.records import reverse_complement
from vtstream.frame._scan import find_markers

Keys: TypeAlias = "array[int]"
Cut: TypeAlias = Callable[[bytes], tuple[bytes, bytes]]

_GAP = re.compile(b"%c{3,}" % UNKNOWN)
_ODD_FACTOR = 0x9E3779B97F4A7C15
"""Spreads small numbers over all 64 bits."""


class _FirstMates(NamedTuple):
    """A file that may be a list of first mates."""

    reads: list[bytes]
    start: int
    """Of its keys, among those that are kept."""


class Pairing:
    def __init__(self) -> None:
        self._count, self._last = 0, b""
        self._keys = array("Q")
        self._lists: deque[_FirstMates] = deque(maxlen=LISTS_REMEMBERED)
        self._next: int | None = None  # within a list of second mates: where the next one's key is
        self._cut: Cut | None = None
        self._is_new_file = True

    def end_file(self) -> None:
        self._is_new_file = True

    def arrange(self, reads: list[bytes], keys: Keys, *, thorough: bool) -> tuple[list[bytes], Keys]:
        first, self._count = self._count, self._count + len(reads)
        is_new_file, self._is_new_file = self._is_new_file, False
        self._cut = next(
            filter(partial(_parts_overlap, reads), self._cuts(reads, thorough)),
            self._cut if len(reads) < FEWEST_TRIED else None,
        )
        if self._cut:
            mates = [mate for read in reads for mate in self._cut(read)]
            return mates, _numbered(number // 2 for number in range(2 * first, 2 * self._count))
        for shift in (0, 1):
            trial = reads[shift : shift + 2 * TRIAL_PAIRS]
            are_mates = _mostly(list(map(overlap, trial[::2], trial[1::2])), SHARE_BY_PLACE)
            if are_mates and (keys[shift] != keys[shift + 1] or keys[shift] == keys[shift + 2]):
                return reads, _numbered(
                    (number + (first + shift) % 2) // 2 for number in range(first, self._count)
                )
        if len(keys) > 2 and keys[0] == keys[1] == keys[2]:
            keys = _numbered(range(first, self._count))
        return reads, self._by_place(reads, keys, is_new_file)

    def _cuts(self, reads: list[bytes], thorough: bool) -> Iterator[Cut]:
        """The second mate is on the other strand as it was read, unless a tool has turned it."""
        yield from filter(None, [self._cut])
        for is_turned in (False, True):
            yield partial(_cut_read, None, is_turned)
        if thorough:  # Mates may differ in length.
            trial = reads[:TRIAL_PAIRS]
            places = range(SHORTEST_MATE, min(max(map(len, trial)), LONGEST_MATE) + 1)
            cuts = (partial(_cut_read, place, False) for place in places)
            yield from sorted(cuts, key=lambda cut: sum(overlap(*cut(read)) for read in trial))[-1:]

    def _by_place(self, reads: list[bytes], keys: Keys, is_new_file: bool) -> Keys:
        start = 0
        if self._next is None:
            if is_new_file:
                self._lists.append(_FirstMates(reads[:TRIAL_PAIRS], len(self._keys)))
            start, self._next = self._second_list(reads, keys) or (len(reads), None)
            self._keys += keys[: min(start, MOST_WAITING - len(self._keys))]
        if self._next is None:
            return keys
        theirs = self._keys[self._next : self._next + len(reads) - start]
        self._next, stop = self._next + len(theirs), start + len(theirs)
        if self._next == len(self._keys):
            self.forget()
        return keys[:start] + theirs + keys[stop:]

    def forget(self) -> None:
        """The reads so far need no mates."""
        self._keys, self._next, self._is_new_file = array("Q"), None, True
        self._lists.clear()

    def _second_list(self, reads: list[bytes], keys: Keys) -> tuple[int, int] | None:
        """Where among the reads a list of second mates begins, and where the keys of the first ones do."""
        joined = bytes([UNKNOWN + 1]).join(reads)
        for firsts, start in self._lists:
            places = [0]
            for number, first in enumerate(firsts[:FEWEST_TRIED]):
                if len(first) >= LIST_SEED_BASES:
                    hits = find_markers(joined, reverse_complement(first[-LIST_SEED_BASES:]), MOST_PLACES)
                    places += [joined.count(UNKNOWN + 1, 0, at) - number for at in hits]
            for place in dict.fromkeys(places):
                if place >= 0 and _mostly(list(map(overlap, firsts, reads[place:])), SHARE_BY_PLACE):
                    first_key = (self._keys[start : start + 1] or keys)[0]
                    return None if keys[place] == first_key else (place, start)
        return None


def _cut_read(place: int | None, is_turned: bool, read: bytes) -> tuple[bytes, bytes]:
    """At that place; or else at a row of Ns, or in the middle."""
    gap = _GAP.search(read, SHORTEST_MATE) if place is None else None
    stop, start = gap.span() if gap else (place or len(read) // 2, place or (len(read) + 1) // 2)
    return read[:stop], reverse_complement(read[start:]) if is_turned else read[start:]


def _parts_overlap(reads: list[bytes], cut: Cut) -> bool:
    return _mostly([overlap(*cut(read)) for read in reads[:TRIAL_PAIRS]], CONVINCING_SHARE)


def _mostly(outcomes: list[int], share: float) -> bool:
    return len(outcomes) >= FEWEST_TRIED and sum(map(bool, outcomes)) >= share * len(outcomes)


def _numbered(numbers: Iterator[int] | range) -> Keys:
    """Keys that count as those of names, whose lowest bit is set."""
    return array("Q", [(2 * number + 1) * _ODD_FACTOR % 2**64 for number in numbers])
