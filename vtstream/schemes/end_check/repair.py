"""The repair method for frames with one check at their end: try every set of two or three edits."""

from vtstream.frame._codec import Codec
from vtstream.frame._edits import Tally
from vtstream.frame._frames import Frames
from vtstream.repair._damage import DamagedRead, Gap
from vtstream.schemes.end_check._few_edits import Repairer
from vtstream.schemes.end_check._few_edits_gaps import repair_gaps

MAX_SCRATCH = 2**21
"""The limit on n * q, summed over the threads that repair at once."""


class FewEdits:
    def __init__(self, codec: Codec, depth: int) -> None:
        self._codec, self._depth = codec, depth
        self.max_threads = max(1, MAX_SCRATCH // (codec.n * codec.q))
        self.slow, self.last_resort = depth > 2, False

    def in_gaps(self, gaps: list[Gap], seen: Tally) -> tuple[Frames, list[Gap]]:
        return repair_gaps(Repairer(self._codec, self._depth), gaps)

    def in_reads(self, reads: list[DamagedRead], seen: Tally) -> None:
        Repairer(self._codec, self._depth).repair_reads(reads)
