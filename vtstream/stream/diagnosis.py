"""What a stream's frames say about its channel, and what would have saved the lost ones.

The frames that were found tell the rate of scattered edits, and so how many frames those may have cost. Runs
of missing frames that are too long or too many for that are outages, or else the missing ends of the input.
The planner is then asked for a layout that bears both the edits and the outages.
"""

import math
import re
from typing import NamedTuple

from vtstream.delivery.account import Sink
from vtstream.delivery.advice import MEASURE, WHOLE_COPY, Advice
from vtstream.delivery.diagnosis import Diagnosis
from vtstream.delivery.ledger import Ledger
from vtstream.formats.alphabet import LIKELIHOODS, PAPER, Alphabet
from vtstream.frame._codec import Codec
from vtstream.plan.model import DEFAULT_ERROR_RATE, Outage, Wishes, two_digits
from vtstream.plan.tuning import FAIR_SAMPLE, FEWEST_BURSTS, MOST_IN_OUTAGES
from vtstream.schemes.scheme import RoughRate
from vtstream.schemes.table import SCHEMES
from vtstream.stream.encoding.request import Request
from vtstream.stream.tuning import CLOSER_NEXT_TIME, MARKER_MARGIN, MOST_UNSEARCHED, SURPRISE, UNLIKELY

_UNLESS_BURSTS = " (more if they come in bursts, which inspect --sent would show)"
_NO_FRAME = "no frame can be read, as when it is cut, out of order or far too noisy"
_COPY_OR_MEASURE = f"{WHOLE_COPY}, or {MEASURE}"


class UnreadableDiagnosis(Diagnosis):
    """For a stream that shows no frame. Markers at a steady pitch are a sign that the cause is noise."""

    def __init__(self, rate: RoughRate | None, *, has_steady_markers: bool) -> None:
        self._rate, self._has_steady_markers = rate, has_steady_markers

    def advice(self) -> Advice:
        if not self._has_steady_markers:
            return Advice("incomplete", f"the input begins like a stream, but {_NO_FRAME}", _COPY_OR_MEASURE)
        evidence = "its markers are in step, but no frame can be read"
        # Whole markers beside frames that are all lost speak of something else than noise.
        if (rate := self._rate) is None or rate.likely < 10 * DEFAULT_ERROR_RATE:
            return Advice("unknown", evidence, MEASURE)
        evidence = (
            f"no frame can be read, and its markers show about {rate.likely:.1%} errors{_UNLESS_BURSTS}"
        )
        rates = rate.likely, rate.most * MARKER_MARGIN
        return _remedy("noise", evidence, rate.alphabet, rates, Wishes())[0]


class MissingFrames(NamedTuple):
    """Those of a lost group, in their runs."""

    frames: int
    """Between the ends of the input."""
    outages: list[int]
    """The frames that each cost."""
    scattered_share: float
    lacks_start: bool
    lacks_end: bool

    @staticmethod
    def among(
        found: bytes, usual_share: float, *, may_lack_start: bool, may_lack_end: bool
    ) -> "MissingFrames":
        """`found` has a flag for each frame. Scattered edits cost the `usual_share` of them."""
        inner = found.strip(b"\0")
        chance = (inner.count(0) + 1) / (len(inner) + 2)
        start, end = len(found) - len(found.lstrip(b"\0")), len(found) - len(found.rstrip(b"\0"))
        lacks_start, lacks_end = may_lack_start and start > 0, may_lack_end and chance**end < UNLIKELY
        inner = found[start if lacks_start else 0 : len(found) - (end if lacks_end else 0)]
        runs = sorted(map(len, re.findall(b"\0+", inner)))
        first = next(
            (
                place
                for place, run in enumerate(runs)
                if len(runs) - place > SURPRISE * len(inner) * usual_share**run
            ),
            len(runs),
        )
        share = sum(runs[:first]) / max(len(inner) - sum(runs[first:]), 1)
        return MissingFrames(len(inner), runs[first:], share, lacks_start, lacks_end)

    def as_outage(self, pitch: int) -> Outage:
        """An outage spoils one frame more than it covers, or two. Several show which of those it is."""
        longest, count = max(self.outages), len(self.outages)
        frames = longest - (0 if count < FEWEST_BURSTS else 1 if min(self.outages) < longest else 1 / 2)
        every = max(self.frames * CLOSER_NEXT_TIME / count, frames + 1)
        length, every = (math.ceil(two_digits(each * pitch, up=True)) for each in (frames, every))
        return Outage(length, every)


