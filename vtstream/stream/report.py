"""What a decoder found, and what it advises when bytes are lost."""

import dataclasses
import math
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from typing import Any

from vtstream.errors import DataLossError
from vtstream.stream.model import MAX_ERROR_RATE, frame_loss, two_digits
from vtstream.stream.options import Options
from vtstream.stream.received import Edits, Received

OUTCOMES = ("clean", "repaired", "rebuilt", "dropped", "lost")


@dataclass(frozen=True)
class Report:
    """The fields are the keys of `decode --report`."""

    ok: bool
    bytes: int
    lost_ranges: list[list[int]]
    truncated: bool
    parameters: dict[str, Any] | None
    streams: int
    groups: int
    frames: dict[str, int]
    edits: dict[str, int]
    error_rate: float | None
    error_rates: dict[str, float] | None
    parity_used: float | None
    suggested_error_rate: float | None
    pool: dict[str, int | None] | None
    warnings: list[str]
    error: str | None

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


class Ledger:
    """Collects the facts for the report, in constant memory apart from the lost ranges."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self.parameters: dict[str, Any] | None = None
        self.bytes = 0
        self.streams = 0
        self.lost_ranges: list[list[int]] = []
        self.truncated = False
        self.finished = False
        self.error: str | None = None
        self.warnings: list[str] = []
        self.pool: dict[str, int | None] | None = None
        self.reads_by_edits: Counter[int] | None = None
        """For a pool, error rates come from all its reads, not from the best copy of each oligo."""
        self.open_groups: list[Received] = []
        self._groups = 0
        self._missing: Counter[str] = Counter()
        self._by_edits: Counter[int] = Counter()
        self._parity_used: float | None = None
        self._lost_share = 0.0

    def lose(self, start: int, end: int) -> None:
        if self.lost_ranges and self.lost_ranges[-1][1] >= start:
            self.lost_ranges[-1][1] = max(self.lost_ranges[-1][1], end)
        else:
            self.lost_ranges.append([start, end])

    def close(self, group: Received) -> None:
        """Count a group that will get no more frames."""
        self.open_groups.remove(group)
        if group.fate not in ("exact", "lost"):
            return
        rows, parity = group.rows(), group.parity_count
        missing, missing_data = parity - rows.spare, rows.present.count(0, 0, rows.data_count)
        self._groups += 1
        self._by_edits.update(group.frames_by_edits())
        if group.fate == "exact":
            self._missing.update(rebuilt=missing_data, dropped=missing - missing_data)
        else:
            self._missing.update(lost=missing)
            self._lost_share = self._lost_share or missing / (rows.data_count + parity)
        if (used := group.parity_used) is not None:
            self._parity_used = max(self._parity_used or 0.0, used)
        if self._options.observer:
            self._options.observer(group)

    def close_all(self) -> None:
        for group in list(self.open_groups):
            self.close(group)

    def report(self) -> Report:
        found = {"clean": self._by_edits[0], "repaired": self._by_edits.total() - self._by_edits[0]}
        rates = self._error_rates()
        return Report(
            ok=self.finished and self.error is None,
            bytes=self.bytes,
            lost_ranges=[list(lost) for lost in self.lost_ranges],
            truncated=self.truncated,
            parameters=self.parameters,
            streams=self.streams,
            groups=self._groups,
            frames={outcome: found.get(outcome, self._missing[outcome]) for outcome in OUTCOMES},
            edits={
                kind: sum(Edits.of(edits)[index] * count for edits, count in self._by_edits.items())
                for index, kind in enumerate(Edits._fields)
            },
            error_rate=sum(rates.values()) if rates else None,
            error_rates=rates,
            parity_used=self._parity_used,
            suggested_error_rate=self._suggested_error_rate(),
            pool=self.pool,
            warnings=list(self.warnings),
            error=self.error,
        )

    def failure(self, *, read_all: bool) -> DataLossError:
        self.close_all()
        advice = self._advice()
        if not self._options.salvage and self._groups:
            advice = f"try --salvage to keep what can be read; {advice}"
        return DataLossError(
            f"{self._losses_in_words()}{'' if read_all else ', and decoding stopped there'}; {advice}"
        )

    def _losses_in_words(self) -> str:
        ranges = [
            f"{start:,} to {end - 1:,}" if start < end else f"of unknown number at {start:,}"
            for start, end in self.lost_ranges
        ]
        start, end = self.lost_ranges[-1]
        if start == end or (self.truncated and not self._options.salvage):
            ranges[-1] = f"from {start:,} on"
        if len(ranges) > 3:
            ranges[3:] = [f"{len(ranges) - 3:,} more ranges"]
        words = f"bytes {', '.join(ranges)} are lost"
        if self.pool and self.pool["oligos_missing"]:
            words += (
                f": found {self.pool['oligos_found']:,} of {self.pool['oligos']:,} oligos, "
                f"and at least {self.pool['oligos_missing']:,} more are needed"
            )
        return words

    def _advice(self) -> str:
        if self.pool:
            return "add more reads, or encode with a larger --dropout or --error-rate"
        if not self._groups:
            return "no frame can be read: get a complete copy, or encode with a higher --error-rate"
        if (suggested := self._suggested_error_rate()) is None:
            return "a stretch is missing or spoiled: get a complete copy, or encode with a larger --parity"
        if suggested > MAX_ERROR_RATE:
            return f"the channel has about {self._error_rate():.1%} errors, more than any layout survives"
        return f"encoding with --error-rate {suggested:g} would have been enough"

    def _counts(self) -> tuple[int, list[int]]:
        """Words with no edit, and with one edit of each kind."""
        counts = self._by_edits if self.reads_by_edits is None else self.reads_by_edits
        return counts[0], [counts[1], counts[4], counts[16]]

    def _error_rates(self) -> dict[str, float] | None:
        """Words with one edit outnumber clean ones by n p / (1 - p), whatever was cut out or not searched."""
        clean, singles = self._counts()
        if not self.parameters or not clean + sum(singles):
            return None
        n, q = self.parameters["n"], self.parameters["q"]
        if _enough_clean(clean, singles):
            rate = sum(singles) / (sum(singles) + n * clean)
        elif self.pool:
            return None
        else:  # Too few clean frames to compare with: go by the share that the quick scan found.
            unseen = 1 - (clean + sum(singles)) / (self._by_edits.total() + self._missing.total())
            rate = (
                bisect_left(range(10**5), unseen, key=lambda step: frame_loss(n, q, step / 10**5, 1)) / 10**5
            )
        return {
            kind: rate * count / max(sum(singles), 1)
            for kind, count in zip(Edits._fields, singles, strict=True)
        }

    def _error_rate(self) -> float:
        return sum((self._error_rates() or {}).values())

    def _suggested_error_rate(self) -> float | None:
        """An upper estimate of the rate, if scattered errors explain the first lost group."""
        rate = self._error_rate()
        if self.pool or not (self.parameters and rate and self._lost_share):
            return None
        if frame_loss(self.parameters["n"], self.parameters["q"], rate, 1) < self._lost_share / 2:
            return None
        clean, singles = self._counts()
        sample = min(clean, sum(singles)) if _enough_clean(clean, singles) else 8 * sum(singles)
        return two_digits(rate * (1.05 + 2 / math.sqrt(sample)), up=True)


def _enough_clean(clean: int, singles: list[int]) -> bool:
    """Whether the clean words are a sample that those with one edit can be compared with."""
    return clean >= min(30, max(sum(singles), 1))
