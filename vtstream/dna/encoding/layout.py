"""The layout of a pool: what its settings allow, the best design for a file, and what that will do."""

from collections.abc import Sequence
from dataclasses import dataclass

from vtstream.dna.constraints import Constraints
from vtstream.dna.descriptor import DEFAULT_LENGTH, LENGTHS, MAX_OLIGOS, descriptor_parts, oligo_codec
from vtstream.dna.encoding._oligos import OligoWriter
from vtstream.dna.encoding.checks import ReadPlan
from vtstream.dna.encoding.design import Designer, PoolDesign
from vtstream.errors import ParameterError, require_between
from vtstream.formats.records import SHEET_HEADER, fasta, sheet_rows
from vtstream.frame.layout import FrameKind
from vtstream.plan.coverage import MAX_COVERAGE, least_coverage, oligo_loss
from vtstream.plan.forecast import Forecast, chance_of_any
from vtstream.plan.model import DEFAULT_ERROR_RATE, Wishes, check_rates
from vtstream.plan.odds import more_than
from vtstream.vt.shape import message_bits

DEFAULT_DROPOUT = 0.12
"""10 % of oligos lost, and 2 % more that uneven sequencing never reads."""
MAX_DROPOUT = 0.75
WORTH_A_WEAKER_CHECK = 0.997
"""A weaker check is taken only if it brings the number of oligos down to this share."""
MATE_OVERLAP = 10
"""Bases that the two reads of a pair should share."""
ADVISED_RISK = 1e-4
SAMPLE_PASSES, SAMPLE_TRIES = 1024, 2**19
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
    check_bits: int
    frame_version: int
    """The version whose frames the oligos are. Lean ones, in version 3, are those of 1 or 2."""

    @property
    def kind(self) -> FrameKind:
        return FrameKind(self.frame_version, self.n, self.q, self.strength, self.check_bits)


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
        require_between("the oligo length", self.n, LENGTHS[0], LENGTHS[-1])
        require_between("dropout", self.dropout, 0, MAX_DROPOUT)
        check_rates(self.error_rate, parity)
        if coverage is not None:
            require_between("coverage", coverage, 0.1, MAX_COVERAGE)
        self.coverage = coverage
        self._reading = ReadPlan(
            self.n, self.error_rate, self.dropout, edits, wishes, parity is not None, coverage
        )
        self._choices = [(checks, self._reading.loss(checks)) for checks in self._reading.choices()]
        self.constraints = Constraints.parse(max_homopolymer, gc, avoid, primers)
        writer = OligoWriter(oligo_codec(self._choices[0][0].kind), self.constraints)
        self.length, self._designer = writer.length, Designer(parity, *_sample_seeds(writer))

    @property
    def header(self) -> bytes:
        return SHEET_HEADER if self.format == "csv" else b""

    def records(self, oligos: list[tuple[bytes, bytes]]) -> bytes:
        return sheet_rows(oligos) if self.format == "csv" else fasta(oligos)

    def design(self, size: int) -> PoolDesign:
        best = None
        for design in filter(None, (self._designer.design(size, *choice) for choice in self._choices)):
            best = design if best is None or design.oligos < WORTH_A_WEAKER_CHECK * best.oligos else best
        if best is None:
            raise ParameterError(f"the oligos are too short to number {size:,} bytes; raise --oligo-length")
        if best.descriptor.oligos > MAX_OLIGOS:
            raise ParameterError(
                f"{size:,} bytes need more than the {MAX_OLIGOS:,} oligos that a pool may have; "
                "split the file, and give each part its own --primers"
            )
        return best

    def forecast(self, size: int, loss: float | None = None) -> PoolForecast:
        """`loss` is the oligo loss of a channel other than the one laid out for."""
        design = self.design(size)
        pool, codec, oligos = design.descriptor, design.codec, design.oligos
        loss = design.loss if loss is None else loss
        seed_bits = pool.seeds(codec).bit_length() - 1
        return PoolForecast(
            format=self.format,
            q=4,
            n=self.n,
            k=message_bits(self.n, 4),
            marker_symbols=0,
            payload_bytes=pool.width(codec),
            error_rate=self.error_rate,
            edits_per_frame=design.checks.edits,
            input_bytes=size,
            groups=pool.groups,
            data_frames=pool.data_rows,
            parity_frames=pool.groups * pool.parity_count,
            symbols=oligos * self.n,
            output_bytes=len(self.header) + oligos * len(self.records([(oligo_name(0), bytes(self.length))])),
            net_rate=8 * size / (oligos * self.n),
            frame_loss=loss,
            failure_probability=self._failure_probability(design, loss),
            format_version=pool.version,
            strength=codec.strength,
            dropout=self.dropout,
            oligos=oligos,
            descriptor_oligos=oligos - pool.oligos,
            oligo_length_with_primers=self.length,
            index_bits=8 * pool.label_bytes - 1 - codec.unsent_bits - seed_bits,
            seed_bits=seed_bits,
            coverage=self.coverage,
            read_length=self.n + max(map(len, self.constraints.primers)),
            paired_read_length=-(-(self.length + MATE_OVERLAP) // 2),
            check_bits=codec.check_bits,
            frame_version=codec.version,
        )

    def coverage_needed(self, size: int, error_rate: float) -> float | None:
        """Mean reads of an oligo, if none drops out before it is read. None if no coverage does."""
        design = self.design(size)
        read_loss = self._reading.read_loss(design.checks, error_rate)

        def is_enough(coverage: float) -> bool:
            loss = oligo_loss(self.n, error_rate, coverage, read_loss)
            return self._failure_probability(design, loss + (1 - loss) * design.unwritten) < ADVISED_RISK

        return least_coverage(is_enough)

    def _failure_probability(self, design: PoolDesign, loss: float) -> float:
        pool, parts = design.descriptor, len(descriptor_parts(design.codec))
        usable = pool.parity_count - self._designer.spare_rows
        group_loss = more_than(usable, pool.group_rows + pool.parity_count, loss)
        return chance_of_any([(group_loss, pool.groups), (loss**design.descriptor_copies, parts)])


def oligo_name(number: int) -> bytes:
    return b"oligo_%07d" % number


def _sample_seeds(writer: OligoWriter) -> tuple[int, int]:
    tries, passes, alone = writer.sample(SAMPLE_PASSES, SAMPLE_TRIES)
    if passes < LEAST_PASSES:
        _, remedy = min(
            zip(alone, ["raise --max-homopolymer", "widen --gc", "drop an --avoid motif"], strict=True)
        )
        raise ParameterError(
            f"the constraints cannot be met ({passes} of {tries:,} trial oligos pass, "
            f"primers included); {remedy}"
        )
    return tries, passes
