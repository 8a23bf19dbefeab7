"""Cuts a byte stream into sealed groups."""

from collections import deque
from collections.abc import Callable, Iterator

from vtstream.group.trailer import FIRST_LINK, TRAILER_BYTES, Verified, rows_needed, seal


def closing_sizes(size: int, width: int, rows: int) -> list[int]:
    """Split what is left, at most two groups' worth, evenly: the end is then as strong as the middle."""
    if rows_needed(size, width) <= rows:
        return [size]
    first = -(-rows_needed(size + TRAILER_BYTES, width) // 2) * width - TRAILER_BYTES
    return [first, size - first]


class Chunker:
    """Groups have up to `rows` data rows of `width` bytes. Up to two groups' bytes are held back."""

    def __init__(self, width: int, rows: int, parity_for: Callable[[int], int], version: int) -> None:
        self.reshape(width, rows, parity_for, version)
        self._pieces: deque[memoryview] = deque()
        self._held = 0
        self._offset = 0
        self._link = FIRST_LINK

    def hold(self, data: bytes) -> None:
        if data:
            self._pieces.append(memoryview(data))
            self._held += len(data)

    def reshape(self, width: int, rows: int, parity_for: Callable[[int], int], version: int) -> None:
        """For the groups still to come."""
        self._width, self._rows, self._parity_for, self._version = width, rows, parity_for, version

    @property
    def held_size(self) -> int:
        return self._held

    def add(self, data: bytes) -> Iterator[Verified]:
        self.hold(data)
        full = self._rows * self._width - TRAILER_BYTES
        while self._held > 2 * full:
            yield self.take(full, last=False)

    def close(self, *, last: bool) -> Iterator[Verified]:
        yield from self.add(b"")
        if self._held or last:
            for size in closing_sizes(self._held, self._width, self._rows):
                yield self.take(size, last=last and size == self._held)

    def take(self, size: int, *, last: bool) -> Verified:
        parts, missing = [], size
        while missing:
            piece = self._pieces.popleft()
            if len(piece) > missing:
                self._pieces.appendleft(piece[missing:])
            parts.append(piece[:missing])
            missing -= len(parts[-1])
        parity_count = self._parity_for(rows_needed(size, self._width))
        group = seal(parts, self._width, self._offset, parity_count, last, self._link, self._version)
        self._held -= size
        self._offset += size
        self._link = group.trailer.next_link
        return group
