"""The two ends of the choice between speed and density: `--dense` and `--fast`.

Each takes the shortest of all the layouts that it allows. Any layout that bears a noisier channel is among
them, so the net rate never rises with the error rate. `--dense` allows all. `--fast` allows only those that
need next to no search: frames with one edit, or frames that are much stronger than the channel needs.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

from vtstream.plan.layout import Layout
from vtstream.plan.model import Wishes
from vtstream.schemes.table import SCHEMES
from vtstream.stream.tuning import LEAST_PLANNED

ENDLESS = 2**40
"""Stands for the size of an input that is not known."""


def shortest_layout(q: int, rate: float, wishes: Wishes, size: int | None, reach: float) -> Layout | None:
    """`reach` is the highest error rate that any layout bears. Only a fast one needs it."""
    size = ENDLESS if size is None else size
    best, fewest = None, math.inf
    # Sizing the parity is slow, and a layout that is too long even with the least of it can be left out.
    for layout in sorted(_allowed(q, rate, wishes, reach), key=lambda each: _at_least(each, size)):
        if _at_least(layout, size) >= fewest:
            break
        if layout.has_room() and (symbols := layout.symbols_for(size)) < fewest:
            best, fewest = layout, symbols
    return best


def bytes_per_second(layout: Layout) -> int:
    """How fast it decodes, to one digit. A symbol of more than two bits takes longer in proportion."""
    symbols = SCHEMES[layout.kind.version].symbols_per_second(layout) / max(1, math.log2(layout.kind.q) / 2)
    return round(float(f"{symbols * layout.rough_rate:.1g}"))


def _at_least(layout: Layout, size: int) -> float:
    return layout.opening + size / layout.width * layout.pitch / (1 - layout.frame_loss)


@lru_cache(maxsize=4)
def _allowed(q: int, rate: float, wishes: Wishes, reach: float) -> list[Layout]:
    return [
        each._replace(outage=wishes.outage) for each in _layouts(q, rate, wishes, reach) if each.width > 0
    ]


def _layouts(q: int, rate: float, wishes: Wishes, reach: float) -> Iterator[Layout]:
    least = max(rate, LEAST_PLANNED * reach) if wishes.fast else rate
    for scheme in SCHEMES.values():
        if not scheme.supports(q) or wishes.format_version not in (None, scheme.version):
            continue
        if not (measured := scheme.measured_rates()):  # It counts edits, and can do without a search.
            yield from scheme.stream_layouts(q, rate, 1 if wishes.fast else None, wishes).every()
            continue
        for planned in sorted({least, *(each for each in measured if each > least)}):
            for layout in scheme.stream_layouts(q, planned, None, wishes).every():
                yield layout._replace(error_rate=rate, edits=math.ceil(layout.n * rate))
