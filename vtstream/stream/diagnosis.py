"""What a stream's frames say about its channel, and what would have saved the lost ones."""

import math
from bisect import bisect_left

from vtstream.delivery.ledger import Diagnosis, Ledger
from vtstream.formats.alphabet import Alphabet
from vtstream.frame._codec import Codec
from vtstream.plan.estimate import by_kind, has_enough_clean, rate_from_singles
from vtstream.plan.model import MAX_ERROR_RATE, frame_loss, two_digits

RATE_STEPS = 10**5
SAFETY = 1.05
"""A suggested rate is this much above the estimate, and two standard errors more."""
WEIGHT_OF_MISSING = 8
"""With few clean frames, the estimate rests on the missing ones: count so many for each single edit."""


class StreamDiagnosis(Diagnosis):
    def __init__(self, ledger: Ledger, alphabet: Alphabet, codec: Codec) -> None:
        self._ledger, self._n, self._q = ledger, codec.n, codec.q
        self.parameters = {"format": alphabet.format, "q": codec.q, "n": codec.n}

    def error_rates(self) -> dict[str, float] | None:
        found = self._ledger.found
        scanned = found.clean + sum(found.singles)
        if not scanned:
            return None
        if has_enough_clean(found):
            return by_kind(rate_from_singles(found, self._n), found)
        # Too few clean frames to compare with: go by the share that the quick scan found.
        unseen = 1 - scanned / (found.frames + self._ledger.missing.total())
        step = bisect_left(range(RATE_STEPS), unseen, key=lambda step: self._unseen_at(step / RATE_STEPS))
        return by_kind(step / RATE_STEPS, found)

    def suggested_error_rate(self) -> float | None:
        """An upper estimate of the rate, if scattered errors explain the first lost group."""
        rate, found, lost_share = self._error_rate(), self._ledger.found, self._ledger.lost_share
        if not (rate and lost_share) or self._unseen_at(rate) < lost_share / 2:
            return None
        singles = sum(found.singles)
        sample = min(found.clean, singles) if has_enough_clean(found) else WEIGHT_OF_MISSING * singles
        return two_digits(rate * (SAFETY + 2 / math.sqrt(sample)), up=True)

    def advice(self) -> str:
        if not self._ledger.groups:
            return UnreadableDiagnosis().advice()
        if (suggested := self.suggested_error_rate()) is None:
            return "a stretch is missing or spoiled: get a complete copy, or encode with a larger --parity"
        if suggested > MAX_ERROR_RATE:
            return f"the channel has about {self._error_rate():.1%} errors, more than any layout survives"
        return f"encoding with --error-rate {suggested:g} would have been enough"

    def _error_rate(self) -> float:
        return sum((self.error_rates() or {}).values())

    def _unseen_at(self, rate: float) -> float:
        return frame_loss(self._n, self._q, rate, 1)


class UnreadableDiagnosis(Diagnosis):
    """For a stream that shows only its markers."""

    def advice(self) -> str:
        return "no frame can be read: get a complete copy, or encode with a higher --error-rate"
