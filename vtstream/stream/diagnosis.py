"""What a stream's frames say about its channel, and what would have saved the lost ones."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left

from vtstream.delivery.ledger import Diagnosis, Ledger
from vtstream.formats.alphabet import Alphabet
from vtstream.frame._codec import Codec
from vtstream.plan.estimate import FAIR_SAMPLE, by_kind, has_enough_clean, rate_from_singles, rates_from_edits
from vtstream.plan.model import frame_loss, two_digits
from vtstream.stream._store import LEAST_SLIP
from vtstream.versions import SECOND_FROM_RATE, has_second_version, nearby_q

RATE_STEPS = 10**5
SAFETY = 1.05
"""A suggested rate is this much above the estimate, and two standard errors more."""
WEIGHT_OF_MISSING = 8
"""With few clean frames, the estimate rests on the missing ones: count so many for each single edit."""
LONG_RUNS = 1.6
"""A mean run length that the default layouts of version 2 do not cover."""
SURVIVOR_BIAS = 0.8
"""The frames that version 2 repairs are the lucky ones. If nearly all are lost, add this much to theirs."""
FEWEST_BURSTS = 4
GARBLED = 1.5
"""A link that loses or adds a byte garbles its neighbours too, so such a burst is longer than its slip."""
SURVIVED_BURST = 2.5
"""Measured: a layout made for scattered edits needs its rate raised by the length of a burst over this."""
PLANNED_BURST = 4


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
        self._byte_symbols = 8 / alphabet.bits
        self.parameters = {"format": alphabet.format, "q": codec.q, "n": codec.n}
        self.format_version = codec.version

    @abstractmethod
    def _scattered_rates(self) -> dict[str, float] | None:
        """Of the edits that the frames found show."""

    @abstractmethod
    def _bursts(self) -> float:
        """How many more edits, of several symbols each, cost a frame."""

    @abstractmethod
    def _blamed_rates(self) -> tuple[float, float] | None:
        """The least and the most that the error rate can be, if it explains the first lost group."""

    def _other_options(self) -> str:
        return f" --burst-length {PLANNED_BURST}" if self._bursts() else ""

    def error_rates(self) -> dict[str, float] | None:
        if (rates := self._scattered_rates()) is None:
            return None
        frames = self._ledger.found.frames + self._ledger.gaps.gaps
        in_bursts = self._bursts() * self._burst_length() / (frames * self._n)
        return {kind: rate + in_bursts / len(rates) for kind, rate in rates.items()}

    def _burst_length(self) -> float:
        slip = max(self._ledger.gaps.mean_slip, self._byte_symbols)
        # Slips are seen only from LEAST_SLIP up, which hides the shorter bursts unless they are whole bytes.
        return GARBLED * slip if self._byte_symbols > 1 else max(slip - (LEAST_SLIP - 1), 2)

    def _rates_for_bursts(self) -> tuple[float, float]:
        """Version 1 loses a frame to every burst, so they call for version 2."""
        rate, length = self._error_rate(), max(self._burst_length(), self._ledger.gaps.mean_slip, LEAST_SLIP)
        margin = SAFETY + 2 / math.sqrt(self._bursts())
        return rate, max(rate * margin * length / SURVIVED_BURST, SECOND_FROM_RATE)

    def suggested_error_rate(self) -> float | None:
        if not self._ledger.lost_share:
            return None
        gaps_explain_loss = self._bursts() and self._ledger.gaps.gaps * 4 >= self._ledger.missing["lost"]
        if not (rates := self._rates_for_bursts() if gaps_explain_loss else self._blamed_rates()):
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
    """Scattered edits show in the frames with one edit. Bursts show in the gaps that those do not explain."""

    def _scattered_rates(self) -> dict[str, float] | None:
        found = self._ledger.found
        scanned = found.clean + sum(found.singles)
        if not scanned:
            return None
        if self._can_compare() or self._bursts():
            return by_kind(rate_from_singles(found, self._n), found)
        # Too few clean frames to compare with: go by the share that the quick scan found.
        unseen = 1 - scanned / (found.frames + self._ledger.missing.total())
        step = bisect_left(range(RATE_STEPS), unseen, key=lambda step: self._unseen_at(step / RATE_STEPS))
        return by_kind(step / RATE_STEPS, found)

    def _bursts(self) -> float:
        """A cut or a spoiled stretch leaves one gap, however long it is, and so hardly counts."""
        found, (gaps, slips, _) = self._ledger.found, self._ledger.gaps
        if found.clean < FEWEST_BURSTS:
            return 0
        scanned, singles = found.clean + sum(found.singles), found.singles
        expected_gaps = self._unseen_at(rate_from_singles(found, self._n)) * scanned
        # A gap slips by chance if its frames have LEAST_SLIP insertions, or deletions, between them.
        means = (2 * (count + 1) / found.clean for count in (singles.insertions, singles.deletions))
        expected_slips = scanned * sum(mean**LEAST_SLIP for mean in means) / math.factorial(LEAST_SLIP) / 2
        return max(_beyond_chance(gaps, expected_gaps), _beyond_chance(slips, expected_slips))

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
    def _scattered_rates(self) -> dict[str, float] | None:
        found = self._ledger.found
        return rates_from_edits(found, self._n) if found.frames else None

    def _bursts(self) -> float:
        """The gaps that were not repaired, if they slipped further than scattered edits make frames drift."""
        found, gaps = self._ledger.found, self._ledger.gaps
        drift = math.sqrt((found.edits.insertions + found.edits.deletions) / max(found.frames, 1))
        is_bursty = gaps.slips >= FEWEST_BURSTS and gaps.mean_slip > 2 * drift + LEAST_SLIP - 1
        return min(gaps.slips, self._ledger.missing.total()) if is_bursty else 0

    def _blamed_rates(self) -> tuple[float, float] | None:
        from vtstream.plan.measured import rate_planned_for

        rate, ledger = self._error_rate(), self._ledger
        planned = rate_planned_for(self._q, self._strength)
        if not rate > planned * (0.3 if self._other_options() else SAFETY):
            return None
        margin = SAFETY + SURVIVOR_BIAS * ledger.lost_share + 2 / math.sqrt(sum(ledger.found.edits))
        return rate, max(rate, planned) * margin

    def _rates_for_bursts(self) -> tuple[float, float]:
        shows_runs = self._ledger.found.run_length > LONG_RUNS
        return (shows_runs and self._blamed_rates()) or super()._rates_for_bursts()

    def _other_options(self) -> str:
        length = self._ledger.found.run_length
        if length <= LONG_RUNS:
            return super()._other_options()
        return f" --burst-length {math.ceil(length * (1 + SURVIVOR_BIAS / 2))}"


def _beyond_chance(seen: int, expected: float) -> float:
    excess = seen - expected
    return excess if excess >= FEWEST_BURSTS + 3 * math.sqrt(expected) else 0


def _highest_rate(q: int) -> float:
    from vtstream.plan.choose import Request

    return Request(q).highest_rate() or 0.0
