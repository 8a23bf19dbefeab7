"""The layouts with an end check that suit a channel. Frame loss follows from counting edits."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from vtstream.frame.layout import MAX_EDITS, MAX_N, SHORTEST_N, FrameKind
from vtstream.group.label import max_rows
from vtstream.group.trailer import TRAILER_BYTES
from vtstream.plan.layout import Layout
from vtstream.plan.model import beyond_repair
from vtstream.schemes.end_check.sizes import GROUP_SYMBOLS, VERSION, deepest_repair, marker_for, payload_bytes
from vtstream.schemes.end_check.tuning import (
    LENGTH_STEP,
    LONGEST_CHOSEN_N,
    MAX_CHOSEN_LOSS,
    MAX_ERROR_RATE,
    MAX_LOSS,
    WORTH_A_DEEPER_SEARCH,
)
from vtstream.vt.shape import smallest_n


def frame_loss(n: int, q: int, error_rate: float, edits: int, run_length: float = 1) -> float:
    """The chance that a frame is not recovered. It errs high: marker edits are mostly free."""
    marker = len(marker_for(q))
    lost = beyond_repair(n + marker, error_rate, edits, run_length)
    # After a lost frame, a damaged marker leaves the next frame's place in doubt.
    misplaced = lost * (1 - (1 - error_rate) ** marker) / 2
    return lost + (1 - lost) * misplaced


@lru_cache(maxsize=256)
def announcement_layout(q: int) -> Layout:
    """Later versions open with an empty group in this version, in the shortest frame that holds it."""
    lengths = range(smallest_n(8 * TRAILER_BYTES, q), MAX_N)
    n = next(n for n in lengths if payload_bytes(n, q) >= TRAILER_BYTES)
    return EndCheckLayouts(q, 0, None, 1, False).of_length(n, 1)


class EndCheckLayouts:
    def __init__(self, q: int, error_rate: float, edits: int | None, run_length: float, dense: bool) -> None:
        self._q, self._rate, self._edits, self._run_length = q, error_rate, edits, run_length
        self._gain = 1 if dense else WORTH_A_DEEPER_SEARCH

    def best(self, n: int | None, parity: float | None) -> Layout | None:
        if n is not None and parity is not None:  # Nothing is left to choose.
            return self.of_length(n, min(self._edits or MAX_EDITS, deepest_repair(n, self._q)))._replace(
                parity=parity
            )
        if self._rate > MAX_ERROR_RATE:
            return None
        best, best_rate = None, 0.0
        for depth in [self._edits] if self._edits else range(1, MAX_EDITS + 1):
            length = n or self._best_length(depth)
            layout = self.of_length(length, min(depth, deepest_repair(length, self._q)))
            rate = self._rate_of(layout, MAX_LOSS if n else MAX_CHOSEN_LOSS)
            if rate > best_rate * self._gain:
                best, best_rate = layout, rate
        if best and parity is not None and not self._edits:  # The decoder goes as deep as it must.
            best = self.of_length(best.n, deepest_repair(best.n, self._q))
        return best._replace(parity=parity) if best and best.has_room() else None

    def shortened(self, layout: Layout, n: int) -> Layout:
        """The same, with the payload that n gives, in as few symbols as hold it."""
        while payload_bytes(n, self._q) and payload_bytes(n - 1, self._q) >= payload_bytes(n, self._q):
            n -= 1
        return self.of_length(n, layout.edits)

    def every(self) -> Iterator[Layout]:
        q, depths = self._q, [self._edits] if self._edits else range(1, MAX_EDITS + 1)
        lengths = filter(self._wastes_nothing, range(SHORTEST_N, LONGEST_CHOSEN_N + 1))
        layouts = (
            self.of_length(n, depth) for n in lengths for depth in depths if depth <= deepest_repair(n, q)
        )
        return (
            each for each in layouts if self._rate <= MAX_ERROR_RATE and each.frame_loss <= MAX_CHOSEN_LOSS
        )

    def of_length(self, n: int, edits: int) -> Layout:
        lost, unnoticed = (
            frame_loss(n, self._q, self._rate, depth, self._run_length) for depth in (edits, 1)
        )
        marker = marker_for(self._q)
        frame = FrameKind(VERSION, n, self._q), payload_bytes(n, self._q), marker, len(marker)
        return Layout(*frame, max_rows(n, GROUP_SYMBOLS), self._rate, edits, lost, unnoticed, edits > 1)

    def _best_length(self, edits: int) -> int:
        def best_of(lengths: Iterable[int]) -> int:
            allowed = (n for n in lengths if n <= LONGEST_CHOSEN_N)
            return max(allowed, key=lambda n: self._rate_of(self.of_length(n, edits), MAX_CHOSEN_LOSS))

        coarse = best_of(round(LONGEST_CHOSEN_N / LENGTH_STEP**step) for step in range(27))
        near = range(coarse * 9 // 10, coarse * 11 // 10)
        return best_of([coarse, *filter(self._wastes_nothing, near)])

    def _wastes_nothing(self, n: int) -> bool:
        """Payloads grow two bytes at a time, and this is the shortest length for its own."""
        return payload_bytes(n, self._q) > payload_bytes(n - 1, self._q)

    def _rate_of(self, layout: Layout, max_loss: float) -> float:
        """0 for a layout that cannot work."""
        works = layout.frame_loss <= max_loss and layout.edits <= deepest_repair(layout.n, self._q)
        return layout.rough_rate if works else 0.0
