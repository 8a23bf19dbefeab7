"""Where each byte of the input went. Input counts as unexplained until something claims it."""

from collections import Counter
from enum import StrEnum, auto


class Sink(StrEnum):
    USED = auto()
    """The symbols of the stream or pool that was decoded, damaged ones included."""
    REPEAT = auto()
    """Frames that had come before, and reads that were not needed."""
    SYNTAX = auto()
    """Names, qualities, titles, margins and white space."""
    OTHER = auto()
    """Reads of another file."""
    UNEXPLAINED = auto()


class Account:
    """Bytes are counted once their containers have been opened."""

    def __init__(self) -> None:
        self.total = 0
        self.claimed: Counter[Sink] = Counter()
        self.symbols = self.repeated_symbols = 0
        """All that streams have claimed, and those among them that turned out to be repeats."""

    def sinks(self) -> dict[str, int]:
        """They add up to the total."""
        claimed, left, sinks = self.claimed.copy(), self.total, {}
        repeated = claimed[Sink.USED] * min(self.repeated_symbols, self.symbols) // max(self.symbols, 1)
        claimed.update({Sink.USED: -repeated, Sink.REPEAT: repeated})
        for sink in Sink:
            sinks[sink.value] = left if sink is Sink.UNEXPLAINED else min(claimed[sink], left)
            left -= sinks[sink.value]
        return sinks
