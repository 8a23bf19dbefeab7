"""Decides when to try whether the reads so far are enough, for a decoder that is to stop as soon as they are.

A try costs a good part of a decode, so there must be few. Each says what share of the oligos it has, and the
next waits for about the fewest reads that could bring the rest. The slow stages can take ten times as long as
the others to save a tenth of the reads. So they run only if the end is slow to come, or the input stops.
"""

import math
from collections.abc import Callable

from vtstream.dna.finding.pool import Pool
from vtstream.dna.gathering.gatherer import Gatherer
from vtstream.dna.gathering.stages import Cost
from vtstream.dna.tuning import FASTEST_GROWTH, GREATEST_STEP, LEAST_STEP, NEARLY_THERE, PATIENCE


class Watch:
    """`is_enough` says whether a pool has what was asked for. Amounts of reads are counted in bases."""

    def __init__(self, is_enough: Callable[[Pool], bool]) -> None:
        self._is_enough = is_enough
        self._next_try = self._first_hope = 0.0
        self._slow_from = math.inf

    def has_enough(self, gatherers: list[Gatherer], *, is_silent: bool) -> bool:
        """When the input `is_silent`, the reads that it would wait for may never come."""
        bases = gatherers[0].sample.bases
        if bases <= self._first_hope or (bases < self._next_try and not is_silent):
            return False
        # Only where the primers as given show nothing does the lenient gatherer count.
        gatherer = next((each for each in gatherers if each.open_by_any_means()), None)
        if gatherer is None or (pool := gatherer.pool) is None:
            self._next_try, self._first_hope = bases * GREATEST_STEP, bases
            return False
        gatherer.try_early(Cost.HIGH if is_silent or bases >= self._slow_from else Cost.LOW)
        missing = pool.shortfall()
        self._slow_from = (
            min(self._slow_from, bases * PATIENCE) if pool.progress >= NEARLY_THERE else math.inf
        )
        step = max(pool.progress, GREATEST_STEP**-FASTEST_GROWTH) ** (-1 / FASTEST_GROWTH)
        self._next_try = bases * max(step, LEAST_STEP)
        # Half an oligo may be all that a read has, and its mate may be there already.
        self._first_hope = bases + max(missing - 1, 0) * pool.codec.n // 2
        return self._is_enough(pool)
