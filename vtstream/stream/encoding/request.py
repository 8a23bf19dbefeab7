"""Choosing a stream's version, n and parity, for an error rate and perhaps a size."""

from bisect import bisect_left
from functools import cache, lru_cache
from typing import NamedTuple

from vtstream.errors import ParameterError, require_between
from vtstream.frame.layout import MAX_EDITS, MAX_N
from vtstream.group.trailer import TRAILER_BYTES
from vtstream.plan.layout import Layout
from vtstream.plan.model import DEFAULT_ERROR_RATE, Wishes, check_rates, round_rates
from vtstream.schemes.scheme import Scheme, StreamLayouts
from vtstream.schemes.table import SCHEMES, check_wishes, choose, has_room
from vtstream.stream.encoding.ends import shortest_layout
from vtstream.stream.tuning import (
    HOPELESS,
    LENGTH_STEP,
    MEDIUM_INPUT,
    RELIABLE,
    SMALL_INPUT,
    WORTH_SHORTENING,
)
from vtstream.vt.shape import MAX_Q, message_bits, smallest_n


class Request(NamedTuple):
    q: int
    n: int | None = None
    error_rate: float = DEFAULT_ERROR_RATE
    parity: float | None = None
    edits: int | None = None
    wishes: Wishes = Wishes()

    def checked(self, k: int | None) -> "Request":
        """With the n that gives k message bits, if those are asked for."""
        require_between("q", self.q, 2, MAX_Q)
        check_rates(self.error_rate, self.parity)
        if self.edits is not None:
            require_between("edits per frame", self.edits, 1, MAX_EDITS)
        check_wishes(self.wishes, self.q)
        if self.wishes.fast and (self.wishes.dense or (self.n, k, self.parity, self.edits) != (None,) * 4):
            raise ParameterError("--fast chooses the whole layout; drop it, or --dense, -n, -k and --parity")
        return self._replace(n=_length(self.q, self.n, k))

    def layout(self, size: int | None = None) -> Layout:
        """Fill in whatever the user left open, or refuse with the allowed values."""
        if (usual := _best(self, None)) is None:
            raise ParameterError(self._refusal())
        # An encoder holds two groups back, and cannot know the size of anything longer in time.
        is_known = size is not None and size <= 2 * (usual.full_rows() * usual.width - TRAILER_BYTES)
        return (is_known and self.n is None and self.parity is None and _best(self, size)) or usual

    def highest_rate(self) -> float:
        """That a layout can be planned for, or else 0."""
        return _highest_rate(self)

    def _refusal(self) -> str:
        code = f"q = {self.q}{f' and n = {self.n}' if self.n else ''}"
        if self.wishes.outage and _best(self._replace(wishes=self.wishes._replace(outage=None)), None):
            return f"outages of {self.wishes.outage} symbols need more parity than a group can have"
        if not (highest := self.highest_rate()):
            return f"this format version has no layout for {code} and such runs; drop --format-version or -n"
        return (
            f"an error rate of {self.error_rate:g} is beyond reach for {code}; "
            f"the highest that works is {highest:g}"
        )


def _length(q: int, n: int | None, k: int | None) -> int | None:
    """Only the planner chooses lengths above MAX_N."""
    if n is not None and k is not None:
        raise ParameterError("give n or k, not both")
    shortest = _shortest_frame(q)
    if k is not None:
        require_between("k", k, message_bits(shortest - 1, q) + 1, message_bits(MAX_N, q), f" for q = {q}")
        n = smallest_n(k, q)
    if n is not None:
        require_between("n", n, shortest, MAX_N, f" for q = {q}")
        if not has_room(n, q):
            roomy = next(longer for longer in range(n, MAX_N) if has_room(longer, q))
            raise ParameterError(f"n = {n} leaves no room for a frame at q = {q}; use n = {roomy} or more")
    return n


@cache
def _shortest_frame(q: int) -> int:
    return next(n for n in range(smallest_n(80, q) - 2, MAX_N) if has_room(n, q))


@lru_cache(maxsize=16)
def _best(request: Request, size: int | None) -> Layout | None:
    q, n, rate, parity, edits, wishes = request
    is_fixed = (n, parity, edits) != (None, None, None)
    if (wishes.fast or wishes.dense) and not is_fixed:
        reach = Request(q, wishes=wishes._replace(fast=False)).highest_rate() if wishes.fast else 0
        return shortest_layout(q, rate, wishes, size, reach)

    def plan(scheme: Scheme, wishes: Wishes) -> Layout | None:
        layouts = scheme.stream_layouts(q, rate, edits, wishes)
        layout = layouts.best(n, parity)
        if layout and layout.n > MAX_N and size is not None and size <= MEDIUM_INPUT:
            layout = layouts.shortened(layout, MAX_N)
        layout = layout and layout._replace(outage=wishes.outage)
        if layout and size is not None and size <= SMALL_INPUT:
            layout = _for_size(layouts, layout, size)
        return layout if layout and layout.has_room() else None

    def worth(layout: Layout) -> float:
        if layout.frame_loss >= 1:
            return 0
        return layout.rough_rate if size is None else 1 / layout.symbols_for(size)

    usual = choose(plan, worth, wishes, q, rate, fixed=is_fixed)
    if not usual or parity is None or edits or wishes.format_version or _is_reliable(usual):
        return usual
    # The parity cannot grow to suit the frames, so other frames must suit the parity.
    others = list(filter(None, (plan(scheme, wishes) for scheme in SCHEMES.values() if scheme.supports(q))))
    fewest_losses = min(usual, *others, key=lambda layout: layout.frame_loss)
    return next(
        filter(_is_reliable, others), fewest_losses if usual.frame_loss > HOPELESS and not n else usual
    )


@lru_cache(maxsize=4)
def _highest_rate(request: Request) -> float:
    rates = round_rates()
    place = bisect_left(rates, True, key=lambda rate: bool(_best(request._replace(error_rate=rate), None)))
    return rates[place] if place < len(rates) else 0


def _is_reliable(layout: Layout) -> bool:
    return layout.group_loss(layout.full_rows(), layout.frame_loss) < RELIABLE


def _for_size(layouts: StreamLayouts, layout: Layout, size: int) -> Layout:
    best, fewest, n = layout, layout.symbols_for(size) * WORTH_SHORTENING, layout.n
    while (n := int(n * LENGTH_STEP)) >= _shortest_frame(layout.kind.q):
        shorter = layouts.shortened(layout, n)._replace(outage=layout.outage)
        if not shorter.has_room() or (symbols := shorter.symbols_for(size)) > 2 * fewest:
            break
        if symbols < fewest:
            best, fewest = shorter, symbols
    return best
