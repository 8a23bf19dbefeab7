"""What a stream's frames say about its channel, and what would have saved the lost ones."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left

from vtstream.delivery.ledger import Diagnosis, Ledger
from vtstream.formats.alphabet import Alphabet
from vtstream.frame._codec import Codec
from vtstream.plan.estimate import FAIR_SAMPLE, by_kind, has_enough_clean, rate_from_singles, rates_from_edits
from vtstream.plan.model import frame_loss, two_digits
from vtstream.versions import has_second_version, nearby_q

RATE_STEPS = 10**5
SAFETY = 1.05
"""A suggested rate is this much above the estimate, and two standard errors more."""
WEIGHT_OF_MISSING = 8
"""With few clean frames, the estimate rests on the missing ones: count so many for each single edit."""
LONG_RUNS = 1.6
"""A mean run length that the default layouts of version 2 do not cover."""
SURVIVOR_BIAS = 0.8
"""The frames that version 2 repairs are the lucky ones. If nearly all are lost, add this much to theirs."""


def diagnosis_for(ledger: Ledger, alphabet: Alphabet, codec: Codec, *, late: bool) -> Diagnosis:
    """`late` says that the first frames of the input are not from the start of their stream."""
    return (_CrcDiagnosis if codec.version == 1 else _BandDiagnosis)(ledger, alphabet, codec, late)


class UnreadableDiagnosis(Diagnosis):
    """For a stream that shows only its markers."""

    def advice(self) -> str:
        return "no frame can be read: get a complete copy, or encode with a higher --error-rate"


class _StreamDiagnosis(Diagnosis, ABC):
    def __init__(self, ledger: Ledger, alphabet: Alphabet, codec: Codec, late: bool) -> None:
        self._ledger, self._late = ledger, late
        self._n, self._q, self._strength = codec.n, codec.q, codec.strength
        self.parameters = {"format": alphabet.format, "q": codec.q, "n": codec.n}
        self.format_version = codec.version

    @abstractmethod
    def _blamed_rates(self) -> tuple[float, float] | None:
        """The least and the most that the error rate can be, if it explains the first lost group."""

    def _other_options(self) -> str:
        return ""

    def suggested_error_rate(self) -> float | None:
        if not (self._ledger.lost_share and (rates := self._blamed_rates())):
            return None
        # The margin must not push a channel that some layout survives out of reach.
        suggested, highest = two_digits(rates[1], up=True), _highest_rate(self._q)
        return min(suggested, highest) if rates[0] <= highest else suggested

    def advice(self) -> str:
        ledger, suggested, q = self._ledger, self.suggested_error_rate(), self._q
        if suggested and suggested > _highest_rate(q):
            other = "" if has_second_version(q) else f"; q = {nearby_q(q)} reaches further"
            return (
                f"the channel has about {self._error_rate():.1%} errors, and layouts for q = {q} "
                f"stop at {_highest_rate(q):.1%}{other}"
            )
        if suggested:
            return f"encoding with --error-rate {suggested:g}{self._other_options()} would have been enough"
        if ledger.truncated and not ledger.groups:
            return UnreadableDiagnosis().advice()
        only_the_start = len(ledger.lost_ranges) == 1 and not (ledger.lost_ranges[0][0] or ledger.truncated)
        if only_the_start and (self._late or not ledger.lost_share):
            return "the input begins in the middle of a stream, and only a complete copy has its start"
        if ledger.truncated or ledger.lost_whole_groups:
            return "part of a stream is missing or spoiled: get a complete copy"
        return "a stretch is missing or spoiled: get a complete copy, or encode with a larger --parity"

    def _error_rate(self) -> float:
        return sum((self.error_rates() or {}).values())


class _CrcDiagnosis(_StreamDiagnosis):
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

    def _blamed_rates(self) -> tuple[float, float] | None:
        rate, found = self._error_rate(), self._ledger.found
        if not rate or self._unseen_at(rate) < self._ledger.lost_share / 2:
            return None
        singles = sum(found.singles)
        sample = min(found.clean, singles) if self._can_compare() else WEIGHT_OF_MISSING * max(singles, 1)
        return rate * (1 - 2 / math.sqrt(sample)), rate * (SAFETY + 2 / math.sqrt(sample))

    def _can_compare(self) -> bool:
        """A few clean frames among many damaged ones are luck, not a sample."""
        found = self._ledger.found
        return has_enough_clean(found) and (
            found.clean >= FAIR_SAMPLE or self._ledger.damaged < 4 * found.frames
        )

    def _unseen_at(self, rate: float) -> float:
        return frame_loss(self._n, self._q, rate, 1)


class _BandDiagnosis(_StreamDiagnosis):
    def error_rates(self) -> dict[str, float] | None:
        found = self._ledger.found
        return rates_from_edits(found, self._n) if found.frames else None

    def _blamed_rates(self) -> tuple[float, float] | None:
        from vtstream.plan.measured import rate_planned_for

        rate, ledger = self._error_rate(), self._ledger
        planned = rate_planned_for(self._q, self._strength)
        if not rate > planned * (0.3 if self._other_options() else SAFETY):
            return None
        margin = SAFETY + SURVIVOR_BIAS * ledger.lost_share + 2 / math.sqrt(sum(ledger.found.edits))
        return rate, max(rate, planned) * margin

    def _other_options(self) -> str:
        length = self._ledger.found.run_length
        return f" --burst-length {math.ceil(length * (1 + SURVIVOR_BIAS / 2))}" if length > LONG_RUNS else ""


def _highest_rate(q: int) -> float:
    from vtstream.plan.choose import Request

    return Request(q).highest_rate() or 0.0
