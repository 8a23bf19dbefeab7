"""The layout of a pool: what its settings allow, the best design for its bytes, and what that will do."""

from collections.abc import Sequence
from dataclasses import dataclass

from vtstream.dna.constraints import Constraints
from vtstream.dna.descriptor import DEFAULT_LENGTH, LENGTHS, oligo_codec
from vtstream.dna.encoding._oligos import OligoWriter
from vtstream.dna.encoding.checks import ReadPlan
from vtstream.dna.encoding.design import Designer, PoolDesign
from vtstream.dna.tuning import (
    ADVISED_RISK,
    LEAST_PASSES,
    MATE_OVERLAP,
    SAMPLE_PASSES,
    SAMPLE_TRIES,
    WORTH_A_WEAKER_CHECK,
)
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
    """All that does not depend on sizes. Refuses what cannot be met.

    Each volume has its own `constraints`, which differ in their primers.
    """

    def __init__(
        self,
        constraints: Sequence[Constraints],
        *,
        is_library: bool = False,
        oligo_length: int | None = None,
        error_rate: float | None = None,
        dropout: float | None = None,
        parity: float | None = None,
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
        self.constraints, codec = constraints, oligo_codec(self._choices[0][0].kind)
        if constraints[0].window.length > self.n:
            raise ParameterError(f"the GC window is longer than the oligos; make it {self.n} bases or fewer")
        self.length = self.n + max(sum(map(len, each.primers)) for each in constraints)
        samples = [_sample_seeds(OligoWriter(codec, each)) for each in constraints]
        self._designer = Designer(is_library, parity, *min(samples, key=lambda each: each[1] / each[0]))

    @property
    def warnings(self) -> list[str]:
        return [warning for each in self.constraints for warning in each.warnings()]

    @property
    def header(self) -> bytes:
        return SHEET_HEADER if self.format == "csv" else b""

    def records(self, oligos: list[tuple[bytes, bytes]]) -> bytes:
        return sheet_rows(oligos) if self.format == "csv" else fasta(oligos)

    def design(self, *sizes: int) -> PoolDesign:
        """For volumes of these sizes."""
        best, size = None, sum(sizes)
        for design in filter(None, (self._designer.design(sizes, *choice) for choice in self._choices)):
            best = design if best is None or design.oligos < WORTH_A_WEAKER_CHECK * best.oligos else best
        if best is None:
            raise ParameterError(f"the oligos are too short to number {size:,} bytes; raise --oligo-length")
        if best.descriptor.oligos > (most := best.descriptor.most_oligos):
            whole, remedy = "pool", "split the file, and encode a folder of its parts"
            if best.descriptor.is_library:
                whole, remedy = "library", "split the folder, and keep each part in a tube of its own"
            raise ParameterError(
                f"{size:,} bytes need more than the {most:,} oligos that a {whole} may have; {remedy}"
            )
        return best

    def forecast(self, size: int, loss: float | None = None) -> PoolForecast:
        """`loss` is the oligo loss of a channel other than the one laid out for."""
        return self.forecast_for(self.design(size), size, loss)

    def forecast_for(self, design: PoolDesign, size: int, loss: float | None = None) -> PoolForecast:
        pool, codec, oligos, volumes = design.descriptor, design.codec, design.oligos, design.volumes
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
            groups=sum(each.groups for each in volumes),
            data_frames=sum(each.data_rows for each in volumes),
            parity_frames=sum(each.groups * each.parity_count for each in volumes),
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
            read_length=self.n + max(len(primer) for each in self.constraints for primer in each.primers),
            paired_read_length=-(-(self.length + MATE_OVERLAP) // 2),
            check_bits=codec.check_bits,
            frame_version=codec.version,
        )

    def coverage_needed(self, design: PoolDesign, error_rate: float) -> float | None:
        """Mean reads of an oligo, if none drops out before it is read. None if no coverage does."""
        read_loss = self._reading.read_loss(design.checks, error_rate)

        def is_enough(coverage: float) -> bool:
            loss = oligo_loss(self.n, error_rate, coverage, read_loss)
            return self._failure_probability(design, loss + (1 - loss) * design.unwritten) < ADVISED_RISK

        return least_coverage(is_enough)

    def _failure_probability(self, design: PoolDesign, loss: float) -> float:
        risks = []
        for volume in design.volumes:
            usable = volume.parity_count - self._designer.spare_rows
            risks.append((more_than(usable, volume.group_rows + volume.parity_count, loss), volume.groups))
            risks.append((loss ** design.descriptor_copies(volume), design.descriptor_parts))
        return chance_of_any(risks)


def oligo_name(number: int) -> bytes:
    return b"oligo_%07d" % number


def _sample_seeds(writer: OligoWriter) -> tuple[int, int]:
    tries, passes, alone = writer.sample(SAMPLE_PASSES, SAMPLE_TRIES)
    if passes < LEAST_PASSES:
        remedies = ["raise --max-homopolymer", "widen --gc", "widen --gc-window", "drop an --avoid motif"]
        _, remedy = min(zip(alone, remedies, strict=True))
        raise ParameterError(
            f"the constraints cannot be met ({passes} of {tries:,} trial oligos pass); {remedy}"
        )
    return tries, passes
