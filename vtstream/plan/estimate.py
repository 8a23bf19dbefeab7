"""A channel's error rates, from the edits that were undone in its words."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from vtstream.frame._edits import Tally
from vtstream.frame.layout import EditCounts, FrameKind
from vtstream.plan.model import HEAVY_NOISE

FAIR_SAMPLE = 30
"""Clean words that are enough to compare any number of damaged ones with."""
SAFETY = 1.05
"""A suggested rate is this much above the estimate, and two standard errors more."""
LEAST_SLIP = 3
"""A short gap that is off by so many symbols shows a burst, as scattered edits seldom add up to that."""
FEWEST_BURSTS = 4
"""Fewer may be cuts, which say nothing about the channel."""
GARBLED = 1.5
"""A link that loses or adds a byte garbles its neighbours too, so such a burst is longer than its slip."""
SURVIVED_BURST = 2.5
"""Measured: a layout made for scattered edits needs its rate raised by the length of a burst over this."""
LONG_RUNS = 1.6
"""A mean run length that the default layouts, which are planned for 1.25, no longer cover."""
PLANNED_BURST = 4
"""The longest runs for which layouts have been measured."""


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
        self.lost_share = 0.0
        """The share of its frames that the first lost group was missing."""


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

    def rates_behind_loss(self) -> tuple[float, float] | None:
        """The least that the error rate can be, and one that is safe to plan for, if noise lost a group."""
        if not self._damage.lost_share:
            return None
        gaps_explain_loss = self._bursts() and self._damage.gaps.gaps * 4 >= self._damage.missing["lost"]
        return self._rates_for_bursts() if gaps_explain_loss else self._blamed_rates()

    def other_options(self) -> str:
        """What `encode` needs for this channel, beside the error rate."""
        return f" --burst-length {PLANNED_BURST}" if self._bursts() else ""

    @abstractmethod
    def _scattered_rates(self) -> dict[str, float] | None:
        """The rate of each kind of edit that the frames found show."""

    @abstractmethod
    def _bursts(self) -> float:
        """How many more edits, of several symbols each, cost a frame."""

    @abstractmethod
    def _blamed_rates(self) -> tuple[float, float] | None:
        """As `rates_behind_loss`, for scattered edits."""

    def _burst_length(self) -> float:
        slip = max(self._damage.gaps.mean_slip, self._symbols_per_byte)
        # Slips are seen only from LEAST_SLIP up, which hides the shorter bursts unless they are whole bytes.
        return GARBLED * slip if self._symbols_per_byte > 1 else max(slip - (LEAST_SLIP - 1), 2)

    def _rates_for_bursts(self) -> tuple[float, float]:
        rate, length = self.error_rate(), max(self._burst_length(), self._damage.gaps.mean_slip, LEAST_SLIP)
        margin = SAFETY + 2 / math.sqrt(self._bursts())
        return rate, max(rate * margin * length / SURVIVED_BURST, HEAVY_NOISE)


class CountingEstimator(Estimator):
    """For frames that are nearly all repaired, and so show nearly all edits.

    Noise is blamed for a loss from that share of the `planned` rate on. The frames that were repaired are the
    lucky ones, so if nearly all are lost, their rate is raised by the share `survivor_bias`.
    """

    def __init__(
        self,
        damage: Damage,
        kind: FrameKind,
        symbols_per_byte: float,
        planned: Callable[[], float],
        survivor_bias: float,
        blamed_from: float = SAFETY,
    ) -> None:
        super().__init__(damage, kind, symbols_per_byte)
        self._planned, self._survivor_bias, self._blamed_from = planned, survivor_bias, blamed_from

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
        planned = self._planned()
        if not rate > planned * (0.3 if self.other_options() else self._blamed_from):
            return None
        margin = SAFETY + self._survivor_bias * damage.lost_share + 2 / math.sqrt(sum(damage.found.edits))
        return rate, max(rate, planned) * margin

    def _rates_for_bursts(self) -> tuple[float, float]:
        shows_runs = self._damage.found.run_length > LONG_RUNS
        return (shows_runs and self._blamed_rates()) or super()._rates_for_bursts()

    def other_options(self) -> str:
        length = self._damage.found.run_length
        if length <= LONG_RUNS:
            return super().other_options()
        return f" --burst-length {math.ceil(length * (1 + self._survivor_bias / 2))}"


def has_enough_clean(words: Tally) -> bool:
    return words.clean >= min(FAIR_SAMPLE, max(sum(words.singles), 1))


def rate_from_singles(words: Tally, n: int) -> float:
    """Words with one edit outnumber clean ones by n p / (1 - p), whatever was cut out or not searched."""
    return sum(words.singles) / (sum(words.singles) + n * words.clean)


def by_kind(rate: float, words: Tally) -> dict[str, float]:
    singles = words.singles if any(words.singles) else EditCounts(1, 1, 1)
    return {kind: rate * count / sum(singles) for kind, count in singles._asdict().items()}


def rates_from_edits(words: Tally, n: int) -> dict[str, float]:
    """For words of which nearly all were repaired, so that nearly all edits were seen."""
    return {kind: count / (words.frames * n) for kind, count in words.edits._asdict().items()}
