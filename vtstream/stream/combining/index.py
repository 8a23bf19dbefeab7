"""Finds the copies of some symbols among all strands, by the short words that they share.

Two noisy copies still share a word here and there, and all those lie at about the same offset from each
other. Words that agree by chance are scattered.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vtstream.stream.combining.strands import Strand
from vtstream.stream.tuning import (
    FEWEST_BITS,
    LEAST_SHARE,
    LEAST_SPAN,
    MOST_PLACES,
    MOST_WORDS,
    SLIP,
    SPARE_BITS,
)

WORDS_AT_ONCE = 2**20
_SCRAMBLE = 0x9E3779B1
"""2^32 over the golden ratio. Its powers give each symbol of a word an unrelated weight."""


class Match(NamedTuple):
    """The symbols from `step` on seem to be those of the strand from `place` on."""

    strand: Strand
    place: int
    step: int


class Index:
    def __init__(self, strands: list[Strand], q: int) -> None:
        self._strands = strands
        self._starts = np.cumsum([0, *(len(each.symbols) for each in strands)])
        total = int(self._starts[-1]) + 1
        length = math.ceil(max(FEWEST_BITS, math.log2(total) + SPARE_BITS) / math.log2(q))
        self._weights = np.array([pow(_SCRAMBLE, 1 + each, 2**32) for each in range(length)], np.uint32)
        self._greatest_hash = (2**32 - 1) // min(math.ceil(total / MOST_WORDS), LEAST_SHARE)
        entries = [np.zeros(0, np.uint64)]
        for strand, origin in zip(strands, self._starts, strict=False):
            for start in range(0, len(strand.symbols), WORDS_AT_ONCE):
                keys, steps = self._words(strand.symbols[start : start + WORDS_AT_ONCE + length - 1])
                entries.append(keys | (steps + origin + start).astype(np.uint64))
        self._entries = np.concatenate(entries)  # Each has a hash above a place.
        self._entries.sort()
        # A binary search would miss the cache at every step, so a table says where each bucket begins.
        self._shift = np.uint64(32 + (self._greatest_hash // (len(self._entries) // 2 + 1)).bit_length())
        buckets = (self._entries >> self._shift).view(np.int64)
        self._buckets = np.bincount(
            buckets + 1, minlength=2 + (self._greatest_hash << 32 >> int(self._shift))
        )
        self._buckets.cumsum(out=self._buckets)

    def matches(self, symbols: bytes) -> list[Match]:
        """The surest first."""
        keys, steps = self._words(symbols)
        buckets = (keys >> self._shift).view(np.int64)
        first = self._buckets[buckets]
        counts = np.minimum(self._buckets[buckets + 1] - first, MOST_PLACES)
        entries = self._entries[np.arange(counts.sum()) + np.repeat(first - counts.cumsum() + counts, counts)]
        places = entries ^ np.repeat(keys, counts)
        is_same = places < 2**32
        places, steps = places[is_same].view(np.int64), np.repeat(steps, counts)[is_same]
        order = np.argsort(places - steps, kind="stable")
        places, steps = places[order], steps[order]
        edges = np.flatnonzero(np.diff(places - steps, prepend=-(2**40), append=2**40) > SLIP)
        found = []
        for row in np.flatnonzero(np.diff(edges) > 2):
            own = slice(edges[row], edges[row + 1])
            if (spots := len(set((steps[own] // LEAST_SPAN).tolist()))) > 2:
                found.append((spots, self._match(places[own], steps[own])))
        return [match for _, match in sorted(found, key=lambda each: -each[0])]

    def _match(self, places: NDArray[np.int64], steps: NDArray[np.int64]) -> Match:
        """At the first of these words."""
        place, step = int(places[steps.argmin()]), int(steps.min())
        number = int(np.searchsorted(self._starts, place, "right")) - 1
        return Match(self._strands[number], place - int(self._starts[number]), step)

    def _words(self, symbols: bytes) -> tuple[NDArray[np.uint64], NDArray[np.int64]]:
        """The keys of those that are indexed, and where they begin."""
        values, count = np.frombuffer(symbols, np.uint8), max(0, len(symbols) + 1 - len(self._weights))
        hashes = np.zeros(count, np.uint32)
        for offset, weight in enumerate(self._weights):
            hashes += values[offset : offset + count].astype(np.uint32) * weight
        steps = np.flatnonzero(hashes <= self._greatest_hash)
        return hashes[steps].astype(np.uint64) << np.uint64(32), steps
