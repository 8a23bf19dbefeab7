"""What a capture leaves: input that stood within something of ours, or that reads were taken out of."""

from enum import Enum, auto
from typing import NamedTuple

from vtstream.intake.files import InputFile

BOTH_STRANDS = "the input holds streams on both strands; put them in separate files"


class Kind(Enum):
    """Each kind is read as an input of its own, so that a little of one is never lost in much of another."""

    LINES = auto()
    """Of another shape than those of the stream, the dump or the reads that they stood among."""
    BINARY = auto()
    """The part of such lines that is no text. It stays among them too, as a stream may have stray bytes."""
    TEXT_OF_READS = auto()
    """As it came, since splitting it may cut up a stream, or glue one to a read."""
    READS = auto()
    """That a whole pool does not explain, as lines of letters."""
    OTHER_STRAND = auto()
    """What was turned along with a stream on the other strand, as it came."""
    CONSENSUS = auto()
    """What the inputs of a merge say together."""


class Leftover(NamedTuple):
    kind: Kind
    data: bytes
    ends_input: bool = False
    file: InputFile | None = None
    """That it is from, if it has not been searched there."""