class StreamDiagnosis(Diagnosis):
    """`late` says that the first frames of the input are not from the start of their stream."""

    def __init__(self, ledger: Ledger, alphabet: Alphabet, codec: Codec, *, late: bool) -> None:
        self._ledger, self._late, self._alphabet, kind = ledger, late, alphabet, codec.kind
        self._pitch = codec.n + codec.marker_length
        self._estimator = SCHEMES[kind.version].estimator(ledger.damage, kind, 8 / alphabet.bits)
        self.parameters = {"format": alphabet.format, "q": kind.q, "n": kind.n}
        self.format_version = kind.version

    def error_rates(self) -> dict[str, float] | None:
        return self._estimator.error_rates()

    def suggested_error_rate(self) -> float | None:
        """One that would do by itself. A layout for scattered edits needs a higher one to bear bursts."""
        advice, rate = self._new_layout() or (None, None)
        if not (advice and rate) or advice.cause == "outages":
            return None
        if not (alone := self._estimator.rate_for_bursts_unplanned()):
            return rate
        return max(rate, min(two_digits(alone, up=True), Request(self._alphabet.q).highest_rate()))

    def warnings(self) -> list[str]:
        if (
            self._alphabet.format == LIKELIHOODS
            or self._ledger.streams > 1
            or not self._estimator.is_beyond_plan()
        ):
            return []
        rate = _percent(self._estimator.error_rate())
        return [f"the channel has about {rate} errors, more than was planned for, so the margin is thin"]

    def advice(self) -> Advice:
        """A slip by one bit puts all later symbols out of step, which looks like an outage or junk."""
        advice, alphabet, account = self._advice(), self._alphabet, self._ledger.account
        has_junk = 8 * account.sinks[Sink.UNEXPLAINED] > self._pitch * alphabet.bits
        if alphabet.format != "packed" or alphabet.q == 2 or (advice.cause == "incomplete" and not has_junk):
            return advice
        return advice._replace(
            remedy=f"{advice.remedy}; if the link can slip by single bits, encode with -q 2"
        )

    def _advice(self) -> Advice:
        ledger = self._ledger
        if layout := self._new_layout():
            return layout[0]
        if ledger.truncated and not ledger.groups:
            return Advice(
                "incomplete", f"the opening of a stream was read, but {_NO_FRAME}", _COPY_OR_MEASURE
            )
        only_the_start = len(ledger.lost_ranges) == 1 and not (ledger.lost_ranges[0][0] or ledger.truncated)
        if only_the_start and (self._late or not ledger.damage.first_lost):
            return Advice("incomplete", "the input begins in the middle of a stream", WHOLE_COPY)
        if ledger.truncated or ledger.lost_whole_groups or self._missing().lacks_end:
            return Advice("incomplete", "part of a stream is missing or spoiled", WHOLE_COPY)
        return Advice("unknown", "more frames are missing or wrong than its scattered edits explain", MEASURE)

    def _missing(self) -> MissingFrames:
        damage = self._ledger.damage
        found, inner = damage.first_lost, damage.first_lost.strip(b"\0")
        # If the input has room for far more frames than the few that were read, it is noisy from end to end.
        if damage.found.frames < FAIR_SAMPLE and damage.unscanned > 2 * damage.found.frames:
            return MissingFrames.among(found, 1, may_lack_start=False, may_lack_end=False)
        # Bursts are edits too, and the estimate of the rate has taken in all the frames that they cost.
        share = inner.count(0) / max(len(inner), 1)
        usual = 1 if self._estimator.bursts_explain_loss else self._estimator.usual_misses(share)
        return MissingFrames.among(found, usual, may_lack_start=self._late, may_lack_end=not damage.goes_on)

    def _new_layout(self) -> tuple[Advice, float | None] | None:
        """Unless the loss is not the layout's fault."""
        estimator, missing = self._estimator, self._missing()
        if not self._ledger.damage.first_lost:
            return None
        rates = estimator.rates_behind_loss(missing.scattered_share)
        is_cut = missing.lacks_start or missing.lacks_end or self._ledger.lost_whole_groups
        is_noisy = estimator.bursts_explain_loss or missing.scattered_share > MOST_UNSEARCHED
        if is_cut and not (is_noisy or estimator.is_beyond_plan()):
            rates = None
        wishes = Wishes(burst_length=estimator.burst_length())
        evidence = f"the channel has about {_percent(estimator.error_rate())} errors"
        if missing.outages and not self._ledger.lost_whole_groups:
            count, outage = len(missing.outages), missing.as_outage(self._pitch)
            if is_cut and count == 1 and not rates:
                return None
            evidence += f", and {count:,} outage(s) of up to {outage.length:,} symbols"
            if outage.length + self._pitch > MOST_IN_OUTAGES * outage.every and count > 1:
                return Advice("outages", evidence, MEASURE), None
            return _remedy(
                "outages",
                evidence,
                self._alphabet,
                rates or estimator.bounds(),
                wishes._replace(outage=outage),
            )
        if not rates:
            return None
        if not (wishes.burst_length or estimator.would_show_bursts):
            evidence += _UNLESS_BURSTS
        return _remedy("bursts" if wishes.burst_length else "noise", evidence, self._alphabet, rates, wishes)


def _remedy(
    cause: str, evidence: str, alphabet: Alphabet, rates: tuple[float, float], wishes: Wishes
) -> tuple[Advice, float | None]:
    """The planner's answer to a channel whose error rate lies between these two, and the rate in it."""
    # The margin must not push a channel that some layout survives out of reach.
    highest = Request(alphabet.q, wishes=wishes).highest_rate()
    if rates[0] > highest or not highest:
        return Advice(
            "beyond-reach", f"{evidence}, and no layout for q = {alphabet.q} bears that", MEASURE
        ), None
    rate = min(two_digits(max(rates[1], DEFAULT_ERROR_RATE), up=True), highest)
    options = [*_options_for(alphabet), "--error-rate", f"{rate:g}"]
    if wishes.burst_length:
        options += ["--burst-length", f"{wishes.burst_length:g}"]
    if wishes.outage:
        options += ["--outage", str(wishes.outage)]
    return Advice.to_encode(cause, evidence, options), rate


def _options_for(alphabet: Alphabet) -> list[str]:
    if alphabet.own_letters:
        return [f"--alphabet={'paper' if alphabet.letters == PAPER else alphabet.letters.decode()}"]
    is_usual = alphabet.format in (LIKELIHOODS, Alphabet.choose(None, alphabet.q).format)
    return (["-q", str(alphabet.q)] if alphabet.q != 4 else []) + (
        [] if is_usual else ["--format", alphabet.format]
    )


def _percent(rate: float) -> str:
    return f"{float(f'{100 * rate:.2g}'):g}%"
