"""Choosing the checks of a pool's oligos: the format version, and the strength that version 2 needs."""

import math
from collections.abc import Iterable
from typing import NamedTuple, TypeGuard

from vtstream.dna.descriptor import LENGTHS, SHORTEST_MESSAGE
from vtstream.errors import ParameterError
from vtstream.frame.layout import MAX_EDITS, STRENGTHS, message_bytes
from vtstream.plan.coverage import oligo_loss
from vtstream.plan.model import beyond_repair, two_digits
from vtstream.versions import Wishes

MAX_LOSS = 0.8
USUAL_LABEL_BYTES = 4
"""What most pools need for an index and a seed. The payload is the whole pairs of bytes beside it."""


class Checks(NamedTuple):
    strength: int
    """0 for version 1."""
    edits: int
    read_loss: float
    message_bytes: int


class Reading(NamedTuple):
    """So many reads on average, or else exactly one, of each oligo that did not drop out."""

    n: int
    error_rate: float
    dropout: float
    edits: int | None
    wishes: Wishes
    fixed_parity: bool
    coverage: float | None

    def loss(self, checks: Checks) -> float:
        loss = checks.read_loss
        if self.coverage is not None:
            loss = oligo_loss(self.n, self.error_rate, self.coverage, loss if checks.strength else None)
        return self.dropout + (1 - self.dropout) * loss

    def checks(self) -> Checks:
        if checks := self._best():
            return checks
        rates = sorted({two_digits(0.25 * 0.98**step, up=False) for step in range(600)}, reverse=True)
        highest = next((rate for rate in rates if self._replace(error_rate=rate)._best()), 0)
        longer = self._replace(n=LENGTHS[-1])._best()
        reads = "single reads" if self.coverage is None else f"coverage {self.coverage:g}"
        raise ParameterError(
            f"an error rate of {self.error_rate:g} is beyond reach for {reads} of {self.n} bases"
            f"{' (a greater --oligo-length would do)' if longer else ''}; "
            f"the highest that works is {highest:g}"
        )

    def _best(self) -> Checks | None:
        fixed = self.fixed_parity or self.edits is not None
        versions = self.wishes.versions(4, self.error_rate, fixed=fixed)
        # Oligos are so short that version 1 stays the denser to higher rates than in a stream.
        if versions == (2, 1) and not fixed and self._is_usable(band := self._with_band()):
            return self._densest([band, self._with_crc(self.wishes.run_length)])
        crc = self._with_crc(self.wishes.burst_length or 1)
        options = (crc if version == 1 else self._with_band() for version in versions)
        if self.wishes.dense or self.coverage is not None:
            return self._densest(options)
        return next(filter(self._is_usable, options), None)

    def _densest(self, options: Iterable[Checks | None]) -> Checks | None:
        return max(
            filter(self._is_usable, options),
            key=lambda each: (each.message_bytes - USUAL_LABEL_BYTES) // 2 * (1 - self.loss(each)),
            default=None,
        )

    def _is_usable(self, checks: Checks | None) -> TypeGuard[Checks]:
        return checks is not None and (self.fixed_parity or self.loss(checks) <= MAX_LOSS)

    def _with_crc(self, run_length: float) -> Checks:
        edits = self.edits or MAX_EDITS
        loss = beyond_repair(self.n, self.error_rate, edits, run_length)
        return Checks(0, edits, loss, message_bytes(self.n, 4))

    def _with_band(self) -> Checks | None:
        from vtstream.frame._band import Band
        from vtstream.plan.measured import look_up

        found = look_up(4, self.error_rate, self.wishes.run_length, dense=self.wishes.dense, oligo=self.n)
        if found is None:
            return None
        rooms = {
            each: Band(4, each, self.n).message_bytes(self.n)
            for each in range(found.strength, min(found.strength + 4, STRENGTHS.stop))
        }
        room = rooms[found.strength]
        # Of the strengths that leave as much room, the greatest costs nothing more.
        strength = max(each for each in rooms if rooms[each] >= room)
        checks = Checks(strength, math.ceil(self.n * self.error_rate), found.loss, rooms[strength])
        return checks if room >= SHORTEST_MESSAGE else None
