"""Decides whether reads come in pairs, and joins them if so.

At first each read is tried alone, and only those that fail wait for a mate. Once many of those have joined,
reads are taken for halves, and wait without being tried.
"""

from vtstream.dna.gathering._mates import Mates
from vtstream.dna.store import BATCH
from vtstream.dna.tuning import HALVES_SHARE, MOST_DOUBTFUL_HALVES, PAIRED_SHARE
from vtstream.formats._reads import Read


class Joiner:
    def __init__(self) -> None:
        self.mates = Mates()
        self.is_paired = False
        self.pairs = 0
        self.sample: list[Read] = []
        """The first pairs that were joined."""

    def join(self, reads: list[Read]) -> tuple[list[Read], list[Read]]:
        """The pairs that these reads complete, and the reads that neither joined nor wait."""
        joined, others = self.mates.pair(reads)
        self.pairs += len(joined)
        self.sample += joined[: BATCH - len(self.sample)]
        return joined, others

    def join_failed(self, failed: list[Read], batch_size: int) -> list[Read]:
        """The pairs that the failed reads of a batch complete."""
        if len(failed) < HALVES_SHARE * batch_size and self.mates.count > MOST_DOUBTFUL_HALVES:
            self.mates = Mates()
        joined, _ = self.join(failed)
        self.is_paired = len(joined) > max(PAIRED_SHARE * batch_size, 1)
        return joined

    def release(self) -> list[Read]:
        """At the end: some of the reads whose mates never came, unless they have been tried alone."""
        if not self.is_paired:
            self.mates = Mates()  # which frees their memory
        return self.mates.release(BATCH)
