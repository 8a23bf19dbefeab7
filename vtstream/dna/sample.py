"""An even sample of the reads of each file, and what it says about all of them without decoding any."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from vtstream.delivery.advice import MEASURE
from vtstream.dna.descriptor import DEFAULT_LENGTH, LENGTHS
from vtstream.dna.finding._clean import perfect_heads
from vtstream.dna.finding._finder import MAX_MISSING
from vtstream.dna.store import BATCH, bases_of
from vtstream.dna.tuning import (
    CLEAN_HEADS,
    EQUAL_LENGTHS,
    FEWEST_LEAN_OLIGOS,
    FEWEST_PER_FILE,
    KEPT_BASES,
    NOISY_HEADS,
    SAMPLED_BASES,
    SAMPLED_READS,
    STRETCH,
    TELLING_BASES,
)
from vtstream.formats._reads import Read, total_length
from vtstream.formats.records import reverse_complement


class SampledRead(NamedTuple):
    bases: bytes
    length: int
    file: int
    number: int
    """Its place in that file, from 1."""
    weight: int
    """How many reads it stands for."""


class _FileSample:
    def __init__(self) -> None:
        self.count, self.step = 0, 1
        self.reads: list[tuple[bytes, int, int]] = []


class ReadSample:
    def __init__(self) -> None:
        self.count = self.bases = self._kept = 0
        self._files: dict[int, _FileSample] = {}

    def add(self, reads: list[Read]) -> None:
        """Every `step`-th read of a file is kept, and the step doubles when there are too many."""
        if not reads:
            return
        file = self._files.setdefault(reads[0].file, _FileSample())
        for index in range(-file.count % file.step, len(reads), file.step):
            # Kinds of read may take turns, as mates do, so the one taken is moved on by a varying amount.
            read = reads[min(index + hash((file.count, index)) % file.step, len(reads) - 1)].bases
            start = max(len(read) - KEPT_BASES, 0) // 2
            file.reads.append((read[start : start + KEPT_BASES], len(read), file.count + index + 1))
            self._kept += 1
        file.count, self.count = file.count + len(reads), self.count + len(reads)
        self.bases += total_length(reads)
        while self._kept > max(SAMPLED_READS, 2 * FEWEST_PER_FILE * len(self._files)):
            largest = max(self._files.values(), key=lambda each: len(each.reads))
            self._kept -= len(largest.reads) // 2
            largest.reads, largest.step = largest.reads[::2], 2 * largest.step

    def __iter__(self) -> Iterator[SampledRead]:
        for number, file in self._files.items():
            yield from (SampledRead(bases, length, number, at, file.step) for bases, length, at in file.reads)

    @property
    def reads(self) -> list[bytes]:
        return [each.bases for each in self]

    @property
    def usual_length(self) -> int:
        """The median."""
        lengths = sorted(each.length for each in self)
        return lengths[(len(lengths) - 1) // 2] if lengths else 0

    def __str__(self) -> str:
        return f"{self.count:,} {'read' if self.count == 1 else 'reads'} of about {self.usual_length:,} bases"

    def is_of_few_oligos(self) -> bool:
        """Whether most reads are copies of fewer oligos than it takes to tell a pool from chance."""
        reads = self.reads
        offset, share = commonest_head(reads)
        start = slice(offset, offset + TELLING_BASES)
        # The oligo begins there on one strand or the other.
        copies = Counter(frozenset([read[start], reverse_complement(read)[start]]) for read in reads)
        of_few = sum(count for _, count in copies.most_common(FEWEST_LEAN_OLIGOS - 1))
        return share >= CLEAN_HEADS and 2 * of_few > len(reads)

    def too_short(self) -> str:
        offset, share = commonest_head(self.reads)
        lead = f", and {offset} bases come before them" if offset and share >= CLEAN_HEADS else ""
        return (
            f"they are too short for their oligos, which have {DEFAULT_LENGTH} bases unless "
            f"--oligo-length said otherwise{lead}"
        )

    def likeliest_cause(self) -> str:
        """For reads in which no oligo was found, and so not its length either."""
        length = self.usual_length
        share = commonest_head(self.reads)[1]
        lengths = Counter(each.length for each in self)
        is_cut = lengths[length] >= EQUAL_LENGTHS * lengths.total() and length < LENGTHS[-1]
        if length < LENGTHS[0] - MAX_MISSING or (is_cut and share >= CLEAN_HEADS):
            return f"{self.too_short()}: sequence longer reads, or give both mates of pairs that overlap"
        if share >= CLEAN_HEADS:
            return f"{share:.0%} of them begin as oligos do, and yet none holds a whole one"
        if share >= NOISY_HEADS:
            return (
                f"the start of an oligo is whole in only {share:.0%} of them, so they are likely too few for "
                f"their errors: add more reads, or {MEASURE}"
            )
        return "either they do not come from `vtstream encode`, or noise has left no start of an oligo whole"


def commonest_head(sample: list[bytes]) -> tuple[int, float]:
    """The offset at which most reads show the start of an oligo, and their share."""
    heads = Counter(place for read in sample for place in perfect_heads(read[:SAMPLED_BASES]))
    offset, with_head = (heads.most_common(1) or [(0, 0)])[0]
    return offset, with_head / len(sample) if with_head > 2 else 0


def varied_sample(reads: list[Read]) -> list[bytes]:
    """Up to a batch. Each file and length gets an equal part, so that a large pool hides no small one."""
    by_sort: defaultdict[tuple[int, int], list[bytes]] = defaultdict(list)
    for read in reads:
        by_sort[read.file, (len(read.bases) ** 2).bit_length()].append(read.bases)
    # One long read may be a whole pool, whose lines were taken for those of a wrapped record.
    sorts = [sort for sort in by_sort.values() if len(sort) >= FEWEST_PER_FILE or len(sort[0]) > STRETCH]
    if len(sorts) < 2:
        return bases_of(reads[:: 1 + len(reads) // BATCH])
    size = max(min(BATCH, len(reads)) // len(sorts), 1)
    return [_stretch(sort[number * len(sort) // size], number) for sort in sorts for number in range(size)]


def _stretch(read: bytes, number: int) -> bytes:
    """Only the start of a read gets a slow look, so a long one begins somewhere else each time."""
    start = number * STRETCH % (len(read) - STRETCH) if len(read) > STRETCH else 0
    return read[start : start + STRETCH]
