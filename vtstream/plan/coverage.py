"""How many oligos are lost at a given coverage, when the copies of each are decoded together.

The loss for each number of copies comes from the table that scripts/measure-coverage writes.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from pathlib import Path

from vtstream.plan.model import USUAL_RUN_LENGTH, beyond_repair

PCR_SHAPE = 4
"""An oligo's abundance is gamma-distributed with this shape, so it varies by half its mean."""
MAX_COVERAGE = 1000
_COVERAGES = (
    [step / 10 for step in range(1, 100)] + [step / 2 for step in range(20, 60)] + list(range(30, 201))
)


@cache
def _table() -> dict[int, dict[float, dict[int, float]]]:
    """By oligo length, error rate and copies."""
    table: dict[int, dict[float, dict[int, float]]] = {}
    for line in Path(__file__).with_suffix(".tsv").read_text().splitlines()[1:]:
        n, rate, copies, loss = line.split()
        table.setdefault(int(n), {}).setdefault(float(rate), {})[int(copies)] = float(loss)
    return table


def _between(at: float, places: list[float], value: Callable[[float], float]) -> float:
    """Losses fall about geometrically. Beyond the places, the nearest one stands."""
    index = bisect_left(places, at)
    if index in (0, len(places)):
        return value(places[min(index, len(places) - 1)])
    low, high = places[index - 1 : index + 1]
    share = (at - low) / (high - low)
    return float(value(low) ** (1 - share) * value(high) ** share)


@cache
def _joint_loss(n: int, error_rate: float, copies: int) -> float:
    table = _table()
    if error_rate > max(table[max(table)]):
        return 1.0

    def at_length(length: float) -> float:
        rows = table[int(length)]
        return _between(
            error_rate,
            list(rows),
            lambda rate: _between(copies, list(rows[rate]), lambda k: rows[rate][int(k)]),
        )

    return _between(n, list(table), at_length)


def oligo_loss(n: int, error_rate: float, coverage: float, read_loss: float | None = None) -> float:
    """`read_loss` is that of a single read, if more than three edits can be undone in it.

    The number of reads of an oligo has a negative binomial distribution.
    """
    alone = beyond_repair(n, error_rate, 3, USUAL_RUN_LENGTH) if read_loss is None else read_loss
    chance, left, total = (1 + coverage / PCR_SHAPE) ** -PCR_SHAPE, 1.0, 0.0
    for copies in range(64):
        loss = min(alone**copies, _joint_loss(n, error_rate, copies) if copies > 1 else 1)
        total, left = total + chance * loss, left - chance
        chance *= (copies + PCR_SHAPE) / (copies + 1) * coverage / (coverage + PCR_SHAPE)
    return min(total + max(left, 0) * loss, 1.0)


def least_coverage(is_enough: Callable[[float], bool]) -> float | None:
    index = bisect_left(_COVERAGES, True, key=is_enough)
    return _COVERAGES[index] if index < len(_COVERAGES) else None


def times_more_reads(n: int, error_rate: float, found: float, needed: float) -> float | None:
    """From the share of the oligos that were found, to the share that is needed."""
    now = least_coverage(lambda coverage: 1 - oligo_loss(n, error_rate, coverage) >= found)
    then = least_coverage(
        lambda coverage: 1 - oligo_loss(n, error_rate, coverage) >= needed + (1 - needed) / 4
    )
    return now and then and math.ceil(10 * max(then / now, 1.1)) / 10
