"""What can be said of reads without decoding them, for the message when they give too little."""

from collections import Counter

from vtstream.dna._finder import MAX_MISSING, perfect_heads
from vtstream.dna.descriptor import DEFAULT_LENGTH, LENGTHS

SAMPLED_BASES = 512
CLEAN_HEADS, NOISY_HEADS = 0.35, 0.02
"""Shares of reads that show an oligo's start at one offset: with few errors, and well above chance."""
EQUAL_LENGTHS = 0.8
"""The share of reads that have one length where a sequencer or a tool cut them, and few bases were lost."""
SAMPLED_BLOCKS = 64
"""Lengths are counted in so many blocks, and then in one of each so many."""


class ReadsSeen:
    def __init__(self) -> None:
        self.count = self._blocks = self._bytes = self._bases = 0
        self._lengths: Counter[int] = Counter()

    def add(self, reads: list[bytes], input_bytes: int) -> None:
        self.count += len(reads)
        if self._blocks < SAMPLED_BLOCKS or not self._blocks % SAMPLED_BLOCKS:
            self._lengths.update(map(len, reads))
            self._bytes += input_bytes
            self._bases += sum(map(len, reads))
        self._blocks += 1

    @property
    def fill_the_input(self) -> bool:
        """A FASTQ file has a name and a quality for each read, beside its bases."""
        return self._bases * 8 > self._bytes

    @property
    def usual_length(self) -> int:
        """The median."""
        half = self._lengths.total() / 2
        for length, count in sorted(self._lengths.items()):
            if (half := half - count) <= 0:
                return length
        return 0

    def __str__(self) -> str:
        return f"{self.count:,} read{'s' * (self.count != 1)} of about {self.usual_length:,} bases"

    def too_short_for(self, n: int) -> str | None:
        if self.usual_length >= n - max(MAX_MISSING, n // 6):  # Deletions alone can take that much.
            return None
        return f"most reads have about {self.usual_length} bases, and the oligos have {n}: {_LONGER}"

    def likeliest_cause(self, sample: list[bytes]) -> str:
        """For reads in which no oligo was found, and so not its length either."""
        length = self.usual_length
        offset, share = commonest_head(sample)
        is_cut = self._lengths[length] >= EQUAL_LENGTHS * self._lengths.total() and length < LENGTHS[-1]
        if length < LENGTHS[0] - MAX_MISSING or (is_cut and share >= CLEAN_HEADS):
            lead = f", and {offset} bases come before them" if offset and share >= CLEAN_HEADS else ""
            return (
                f"they are too short for their oligos, which have {DEFAULT_LENGTH} bases unless "
                f"--oligo-length said otherwise{lead}: {_LONGER}"
            )
        noisy = "too few for their errors, so add more reads, or encode with a higher --error-rate"
        if share >= NOISY_HEADS:
            return f"they are likely {noisy}"
        return f"either they do not come from `vtstream encode`, or they are {noisy}"


def commonest_head(sample: list[bytes]) -> tuple[int, float]:
    """The offset at which most reads show the start of an oligo, and their share."""
    heads = Counter(place for read in sample for place in perfect_heads(read[:SAMPLED_BASES]))
    offset, with_head = (heads.most_common(1) or [(0, 0)])[0]
    return offset, with_head / len(sample) if with_head > 2 else 0


_LONGER = "sequence longer reads, or give both mates of pairs that overlap"
