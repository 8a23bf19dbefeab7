"""What a caller can ask of a plan, and the model of a channel that all plans share."""

import math
from typing import NamedTuple

from vtstream.errors import ParameterError, require_between
from vtstream.plan.odds import more_than

DEFAULT_ERROR_RATE = 0.001
HEAVY_NOISE = 0.005
"""Below this rate, the fastest kind of frame gives up little net rate, and is many times faster."""
USUAL_RUN_LENGTH = 1.25
"""The mean length of a run of edits in nanopore reads."""
LONGEST_RUN_LENGTH = 100
SPARE_ROWS = 2
"""Parity set aside to expose a frame that a deep search repaired wrongly."""
MEASURED = {
    "nanopore": ((2.19, 1.90, 1.68), (1.22, 1.24, 1.15)),
    "illumina": ((0.04, 0.01, 0.05), (2.35, 1.12, 1.01)),
    "electrochemical": ((0.43, 0.11, 0.91), (1.25, 1.0, 1.01)),
    "photolithographic": ((5.8, 2.6, 3.6), (1.0, 1.0, 1.0)),
}
"""Deletions, insertions and substitutions in per cent, and their run lengths. The manual has the sources."""
DECAY, PHOTOLITHOGRAPHY = "challenge-decay", "challenge-photolithography"
CHALLENGE_LAYOUTS = {DECAY: (150, 0.17), PHOTOLITHOGRAPHY: (78, 0.05)}
"""The oligo length that carried most, and a dropout well above the share of oligos that was then lost."""


class Wishes(NamedTuple):
    """What a caller may say about the kind of frame, beside the error rate."""

    format_version: int | None = None
    dense: bool = False
    burst_length: float | None = None
    for_pages: bool = False
    """Whether the stream may be cut into pages, each of which must hold a whole frame to be put in order."""


def measured_channel(name: str) -> tuple[tuple[float, float, float], tuple[float, float, float]]:
    if name in CHALLENGE_LAYOUTS:
        raise ParameterError(f"{name} turns a pool into reads; give it to `channel` or `simulate` by name")
    if name not in MEASURED:
        raise ParameterError(
            f"the model must be one of {', '.join(MEASURED | CHALLENGE_LAYOUTS)}, not {name!r}"
        )
    return MEASURED[name]


def planned_for(name: str) -> dict[str, float | str]:
    """The settings with which to lay out for a named channel."""
    if name in CHALLENGE_LAYOUTS:
        return dict(
            zip(("format", "oligo_length", "dropout"), ("fasta", *CHALLENGE_LAYOUTS[name]), strict=True)
        )
    percents, run_lengths = measured_channel(name)
    runs = sum(percent / length for percent, length in zip(percents, run_lengths, strict=True))
    return {"error_rate": round(sum(percents) / 100, 6), "burst_length": round(sum(percents) / runs, 2)}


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
