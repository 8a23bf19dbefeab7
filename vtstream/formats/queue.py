"""Bytes that wait to be read, with marks between them where something ended."""

from collections import deque
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple


class Ending(Enum):
    INPUT = auto()
    FILE = auto()
    DAMAGED_MEMBER = auto()
    MEMBERS = auto()
    """Compressed data ended, and binary data that is not compressed follows."""


class Mark(NamedTuple):
    ending: Ending
    problem: str = ""


class ByteQueue:
    def __init__(self) -> None:
        self.items: deque[memoryview | Mark] = deque()

    @property
    def mark(self) -> Mark | None:
        """The mark that comes next, if no bytes stand before it."""
        return self.items[0] if self.items and isinstance(self.items[0], Mark) else None

    def add(self, item: bytes | Mark) -> None:
        if item:
            self.items.append(item if isinstance(item, Mark) else memoryview(item))

    def give_back(self, pieces: Sequence[bytes | memoryview]) -> None:
        self.items.extendleft(memoryview(piece) for piece in reversed(pieces) if piece)

    def put_first(self, items: Iterable[memoryview | Mark]) -> None:
        self.items.extendleft(reversed(list(items)))

    def take(self, limit: int) -> memoryview:
        """Up to so many bytes; none at a mark."""
        if not self.items or isinstance(data := self.items[0], Mark):
            return memoryview(b"")
        if len(data) > limit:
            self.items[0] = data[limit:]
        else:
            self.items.popleft()
        return data[:limit]

    def peek(self, count: int) -> tuple[bytes, bool]:
        """Up to so many bytes, and whether waiting would bring no more."""
        head = b""
        for item in self.items:
            if isinstance(item, Mark) or len(head := head + item[: count - len(head)]) == count:
                return head, True
        return head, False
