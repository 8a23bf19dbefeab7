"""The channel model behind every plan: independent edits, at one rate per symbol."""

import math

from vtstream.errors import require_between
from vtstream.frame.layout import marker_for
from vtstream.plan.odds import more_than

DEFAULT_ERROR_RATE = 0.001
MAX_ERROR_RATE = 0.03
"""Above this, markers are damaged too often for the model to hold."""
SPARE_ROWS = 2
"""Parity set aside to expose a frame that a deep search repaired wrongly."""


def frame_loss(n: int, q: int, error_rate: float, edits: int) -> float:
    """The chance that a stream's frame is not recovered. It errs high: marker edits are mostly free."""
    marker = len(marker_for(q))
    beyond_repair = more_than(edits, n + marker, error_rate)
    # After a lost frame, a damaged marker leaves the next frame's place in doubt.
    misplaced = beyond_repair * (1 - (1 - error_rate) ** marker) / 2
    return beyond_repair + (1 - beyond_repair) * misplaced


def parity_by_ratio(data_count: int, parity: float) -> int:
    return math.ceil(round(data_count * parity, 9))


def check_rates(error_rate: float, parity: float | None) -> None:
    require_between("the error rate", error_rate, 0, 1)
    if parity is not None:
        require_between("parity", parity, 0, 8, " (parity frames per data frame)")


def two_digits(value: float, *, up: bool) -> float:
    """Round to two significant digits."""
    scale = 10 ** (1 - math.floor(math.log10(value)))
    return float(f"{(math.ceil if up else math.floor)(round(value * scale, 6)) / scale:.2g}")
