"""The layouts of soft frames that suit a channel."""

import math
from collections.abc import Iterator

from vtstream.frame._frames import payload_size
from vtstream.frame.layout import FrameKind
from vtstream.group.label import max_rows
from vtstream.plan.layout import Layout
from vtstream.plan.model import USUAL_RUN_LENGTH, Wishes
from vtstream.schemes.end_check.layouts import announcement_layout
from vtstream.schemes.soft._codec import marker_for, message_bytes_for
from vtstream.schemes.soft.measured import look_up
from vtstream.schemes.soft.sizes import GROUP_SYMBOLS, LENGTHS, VERSION, bits_of
from vtstream.schemes.soft.tuning import LEAST_UNNOTICED, UNNOTICED_PER_ERROR


class SoftLayouts:
    """Of q letters, they use the most that are a power of two."""

    def __init__(self, q: int, error_rate: float, wishes: Wishes) -> None:
        run_length = wishes.burst_length or USUAL_RUN_LENGTH
        self._letters, self._q, self._rate = q, 1 << bits_of(q), error_rate
        self._lengths = LENGTHS if run_length <= USUAL_RUN_LENGTH else ()
        self._is_dense = wishes.dense and run_length == 1
        self._for_pages, self._outage = wishes.for_pages, wishes.outage

    def best(self, n: int | None, parity: float | None) -> Layout | None:
        layouts = filter(None, (self._layout(each) for each in self._lengths if n in (None, each)))
        best = max(layouts, key=lambda each: -each.n if self._for_pages else each.rough_rate, default=None)
        return best and best._replace(parity=parity)

    def shortened(self, layout: Layout, n: int) -> Layout:
        return self._layout(min(each for each in LENGTHS if each >= n)) or layout

    def every(self) -> Iterator[Layout]:
        return filter(None, map(self._layout, self._lengths[-1:] if self._for_pages else self._lengths))

    def _layout(self, n: int) -> Layout | None:
        q, rate = self._q, self._rate
        need = look_up(q, n, rate, dense=self._is_dense) or look_up(q, n, rate, dense=False)
        if need is None:
            return None
        marker, announcement = marker_for(n, q, need.strength), announcement_layout(self._letters)
        return Layout(
            kind=FrameKind(VERSION, n, q, need.strength),
            width=payload_size(message_bytes_for(n, q, need.strength)),
            marker=marker,
            opening=announcement.opening + announcement.pitch + len(marker),
            most_rows=max_rows(n, GROUP_SYMBOLS),
            error_rate=rate,
            edits=math.ceil(n * rate),
            frame_loss=need.loss,
            unnoticed=LEAST_UNNOTICED + UNNOTICED_PER_ERROR * rate * (2 if q == 2 else 1),
            relies_on_search=False,
            outage=self._outage,  # It favours shorter frames.
        )
