"""The error rate to lay out for, where the decoder will have analogue values or several captures.

Each is given as the rate of a plain channel on which soft frames fare no better. No formula gives that, so it
comes from the table that scripts/measure-gains writes. Between its rows the rate is interpolated.
"""

import math
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from vtstream.errors import require_between
from vtstream.plan.model import two_digits

MOST_CAPTURES = 1000


class Row(NamedTuple):
    noise: float
    captures: int
    error_rate: float
    plain_rate: float


@cache
def _table() -> dict[int, list[Row]]:
    table: dict[int, list[Row]] = {}
    for line in Path(__file__).with_suffix(".tsv").read_text().splitlines()[1:]:
        q, noise, captures, rate, plain = line.split()
        table.setdefault(int(q), []).append(Row(float(noise), int(captures), float(rate), float(plain)))
    return table


def rounding_errors(q: int, noise: float) -> float:
    """The share of the values that are nearer to another level than their own."""
    return (1 - 1 / q) * math.erfc(0.5 / noise / math.sqrt(2)) if noise else 0


def plain_rate(q: int, error_rate: float, noise: float, captures: int) -> float:
    """Noise is first counted as errors in each capture, which leaves out part of the gain."""
    require_between("the noise", noise, 0, 10)
    require_between("captures", captures, 1, MOST_CAPTURES)
    rate = _with_noise(q, error_rate, noise) if noise else error_rate
    # A larger alphabet gains at least as much from captures, and so do more captures.
    rows = [row for row in _table()[max(each for each in _table() if each <= q)] if not row.noise]
    counts = {row.captures for row in rows if row.captures <= captures}
    curves = ([(row.error_rate, row.plain_rate) for row in rows if row.captures == each] for each in counts)
    rate = min([rate, *(_between([(0, 0), *curve], rate) for curve in curves)])
    return two_digits(min(rate, 1), up=True) if rate else 0


def _with_noise(q: int, error_rate: float, noise: float) -> float:
    """Where nothing was measured, the values are taken to be rounded."""
    rows = [row for row in _table().get(q, []) if row.noise]
    by_rate = [
        (
            rate,
            _between(
                [(0, rate), *((row.noise, row.plain_rate) for row in rows if row.error_rate == rate)], noise
            ),
        )
        for rate in sorted({row.error_rate for row in rows})
    ]
    return min(_between(by_rate, error_rate), error_rate + rounding_errors(q, noise))


def _between(points: list[tuple[float, float]], x: float) -> float:
    """The straight line between the two points around x. It errs high, as all these curves bend upwards."""
    for (left, low), (right, high) in pairwise(points):
        if left < x < right and max(low, high) < math.inf:
            return low + (high - low) * (x - left) / (right - left)
    return dict(points).get(x, math.inf)
