"""A channel's error rates, from the edits that were undone in its words."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from vtstream.frame._edits import Tally
from vtstream.frame.layout import FrameKind
from vtstream.plan.model import DEFAULT_ERROR_RATE, HEAVY_NOISE
from vtstream.plan.tuning import (
    BURSTS_BLAMED_FROM,
    CLEARLY_BEYOND,
    FAIR_SAMPLE,
    FEWEST_BURSTS,
    GARBLED,
    LEAST_SLIP,
    LENGTH_POWER,
    LONG_RUNS,
    LONGEST_BURST,
    MOST_IN_OUTAGES,
    PLANNED_BURST,
    SAFETY,
    SURVIVED_BURST,
    USUAL_MISSES,
)


class GapCounts(NamedTuple):
    """The gaps that the scan left. One shows a slip if its length is far from that of its missing frames."""

    gaps: int = 0
    slips: int = 0
    slipped_symbols: int = 0

    @property
    def mean_slip(self) -> float:
        return self.slipped_symbols / max(self.slips, 1)

    def plus(self, gaps: int, slips: int, symbols: int) -> "GapCounts":
        return GapCounts(self.gaps + gaps, self.slips + slips, self.slipped_symbols + symbols)


class Damage:
    """What the groups that are finished have shown of the channel."""

    def __init__(self) -> None:
        self.found = Tally()
        self.missing: Counter[str] = Counter()
        """Frames that were not found, by their outcome in the report."""
        self.gaps = GapCounts()
        self.unscanned = 0
        """About how many frames were there, and yet not found by the scan."""
        self.shape: tuple[int, int] | None = None
        """The data and parity frames of the first group that was whole."""
        self.first_lost = b""
        """Of the first lost group: for each frame in the order sent, 1 if it was found."""
        self.lost_shape = 0, 0
        """Its data frames, and its parity frames as far as they showed."""
        self.goes_on = False
        """Whether another group came after that one."""


class Estimator(ABC):
    """Tells a stream's channel from its damage. Each kind of frame shows scattered edits in its own way."""

    def __init__(self, damage: Damage, kind: FrameKind, symbols_per_byte: float) -> None:
        self._damage, self._kind, self._symbols_per_byte = damage, kind, symbols_per_byte

    def error_rates(self) -> dict[str, float] | None:
        if (rates := self._scattered_rates()) is None:
            return None
        frames = self._damage.found.frames + self._damage.gaps.gaps
        in_bursts = self._bursts() * self._burst_length() / (frames * self._kind.n)
        return {kind: rate + in_bursts / len(rates) for kind, rate in rates.items()}

    def error_rate(self) -> float:
        return sum((self.error_rates() or {}).values())

    @property
    def bursts_explain_loss(self) -> bool:
        """Short gaps that do not slip may be outages, which parity cures best while they are few."""
        gaps, lost = self._damage.gaps, self._damage.missing["lost"]
        are_short = gaps.gaps * 4 >= lost and gaps.mean_slip <= LONGEST_BURST
        is_no_outage = gaps.slips * 4 >= gaps.gaps or lost > MOST_IN_OUTAGES * len(self._damage.first_lost)
        return bool(self._bursts()) and are_short and is_no_outage

    def rates_behind_loss(self, lost_share: float) -> tuple[float, float] | None:
        """The least that the error rate can be, and a safe one to plan for, if noise lost that share."""
        return (
            self._rates_for_bursts(lost_share) if self.bursts_explain_loss else self._blamed_rates(lost_share)
        )

    def bounds(self) -> tuple[float, float]:
        """Two standard errors below the rate of scattered edits, and a safe way above it."""
        rate = sum((self._scattered_rates() or {}).values())
        error = 2 / math.sqrt(max(sum(self._damage.found.edits), 1))
        return rate * (1 - error), rate * (SAFETY + error)

    def burst_length(self) -> int | None:
        """What `encode` should be told of this channel."""
        return PLANNED_BURST if self.bursts_explain_loss else None

    @property
    def would_show_bursts(self) -> bool:
        return True

    @abstractmethod
    def usual_misses(self, lost_share: float) -> float:
        """The share of frames that scattered edits may have cost, in a group that lacks `lost_share`."""

    @abstractmethod
    def is_beyond_plan(self) -> bool:
        """Whether the error rate is surely above the one that the stream was laid out for."""

    @abstractmethod
    def _scattered_rates(self) -> dict[str, float] | None:
        """The rate of each kind of edit that the frames found show."""

    @abstractmethod
    def _bursts(self) -> float:
        """How many more edits, of several symbols each, cost a frame."""

    @abstractmethod
    def _blamed_rates(self, lost_share: float) -> tuple[float, float] | None:
        """As `rates_behind_loss`, for scattered edits."""

    def _burst_length(self) -> float:
        slip = max(self._damage.gaps.mean_slip, self._symbols_per_byte)
        # Slips are seen only from LEAST_SLIP up, which hides the shorter bursts unless they are whole bytes.
        return GARBLED * slip if self._symbols_per_byte > 1 else max(slip - (LEAST_SLIP - 1), 2)

    def _rates_for_bursts(self, lost_share: float) -> tuple[float, float]:
        """For a layout that is planned for bursts. Those that are longer than it expects count for more."""
        rate, margin = self.error_rate(), SAFETY + 1 / math.sqrt(self._bursts())
        return rate, max(
            rate * margin * max(self._burst_length() / PLANNED_BURST, 1) ** LENGTH_POWER, HEAVY_NOISE
        )

    def rate_for_bursts_unplanned(self) -> float | None:
        """One at which a layout for scattered edits would bear the bursts that have cost frames."""
        if not self.bursts_explain_loss:
            return None
        length = max(self._burst_length(), LEAST_SLIP)
        return max(
            self.error_rate() * (SAFETY + 2 / math.sqrt(self._bursts())) * length / SURVIVED_BURST,
            HEAVY_NOISE,
        )


