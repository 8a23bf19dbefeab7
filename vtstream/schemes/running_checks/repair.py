"""The repair method for frames with running checks: a best-first search, within a budget of nodes."""

from vtstream.frame._codec import Codec
from vtstream.frame._edits import Tally
from vtstream.frame._frames import Frames
from vtstream.repair._damage import DamagedRead, Gap
from vtstream.schemes.running_checks._best_first import MAX_NODES
from vtstream.schemes.running_checks._placing import repair_gaps, repair_reads
from vtstream.schemes.running_checks.tuning import DENSE_NODES, PLANNED_NODES, QUICK_NODES_PER_SYMBOL

MAX_NODES_AT_ONCE = 2**22
"""Summed over the threads, which keeps the searches within 170 MB."""


def quick_budget(codec: Codec) -> int:
    return QUICK_NODES_PER_SYMBOL * codec.n


def budgets_for(codec: Codec, max_edits: int) -> list[int]:
    """There is no limit on the edits, so that option limits the effort, in three like steps."""
    deeper = {1: [], 2: [PLANNED_NODES], 3: [PLANNED_NODES, DENSE_NODES, MAX_NODES]}
    return [quick_budget(codec), *deeper[max_edits]]


class BestFirst:
    def __init__(self, codec: Codec, budget: int) -> None:
        self._codec, self._budget = codec, budget
        self.max_threads = MAX_NODES_AT_ONCE // budget
        self.slow, self.last_resort = budget >= PLANNED_NODES, budget > DENSE_NODES

    def in_gaps(self, gaps: list[Gap], seen: Tally) -> tuple[Frames, list[Gap]]:
        return repair_gaps(self._codec, seen, gaps, self._budget)

    def in_reads(self, reads: list[DamagedRead], seen: Tally) -> None:
        repair_reads(self._codec, seen, reads, self._budget)
