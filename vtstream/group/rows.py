"""The rows of one group as they were received, and getting its verified bytes from them."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from vtstream import versions
from vtstream.group._parity import find_wrong_rows, make_parity, rebuild
from vtstream.group.trailer import TRAILER_BYTES, Trailer, Verified, verify

MAX_RETRIES = 32
"""So many doubtful rows are left out in turn. Each try costs a whole rebuild."""


class Rows(NamedTuple):
    """Data rows, then parity rows. `present` is 1 or 0 for each, and an absent row holds anything."""

    cells: memoryview
    present: bytes
    data_count: int
    width: int

    @property
    def spare(self) -> int:
        return len(self.present) - self.present.count(0) - self.data_count

    def recover(self) -> Verified | None:
        """Rebuild the missing data rows and check the digest."""
        if self.present.find(0, 0, self.data_count) < 0:
            return verify(self.cells[: self.data_count * self.width])
        return verify(rebuild(*self)) if self.spare >= 0 else None

    def recover_despite_wrong_rows(self, least_certain_first: Iterable[int]) -> Verified | None:
        """For when the digest fails: leave out what the parity contradicts, then one doubtful row."""
        if self.spare <= 0:
            return None
        doubtful = ({row} for _, row in zip(range(MAX_RETRIES), least_certain_first, strict=False))
        tries = filter(None, chain([find_wrong_rows(*self)], doubtful))
        return next(filter(None, (self.without(left_out).recover() for left_out in tries)), None)

    def without(self, rows: Iterable[int]) -> "Rows":
        present = bytearray(self.present)
        for row in rows:
            present[row] = 0
        return self._replace(present=bytes(present))

    def as_sent(self, group: Verified) -> bytes:
        return b"".join(
            [group.rows, make_parity(group.rows, self.width, len(self.present) - self.data_count)]
        )

    def foreign(self, group: Verified) -> set[int]:
        """The rows that are not what the verified group would have sent."""
        sent, received, width = self.as_sent(group), self.cells.tobytes(), self.width
        starts = (row * width for row, flag in enumerate(self.present) if flag)
        return {
            start // width
            for start in starts
            if received[start : start + width] != sent[start : start + width]
        }

    def unverified_trailer(self) -> Trailer | None:
        """The trailer of a group that cannot be rebuilt, if its own frames came through."""
        size = self.data_count * self.width
        if size < TRAILER_BYTES or 0 in self.present[(size - TRAILER_BYTES) // self.width : self.data_count]:
            return None
        trailer = Trailer.of(self.cells[:size])
        fits = trailer.padding <= min(self.width, size - TRAILER_BYTES)
        return trailer if fits and versions.is_known(trailer.version) else None

    def data_bytes(self, *, padded: bool) -> int:
        """How many bytes of an unverified group are surely data."""
        trailer = self.unverified_trailer()
        size = max(0, self.data_count * self.width - TRAILER_BYTES - (trailer.padding if trailer else 0))
        if trailer or not padded:
            return size
        # The padding is zeros, and shorter than a row.
        ends = [start + len(bytes(cells).rstrip(b"\0")) for start, cells in self.stretches(size)]
        return max(0, size - self.width + 1, *ends)

    def stretches(self, size: int) -> Iterator[tuple[int, memoryview]]:
        """The unbroken stretches of present rows within the first `size` bytes, with their starts."""
        flags = self.present[: self.data_count] + b"\0"
        first = flags.find(1)
        while 0 <= first * self.width < size:
            stop = flags.find(0, first)
            yield first * self.width, self.cells[first * self.width : min(stop * self.width, size)]
            first = flags.find(1, stop)
