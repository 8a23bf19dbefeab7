"""Where each byte of the input went. Bytes are counted once their containers have been opened."""

from collections import Counter
from enum import StrEnum, auto
from typing import NamedTuple

from vtstream.formats.alphabet import Buffer


class Sink(StrEnum):
    USED = auto()
    """The symbols of the stream or pool that was decoded, damaged ones included."""
    REPEAT = auto()
    """Frames that had come before, and reads that were not needed."""
    SYNTAX = auto()
    """Names, qualities, titles, margins, white space, and the notes in a folder."""
    OTHER = auto()
    """Reads of another file."""
    UNEXPLAINED = auto()


class Reading(NamedTuple):
    """What a reader leaves when it is over."""

    unread: list[Buffer]
    last_bytes: bytes
    """The second half of the last frame."""
    text_symbols: int | None
    """Of text, the symbols that were read. Its other bytes are white space and margins."""
    tail_bytes: int
    """So many of the unread bytes may be the last marker and damaged frames."""


class Account:
    """Each byte is entered once, so the size of the input is just the sum of the sinks."""

    def __init__(self) -> None:
        self.sinks: Counter[Sink] = Counter()
        self.pending = 0
        """Bytes that have been read and not yet entered. A report calls them unexplained."""
        self.repeated = 0
        """Of those that are used, the frames that have turned out to be repeats."""
        self.is_estimate = False
        """Whether reads were shared out among the sinks by a sample."""

    @property
    def total(self) -> int:
        return self.sinks.total() + self.pending

    def enter(self, sink: Sink, count: int) -> None:
        self.sinks[sink] += count
        self.pending -= count

    def move(self, count: int, source: Sink, target: Sink) -> None:
        self.sinks[source] -= count
        self.sinks[target] += count

    def replace_by_estimate(self, sinks: Counter[Sink]) -> None:
        self.sinks, self.is_estimate = sinks, True

    def as_dict(self) -> dict[str, int]:
        repeated = 0 if self.pending else self.repeated  # Otherwise, those frames may not be entered yet.
        changes = {Sink.USED: -repeated, Sink.REPEAT: repeated, Sink.UNEXPLAINED: self.pending}
        return {sink.value: self.sinks[sink] + changes.get(sink, 0) for sink in Sink}
