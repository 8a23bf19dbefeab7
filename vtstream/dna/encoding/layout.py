"""Choosing a pool's label, groups and parity."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from vtstream.dna.constraints import Constraints
from vtstream.dna.descriptor import (
    DEFAULT_LENGTH,
    LENGTHS,
    MAX_OLIGOS,
    Descriptor,
    descriptor_parts,
    oligo_codec,
)
from vtstream.dna.encoding._oligos import OligoWriter
from vtstream.dna.encoding.checks import MAX_LOSS, ReadPlan
from vtstream.errors import ParameterError, require_between
from vtstream.formats.records import SHEET_HEADER, fasta, sheet_rows
from vtstream.group._parity import MAX_ROWS
from vtstream.group.trailer import TRAILER_BYTES, rows_needed
from vtstream.plan.coverage import MAX_COVERAGE, least_coverage, oligo_loss
from vtstream.plan.forecast import Forecast, chance_of_any
from vtstream.plan.model import DEFAULT_ERROR_RATE, SPARE_ROWS, Wishes, check_rates, parity_by_ratio
from vtstream.plan.odds import GROUP_LOSS, more_than, parity_needed
from vtstream.versions import FIRST_VERSION
from vtstream.vt.shape import message_bits

DEFAULT_DROPOUT = 0.12
"""10 % of oligos lost, and 2 % more that uneven sequencing never reads."""
MAX_DROPOUT = 0.75
ANNOUNCEMENTS = 2
"""Descriptors in version 1 that a later version's pool opens with."""
MATE_OVERLAP = 10
"""Bases that the two reads of a pair should share."""
ADVISED_RISK = 1e-4
SAMPLE_TRIES = 2**19
LEAST_PASSES = 24
"""Constraints that fewer of the sample meet would take hours on a large file."""


@dataclass(frozen=True)
class PoolForecast(Forecast):
    dropout: float
    oligos: int
    descriptor_oligos: int
    oligo_length_with_primers: int
    index_bits: int
    seed_bits: int
    coverage: float | None
    read_length: int
    paired_read_length: int


