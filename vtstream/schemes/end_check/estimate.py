"""A channel's error rate, from frames of which only those with few edits are ever seen."""

import math
from bisect import bisect_left

from vtstream.plan.estimate import Estimator, by_kind, has_enough_clean, rate_from_singles
from vtstream.plan.odds import GROUP_LOSS, more_than
from vtstream.plan.tuning import CLEARLY_BEYOND, FAIR_SAMPLE, FEWEST_BURSTS, LEAST_SLIP, SAFETY
from vtstream.schemes.end_check.layouts import EndCheckLayouts, frame_loss
from vtstream.schemes.end_check.sizes import deepest_repair
from vtstream.schemes.end_check.tuning import (
    NEARLY_THE_SAME_LENGTH,
    PLAUSIBLE_FAILURE,
    RATE_STEPS,
    WEIGHT_OF_MISSING,
)


class EndCheckEstimator(Estimator):
    """Scattered edits show in the frames with one edit. Bursts show in the gaps that those do not explain."""

    def _scattered_rates(self) -> dict[str, float] | None:
        found = self._damage.found
        scanned = found.clean + sum(found.singles)
        if not scanned:
            return None
        if self._can_compare() or self._bursts():
            return by_kind(rate_from_singles(found, self._kind.n), found)
        # Too few clean frames to compare with: go by the share that the quick scan found.
        unseen = 1 - scanned / (found.frames + self._damage.missing.total())
        step = bisect_left(range(RATE_STEPS), unseen, key=lambda step: self._unseen_at(step / RATE_STEPS))
        return by_kind(step / RATE_STEPS, found)

    def _bursts(self) -> float:
        """A cut or a spoiled stretch leaves one gap, however long it is, and so hardly counts."""
        found, (gaps, slips, _) = self._damage.found, self._damage.gaps
        if found.clean < FEWEST_BURSTS:
            return 0
        scanned, singles = found.clean + sum(found.singles), found.singles
        expected_gaps = self._unseen_at(rate_from_singles(found, self._kind.n)) * scanned
        # A gap slips by chance if its frames have LEAST_SLIP insertions, or deletions, between them.
        means = (2 * (count + 1) / found.clean for count in (singles.insertions, singles.deletions))
        expected_slips = scanned * sum(mean**LEAST_SLIP for mean in means) / math.factorial(LEAST_SLIP) / 2
        return max(_beyond_chance(gaps, expected_gaps), _beyond_chance(slips, expected_slips))

    def _blamed_rates(self, lost_share: float) -> tuple[float, float] | None:
        rate, found = self.error_rate(), self._damage.found
        if not rate or self._unseen_at(rate) < lost_share / 2 or not lost_share:
            return None
        (n, q), (data_count, parity) = (self._kind.n, self._kind.q), self._damage.lost_shape
        loss = frame_loss(n, q, self.bounds()[1], deepest_repair(n, q))
        if more_than(parity, data_count + parity, loss) < PLAUSIBLE_FAILURE:
            return None  # The layout bears that much, so something else has cost the frames.
        singles = sum(found.singles)
        sample = min(found.clean, singles) if self._can_compare() else WEIGHT_OF_MISSING * max(singles, 1)
        return rate * (1 - 2 / math.sqrt(sample)), rate * (SAFETY + 2 / math.sqrt(sample))

    @property
    def would_show_bursts(self) -> bool:
        """Among a few frames, a burst looks like one edit."""
        return self._damage.found.clean >= FAIR_SAMPLE

    def usual_misses(self, lost_share: float) -> float:
        return self._unseen_at(self.bounds()[1])

    def is_beyond_plan(self) -> bool:
        """The plan is written nowhere, but the parity shows it, for each depth of repair that it may have."""
        (n, q), rate, shape = (self._kind.n, self._kind.q), self.bounds()[0], self._damage.shape
        if not shape or sum(self._damage.found.singles) < FAIR_SAMPLE:
            return False
        plans = {depth: _highest_rate(n, q, depth, *shape) for depth in range(1, deepest_repair(n, q) + 1)}
        if rate <= CLEARLY_BEYOND * plans[1]:
            return False
        likely = [
            planned
            for depth, planned in plans.items()
            if (layout := EndCheckLayouts(q, planned, None, 1, False).best(None, None))
            and layout.edits == depth
            and math.isclose(layout.n, n, rel_tol=NEARLY_THE_SAME_LENGTH)
        ]
        return rate > CLEARLY_BEYOND * max(likely or plans.values())

    def _can_compare(self) -> bool:
        """A few clean frames among many damaged ones are luck, not a sample."""
        found = self._damage.found
        return has_enough_clean(found) and (
            found.clean >= FAIR_SAMPLE or self._damage.unscanned < 4 * found.frames
        )

    def _unseen_at(self, rate: float) -> float:
        return frame_loss(self._kind.n, self._kind.q, rate, 1)


def _highest_rate(n: int, q: int, depth: int, data_count: int, parity: int) -> float:
    """For which the planner would find this parity enough."""

    def is_too_high(step: int) -> bool:
        return more_than(parity, data_count + parity, frame_loss(n, q, step / RATE_STEPS, depth)) > GROUP_LOSS

    return max(bisect_left(range(RATE_STEPS), True, key=is_too_high) - 1, 0) / RATE_STEPS


def _beyond_chance(seen: int, expected: float) -> float:
    excess = seen - expected
    return excess if excess >= FEWEST_BURSTS + 3 * math.sqrt(expected) else 0
