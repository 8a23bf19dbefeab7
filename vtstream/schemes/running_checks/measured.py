"""The strength that running checks need for a channel, and its frame loss there.

No formula gives these, so they come from the table that scripts/measure-layouts writes. Between its rows,
the strength grows with the square root of the error rate, and the worse of the two losses is taken.
"""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

from vtstream.frame.layout import FrameKind
from vtstream.plan.model import USUAL_RUN_LENGTH

LONGEST_MEASURED_RUN = 4
SHORTEST_USEFUL_N = 128
LEAN_LOSS, LEAN_WRONG = 1.2, 0.003
"""The table is for full checks. Lean oligos are lost so many times as often, and a few come out wrong."""


class Measured(NamedTuple):
    error_rate: float
    n: int
    strength: int
    loss: float

    def loss_at(self, n: int) -> float:
        """A search fails when it has a bad spot on each side, so the loss grows at most as n squared."""
        return float(1 - (1 - self.loss) ** max(1, n / self.n) ** 2)

    def loss_of(self, kind: FrameKind) -> float:
        loss = self.loss_at(kind.n)
        return min(loss * LEAN_LOSS + LEAN_WRONG, 1) if kind.is_lean else loss


@cache
def _table() -> dict[tuple[str, int, float, bool], list[Measured]]:
    table: dict[tuple[str, int, float, bool], list[Measured]] = {}
    for line in Path(__file__).with_suffix(".tsv").read_text().splitlines()[1:]:
        kind, q, run, dense, rate, n, strength, loss = line.split()
        row = Measured(float(rate), int(n), int(strength), float(loss))
        table.setdefault((kind, int(q), float(run), dense == "1"), []).append(row)
    return table


def rates() -> set[float]:
    return {row.error_rate for rows in _table().values() for row in rows}


def look_up(
    q: int, rate: float, run_length: float, *, dense: bool, oligo: int | None = None
) -> Measured | None:
    """For a stream, or for an `oligo` of that length. None if the rate is beyond the table."""
    shorter, longer = (1, USUAL_RUN_LENGTH) if run_length <= USUAL_RUN_LENGTH else (USUAL_RUN_LENGTH, 4)
    if run_length == 1 or run_length >= LONGEST_MEASURED_RUN:
        shorter = longer = min(run_length, LONGEST_MEASURED_RUN)
    first, second = (_at_rate(q, rate, run, dense, oligo) for run in (shorter, longer))
    if first is None or second is None:
        return None
    if run_length > LONGEST_MEASURED_RUN:
        return _for_long_runs(second, run_length, oligo)
    # Short runs lose far fewer frames at a greater strength than they need. Long ones do not.
    stronger = first.strength < second.strength
    loss = second.loss if stronger else max(first.loss * second.n / first.n, second.loss)
    return Measured(rate, second.n, max(first.strength, second.strength), loss)


def _at_rate(q: int, rate: float, run: float, dense: bool, oligo: int | None) -> Measured | None:
    rows = _table()["stream" if oligo is None else "pool", q, run, dense]
    if oligo is not None:
        length = min((row.n for row in rows if row.n >= oligo), default=max(row.n for row in rows))
        rows = [row for row in rows if row.n == length]
    above = next((row for row in rows if row.error_rate >= rate), None)
    below = next((row for row in reversed(rows) if row.error_rate <= rate), above)
    if above is None or below is None or below is above:
        return above and above._replace(error_rate=rate)
    low, here, high = map(math.sqrt, (below.error_rate, rate, above.error_rate))
    strength = math.ceil(below.strength + (above.strength - below.strength) * (here - low) / (high - low))
    return Measured(rate, min(below.n, above.n), strength, max(below.loss, above.loss))


def _for_long_runs(row: Measured, run_length: float, oligo: int | None) -> Measured:
    """Count every frame with a run beyond the measured mean as lost, on top of the measured loss."""
    n = oligo or max(SHORTEST_USEFUL_N, min(row.n, int(run_length / max(row.error_rate, 1e-9) / 4)))
    touching = (n + run_length) * row.error_rate / run_length
    spared = math.exp(-touching * (1 - 1 / run_length) ** LONGEST_MEASURED_RUN)
    return row._replace(n=n, loss=1 - (1 - row.loss) * spared)


def rate_planned_for(q: int, strength: int) -> float:
    """About the highest error rate that a default stream of this strength is chosen for."""
    rows = _table()["stream", q, USUAL_RUN_LENGTH, False]
    nearest = min(rows, key=lambda row: abs(row.strength - strength))
    return nearest.error_rate * (strength / nearest.strength) ** 2
