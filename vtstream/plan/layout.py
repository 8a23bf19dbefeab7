"""The layout of a stream: its frames, and the parity of its groups."""

import math
from bisect import bisect_right
from functools import lru_cache
from typing import NamedTuple

from vtstream.frame._frames import payload_size
from vtstream.frame.layout import MAX_N, marker_for, message_bytes
from vtstream.group.chunker import closing_sizes
from vtstream.group.label import max_rows
from vtstream.group.trailer import TRAILER_BYTES, rows_needed
from vtstream.plan.model import SPARE_ROWS, parity_by_ratio
from vtstream.plan.odds import GROUP_LOSS, parity_needed, rough_parity
from vtstream.vt.shape import smallest_n


class Layout(NamedTuple):
    n: int
    q: int
    strength: int
    """Of version 2's running checks; 0 in version 1."""
    width: int
    """Payload bytes in a frame."""
    error_rate: float
    edits: int
    """In a frame: those that version 1's parity counts on being repaired, or those that version 2 expects."""
    frame_loss: float
    unnoticed: float
    """The chance that a frame cannot be the first one found. Repair starts from one that was."""
    parity: float | None = None

    @property
    def version(self) -> int:
        return 2 if self.strength else 1

    @property
    def pitch(self) -> int:
        return self.n + len(marker_for(self.q, self.version))

    @property
    def opening(self) -> int:
        """Symbols before the first codeword."""
        announcement = announcement_n(self.q) + 2 * len(marker_for(self.q)) if self.strength else 0
        return announcement + self.pitch - self.n

    @property
    def spare_rows(self) -> int:
        return SPARE_ROWS if (self.strength or self.edits > 1) and self.parity is None else 0

    @property
    def rough_rate(self) -> float:
        """Payload bytes per symbol, in full groups."""
        rows = max_rows(self.n, self.version)
        return self.width / self.pitch * rows / (rows + rough_parity(rows, self.frame_loss))

    def parity_for(self, data_count: int) -> int:
        if self.parity is not None:
            return parity_by_ratio(data_count, self.parity)
        least = (
            math.ceil(math.log(GROUP_LOSS) / math.log(min(self.unnoticed, 0.9999))) if self.unnoticed else 0
        )
        return max(
            parity_needed(data_count + self.spare_rows, self.frame_loss) + self.spare_rows, least - data_count
        )

    def full_rows(self) -> int:
        """Data rows in a full group: as many as leave the parity within the limit."""
        most = max_rows(self.n, self.version)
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


@lru_cache(maxsize=2048)
def crc_width(n: int, q: int) -> int:
    """Payload bytes in a frame of version 1."""
    return payload_size(message_bytes(n, q))


@lru_cache(maxsize=256)
def announcement_n(q: int) -> int:
    """The shortest version 1 frame that holds a whole trailer."""
    return next(n for n in range(smallest_n(8 * TRAILER_BYTES, q), MAX_N) if crc_width(n, q) >= TRAILER_BYTES)
