"""The layout of a stream: its frames, and the parity of its groups."""

import math
from bisect import bisect_right
from typing import NamedTuple

from vtstream.frame.layout import FrameKind
from vtstream.group.chunker import closing_sizes
from vtstream.group.trailer import TRAILER_BYTES, rows_needed
from vtstream.plan.model import SPARE_ROWS, Outage, parity_by_ratio
from vtstream.plan.odds import GROUP_LOSS, more_than, parity_needed, rough_parity


class Layout(NamedTuple):
    kind: FrameKind
    width: int
    """Payload bytes in a frame."""
    marker: bytes
    opening: int
    """Symbols before the first codeword."""
    most_rows: int
    """The format's limit on the data rows of a group, and on its parity rows."""
    error_rate: float
    edits: int
    """In a frame: those that the parity counts on being repaired, or else those that are expected."""
    frame_loss: float
    unnoticed: float
    """The chance that a frame cannot be the first one found. Repair starts from one that was."""
    relies_on_search: bool
    """Whether the plan counts on searches, which now and then find a wrong frame."""
    parity: float | None = None
    outage: Outage | None = None

    @property
    def n(self) -> int:
        return self.kind.n

    @property
    def pitch(self) -> int:
        return self.n + len(self.marker)

    @property
    def spare_rows(self) -> int:
        return SPARE_ROWS if self.relies_on_search and self.parity is None else 0

    @property
    def rough_rate(self) -> float:
        """Payload bytes per symbol, in full groups."""
        rows = self.most_rows
        spared = max(0, 1 - self._frames_hit(rows) / rows)
        return spared * self.width / self.pitch * rows / (rows + rough_parity(rows, self.frame_loss))

    def parity_for(self, data_count: int) -> int:
        if self.parity is not None:
            return parity_by_ratio(data_count, self.parity)
        least = (
            math.ceil(math.log(GROUP_LOSS) / math.log(min(self.unnoticed, 0.9999))) if self.unnoticed else 0
        )
        parity, hit = 0, -1
        # More parity makes the group longer, so that more outages may fall within it.
        while hit < (hit := self._frames_hit(data_count + parity)) and parity <= self.most_rows:
            parity = (
                parity_needed(data_count + self.spare_rows + hit, self.frame_loss) + self.spare_rows + hit
            )
            parity = max(parity, least + hit - data_count)
        return parity

    def group_loss(self, data_count: int, frame_loss: float) -> float:
        parity = self.parity_for(data_count)
        hit = self._frames_hit(data_count + parity)
        return more_than(parity - self.spare_rows - hit, max(data_count + parity - hit, 0), frame_loss)

    def _frames_hit(self, frames: int) -> int:
        return self.outage.frames_hit(frames, self.pitch) if self.outage else 0

    def full_rows(self) -> int:
        """Data rows in a full group: as many as leave the parity within the limit."""
        most = self.most_rows
        if self.parity_for(most) <= most:
            return most
        return bisect_right(range(1, most), most, key=self.parity_for)

    def has_room(self) -> bool:
        """A group must hold more than its trailer."""
        return self.width > 0 and self.full_rows() >= rows_needed(TRAILER_BYTES, self.width)

    def groups_for(self, size: int) -> list[tuple[int, int, int]]:
        """Data rows, parity rows, and how many groups there are of that shape."""
        rows = self.full_rows()
        capacity = rows * self.width - TRAILER_BYTES
        full = max(0, -(-size // capacity) - 2)
        last = closing_sizes(size - full * capacity, self.width, rows)
        shapes = [(rows, full), *((rows_needed(rest, self.width), 1) for rest in last)]
        return [(data, self.parity_for(data), count) for data, count in shapes if count]

    def symbols_for(self, size: int) -> int:
        return self.opening + self.pitch * sum(
            (data + parity) * count for data, parity, count in self.groups_for(size)
        )
