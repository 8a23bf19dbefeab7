"""The layouts of version 2 that suit a channel."""

import math

from vtstream.frame._band import Band
from vtstream.frame._frames import payload_size
from vtstream.frame.layout import MAX_N, marker_for
from vtstream.plan.layout import Layout
from vtstream.plan.measured import Measured, look_up
from vtstream.versions import Wishes

MAX_LOSS = 0.8
ALWAYS_DENSE_Q = 32
"""Each search step has q ways to go on, so from here a short search would cost too much net rate."""
PROBE_MISSES = 5
LEAST_PROBE_MISSES, MOST_PROBE_MISSES = 0.15, 0.6
"""From a whole marker, the parameters are missed less often than the least share, and so many times the
error rate, up to the most."""


class BandLayouts:
    def __init__(self, q: int, error_rate: float, wishes: Wishes) -> None:
        self._q, self._rate = q, error_rate
        self._measured = look_up(q, error_rate, wishes.run_length, dense=wishes.dense or q >= ALWAYS_DENSE_Q)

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

    def _fitted(self, measured: Measured, n: int) -> Layout:
        """Payloads grow two bytes at a time, so take the length up to n that wastes least."""
        bits_per_symbol = (self._q.bit_length() - 1) * (1 - measured.strength / 64)
        lengths = range(max(n - math.ceil(20 / bits_per_symbol), n * 3 // 4), n + 1)
        return self._layout(measured, max(lengths, key=lambda length: self._width(length) / length))

    def _width(self, n: int) -> int:
        return payload_size(self._band.message_bytes(n))

    def _layout(self, measured: Measured, n: int) -> Layout:
        loss, rate = measured.loss_at(n), self._rate
        probe_finds = (1 - min(LEAST_PROBE_MISSES + PROBE_MISSES * rate, MOST_PROBE_MISSES)) * (1 - loss)
        unnoticed = 1 - (1 - rate) ** len(marker_for(self._q, 2)) * probe_finds
        return Layout(
            n, self._q, measured.strength, self._width(n), rate, math.ceil(n * rate), loss, unnoticed
        )
