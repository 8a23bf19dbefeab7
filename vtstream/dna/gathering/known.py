"""The oligos that a pool is known to have had, against which reads can be matched without decoding them.

Those that were found are encoded again. Of those that parity rebuilt, the bytes are known but not the
whitening seed, which depends on the encoder's constraints. So the constraints are guessed from the oligos
found, and each such row is written with the first few seeds that meet them.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from io import BytesIO
from itertools import chain

from vtstream.dna.constraints import Constraints
from vtstream.dna.descriptor import (
    DESCRIPTOR_LABEL_BYTES,
    SHORTEST_READ,
    SMALLEST_POOL,
    Descriptor,
    announcing_codec,
    descriptor_parts,
    first_label_for,
)
from vtstream.dna.encoding._oligos import OligoWriter
from vtstream.dna.finding._evidence import SURE_WEIGHT
from vtstream.dna.finding._finder import Flanks
from vtstream.dna.finding.pool import Pool
from vtstream.dna.gathering._matching import Matcher, pack
from vtstream.dna.tuning import (
    FEWEST_SEEDS,
    KEEN_LOAD,
    LONGEST_MATCHED,
    MOST_CHOICES,
    MOST_DESCRIPTORS,
    MOST_SEEDS,
    QUICK_LOAD,
    QUICK_SEEDS,
    SPARE_CHOICES,
    TRIAL_READS,
    UNALIGNED_RATE,
    WORTH_KEEN,
)
from vtstream.formats._reads import Read
from vtstream.frame._codec import Codec

WORDS_AT_ONCE = 4096


class OligoSet:
    def __init__(self, words: Iterable[bytes], n: int) -> None:
        packed = BytesIO()  # A join would hold all of them twice.
        packed.writelines(pack(each, n) for each in words)
        self._packed, self._n = packed.getvalue(), n
        self._affordable = max(MOST_SEEDS * n // (4 * len(self._packed) + 1), FEWEST_SEEDS)
        self._quick = self.keenest = Matcher(self._packed, n, min(QUICK_SEEDS, self._affordable), QUICK_LOAD)

    def unknown_parts(self, reads: list[Read]) -> list[Read]:
        """Like `unknown`, but an oligo explains only its own part of a long read, and the rest stays."""
        long, unknown = self._n + SMALLEST_POOL, []
        if max([len(read.bases) for read in reads], default=0) < long:
            return self.unknown(reads)
        reads = [part for read in reads for part in _in_parts(read)]
        while reads:
            unknown += (left := self.unknown(reads))
            matched = set(reads).difference(left)
            reads = [
                part
                for read in reads
                if read in matched and len(read.bases) >= long
                for part in self._around_oligo(read)
            ]
        return unknown

    def unknown(self, reads: list[Read]) -> list[Read]:
        """The reads that are of none of these oligos."""
        reads = self._quick.unknown(reads)
        if not reads or self._affordable <= QUICK_SEEDS:
            return reads
        if self.keenest is self._quick:
            self.keenest = Matcher(self._packed, self._n, self._affordable, KEEN_LOAD)
        trial = reads[:: 1 + len(reads) // TRIAL_READS]
        left = self.keenest.unknown(trial)
        if len(trial) == len(reads):
            return left
        return self.keenest.unknown(reads) if len(left) < (1 - WORTH_KEEN) * len(trial) else reads

    def source_of(self, read: bytes) -> tuple[bytes, bool, int] | None:
        return self._quick.source_of(read) or self.keenest.source_of(read)

    def _around_oligo(self, read: Read) -> list[Read]:
        """The parts of a matched read that are long enough to be a file."""
        source = self.source_of(read.bases)
        assert source
        _, is_reversed, begin = source
        start = len(read.bases) - begin - self._n if is_reversed else begin
        parts = read.bases[: max(start, 0)], read.bases[max(start + self._n, 1) :]
        return [Read(part, read.file) for part in parts if SMALLEST_POOL <= len(part) < len(read.bases)]

    @property
    def shortest_sure(self) -> int:
        """A shorter piece may hold no whole seed."""
        return SHORTEST_READ + self._n // self._affordable

    def miss_rate(self, error_rate: float) -> float:
        """The share of their own reads that have an edit in every seed, or too many to be aligned."""
        length = self.keenest.seed_length
        tries = min(self.keenest.seeds_per_oligo, self._n * max(error_rate, 1 / length))
        return float((1 - (1 - error_rate) ** length) ** tries + (error_rate / UNALIGNED_RATE) ** 8)


class KnownOligos:
    """`only_sure` leaves out the guesses, since a wrong one would match the reads of the right oligo."""

    def __init__(self, pool: Pool, *, only_sure: bool = False) -> None:
        self._pool = pool
        self._groups = [
            (each.volume, group)
            for each in pool.stretches
            for group in each.groups
            if each.volume and group.verified
        ]
        # Without a descriptor the label's length is a guess, which spoils only a few bases of each oligo.
        label_bytes = each.label_bytes if (each := pool.descriptor()) else DESCRIPTOR_LABEL_BYTES
        least_weight = SURE_WEIGHT if only_sure and pool.evidence.has_doubts else 0
        self._words = partial(pool.evidence.words, label_bytes, least_weight=least_weight)

    @cached_property
    def _constraints(self) -> Constraints:
        return _guess_constraints(self._words(0, WORDS_AT_ONCE // 4), self._pool.codec.n)

    @cached_property
    def rows(self) -> OligoSet:
        """The data and parity oligos."""
        starts = range(0, self._pool.evidence.count, WORDS_AT_ONCE)
        found = (self._words(start, start + WORDS_AT_ONCE) for start in starts)
        return OligoSet(chain(found, self._rebuilt()), self._pool.codec.n)

    @cached_property
    def descriptors(self) -> OligoSet:
        """They are kept apart, since the descriptors of two files are so alike that they match each other."""
        codec, choices = self._pool.codec, (MOST_DESCRIPTORS, MOST_DESCRIPTORS * MOST_CHOICES)
        words = (
            self._writer(each).choices(
                part.payload_of(payload), DESCRIPTOR_LABEL_BYTES, part.labels[0], *choices
            )
            for payload in self._pool.descriptors()[:1]
            for each in filter(None, [codec, announcing_codec(codec.kind)])
            for part in descriptor_parts(each)
        )
        return OligoSet(chain(words, self._volume_descriptors()), codec.n)

    def without_announcements(self, reads: list[Read]) -> list[Read]:
        """They are left out only if they decode, since they match the descriptors of any other file."""
        if (codec := announcing_codec(self._pool.codec.kind)) is None:
            return reads
        trial = Pool(codec, Flanks(b"", b""))
        failed = trial.finder.find(reads)
        return reads if trial.has_oligos() else failed

    def foreign_in(self, other: Pool, file: Descriptor) -> list[tuple[int, int]]:
        """The oligos in a pool of the same kind that this whole file does not have.

        Each comes as its index in that other `file`, and its number of reads.
        """
        codec = other.codec
        return other.evidence.strangers(
            file.label_bytes, file.seeds(codec), file.width(codec), self._sent_rows
        )

    @cached_property
    def _sent_rows(self) -> bytes:
        return b"".join(group.sent_rows() for _, group in self._groups)

    def _writer(self, codec: Codec) -> OligoWriter:
        """An announcement may be shorter than the others. What fills it up is unknown, and matters little."""
        return OligoWriter(codec, self._constraints, (b"\0\1\2\3" * codec.n)[: self._pool.codec.n - codec.n])

    def _volume_descriptors(self) -> Iterator[bytes]:
        if (pool := self._pool.descriptor()) is None or not pool.is_library:
            return
        writer, (part,) = self._writer(self._pool.codec), descriptor_parts(self._pool.codec)
        for volume in self._pool.volumes(pool):
            payload, label = volume.sealed(part.seal_bytes), first_label_for(volume, part)
            seeds = min(MOST_DESCRIPTORS * MOST_CHOICES, part.labels.stop - label)
            yield writer.choices(payload, DESCRIPTOR_LABEL_BYTES, label, MOST_DESCRIPTORS, seeds)

    def _rebuilt(self) -> Iterator[bytes]:
        if not self._groups or (pool := self._pool.descriptor()) is None:
            return
        writer, width = self._writer(self._pool.codec), pool.width(self._pool.codec)
        count, seeds = self._choices(pool, writer), pool.seeds(self._pool.codec)
        for volume, group in self._groups:
            first, present, rows = volume.place_of(group.number)[0], group.rows().present, group.sent_rows()
            for row in (row for row, flag in enumerate(present) if not flag):
                payload, label = rows[row * width : (row + 1) * width], (first + row) * seeds
                yield writer.choices(payload, pool.label_bytes, label, count, min(seeds, MOST_CHOICES**2))

    def _choices(self, pool: Descriptor, writer: OligoWriter) -> int:
        """Constraints that were not guessed, such as motifs, show in how many seeds the encoder tried."""
        tries, passes, _ = writer.sample(MOST_CHOICES, MOST_CHOICES**2)
        needed = (
            (1 + self._pool.evidence.mean_seed(pool.label_bytes, pool.seeds(self._pool.codec)))
            * passes
            / tries
        )
        return min(max(math.ceil(SPARE_CHOICES * (needed - 1 / 2)), 2), MOST_CHOICES)


def _in_parts(read: Read) -> list[Read]:
    starts = range(0, len(read.bases), LONGEST_MATCHED)
    return (
        [Read(read.bases[start : start + LONGEST_MATCHED], read.file) for start in starts]
        if starts[1:]
        else [read]
    )


def _guess_constraints(words: bytes, n: int) -> Constraints:
    """The longest run of one base, and the range of G and C, that these oligos have."""
    oligos = [words[start : start + n] for start in range(0, len(words), n)]
    shares = [100 * (oligo.count(1) + oligo.count(2)) / n for oligo in oligos] or [50]
    apart = b"\4".join(oligos[:MOST_CHOICES])
    run = next(
        size for size in range(1, n + 1) if not any(bytes([base]) * (size + 1) in apart for base in range(4))
    )
    # A few oligos do not show the whole range, so it is taken to be no narrower than the default one.
    return Constraints(run, (min(40, *shares), max(60, *shares)))
