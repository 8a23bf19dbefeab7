"""What a stream's frames say about its channel, and what would have saved the lost ones."""

from vtstream.delivery.ledger import Diagnosis, Ledger
from vtstream.formats.alphabet import Alphabet
from vtstream.frame.layout import FrameKind
from vtstream.plan.model import two_digits
from vtstream.schemes.table import SCHEMES

_NO_FRAME = "no frame can be read, as when it is cut, out of order or far too noisy: get a complete copy"


class UnreadableDiagnosis(Diagnosis):
    """For a stream that shows no frame. Markers at a steady pitch are a sign that the cause is noise."""

    def __init__(self, *, has_steady_markers: bool) -> None:
        self._has_steady_markers = has_steady_markers

    def advice(self) -> str:
        if self._has_steady_markers:
            return "its markers are in step, but no frame can be read: encode with a higher --error-rate"
        return f"the input begins like a stream, but {_NO_FRAME}"


class StreamDiagnosis(Diagnosis):
    """`late` says that the first frames of the input are not from the start of their stream."""

    def __init__(self, ledger: Ledger, alphabet: Alphabet, kind: FrameKind, *, late: bool) -> None:
        self._ledger, self._late, self._q = ledger, late, kind.q
        self._estimator = SCHEMES[kind.version].estimator(ledger.damage, kind, 8 / alphabet.bits)
        self.parameters = {"format": alphabet.format, "q": kind.q, "n": kind.n}
        self.format_version = kind.version

    def error_rates(self) -> dict[str, float] | None:
        return self._estimator.error_rates()

    def suggested_error_rate(self) -> float | None:
        if not (rates := self._estimator.rates_behind_loss()):
            return None
        # The margin must not push a channel that some layout survives out of reach.
        suggested, highest = two_digits(rates[1], up=True), self._highest_rate()
        return min(suggested, highest) if rates[0] <= highest else suggested

    def advice(self) -> str:
        ledger, suggested, q = self._ledger, self.suggested_error_rate(), self._q
        if suggested and suggested > self._highest_rate():
            return (
                f"the channel has about {self._estimator.error_rate():.1%} errors, and layouts for q = {q} "
                f"stop at {self._highest_rate():.1%}"
            )
        if suggested:
            options = f"--error-rate {suggested:g}{self._estimator.other_options()}"
            return f"encoding with {options} would have been enough"
        if ledger.truncated and not ledger.groups:
            return f"the opening of a stream was read, but {_NO_FRAME}"
        only_the_start = len(ledger.lost_ranges) == 1 and not (ledger.lost_ranges[0][0] or ledger.truncated)
        if only_the_start and (self._late or not ledger.damage.lost_share):
            return "the input begins in the middle of a stream, and only a complete copy has its start"
        if ledger.truncated or ledger.lost_whole_groups:
            return "part of a stream is missing or spoiled: get a complete copy"
        return "a stretch is missing or spoiled: get a complete copy, or encode with a larger --parity"

    def _highest_rate(self) -> float:
        from vtstream.stream.encoding.request import Request

        return Request(self._q).highest_rate() or 0.0
