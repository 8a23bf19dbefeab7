"""Choosing a stream's n and parity for an error rate."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from vtstream.errors import ParameterError, require_between
from vtstream.frame._frames import payload_size
from vtstream.frame.layout import MAX_EDITS, MAX_N, deepest_repair, marker_for, message_bytes
from vtstream.group.label import max_rows
from vtstream.group.trailer import TRAILER_BYTES, rows_needed
from vtstream.plan.model import (
    DEFAULT_ERROR_RATE,
    MAX_ERROR_RATE,
    SPARE_ROWS,
    check_rates,
    frame_loss,
    parity_by_ratio,
    two_digits,
)
from vtstream.plan.odds import GROUP_LOSS, parity_needed, rough_parity
from vtstream.vt.shape import MAX_Q, message_bits, smallest_n

WORTH_A_DEEPER_SEARCH = 1.15
"""Each further edit slows decoding about tenfold, so it must gain this much net rate to be planned on."""
LONGEST_CHOSEN_N = 1024
MAX_CHOSEN_LOSS = 0.5
MAX_LOSS = 0.9


class Layout(NamedTuple):
    n: int
    q: int
    error_rate: float
    edits: int
    """Edits per frame that the parity counts on being repaired. The decoder goes deeper if it must."""
    parity: float | None = None

    @property
    def pitch(self) -> int:
        return self.n + len(marker_for(self.q))

    @property
    def width(self) -> int:
        """Payload bytes in a frame."""
        return _width(self.n, self.q)

    @property
    def frame_loss(self) -> float:
        return frame_loss(self.n, self.q, self.error_rate, self.edits)

    @property
    def spare_rows(self) -> int:
        return SPARE_ROWS if self.edits > 1 and self.parity is None else 0

    def parity_for(self, data_count: int) -> int:
        if self.parity is not None:
            return parity_by_ratio(data_count, self.parity)
        # Deeper repair starts from a frame that the quick scan found, so each group must have one.
        unseen = frame_loss(self.n, self.q, self.error_rate, 1)
        least = math.ceil(math.log(GROUP_LOSS) / math.log(min(unseen, 0.9999))) if unseen else 0
        return max(
            parity_needed(data_count + self.spare_rows, self.frame_loss) + self.spare_rows, least - data_count
        )

    def full_rows(self) -> int:
        """Data rows in a full group: as many as leave the parity within the limit."""
        most = max_rows(self.n)
        if self.parity_for(most) <= most:
            return most
        return bisect_right(range(1, most), most, key=self.parity_for)


def choose_layout(
    q: int = 4,
    n: int | None = None,
    k: int | None = None,
    error_rate: float | None = None,
    parity: float | None = None,
    edits: int | None = None,
) -> Layout:
    """Fill in whatever the user left open, or refuse with the allowed values."""
    require_between("q", q, 2, MAX_Q)
    error_rate = DEFAULT_ERROR_RATE if error_rate is None else error_rate
    check_rates(error_rate, parity)
    if edits is not None:
        require_between("edits per frame", edits, 1, MAX_EDITS)
    if n is not None and k is not None:
        raise ParameterError("give n or k, not both")
    shortest = _shortest_frame(q)
    if k is not None:
        require_between("k", k, message_bits(shortest - 1, q) + 1, message_bits(MAX_N, q), f" for q = {q}")
        n = smallest_n(k, q)
    if n is not None:
        require_between("n", n, shortest, MAX_N, f" for q = {q}")
        if not _width(n, q):
            roomy = next(longer for longer in range(n, MAX_N) if _width(longer, q))
            raise ParameterError(f"n = {n} leaves no room for a frame at q = {q}; use n = {roomy} or more")
    if layout := _best(q, n, error_rate, parity, edits):
        return layout
    raise ParameterError(
        f"an error rate of {error_rate:g} is beyond reach for q = {q}{f' and n = {n}' if n else ''}; "
        f"the highest that works is {highest_rate(q, n, parity, edits):g}"
    )


def highest_rate(
    q: int, n: int | None = None, parity: float | None = None, edits: int | None = None
) -> float:
    rates = [two_digits(MAX_ERROR_RATE * 0.96**step, up=False) for step in range(250)]
    return rates[bisect_left(rates, True, key=lambda rate: bool(_best(q, n, rate, parity, edits)))]


@lru_cache(maxsize=2048)
def _width(n: int, q: int) -> int:
    return payload_size(message_bytes(n, q))


def _shortest_frame(q: int) -> int:
    return next(n for n in range(smallest_n(80, q) - 2, MAX_N) if _width(n, q))


@lru_cache(maxsize=64)
def _best(q: int, n: int | None, error_rate: float, parity: float | None, edits: int | None) -> Layout | None:
    if n is not None and parity is not None:  # Nothing is left to choose, so nothing is promised.
        return Layout(n, q, error_rate, min(edits or MAX_EDITS, deepest_repair(n, q)), parity)
    if error_rate > MAX_ERROR_RATE:
        return None
    best, best_rate = None, 0.0
    for depth in [edits] if edits else range(1, MAX_EDITS + 1):
        layout = Layout(n, q, error_rate, depth) if n else _best_length(q, error_rate, depth)
        layout = layout._replace(edits=min(depth, deepest_repair(layout.n, q)))
        rate = _rough_rate(layout, MAX_LOSS if n else MAX_CHOSEN_LOSS)
        if rate > best_rate * WORTH_A_DEEPER_SEARCH:
            best, best_rate = layout, rate
    # A group must have room for more than its trailer.
    if best is None or best.full_rows() < rows_needed(TRAILER_BYTES, best.width):
        return None
    return best._replace(parity=parity)


def _best_length(q: int, error_rate: float, edits: int) -> Layout:
    def best_of(lengths: Iterable[int]) -> Layout:
        layouts = (Layout(n, q, error_rate, edits) for n in lengths if n <= LONGEST_CHOSEN_N)
        return max(layouts, key=lambda layout: _rough_rate(layout, MAX_CHOSEN_LOSS))

    coarse = best_of(round(LONGEST_CHOSEN_N / 1.15**step) for step in range(27)).n
    near = range(coarse * 9 // 10, coarse * 11 // 10)
    # Payloads grow two bytes at a time, and only the shortest n for each wastes nothing.
    return best_of([coarse, *(n for n in near if _width(n, q) > _width(n - 1, q))])


def _rough_rate(layout: Layout, max_loss: float) -> float:
    """Payload bytes per symbol, or 0 for a layout that cannot work."""
    loss, rows = layout.frame_loss, max_rows(layout.n)
    if loss > max_loss or layout.edits > deepest_repair(layout.n, layout.q):
        return 0.0
    return layout.width / layout.pitch * rows / (rows + rough_parity(rows, loss))