class CountingEstimator(Estimator):
    """For frames that are nearly all repaired, and so show nearly all edits.

    Noise is blamed for a loss from that share of the `planned` rate on. The frames that were repaired are the
    lucky ones, so if nearly all are lost, their rate is raised by the share `survivor_bias`. `loss` gives the
    frame loss at a rate of scattered edits, which is 1 where no such frames are ever planned.
    """

    def __init__(
        self,
        damage: Damage,
        kind: FrameKind,
        symbols_per_byte: float,
        planned: Callable[[], float],
        loss: Callable[[float], float],
        survivor_bias: float,
        blamed_from: float = SAFETY,
    ) -> None:
        super().__init__(damage, kind, symbols_per_byte)
        self._planned, self._loss = planned, loss
        self._survivor_bias, self._blamed_from = survivor_bias, blamed_from

    def _scattered_rates(self) -> dict[str, float] | None:
        found = self._damage.found
        return rates_from_edits(found, self._kind.n) if found.frames else None

    def _bursts(self) -> float:
        """The gaps that were not repaired, if they slipped further than scattered edits make frames drift."""
        gaps = self._damage.gaps
        is_bursty = 2 * self._drift() + LEAST_SLIP - 1 < gaps.mean_slip <= LONGEST_BURST
        return (
            min(gaps.slips, self._damage.missing.total()) if is_bursty and gaps.slips >= FEWEST_BURSTS else 0
        )

    def _drift(self) -> float:
        found = self._damage.found
        return math.sqrt((found.edits.insertions + found.edits.deletions) / max(found.frames, 1))

    def _burst_length(self) -> float:
        """A slip may be the sum of many bursts. Those of mean length L widen its variance by 2 L - 1."""
        return min(
            super()._burst_length(), ((self._damage.gaps.mean_slip / max(self._drift(), 1)) ** 2 + 1) / 2
        )

    def _blamed_rates(self, lost_share: float) -> tuple[float, float] | None:
        rate, planned = self.error_rate(), self._planned()
        least = planned * (BURSTS_BLAMED_FROM if self.burst_length() else self._blamed_from)
        if rate <= least or lost_share < USUAL_MISSES:
            return None
        margin = SAFETY + self._survivor_bias * lost_share + 2 / math.sqrt(sum(self._damage.found.edits))
        return rate, max(rate, planned) * margin

    def _rates_for_bursts(self, lost_share: float) -> tuple[float, float]:
        shows_runs = self._damage.found.run_length > LONG_RUNS
        return (shows_runs and self._blamed_rates(lost_share)) or super()._rates_for_bursts(lost_share)

    def burst_length(self) -> int | None:
        length = self._damage.found.run_length
        return (
            math.ceil(length * (1 + self._survivor_bias / 2))
            if length > LONG_RUNS
            else super().burst_length()
        )

    def usual_misses(self, lost_share: float) -> float:
        rate = self.error_rate() * (1 + self._survivor_bias * lost_share)
        return lost_share if rate > CLEARLY_BEYOND * self._planned() or self.burst_length() else USUAL_MISSES

    def is_beyond_plan(self) -> bool:
        rate = self.bounds()[0] / CLEARLY_BEYOND
        return rate > DEFAULT_ERROR_RATE and not self.burst_length() and self._loss(rate) == 1


def has_enough_clean(words: Tally) -> bool:
    return words.clean >= min(FAIR_SAMPLE, max(sum(words.singles), 1))


def rate_from_singles(words: Tally, n: int) -> float:
    """Words with one edit outnumber clean ones by n p / (1 - p), whatever was cut out or not searched."""
    return sum(words.singles) / (sum(words.singles) + n * words.clean)


def by_kind(rate: float, words: Tally) -> dict[str, float]:
    """A few edits say little of the mix, so equal thirds make them up to a fair sample."""
    made_up = max(FAIR_SAMPLE - sum(words.singles), 0) / len(words.singles)
    singles = {kind: count + made_up for kind, count in words.singles._asdict().items()}
    return {kind: rate * count / sum(singles.values()) for kind, count in singles.items()}


def rates_from_edits(words: Tally, n: int) -> dict[str, float]:
    """For words of which nearly all were repaired, so that nearly all edits were seen."""
    return {kind: count / (words.frames * n) for kind, count in words.edits._asdict().items()}
