"""Collects the facts for the report, and words a loss."""

from collections.abc import Callable
from typing import Any

from vtstream.delivery.account import Account
from vtstream.delivery.advice import Advice
from vtstream.delivery.diagnosis import Diagnosis
from vtstream.delivery.notices import Loss
from vtstream.delivery.options import Options
from vtstream.delivery.received import Fate, Received
from vtstream.delivery.report import OUTCOMES, Report
from vtstream.errors import DataLossError
from vtstream.formats.alphabet import LIKELIHOODS
from vtstream.formats.disguises.span import Disguise
from vtstream.formats.queue import LeftOut
from vtstream.plan.estimate import Damage

RANGES_NAMED = 3
_MERGE = "if the input is pieces out of order, or one stream sent or read more than once, use --merge"


class Ledger:
    """Its memory is constant, apart from the lost ranges."""

    def __init__(self, options: Options, left_out: LeftOut | None = None) -> None:
        self._options = options
        self.diagnosis = Diagnosis()
        self.bytes = 0
        self.streams = 0
        self.groups = 0
        self.lost_ranges: list[list[int]] = []
        self._last_unknown: int | None = None
        self._told = 0
        self.finished = False
        self.error: str | None = None
        self.left_out = left_out or LeftOut()
        self._warnings: list[str] = []
        self.likely_cause: str | None = None
        """What has most likely caused a loss. If it is known, it takes the place of all other advice."""
        self._merge_may_help = False
        self._advice: Advice | None = None
        self.undone: list[str] = []
        self._soft: Disguise | None = None  # the last that gave likelihoods
        self.captures_combined = 0
        self._open_groups: list[Received] = []
        self.damage, self.account = Damage(), Account()
        self.overruled = 0
        self.zeros = 0
        """Of `bytes`, those that salvage wrote in place of lost ones."""
        self.withheld = False
        """Whether salvage would have written more."""
        self.lost_whole_groups = False
        self._parity_used: float | None = None
        self.messages: Callable[[], dict[str, Any] | None] = lambda: None
        """Gives the report's part on messages."""
        self.files: list[dict[str, Any]] | None = None
        self.lists_every_file = False

    @property
    def truncated(self) -> bool:
        return self._last_unknown is not None

    def warn(self, *warnings: str) -> None:
        self._warnings = list(dict.fromkeys([*self._warnings, *warnings]))

    def note_undone(self, disguise: Disguise) -> None:
        self.undone = list(dict.fromkeys([*self.undone, disguise.name]))
        self._soft = disguise if disguise.format else self._soft

    def blame(self, cause: str | None, *, may_merge: bool = True) -> None:
        """If anything is lost, this is the likely cause, unless one is known already."""
        self.likely_cause = self.likely_cause or cause
        self._merge_may_help &= may_merge

    def lose(self, start: int, end: int) -> None:
        if self.lost_ranges and self.lost_ranges[-1][1] >= start:
            self.lost_ranges[-1][1] = max(self.lost_ranges[-1][1], end)
        else:
            self.lost_ranges.append([start, end])

    def tell_of_new_losses(self) -> None:
        """Salvage goes on, perhaps for hours. So it tells of a loss as soon as it has got past it."""
        new, self._told = self.lost_ranges[self._told :], len(self.lost_ranges)
        if new and self._options.salvage and self._options.on_notice:
            reason = f"bytes {', '.join(_in_words(new))} are lost"
            self._options.on_notice(Loss(None, None, None, reason))

    def lose_unknown(self, offset: int) -> None:
        """At this offset of the output stood bytes of unknown number."""
        self.lose(offset, offset)
        self._last_unknown = offset

    def suggest_merge(self) -> None:
        self._merge_may_help = not self._options.merge

    def open(self, group: Received) -> None:
        self._open_groups.append(group)

    def close(self, group: Received) -> None:
        """Count a group that will get no more frames."""
        self._open_groups.remove(group)
        self.account.repeated += group.repeated_bytes
        if group.fate not in (Fate.EXACT, Fate.LOST):
            return
        rows, parity, damage = group.rows(), group.parity_count, self.damage
        missing, missing_data = parity - rows.spare, rows.present.count(0, 0, rows.data_count)
        self.groups += 1
        damage.unscanned += group.unscanned
        damage.gaps = damage.gaps.plus(*group.gaps)
        self.overruled += group.overruled
        damage.found.update(group.tally())
        damage.goes_on |= bool(damage.first_lost)
        if group.fate is Fate.EXACT:
            damage.shape = damage.shape or (rows.data_count, parity)
            damage.missing.update(rebuilt=missing_data, dropped=missing - missing_data)
        else:
            damage.missing.update(lost=missing)
            if not damage.first_lost:
                damage.first_lost = bytes(place is not None for _, place in group.sent_order())
                damage.lost_shape = rows.data_count, parity
        if (used := group.parity_used) is not None:
            self._parity_used = max(self._parity_used or 0.0, used)
        if self._options.observer:
            self._options.observer(group)

    def close_all(self) -> None:
        for group in list(self._open_groups):
            self.close(group)

    def report(self, *, with_rates: bool = True) -> Report:
        """Measuring the error rates of noisy reads takes some tenths of a second."""
        tally = self.damage.found
        found = {"clean": tally.clean, "repaired": tally.frames - tally.clean}
        rates = self.diagnosis.error_rates() if with_rates else None
        soft, parameters = self._soft, self.diagnosis.parameters
        if soft and parameters and parameters["format"] == LIKELIHOODS:
            parameters = parameters | {"format": soft.format}
        return Report(
            ok=self.finished and self.error is None,
            bytes=self.bytes,
            lost_ranges=[list(lost) for lost in self.lost_ranges],
            truncated=self.truncated,
            parameters=parameters,
            streams=self.streams,
            groups=self.groups,
            frames={outcome: found.get(outcome, self.damage.missing[outcome]) for outcome in OUTCOMES},
            edits=tally.edits._asdict(),
            error_rate=sum(rates.values()) if rates else None,
            error_rates=rates,
            parity_used=self._parity_used,
            suggested_error_rate=self.diagnosis.suggested_error_rate(),
            pool=self.diagnosis.pool,
            warnings=[*self.left_out.warnings, *self._warnings, *self._overruled_warning()],
            error=self.error,
            format_version=self.diagnosis.format_version,
            overruled_frames=self.overruled,
            skipped=dict(self.left_out.counts),
            input_bytes=self.account.total,
            sinks=self.account.as_dict(),
            sinks_estimated=self.account.is_estimate,
            undone=list(self.undone),
            messages=self.messages(),
            values=soft.estimate() if soft and soft.estimate else None,
            captures_combined=self.captures_combined,
            files=self.files,
            advice=self._advice.as_dict() if self._advice else None,
        )

    def advise(self, advice: Advice | None = None) -> Advice:
        """That of the diagnosis, unless another is given or the cause is known. The report will have it."""
        self._advice = Advice("input", "", self.likely_cause) if self.likely_cause else advice
        self._advice = self._advice or self.diagnosis.advice()
        return self._advice

    def failure(self, *, read_all: bool) -> DataLossError:
        self.close_all()
        losses = ": ".join(filter(None, [self.losses(), self.diagnosis.shortage()]))
        advice = str(self.advise())
        if self._merge_may_help:
            advice = f"{_MERGE}; or else {advice}"
        if not self._options.salvage and (self.bytes or self.withheld or not read_all):
            advice = f"try --salvage to keep what can be read; {advice}"
        return DataLossError(f"{losses}{'' if read_all else ', and decoding stopped there'}; {advice}")

    def _overruled_warning(self) -> list[str]:
        if not self.overruled or self.lost_ranges:
            return []
        return [
            f"{self.overruled:,} valid frame(s) were overruled by the rest; if the input was written over "
            "or mixed with another, the output may be the other file"
        ]

    def losses(self) -> str:
        named, unknown = self.lost_ranges[:RANGES_NAMED], self._last_unknown
        words, (start, end) = _in_words(self.lost_ranges), self.lost_ranges[-1]
        if named == self.lost_ranges and (
            start == end or (unknown is not None and not self._options.salvage)
        ):
            words[-1], unknown = f"from {start:,} on", None
        if unknown is not None and [unknown, unknown] not in named:
            words.append(f"and an unknown number at {unknown:,}")
        return f"bytes {', '.join(words)} are lost"


def _in_words(ranges: list[list[int]]) -> list[str]:
    words = [
        f"{start:,} to {end - 1:,}" if start < end else f"of unknown number at {start:,}"
        for start, end in ranges[:RANGES_NAMED]
    ]
    return words + ([f"{len(ranges) - RANGES_NAMED:,} more ranges"] if ranges[RANGES_NAMED:] else [])
