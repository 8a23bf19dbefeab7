"""The checks that a pool's oligos could have, for the way in which they will be read."""

from functools import partial
from typing import NamedTuple

from vtstream.dna.descriptor import LENGTHS, oligo_codec, pool_codec
from vtstream.dna.tuning import MAX_LOSS, USUAL_LABEL_BITS
from vtstream.errors import ParameterError
from vtstream.plan.coverage import oligo_loss
from vtstream.plan.model import USUAL_RUN_LENGTH, Wishes, round_rates
from vtstream.schemes.scheme import OligoChecks, Scheme
from vtstream.schemes.table import SCHEMES, choose
from vtstream.versions import LEAN_VERSION


class ReadPlan(NamedTuple):
    """So many reads on average, or else exactly one, of each oligo that did not drop out."""

    n: int
    error_rate: float
    dropout: float
    edits: int | None
    wishes: Wishes
    fixed_parity: bool
    coverage: float | None

    def loss(self, checks: OligoChecks) -> float:
        loss = checks.read_loss
        if self.coverage is not None:
            loss = oligo_loss(self.n, self.error_rate, self.coverage, self.read_loss(checks, self.error_rate))
        return self.dropout + (1 - self.dropout) * loss

    def read_loss(self, checks: OligoChecks, error_rate: float) -> float | None:
        """Of one read among several, if it is known to differ from that under a search for three edits."""
        codec = oligo_codec(checks.kind)
        if codec.has_short_check:
            return SCHEMES[codec.version].loss(
                codec.kind, error_rate, USUAL_RUN_LENGTH, checks.edits, oligo=True
            )
        return checks.read_loss if codec.many_edits and error_rate <= self.error_rate else None

    def choices(self) -> list[OligoChecks]:
        """The strongest first. Which of them takes the fewest oligos depends on the size of the file."""
        if choices := self._choices():
            return choices
        if (version := self.wishes.format_version) and not self._replace(error_rate=0, dropout=0)._choices():
            raise ParameterError(
                f"format version {version} has no such pools of {self.n} bases; drop --format-version"
            )
        highest = next((rate for rate in round_rates() if self._replace(error_rate=rate)._choices()), 0)
        longer = self._replace(n=LENGTHS[-1])._choices()
        reads = "single reads" if self.coverage is None else f"coverage {self.coverage:g}"
        raise ParameterError(
            f"an error rate of {self.error_rate:g} is beyond reach for {reads} of {self.n} bases"
            f"{' (a greater --oligo-length would do)' if longer else ''}; "
            f"the highest that works is {highest:g}"
        )

    @property
    def _is_fixed(self) -> bool:
        return self.fixed_parity or self.edits is not None

    def _choices(self) -> list[OligoChecks]:
        """A caller who has fixed part of the layout gets lean oligos only if there are no others."""
        version = self.wishes.format_version
        full = [] if version == LEAN_VERSION else self._of_best_scheme(self.wishes, lean=False)
        if version not in (None, LEAN_VERSION) or (full and self._is_fixed):
            return full
        return full + self._of_best_scheme(self.wishes._replace(format_version=None), lean=True)

    def _of_best_scheme(self, wishes: Wishes, *, lean: bool) -> list[OligoChecks]:
        usable, channel = partial(self._usable, lean=lean), (wishes, 4, self.error_rate)
        compare = self.coverage is not None
        return (
            choose(usable, self._worth, *channel, fixed=self._is_fixed, compare=compare, short_frames=True)
            or []
        )

    def _usable(self, scheme: Scheme, wishes: Wishes, *, lean: bool) -> list[OligoChecks]:
        choices = scheme.oligo_checks(self.n, self.error_rate, self.edits, wishes, lean=lean)
        possible = (checks for checks in choices if pool_codec(checks.kind))
        return [checks for checks in possible if self.fixed_parity or self.loss(checks) <= MAX_LOSS]

    def _worth(self, choices: list[OligoChecks]) -> float:
        """Payloads are whole pairs of bytes, which lean oligos can fill by their choice of check."""
        bits = ((each.message_bits - USUAL_LABEL_BITS, each) for each in choices)
        return max(
            (size if each.kind.is_lean else size // 16 * 16) * (1 - self.loss(each)) for size, each in bits
        )
