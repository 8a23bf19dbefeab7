"""A channel's error rate, from frames that are nearly all repaired, and so show nearly all edits."""

import math

from vtstream.plan.estimate import FEWEST_BURSTS, LEAST_SLIP, SAFETY, Estimator, rates_from_edits
from vtstream.schemes.running_checks.measured import rate_planned_for

LONG_RUNS = 1.6
"""A mean run length that the default layouts, which are planned for 1.25, no longer cover."""
SURVIVOR_BIAS = 0.8
"""The frames that were repaired are the lucky ones. If nearly all are lost, add this much to their rate."""


class RunningChecksEstimator(Estimator):
    def _scattered_rates(self) -> dict[str, float] | None:
        found = self._damage.found
        return rates_from_edits(found, self._kind.n) if found.frames else None

    def _bursts(self) -> float:
        """The gaps that were not repaired, if they slipped further than scattered edits make frames drift."""
        found, gaps = self._damage.found, self._damage.gaps
        drift = math.sqrt((found.edits.insertions + found.edits.deletions) / max(found.frames, 1))
        is_bursty = gaps.slips >= FEWEST_BURSTS and gaps.mean_slip > 2 * drift + LEAST_SLIP - 1
        return min(gaps.slips, self._damage.missing.total()) if is_bursty else 0

    def _blamed_rates(self) -> tuple[float, float] | None:
        rate, damage = self.error_rate(), self._damage
        planned = rate_planned_for(self._kind.q, self._kind.strength)
        if not rate > planned * (0.3 if self.other_options() else SAFETY):
            return None
        margin = SAFETY + SURVIVOR_BIAS * damage.lost_share + 2 / math.sqrt(sum(damage.found.edits))
        return rate, max(rate, planned) * margin

    def _rates_for_bursts(self) -> tuple[float, float]:
        shows_runs = self._damage.found.run_length > LONG_RUNS
        return (shows_runs and self._blamed_rates()) or super()._rates_for_bursts()

    def other_options(self) -> str:
        length = self._damage.found.run_length
        if length <= LONG_RUNS:
            return super().other_options()
        return f" --burst-length {math.ceil(length * (1 + SURVIVOR_BIAS / 2))}"