class PoolLayout:
    """All that does not depend on the size of the file. Refuses what cannot be met."""

    def __init__(
        self,
        *,
        oligo_length: int | None = None,
        error_rate: float | None = None,
        dropout: float | None = None,
        parity: float | None = None,
        max_homopolymer: int | None = None,
        gc: Sequence[float] | None = None,
        avoid: Sequence[str] = (),
        primers: Sequence[str] | None = None,
        coverage: float | None = None,
        edits: int | None = None,
        wishes: Wishes,
        format: str = "fasta",
    ) -> None:
        self.format = format
        self.n = DEFAULT_LENGTH if oligo_length is None else oligo_length
        self.error_rate = DEFAULT_ERROR_RATE if error_rate is None else error_rate
        self.dropout = DEFAULT_DROPOUT if dropout is None else dropout
        self._parity = parity
        self._spare_rows = SPARE_ROWS if parity is None else 0
        require_between("the oligo length", self.n, LENGTHS[0], LENGTHS[-1])
        require_between("dropout", self.dropout, 0, MAX_DROPOUT)
        check_rates(self.error_rate, parity)
        if coverage is not None:
            require_between("coverage", coverage, 0.1, MAX_COVERAGE)
        self.coverage = coverage
        reading = ReadPlan(self.n, self.error_rate, self.dropout, edits, wishes, parity is not None, coverage)
        self._checks = checks = reading.checks()
        self.edits, self.loss = checks.edits, reading.loss(checks)
        self.codec = oligo_codec(checks.kind)
        self.announcements = ANNOUNCEMENTS * (self.codec.version > FIRST_VERSION)
        self.constraints = Constraints.parse(max_homopolymer, gc, avoid, primers)
        self.writer = OligoWriter(self.codec, self.constraints)
        self._least_seed_bits = _seed_bits_for(self.writer)
        self._full_rows = bisect_right(range(1, MAX_ROWS + 1), MAX_ROWS, key=self.parity_for)

    @property
    def header(self) -> bytes:
        return SHEET_HEADER if self.format == "csv" else b""

    def records(self, oligos: list[tuple[bytes, bytes]]) -> bytes:
        return sheet_rows(oligos) if self.format == "csv" else fasta(oligos)

    def parity_for(self, data_count: int) -> int:
        if self._parity is not None:
            return parity_by_ratio(data_count, self._parity)
        return parity_needed(data_count + self._spare_rows, self.loss) + self._spare_rows

    def descriptor_copies(self, descriptor: Descriptor) -> int:
        """Enough to outlive the parity, and to be seen in a small sample of a large pool."""
        loss = min(max(self.loss, descriptor.parity_count / descriptor.group_rows / 16, 0.2), MAX_LOSS)
        return math.ceil(math.log(GROUP_LOSS) / math.log(loss)) + min(descriptor.oligos // 256, 128)

    def describe(self, size: int) -> Descriptor:
        """The shortest label that has room for the index and the seed leaves the most for the payload."""
        room = self.codec.message_bytes
        for label_bytes in range(2 + room % 2, min(9, room - 1), 2):
            width = room - label_bytes
            groups = max(1, -(-size // (self._full_rows * width - TRAILER_BYTES)))
            rows = rows_needed(-(-size // groups), width)
            full, rest = divmod(max(size - 1, 0), max(rows * width - TRAILER_BYTES, 1))
            data_rows = full * rows + rows_needed(min(size, rest + 1), width)
            descriptor = Descriptor(
                label_bytes, 0, data_rows, rows, self.parity_for(rows), 0, self.codec.version
            )
            seed_bits = 8 * label_bytes - 1 - (descriptor.oligos - 1).bit_length()
            if seed_bits >= self._least_seed_bits:
                break
        if descriptor.oligos > MAX_OLIGOS:
            raise ParameterError(
                f"{size:,} bytes need more than the {MAX_OLIGOS:,} oligos that a pool may have; "
                "split the file, and give each part its own --primers"
            )
        if seed_bits < self._least_seed_bits:
            raise ParameterError(f"the oligos are too short to number {size:,} bytes; raise --oligo-length")
        return descriptor._replace(seed_bits=seed_bits)

    def forecast(self, size: int, loss: float | None = None) -> PoolForecast:
        """`loss` is the oligo loss of a channel other than the one laid out for."""
        loss = self.loss if loss is None else loss
        pool = self.describe(size)
        copies, parity = self.descriptor_copies(pool), pool.parity_count
        parts = len(descriptor_parts(self.codec))
        oligos = pool.oligos + parts * copies + self.announcements
        group_loss = more_than(parity - self._spare_rows, pool.group_rows + parity, loss)
        return PoolForecast(
            format=self.format,
            q=4,
            n=self.n,
            k=message_bits(self.n, 4),
            marker_symbols=0,
            payload_bytes=pool.width(self.codec),
            error_rate=self.error_rate,
            edits_per_frame=self.edits,
            input_bytes=size,
            groups=pool.groups,
            data_frames=pool.data_rows,
            parity_frames=pool.groups * parity,
            symbols=oligos * self.n,
            output_bytes=len(self.header)
            + oligos * len(self.records([(oligo_name(0), bytes(self.writer.length))])),
            net_rate=8 * size / (oligos * self.n),
            frame_loss=loss,
            failure_probability=chance_of_any([(group_loss, pool.groups), (loss**copies, parts)]),
            format_version=self.codec.version,
            strength=self.codec.strength,
            dropout=self.dropout,
            oligos=oligos,
            descriptor_oligos=oligos - pool.oligos,
            oligo_length_with_primers=self.writer.length,
            index_bits=8 * pool.label_bytes - 1 - pool.seed_bits,
            seed_bits=pool.seed_bits,
            coverage=self.coverage,
            read_length=self.n + max(map(len, self.constraints.primers)),
            paired_read_length=-(-(self.writer.length + MATE_OVERLAP) // 2),
        )

    def coverage_needed(self, size: int, error_rate: float) -> float | None:
        """Mean reads of an oligo, if none drops out before it is read. None if no coverage does."""
        read_loss = (
            self._checks.read_loss if self.codec.many_edits and error_rate <= self.error_rate else None
        )

        def is_enough(coverage: float) -> bool:
            loss = oligo_loss(self.n, error_rate, coverage, read_loss)
            return self.forecast(size, loss).failure_probability < ADVISED_RISK

        return least_coverage(is_enough)


def oligo_name(number: int) -> bytes:
    return b"oligo_%07d" % number


def _seed_bits_for(writer: OligoWriter) -> int:
    tries, passes, alone = writer.sample(128, SAMPLE_TRIES)
    if passes < LEAST_PASSES:
        _, remedy = min(
            zip(alone, ["raise --max-homopolymer", "widen --gc", "drop an --avoid motif"], strict=True)
        )
        raise ParameterError(
            f"the constraints cannot be met ({passes} of {tries:,} trial oligos pass, "
            f"primers included); {remedy}"
        )
    # Even at half the measured rate, e^-36 an oligo is below 1e-9 for the largest pool.
    return math.ceil(math.log2(72 * tries / passes))
