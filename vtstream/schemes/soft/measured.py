"""The strength that soft frames need for a channel, and their loss there.

No formula gives these, so they come from the table that scripts/measure-soft-frames writes. Between its rows,
the strength grows with the logarithm of the error rate, which errs high, and the worse loss is taken.
"""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

from vtstream.schemes.soft.sizes import bits_of
from vtstream.schemes.soft.tuning import RATE_POWER


class Need(NamedTuple):
    error_rate: float
    strength: int
    loss: float


@cache
def _table() -> dict[tuple[int, int, bool], list[Need]]:
    table: dict[tuple[int, int, bool], list[Need]] = {}
    for line in Path(__file__).with_suffix(".tsv").read_text().splitlines()[1:]:
        q, n, dense, rate, strength, loss = line.split()
        table.setdefault((int(q), int(n), dense == "1"), []).append(
            Need(float(rate), int(strength), float(loss))
        )
    return table


def rates() -> set[float]:
    return {row.error_rate for rows in _table().values() for row in rows}


def look_up(q: int, n: int, rate: float, *, dense: bool) -> Need | None:
    """None if the rate is beyond the table. The `dense` rows are for independent edits, and fewer mixes."""
    rows = _table().get((1 << bits_of(q), n, dense), [])
    above = next((row for row in rows if row.error_rate >= rate), None)
    below = next((row for row in reversed(rows) if row.error_rate <= rate), above)
    if above is None or below is None or below is above:
        return above
    share = math.log(rate / below.error_rate) / math.log(above.error_rate / below.error_rate)
    strength = math.ceil(below.strength + (above.strength - below.strength) * share)
    return Need(rate, strength, max(below.loss, above.loss))


def rate_planned_for(q: int, n: int, strength: int) -> float:
    """About the highest error rate that this strength is chosen for."""
    rows = _table().get((q, n, False)) or next(rows for key, rows in _table().items() if key[0] == q)
    nearest = min(rows, key=lambda row: abs(row.strength - strength))
    return float(nearest.error_rate * (strength / nearest.strength) ** RATE_POWER)
