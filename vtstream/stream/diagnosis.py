"""What a stream's frames say about its channel, and what would have saved the lost ones."""

import math
from bisect import bisect_left

from vtstream.delivery.ledger import Diagnosis, Ledger
from vtstream.formats.alphabet import Alphabet
from vtstream.frame._codec import Codec
from vtstream.plan.estimate import FAIR_SAMPLE, by_kind, has_enough_clean, rate_from_singles
from vtstream.plan.layout import highest_rate
from vtstream.plan.model import frame_loss, two_digits

RATE_STEPS = 10**5
SAFETY = 1.05
"""A suggested rate is this much above the estimate, and two standard errors more."""
WEIGHT_OF_MISSING = 8
"""With few clean frames, the estimate rests on the missing ones: count so many for each single edit."""


class StreamDiagnosis(Diagnosis):
    def __init__(self, ledger: Ledger, alphabet: Alphabet, codec: Codec, *, late: bool) -> None:
        """`late` says that the first frames of the input are not from the start of their stream."""
        self._ledger, self._n, self._q, self._late = ledger, codec.n, codec.q, late
        self.parameters = {"format": alphabet.format, "q": codec.q, "n": codec.n}

    def error_rates(self) -> dict[str, float] | None:
        found = self._ledger.found
        scanned = found.clean + sum(found.singles)
        if not scanned:
            return None
        if self._can_compare():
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
        sample = min(found.clean, singles) if self._can_compare() else WEIGHT_OF_MISSING * max(singles, 1)
        suggested, highest = (
            two_digits(rate * (SAFETY + 2 / math.sqrt(sample)), up=True),
            highest_rate(self._q),
        )
        # The margin must not push a channel that some layout survives out of reach.
        return min(suggested, highest) if rate * (1 - 2 / math.sqrt(sample)) <= highest else suggested

    def advice(self) -> str:
        ledger, suggested = self._ledger, self.suggested_error_rate()
        if suggested and suggested > highest_rate(self._q):
            return (
                f"the channel has about {self._error_rate():.1%} errors, and layouts for q = {self._q} "
                f"stop at {highest_rate(self._q):.1%}"
            )
        if suggested:
            return f"encoding with --error-rate {suggested:g} would have been enough"
        if ledger.truncated and not ledger.groups:
            return UnreadableDiagnosis().advice()
        if (
            len(ledger.lost_ranges) == 1
            and not ledger.lost_ranges[0][0]
            and not ledger.truncated
            and (self._late or not ledger.lost_share)
        ):
            return "the input begins in the middle of a stream, and only a complete copy has its start"
        if ledger.truncated or ledger.lost_whole_groups:
            return "part of a stream is missing or spoiled: get a complete copy"
        return "a stretch is missing or spoiled: get a complete copy, or encode with a larger --parity"

    def _can_compare(self) -> bool:
        """A few clean frames among many damaged ones are luck, not a sample."""
        found = self._ledger.found
        return has_enough_clean(found) and (
            found.clean >= FAIR_SAMPLE or self._ledger.damaged < 4 * found.frames
        )

    def _error_rate(self) -> float:
        return sum((self.error_rates() or {}).values())

    def _unseen_at(self, rate: float) -> float:
        return frame_loss(self._n, self._q, rate, 1)


class UnreadableDiagnosis(Diagnosis):
    """For a stream that shows only its markers."""

    def advice(self) -> str:
        return "no frame can be read: get a complete copy, or encode with a higher --error-rate"
