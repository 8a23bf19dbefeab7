"""Finds the adapter that reads run on into, and cuts it off with all that follows.

A sequencer that makes reads of one length does not stop where a short molecule ends. It goes on into the
adapter, and then gives noise. Oligos look random, so the adapter is simply the stretch that most reads share.
A primer is shared too, but it stands at the start of a read, or leaves nothing worth cutting behind it.
"""

import re
from collections import Counter
from statistics import median

from vtstream.dna.descriptor import SHORTEST_READ
from vtstream.dna.store import bases_of
from vtstream.dna.tuning import (
    ADAPTER_AGREEMENT,
    ADAPTER_BASES,
    ADAPTER_SAMPLE,
    ADAPTER_SHARE,
    FEWEST_READS,
    LONGEST_READ,
    MOST_ADAPTERS,
    USUAL_LENGTH_SHARE,
    WORTH_CUTTING,
)
from vtstream.formats._reads import Read
from vtstream.formats._symbols import UNKNOWN


class Adapters:
    """`keep` bases of an adapter are left on, as it may begin with a primer that is to be compared."""

    def __init__(self, keep: int) -> None:
        self._keep = keep
        self._known: dict[bytes, re.Pattern[bytes]] = {}  # each with its pattern for one wrong base

    def learn(self, reads: list[Read]) -> bool:
        """Whether these reads show a new one."""
        sample = bases_of(reads[:ADAPTER_SAMPLE])
        if (
            len(self._known) == MOST_ADAPTERS
            or len(sample) < FEWEST_READS
            or not (motif := _adapter_in(sample))
        ):
            return False
        variants = (re.escape(motif[:at]) + b"." + re.escape(motif[at + 1 :]) for at in range(ADAPTER_BASES))
        self._known[motif] = re.compile(b"|".join(variants))
        return True

    def trimmed(self, reads: list[Read]) -> list[Read]:
        """A read without an adapter stays the same object."""
        for motif, nearly in self._known.items():
            sample = bases_of(reads[:ADAPTER_SAMPLE])
            if sum(motif in read for read in sample) >= ADAPTER_SHARE / 2 * len(sample):
                reads = [self._trimmed(read, motif, nearly) for read in reads]
        return reads

    def _trimmed(self, read: Read, motif: bytes, nearly: re.Pattern[bytes]) -> Read:
        if len(read.bases) > LONGEST_READ:
            return read
        if (place := read.bases.find(motif)) < 0 and (match := nearly.search(read.bases)):
            place = match.start()
        return read if place < 0 else Read(read.bases[: place + self._keep], read.file)


def _adapter_in(reads: list[bytes]) -> bytes | None:
    ((length, count),) = Counter(map(len, reads)).most_common(1)
    if count < USUAL_LENGTH_SHARE * len(reads) or not SHORTEST_READ + WORTH_CUTTING <= length <= LONGEST_READ:
        return None
    reads = [read for read in reads if len(read) == length]
    motifs = Counter(
        motif
        for read in reads
        for motif in {read[at : at + ADAPTER_BASES]: None for at in range(length - ADAPTER_BASES + 1)}
    )
    leading = set[bytes]()
    for motif, count in motifs.most_common(length):
        if count < ADAPTER_SHARE * len(reads):
            return None
        if UNKNOWN in motif or motif in leading:
            continue
        places = _starts_of_shared([(read, read.find(motif)) for read in reads if motif in read])
        starts = sorted(place for _, place in places)
        motif = Counter(read[place : place + ADAPTER_BASES] for read, place in places).most_common(1)[0][0]
        is_once = sum(read.count(motif) for read in reads) < (2 - ADAPTER_AGREEMENT) * len(places)
        if (
            is_once
            and starts[len(starts) * 3 // 4] >= SHORTEST_READ
            and median(starts) <= length - WORTH_CUTTING
        ):
            return None if _are_copies(places) else motif
        leading.add(motif)
    return None


def _starts_of_shared(places: list[tuple[bytes, int]]) -> list[tuple[bytes, int]]:
    """Go back from a place in each read for as long as they agree."""
    while True:
        before = Counter(read[place - 1] for read, place in places if place)
        if max(before.values(), default=0) < ADAPTER_AGREEMENT * len(places):
            return places
        places = [(read, max(place - 1, 0)) for read, place in places]


def _are_copies(places: list[tuple[bytes, int]]) -> bool:
    """Reads of one oligo share all their bases, and noise can hide that at any one place."""
    earlier = Counter(
        motif
        for read, place in places
        for motif in {read[at : at + ADAPTER_BASES] for at in range(ADAPTER_BASES, place - 2 * ADAPTER_BASES)}
    )
    return max(earlier.values(), default=0) >= max(ADAPTER_SHARE * len(places), FEWEST_READS / 2)
