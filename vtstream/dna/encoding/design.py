"""Fitting a file into oligos with given checks: their label, their groups and their parity."""

import math
from bisect import bisect_right
from typing import NamedTuple

from vtstream.dna.descriptor import Descriptor, announcing_codec, descriptor_parts, oligo_codec
from vtstream.dna.encoding.checks import MAX_LOSS
from vtstream.frame._codec import Codec
from vtstream.group._parity import MAX_ROWS
from vtstream.group.trailer import TRAILER_BYTES, rows_needed
from vtstream.plan.model import SPARE_ROWS, parity_by_ratio
from vtstream.plan.odds import GROUP_LOSS, parity_needed
from vtstream.schemes.scheme import OligoChecks

ANNOUNCEMENTS = 2
"""Descriptors in version 1 that a later version's pool opens with."""
OLIGOS_PER_COPY, MOST_COPIES = 512, 128
"""Beyond those that loss calls for, a pool has one more descriptor for so many oligos, up to this many."""
SURE_PASSES = 72
"""An oligo gets seeds for so many passes. Even at half the measured rate, none of 4 million then fails."""
MOST_UNWRITTEN = 0.01
"""Up to this share of lean oligos may find no seed. They are left out, and parity is planned for them."""


class PoolDesign(NamedTuple):
    checks: OligoChecks
    descriptor: Descriptor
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
    def descriptor_copies(self) -> int:
        """Enough to outlive the parity, and to be seen in a small sample of a large pool."""
        pool = self.descriptor
        loss = min(max(self.loss, pool.parity_count / pool.group_rows / 16, 0.2), MAX_LOSS)
        return math.ceil(math.log(GROUP_LOSS) / math.log(loss)) + min(
            pool.oligos // OLIGOS_PER_COPY, MOST_COPIES
        )

    @property
    def oligos(self) -> int:
        descriptors = len(descriptor_parts(self.codec)) * self.descriptor_copies
        return self.descriptor.oligos + descriptors + self.announcements


class Designer(NamedTuple):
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

    def design(self, size: int, checks: OligoChecks, loss: float) -> PoolDesign | None:
        """The shortest label that has room for the index and the seed leaves the most for the payload."""
        codec = oligo_codec(checks.kind)
        message_bytes, may_leave_out = codec.message_bytes, checks.kind.is_lean and self.parity is None
        for label_bytes in range(2 + message_bytes % 2, min(9, message_bytes - 1), 2):
            pool = self._groups(size, codec, label_bytes, loss)
            seed_bits = max(8 * label_bytes - 1 - (pool.oligos - 1).bit_length(), 0)
            pool = pool._replace(seed_bits=0 if checks.kind.is_lean else seed_bits)
            design = PoolDesign(checks, pool, loss, 0)
            if pool.seeds(codec) * self.pass_rate < SURE_PASSES:
                unwritten = self._unwritten(pool.seeds(codec) - 1)  # More parity may cost a seed.
                if not may_leave_out or unwritten > MOST_UNWRITTEN:
                    continue
                loss += (1 - loss) * unwritten
                design = PoolDesign(checks, self._groups(size, codec, label_bytes, loss), loss, unwritten)
            labels = len(descriptor_parts(codec)[0].labels)
            has_labels = not checks.kind.is_lean or labels * self.pass_rate >= 2 * design.descriptor_copies
            return design if has_labels else None
        return None

    def _unwritten(self, seeds: int) -> float:
        """At a rate of passes that is three standard deviations below the one that was seen."""
        return math.pow(1 - (self.passes - 3 * math.sqrt(self.passes)) / self.tries, seeds)

    def _groups(self, size: int, codec: Codec, label_bytes: int, loss: float) -> Descriptor:
        def parity_for(data_count: int) -> int:
            if self.parity is not None:
                return parity_by_ratio(data_count, self.parity)
            return parity_needed(data_count + self.spare_rows, loss) + self.spare_rows

        width, most_rows = codec.message_bytes - label_bytes, MAX_ROWS
        if parity_for(MAX_ROWS) > MAX_ROWS:
            most_rows = bisect_right(range(1, MAX_ROWS), MAX_ROWS, key=parity_for)
        groups = max(1, -(-size // (most_rows * width - TRAILER_BYTES)))
        rows = rows_needed(-(-size // groups), width)
        full, rest = divmod(max(size - 1, 0), max(rows * width - TRAILER_BYTES, 1))
        data_rows = full * rows + rows_needed(min(size, rest + 1), width)
        return Descriptor(label_bytes, 0, data_rows, rows, parity_for(rows), 0, codec.kind.format_version)
