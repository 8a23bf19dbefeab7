"""What a caller can ask of a plan, and the model of a channel that all plans share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vtstream.errors import ParameterError, require_between, whole_number
from vtstream.plan.odds import more_than

DEFAULT_ERROR_RATE = 0.001
HEAVY_NOISE = 0.005
"""Below this rate, the fastest kind of frame gives up little net rate, and is many times faster."""
USUAL_RUN_LENGTH = 1.25
"""The mean length of a run of edits in nanopore reads."""
LONGEST_RUN_LENGTH = 100
SPARE_ROWS = 2
"""Parity set aside to expose a frame that a deep search repaired wrongly."""


class Outage(NamedTuple):
    """So many symbols in a row are lost or spoiled, once in `every` so many."""

    length: int
    every: int

    @staticmethod
    def of(numbers: Sequence[int]) -> "Outage":
        if not isinstance(numbers, Sequence) or len(numbers) != len(Outage._fields):
            raise ParameterError(f"an outage must be its length and how often it comes, not {numbers!r}")
        length, every = (whole_number("an outage's size", number) for number in numbers)
        require_between("the symbols for each outage", every, 2, 2**48)
        require_between("the length of an outage", length, 1, every - 1, f" in every {every} symbols")
        return Outage(length, every)

    def __str__(self) -> str:
        return f"{self.length}/{self.every}"

    def frames_hit(self, frames: int, pitch: int) -> int:
        """The most, among so many in a row. One that is not aligned spoils one more than it covers."""
        outages = (frames * pitch + self.length) // self.every + 1
        return outages * (math.ceil((self.length - 1) / pitch) + 1)


class Wishes(NamedTuple):
    """What a caller may say about the kind of frame, beside the error rate."""

    format_version: int | None = None
    dense: bool = False
    burst_length: float | None = None
    for_pages: bool = False
    """Whether the stream may be cut into pages, each of which must hold a whole frame to be put in order."""
    outage: Outage | None = None
    fast: bool = False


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


def round_rates() -> list[float]:
    """From 30 % down, in steps of about a fiftieth: the rates that a refusal may name as the highest."""
    return sorted({two_digits(0.3 * 0.98**step, up=False) for step in range(600)}, reverse=True)


def two_digits(value: float, *, up: bool) -> float:
    """Round to two significant digits."""
    scale = 10 ** (1 - math.floor(math.log10(value)))
    return float(f"{(math.ceil if up else math.floor)(round(value * scale, 6)) / scale:.2g}")
