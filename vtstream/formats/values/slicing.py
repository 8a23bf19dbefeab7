"""Guesses what numbers stand for, and turns them into likelihoods under each guess.

Nothing in the numbers says for sure how many levels they have, or which way up those are. So there are
several guesses, and the caller tries them until one gives a frame.
"""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator
from heapq import nlargest
from itertools import groupby
from operator import attrgetter
from typing import Any

from vtstream.formats._likelihoods import from_table
from vtstream.formats.tuning import (
    ALL_ROUNDS,
    CLOSE_FIT,
    FEW_ROUNDS,
    FEWEST_VALUES,
    FITTED_STRETCHES,
    MOST_SIZES,
    SHARP,
    STRETCH,
    VALUES_PER_LEVEL,
)
from vtstream.formats.values._levels import Levels, Slicer, fit_levels, may_be_a_stream
from vtstream.formats.values.syntax import Numbers, Syntax, likely_syntaxes

SIZES = sorted({*range(2, 37), 64, 128, 256}, key=lambda q: (q.bit_count() > 1, q))
"""Heavy noise blurs the number of levels, and then a power of two is the likeliest."""


class Slicing:
    """One guess. Without `levels`, each row of the numbers has the probabilities of the symbols."""

    def __init__(self, syntax: Syntax, levels: Levels | None = None, skipped: int = 0) -> None:
        self.syntax, self.q = syntax, levels.q if levels else syntax.taken
        self._levels, self._skipped = levels, skipped
        self._latest = levels

    def converter(self) -> Callable[[Numbers], bytes]:
        """For the numbers from the start of the sample on, in pieces."""
        if not self._levels:
            return lambda numbers: from_table(numbers, self.q)
        slicer = Slicer(self._levels, self._skipped)
        self._latest = slicer.levels
        return slicer.likelihoods

    def estimate(self) -> dict[str, Any] | None:
        """For the report: where the levels lay when they were last seen, and the noise."""
        if not (found := self._latest):
            return None
        levels = [found.middle + found.spacing * (symbol - (self.q - 1) / 2) for symbol in range(self.q)]
        digits = 2 - math.floor(math.log10(abs(found.spacing)))
        return {"levels": [round(level, digits) for level in levels], "noise": round(found.noise, 3)}


def likely_slicings(sample: bytes) -> Iterator[Slicing]:
    """The likeliest first. Levels are found where a stream first seems to be, and where it last does."""
    for syntax in likely_syntaxes(sample):
        numbers = syntax.numbers_in(sample)
        if syntax.taken > 1:
            yield from [Slicing(syntax)] if len(numbers) >= FEWEST_VALUES * syntax.taken else []
            continue
        for starts in _stretches_to_fit(_rows_of_stretches(numbers)):
            for levels in _likely_levels(numbers[starts[0] : starts[-1] + STRETCH]):
                if syntax.type in tuple("dfh") or not _are_symbols(levels):
                    yield from (Slicing(syntax, each, starts[0]) for each in (levels, levels.inverted()))


def syntaxes_with_values(sample: bytes) -> set[Syntax]:
    """Those under which some of it may be a stream. That is far quicker than any guess."""
    return {
        each
        for each in likely_syntaxes(sample)
        if each.taken > 1 or _rows_of_stretches(each.numbers_in(sample))
    }


def why_not_values(head: bytes) -> str | None:
    """If input that gave no frame begins with numbers: what is wrong with them, and what to do."""
    for slicing in likely_slicings(head):
        if found := slicing.estimate():
            return (
                f"it is numbers around {slicing.q} levels, with a noise of about "
                f"{found['noise']:.2f}; check that it has one for each symbol, "
                "and encode with a higher --noise"
            )
    for numbers in (syntax.numbers_in(head) for syntax in (Syntax(), Syntax("f"))):
        kinds = {str(number) for number in numbers}
        if len(numbers) >= FEWEST_VALUES and kinds <= {"inf", "-inf", "nan"}:
            return "its first values are infinite, or not numbers; give finite ones"
        if len(numbers) >= FEWEST_VALUES and len(kinds) == 1:
            return "its first values are all the same; check what feeds it"
    return None


def _rows_of_stretches(numbers: Numbers) -> list[tuple[int, ...]]:
    """Where those begin that may be of a stream. Neighbours are in one row."""
    starts = range(0, len(numbers) - FEWEST_VALUES + 1, STRETCH)
    rows = groupby(starts, lambda start: may_be_a_stream(numbers[start : start + STRETCH]))
    return [tuple(row) for is_like_a_stream, row in rows if is_like_a_stream]


def _stretches_to_fit(rows: list[tuple[int, ...]]) -> Iterable[tuple[int, ...]]:
    """The ends of a row may be partly silence. But the first stretch may also be all of a short stream."""
    if not rows:
        return ()
    first, last = (row[1:-1] or row for row in (rows[0], rows[-1]))
    return dict.fromkeys([first[:FITTED_STRETCHES], last[-FITTED_STRETCHES:], rows[0][:1]])


def _are_symbols(levels: Levels) -> bool:
    """Sharp levels at 0, 1, 2 and so on, as bytes or text, are a format that has been searched already."""
    lowest = levels.middle - levels.spacing * (levels.q - 1) / 2
    return max(abs(lowest), abs(levels.spacing - 1), levels.noise / levels.q) < SHARP


def _likely_levels(numbers: Numbers) -> list[Levels]:
    ordered = array("d", sorted(filter(math.isfinite, numbers)))
    rough = (fit_levels(ordered, q, FEW_ROUNDS) for q in SIZES if q * VALUES_PER_LEVEL <= len(ordered))
    sizes = {2, 4, *(each.q for each in nlargest(MOST_SIZES, filter(None, rough), attrgetter("fit")))}
    fits = list(filter(None, (fit_levels(ordered, q, ALL_ROUNDS) for q in SIZES if q in sizes)))
    best = max((each.fit for each in fits), default=0)
    return [each for each in fits if (best - each.fit) * len(ordered) <= CLOSE_FIT][:MOST_SIZES]
