"""The layouts of version 1 that suit a channel."""

from collections.abc import Iterable

from vtstream.frame.layout import MAX_EDITS, deepest_repair
from vtstream.plan.layout import Layout, crc_width
from vtstream.plan.model import MAX_ERROR_RATE, frame_loss
from vtstream.versions import Wishes

WORTH_A_DEEPER_SEARCH = 1.15
"""Each further edit slows decoding about tenfold, so it must gain this much net rate to be planned on."""
LONGEST_CHOSEN_N = 1024
LENGTH_STEP = 1.15
MAX_CHOSEN_LOSS = 0.5
MAX_LOSS = 0.9


class CrcLayouts:
    def __init__(self, q: int, error_rate: float, edits: int | None, wishes: Wishes) -> None:
        self._q, self._rate, self._edits = q, error_rate, edits
        self._run_length = wishes.burst_length or 1
        self._gain = 1 if wishes.dense else WORTH_A_DEEPER_SEARCH

    def best(self, n: int | None, parity: float | None) -> Layout | None:
        if n is not None and parity is not None:  # Nothing is left to choose, so nothing is promised.
            return self._layout(n, min(self._edits or MAX_EDITS, deepest_repair(n, self._q)))._replace(
                parity=parity
            )
        if self._rate > MAX_ERROR_RATE:
            return None
        best, best_rate = None, 0.0
        for depth in [self._edits] if self._edits else range(1, MAX_EDITS + 1):
            length = n or self._best_length(depth)
            layout = self._layout(length, min(depth, deepest_repair(length, self._q)))
            rate = self._rate_of(layout, MAX_LOSS if n else MAX_CHOSEN_LOSS)
            if rate > best_rate * self._gain:
                best, best_rate = layout, rate
        return best._replace(parity=parity) if best and best.has_room() else None

    def shortened(self, layout: Layout, n: int) -> Layout:
        """The same, with the payload that n gives, in as few symbols as hold it."""
        while crc_width(n, self._q) and crc_width(n - 1, self._q) >= crc_width(n, self._q):
            n -= 1
        return self._layout(n, layout.edits)

    def _layout(self, n: int, edits: int) -> Layout:
        lost, unnoticed = (
            frame_loss(n, self._q, self._rate, depth, self._run_length) for depth in (edits, 1)
        )
        return Layout(n, self._q, 0, crc_width(n, self._q), self._rate, edits, lost, unnoticed)

    def _best_length(self, edits: int) -> int:
        def best_of(lengths: Iterable[int]) -> int:
            allowed = (n for n in lengths if n <= LONGEST_CHOSEN_N)
            return max(allowed, key=lambda n: self._rate_of(self._layout(n, edits), MAX_CHOSEN_LOSS))

        coarse = best_of(round(LONGEST_CHOSEN_N / LENGTH_STEP**step) for step in range(27))
        near = range(coarse * 9 // 10, coarse * 11 // 10)
        # Payloads grow two bytes at a time, and only the shortest n for each wastes nothing.
        return best_of([coarse, *(n for n in near if crc_width(n, self._q) > crc_width(n - 1, self._q))])

    def _rate_of(self, layout: Layout, max_loss: float) -> float:
        """0 for a layout that cannot work."""
        works = layout.frame_loss <= max_loss and layout.edits <= deepest_repair(layout.n, layout.q)
        return layout.rough_rate if works else 0.0
