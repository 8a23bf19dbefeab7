"""The channel model behind version 1's plans, and what all plans share."""

import math

from vtstream.errors import require_between
from vtstream.frame.layout import marker_for
from vtstream.plan.odds import more_than

DEFAULT_ERROR_RATE = 0.001
MAX_ERROR_RATE = 0.03
"""Above this, markers are damaged too often for version 1's model to hold."""
SPARE_ROWS = 2
"""Parity set aside to expose a frame that a deep search repaired wrongly."""


def beyond_repair(length: int, error_rate: float, edits: int, run_length: float = 1) -> float:
    """The chance of more edits than that in so many symbols, alone or in runs, whichever is worse."""
    alone = more_than(edits, length, error_rate)
    if run_length == 1:
        return alone
    # A run starts only outside the others, so a frame with few has a little more room for them.
    runs = length * error_rate * (1 + error_rate) / run_length
    # So many runs fit if at least that many of the first `edits` edits end one.
    fits = (
        runs**count / math.factorial(count) * more_than(count - 1, edits, 1 / run_length)
        for count in range(edits + 1)
    )
    return max(alone, 1 - math.exp(-runs) * sum(fits))


def frame_loss(n: int, q: int, error_rate: float, edits: int, run_length: float = 1) -> float:
    """The chance that a version 1 frame is not recovered. It errs high: marker edits are mostly free."""
    marker = len(marker_for(q))
    lost = beyond_repair(n + marker, error_rate, edits, run_length)
    # After a lost frame, a damaged marker leaves the next frame's place in doubt.
    misplaced = lost * (1 - (1 - error_rate) ** marker) / 2
    return lost + (1 - lost) * misplaced


def parity_by_ratio(data_count: int, parity: float) -> int:
    return math.ceil(round(data_count * parity, 9))


def check_rates(error_rate: float, parity: float | None) -> None:
    require_between("the error rate", error_rate, 0, 1, " (5 in 100 is 0.05, or 5%)")
    if parity is not None:
        require_between("parity", parity, 0, 8, " (parity frames per data frame)")


def two_digits(value: float, *, up: bool) -> float:
    """Round to two significant digits."""
    scale = 10 ** (1 - math.floor(math.log10(value)))
    return float(f"{(math.ceil if up else math.floor)(round(value * scale, 6)) / scale:.2g}")
