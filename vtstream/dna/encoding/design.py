"""Fitting the bytes of each volume into oligos with given checks: their label, groups and parity."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from vtstream.dna.descriptor import TAG_BITS, Descriptor, announcing_codec, descriptor_parts, oligo_codec
from vtstream.dna.tuning import (
    CATALOGUE_SHARE,
    MAX_LOSS,
    MOST_COPIES,
    MOST_UNWRITTEN,
    OLIGOS_PER_COPY,
    SURE_PASSES,
)
from vtstream.dna.volume import Volume
from vtstream.frame._codec import Codec
from vtstream.group._parity import MAX_ROWS
from vtstream.group.trailer import TRAILER_BYTES, rows_needed
from vtstream.plan.model import SPARE_ROWS, parity_by_ratio
from vtstream.plan.odds import GROUP_LOSS, parity_needed
from vtstream.schemes.scheme import OligoChecks
from vtstream.versions import LIBRARY_VERSION

ANNOUNCEMENTS = 2
"""Descriptors in version 1 that each volume of a later version opens with."""


class PoolDesign(NamedTuple):
    checks: OligoChecks
    descriptor: Descriptor
    volumes: list[Volume]
    loss: float
    """The share of the oligos that parity must make up for."""
    unwritten: float
    """The part of that which finds no seed, and is left out."""

    @property
    def codec(self) -> Codec:
        return oligo_codec(self.checks.kind)

    @property
    def announcements(self) -> int:
        return ANNOUNCEMENTS if announcing_codec(self.checks.kind) else 0

    @property
    def descriptor_parts(self) -> int:
        """The oligos in one copy. In a library, one more tells of the volume."""
        return len(descriptor_parts(self.codec)) + self.descriptor.is_library

    def tagged(self, digest: bytes) -> "PoolDesign":
        return self._replace(descriptor=self.descriptor._replace(tag=int.from_bytes(digest) % 2**TAG_BITS))

    def descriptor_copies(self, volume: Volume) -> int:
        """Enough to outlive the parity, and to be seen in a small sample of a large pool."""
        loss = min(max(self.loss, volume.parity_count / volume.group_rows / 16, 0.2), MAX_LOSS)
        for_samples = min(volume.oligos // OLIGOS_PER_COPY, MOST_COPIES)
        return math.ceil(math.log(GROUP_LOSS) / math.log(loss)) + for_samples

    @property
    def oligos(self) -> int:
        descriptors = self.descriptor_parts * sum(map(self.descriptor_copies, self.volumes))
        return self.descriptor.oligos + descriptors + self.announcements * len(self.volumes)


class Designer(NamedTuple):
    is_library: bool
    parity: float | None
    """Parity rows for each data row, if the caller has fixed them."""
    tries: int
    passes: int
    """Of so many seeds that were tried, so many gave an oligo that meets the constraints."""

    @property
    def pass_rate(self) -> float:
        return self.passes / self.tries

    @property
    def spare_rows(self) -> int:
        return SPARE_ROWS if self.parity is None else 0

    def design(self, sizes: Sequence[int], checks: OligoChecks, loss: float) -> PoolDesign | None:
        """The shortest label that has room for the index and the seed leaves the most for the payload."""
        codec = oligo_codec(checks.kind)
        message_bytes, may_leave_out = codec.message_bytes, checks.kind.is_lean and self.parity is None
        for label_bytes in range(2 + message_bytes % 2, min(9, message_bytes - 1), 2):
            design = self._with_label(sizes, checks, label_bytes, loss)
            if (seeds := design.descriptor.seeds(codec)) * self.pass_rate < SURE_PASSES:
                unwritten = self._unwritten(seeds - 1)  # More parity may cost a seed.
                if not may_leave_out or unwritten > MOST_UNWRITTEN:
                    continue
                design = self._with_label(sizes, checks, label_bytes, loss + (1 - loss) * unwritten)
                design = design._replace(unwritten=unwritten)
            return design if self._can_describe(design) else None
        return None

    def _can_describe(self, design: PoolDesign) -> bool:
        """Whether its descriptors have twice the labels that they need on average."""
        parts = descriptor_parts(design.codec)
        if self.is_library and len(parts) > 1:  # The halves of different volumes could not be told apart.
            return False
        labels = len(parts[0].labels) // 2 if self.is_library else len(parts[0].labels)
        copies = max(map(design.descriptor_copies, design.volumes))
        return not design.checks.kind.is_lean or labels * self.pass_rate >= 2 * copies

    def _unwritten(self, seeds: int) -> float:
        """At a rate of passes that is three standard deviations below the one that was seen."""
        return math.pow(1 - (self.passes - 3 * math.sqrt(self.passes)) / self.tries, seeds)

    def _with_label(
        self, sizes: Sequence[int], checks: OligoChecks, label_bytes: int, loss: float
    ) -> PoolDesign:
        width, volumes, oligos = oligo_codec(checks.kind).message_bytes - label_bytes, list[Volume](), 0
        catalogue_loss = max(loss, min(1 - (1 - loss) * CATALOGUE_SHARE, MAX_LOSS))
        for size in sizes:
            is_catalogue = self.is_library and not volumes
            volumes.append(self._volume(oligos, size, width, catalogue_loss if is_catalogue else loss))
            oligos += volumes[-1].oligos
        if self.is_library:
            descriptor = Descriptor(label_bytes, 0, oligos, min(oligos, MAX_ROWS), 0, 0, LIBRARY_VERSION)
        else:
            seed_bits = 0 if checks.kind.is_lean else max(8 * label_bytes - 1 - (oligos - 1).bit_length(), 0)
            descriptor = Descriptor(label_bytes, seed_bits, *volumes[0][1:], 0, checks.kind.format_version)
        return PoolDesign(checks, descriptor, volumes, loss, 0)

    def _volume(self, first: int, size: int, width: int, loss: float) -> Volume:
        def parity_for(data_count: int) -> int:
            if self.parity is not None:
                return parity_by_ratio(data_count, self.parity)
            return parity_needed(data_count + self.spare_rows, loss) + self.spare_rows

        most_rows = MAX_ROWS
        if parity_for(MAX_ROWS) > MAX_ROWS:
            most_rows = bisect_right(range(1, MAX_ROWS), MAX_ROWS, key=parity_for)
        groups = max(1, -(-size // (most_rows * width - TRAILER_BYTES)))
        rows = rows_needed(-(-size // groups), width)
        full, rest = divmod(max(size - 1, 0), max(rows * width - TRAILER_BYTES, 1))
        data_rows = full * rows + rows_needed(min(size, rest + 1), width)
        return Volume(first, data_rows, rows, parity_for(rows))
