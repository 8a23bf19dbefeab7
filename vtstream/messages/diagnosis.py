"""What the frames of messages say about their channel."""

from vtstream.delivery.diagnosis import Diagnosis
from vtstream.formats.alphabet import Alphabet
from vtstream.frame._edits import Tally
from vtstream.schemes.messages.frames import Frame
from vtstream.versions import MESSAGE_VERSION


class MessageDiagnosis(Diagnosis):
    """Lost frames show no edits, so the rates are too low for a channel that loses many."""

    format_version = MESSAGE_VERSION

    def __init__(self) -> None:
        self._tally, self._symbols = Tally(), 0

    def count(self, frame: Frame, alphabet: Alphabet) -> None:
        self.parameters = {"format": alphabet.format, "q": frame.codec.q, "n": frame.codec.n}
        self._tally.update(frame.tally)
        self._symbols += frame.codec.n

    def error_rates(self) -> dict[str, float]:
        return {kind: count / self._symbols for kind, count in self._tally.edits._asdict().items()}
