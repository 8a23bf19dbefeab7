"""The layouts with running checks that suit a channel. Frame loss comes from a measured table."""

import math
from collections.abc import Iterator

from vtstream.frame._frames import payload_size
from vtstream.frame.layout import FULL_CHECK_BITS, MAX_N, FrameKind
from vtstream.group.label import max_rows
from vtstream.plan.layout import Layout
from vtstream.schemes.end_check.layouts import announcement_layout
from vtstream.schemes.running_checks._band import Band
from vtstream.schemes.running_checks.measured import Measured, look_up
from vtstream.schemes.running_checks.sizes import (
    GROUP_SYMBOLS,
    LEAN_OPEN_CHECKS,
    STRENGTHS,
    VERSION,
    marker_for,
)
from vtstream.schemes.running_checks.tuning import (
    ALWAYS_DENSE_Q,
    LEAST_PROBE_MISSES,
    MAX_LOSS,
    MOST_PROBE_MISSES,
    NEAR_LENGTHS,
    PROBE_MISSES,
    SHORT_LENGTHS,
    SPARE_STRENGTHS,
)
from vtstream.schemes.scheme import OligoChecks


def oligo_checks(n: int, error_rate: float, run_length: float, dense: bool, lean: bool) -> list[OligoChecks]:
    """The strength that the channel needs, after a few greater ones, which may leave as much payload."""
    if (found := look_up(4, error_rate, run_length, dense=dense, oligo=n)) is None:
        return []
    check_bits, checks = LEAN_OPEN_CHECKS if lean else FULL_CHECK_BITS, []
    for strength in reversed(range(found.strength, min(found.strength + SPARE_STRENGTHS, STRENGTHS.stop))):
        kind = FrameKind(VERSION, n, 4, strength, check_bits)
        bits = Band(4, strength, n, check_bits).message_bits(n)
        checks.append(OligoChecks(kind, math.ceil(n * error_rate), found.loss_of(kind), bits))
    return checks


class RunningCheckLayouts:
    def __init__(self, q: int, error_rate: float, run_length: float, dense: bool) -> None:
        self._q, self._rate = q, error_rate
        self._measured = look_up(q, error_rate, run_length, dense=dense or q >= ALWAYS_DENSE_Q)

    def best(self, n: int | None, parity: float | None) -> Layout | None:
        if (measured := self._measured) is None:
            return None
        self._band = Band(self._q, measured.strength, n or min(MAX_N, 2 * measured.n))
        layout = self._layout(measured, n) if n else self._fitted(measured, measured.n)
        if parity is None and layout.frame_loss > MAX_LOSS:
            return None
        layout = layout._replace(parity=parity)
        return layout if layout.has_room() else None

    def shortened(self, layout: Layout, n: int) -> Layout:
        assert self._measured
        return self._fitted(self._measured, n)

    def every(self) -> Iterator[Layout]:
        if (measured := self._measured) and self.best(None, None):
            lengths = {*range(measured.n - NEAR_LENGTHS, measured.n + 1), *SHORT_LENGTHS}
            yield from (self._layout(measured, n) for n in sorted(lengths) if n <= measured.n)

    def _fitted(self, measured: Measured, n: int) -> Layout:
        """Payloads grow two bytes at a time, so take the length up to n that wastes least."""
        bits_per_symbol = (self._q.bit_length() - 1) * (1 - measured.strength / 64)
        lengths = range(max(n - math.ceil(20 / bits_per_symbol), n * 3 // 4), n + 1)
        return self._layout(measured, max(lengths, key=lambda length: self._width(length) / length))

    def _width(self, n: int) -> int:
        return payload_size(self._band.message_bits(n) // 8)

    def _layout(self, measured: Measured, n: int) -> Layout:
        loss, rate = measured.loss_at(n), self._rate
        probe_finds = (1 - min(LEAST_PROBE_MISSES + PROBE_MISSES * rate, MOST_PROBE_MISSES)) * (1 - loss)
        marker, announcement = marker_for(self._q), announcement_layout(self._q)
        unnoticed = 1 - (1 - rate) ** len(marker) * probe_finds
        kind, rows = FrameKind(VERSION, n, self._q, measured.strength), max_rows(n, GROUP_SYMBOLS)
        opening = announcement.opening + announcement.pitch + len(marker)
        edits = math.ceil(n * rate)
        return Layout(kind, self._width(n), marker, opening, rows, rate, edits, loss, unnoticed, True)
