"""Choosing a stream's version, n and parity, for an error rate and perhaps a size."""

from bisect import bisect_left
from functools import cache, lru_cache
from typing import NamedTuple, Protocol

from vtstream.errors import ParameterError, require_between
from vtstream.frame.layout import MAX_EDITS, MAX_N
from vtstream.group.trailer import TRAILER_BYTES
from vtstream.plan.crc_layouts import CrcLayouts
from vtstream.plan.layout import Layout, crc_width
from vtstream.plan.model import DEFAULT_ERROR_RATE, check_rates, two_digits
from vtstream.versions import Wishes, has_second_version, nearby_q
from vtstream.vt.shape import MAX_Q, message_bits, smallest_n

SMALL_INPUT = 2**16
"""Up to this size, shorter frames may need so much less parity that they make up for their overhead."""
LENGTH_STEP = 0.8
WORTH_SHORTENING = 0.97


class Layouts(Protocol):
    def best(self, n: int | None, parity: float | None) -> Layout | None: ...
    def shortened(self, layout: Layout, n: int) -> Layout: ...


class Request(NamedTuple):
    q: int
    n: int | None = None
    error_rate: float = DEFAULT_ERROR_RATE
    parity: float | None = None
    edits: int | None = None
    wishes: Wishes = Wishes()

    @staticmethod
    def checked(
        q: int,
        n: int | None,
        k: int | None,
        error_rate: float | None,
        parity: float | None,
        edits: int | None,
        wishes: Wishes,
    ) -> "Request":
        require_between("q", q, 2, MAX_Q)
        error_rate = DEFAULT_ERROR_RATE if error_rate is None else error_rate
        check_rates(error_rate, parity)
        if edits is not None:
            require_between("edits per frame", edits, 1, MAX_EDITS)
        return Request(q, _length(q, n, k), error_rate, parity, edits, wishes)

    def layout(self, size: int | None = None) -> Layout:
        """Fill in whatever the user left open, or refuse with the allowed values."""
        if (found := _best(self)) is None:
            raise ParameterError(self._refusal())
        layouts, layout = found
        if size is None or self.n is not None or self.parity is not None:
            return layout
        # An encoder holds two groups back, and cannot know the size of anything longer in time.
        if size > min(SMALL_INPUT, 2 * (layout.full_rows() * layout.width - TRAILER_BYTES)):
            return layout
        return _for_size(layouts, layout, size)

    def highest_rate(self) -> float | None:
        rates = sorted({two_digits(0.2 * 0.98**step, up=False) for step in range(600)}, reverse=True)
        place = bisect_left(rates, True, key=lambda rate: bool(_best(self._replace(error_rate=rate))))
        return rates[place] if place < len(rates) else None

    def _refusal(self) -> str:
        code = f"q = {self.q}{f' and n = {self.n}' if self.n else ''}"
        if (highest := self.highest_rate()) is None:
            return f"{code} leave no room for a frame in this format version; use a larger n"
        hint = ""
        if not has_second_version(self.q):
            other = Request(nearby_q(self.q))
            hint = f" (q = {other.q} reaches {other.highest_rate():g})"
        return (
            f"an error rate of {self.error_rate:g} is beyond reach for {code}{hint}; "
            f"the highest that works is {highest:g}"
        )


def _length(q: int, n: int | None, k: int | None) -> int | None:
    if n is not None and k is not None:
        raise ParameterError("give n or k, not both")
    shortest = _shortest_frame(q)
    if k is not None:
        require_between("k", k, message_bits(shortest - 1, q) + 1, message_bits(MAX_N, q), f" for q = {q}")
        n = smallest_n(k, q)
    if n is not None:
        require_between("n", n, shortest, MAX_N, f" for q = {q}")
        if not crc_width(n, q):
            roomy = next(longer for longer in range(n, MAX_N) if crc_width(longer, q))
            raise ParameterError(f"n = {n} leaves no room for a frame at q = {q}; use n = {roomy} or more")
    return n


@cache
def _shortest_frame(q: int) -> int:
    return next(n for n in range(smallest_n(80, q) - 2, MAX_N) if crc_width(n, q))


@lru_cache(maxsize=16)
def _best(request: Request) -> tuple[Layouts, Layout] | None:
    q, n, rate, parity, edits, wishes = request
    found = []
    for version in wishes.versions(q, rate, fixed=(n, parity, edits) != (None, None, None)):
        layouts: Layouts
        if version == 1:
            layouts = CrcLayouts(q, rate, edits, wishes)
        else:
            from vtstream.plan.band_layouts import BandLayouts

            layouts = BandLayouts(q, rate, wishes)
        if layout := layouts.best(n, parity):
            found.append((layouts, layout))
            if not wishes.dense:
                break
    return max(found, key=lambda each: each[1].rough_rate if each[1].frame_loss < 1 else 0, default=None)


def _for_size(layouts: Layouts, layout: Layout, size: int) -> Layout:
    best, fewest, n = layout, layout.symbols_for(size) * WORTH_SHORTENING, layout.n
    while (n := int(n * LENGTH_STEP)) >= _shortest_frame(layout.q):
        shorter = layouts.shortened(layout, n)
        if not shorter.has_room() or (symbols := shorter.symbols_for(size)) > 2 * fewest:
            break
        if symbols < fewest:
            best, fewest = shorter, symbols
    return best
