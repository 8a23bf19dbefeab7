"""Choosing the checks of a pool's oligos, for the way in which they will be read."""

from typing import NamedTuple

from vtstream.dna.descriptor import LENGTHS, SHORTEST_MESSAGE, oligo_codec
from vtstream.errors import ParameterError
from vtstream.plan.coverage import oligo_loss
from vtstream.plan.model import Wishes, two_digits
from vtstream.schemes.scheme import OligoChecks, Scheme
from vtstream.schemes.table import choose

MAX_LOSS = 0.8
"""Beyond this share of lost oligos, nearly all of a pool would be parity."""
USUAL_LABEL_BYTES = 4
"""What most pools need for an index and a seed. The payload is the whole pairs of bytes beside it."""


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
            alone = loss if oligo_codec(checks.kind).many_edits else None
            loss = oligo_loss(self.n, self.error_rate, self.coverage, alone)
        return self.dropout + (1 - self.dropout) * loss

    def checks(self) -> OligoChecks:
        if checks := self._best():
            return checks
        if (version := self.wishes.format_version) and not self._replace(error_rate=0, dropout=0)._best():
            raise ParameterError(f"format version {version} has no such pools; drop --format-version")
        rates = sorted({two_digits(0.25 * 0.98**step, up=False) for step in range(600)}, reverse=True)
        highest = next((rate for rate in rates if self._replace(error_rate=rate)._best()), 0)
        longer = self._replace(n=LENGTHS[-1])._best()
        reads = "single reads" if self.coverage is None else f"coverage {self.coverage:g}"
        raise ParameterError(
            f"an error rate of {self.error_rate:g} is beyond reach for {reads} of {self.n} bases"
            f"{' (a greater --oligo-length would do)' if longer else ''}; "
            f"the highest that works is {highest:g}"
        )

    def _best(self) -> OligoChecks | None:
        fixed, compare = self.fixed_parity or self.edits is not None, self.coverage is not None
        channel = self.wishes, 4, self.error_rate
        return choose(self._usable, self._worth, *channel, fixed=fixed, compare=compare, short_frames=True)

    def _usable(self, scheme: Scheme, wishes: Wishes) -> OligoChecks | None:
        checks = scheme.oligo_checks(self.n, self.error_rate, self.edits, wishes)
        if checks is None or checks.message_bytes < SHORTEST_MESSAGE:
            return None
        return checks if self.fixed_parity or self.loss(checks) <= MAX_LOSS else None

    def _worth(self, checks: OligoChecks) -> float:
        return (checks.message_bytes - USUAL_LABEL_BYTES) // 2 * (1 - self.loss(checks))
