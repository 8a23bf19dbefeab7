"""What a caller can ask of a plan, and the model of a channel that all plans share."""

import math
from typing import NamedTuple

from vtstream.errors import require_between
from vtstream.plan.odds import more_than

DEFAULT_ERROR_RATE = 0.001
HEAVY_NOISE = 0.005
"""Below this rate, the fastest kind of frame gives up little net rate, and is many times faster."""
USUAL_RUN_LENGTH = 1.25
"""The mean length of a run of edits in nanopore reads."""
LONGEST_RUN_LENGTH = 100
SPARE_ROWS = 2
"""Parity set aside to expose a frame that a deep search repaired wrongly."""


class Wishes(NamedTuple):
    """What a caller may say about the kind of frame, beside the error rate."""

    format_version: int | None = None
    dense: bool = False
    burst_length: float | None = None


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
