"""Decides when to try whether the reads so far are enough, for a decoder that is to stop as soon as they are.

A try costs nearly as much as a decode, so there must be few. Each says how many oligos are still missing, and
the next waits for about the fewest reads that could bring them. Copies count only once they meet, so the
oligos may grow as fast as the square of the reads.
"""

from collections.abc import Callable

from vtstream.dna.finding.pool import Pool
from vtstream.dna.gathering.gatherer import Gatherer
from vtstream.dna.gathering.stages import Cost

LEAST_STEP, GREATEST_STEP = 1.1, 2
"""The factor by which the reads grow between two tries."""
WORTH_SLOW_STAGES = 0.9
"""The share of the oligos needed from which those may finish a pool."""


class Watch:
    """`is_enough` says whether a pool has what was asked for."""

    def __init__(self, is_enough: Callable[[Pool], bool]) -> None:
        self._is_enough = is_enough
        self._due = self._earliest = 0.0  # in bases read: for the next try, and for any that could succeed

    def has_enough(self, gatherers: list[Gatherer], *, is_silent: bool) -> bool:
        """When the input `is_silent`, the reads that it would wait for may never come."""
        bases = gatherers[0].sample.bases
        if bases <= (self._earliest if is_silent else self._due):
            return False
        # Only where the primers as given show nothing does the lenient gatherer count.
        gatherer = next((each for each in gatherers if each.open_by_any_means()), None)
        if gatherer is None or (pool := gatherer.pool) is None:
            self._due, self._earliest = bases * GREATEST_STEP, bases
            return False
        for most in (Cost.LOW, Cost.HIGH):
            gatherer.try_early(most)
            missing = pool.shortfall()
            if self._is_enough(pool):
                return True
            if not is_silent and pool.progress < WORTH_SLOW_STAGES:
                break
        self._due = bases * max(LEAST_STEP, max(pool.progress, GREATEST_STEP**-2) ** -0.5)
        self._earliest = bases + (missing - 1) * pool.codec.n // 2  # A read may be half of a pair.
        return False
