"""Bytes that wait to be read, with marks between them where something ended."""

import re
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

LONGEST_LINE = 2**14
_LINE_END, _LAST_SPACE = re.compile(rb"\r?\n|\r"), re.compile(rb".*[ ,]", re.DOTALL)


class Ending(Enum):
    INPUT = auto()
    FILE = auto()
    MEMBER = auto()
    """A file within an archive begins, and the mark's text is its name. With no name, the archive is over."""
    CONTAINER = auto()
    DAMAGE = auto()
    """A container is damaged here. The mark's text says how."""
    SUSPECT = auto()
    """Binary data follows a container. Unless it holds a frame, it is the damage that the text names."""


class Pause(Enum):
    """Why no more input is at hand. Threads finish their work at any pause."""

    WAITING = auto()
    SEAM = auto()
    """A file or its container has ended. A stream that is not complete may go on after it."""
    FINAL = auto()


class Mark(NamedTuple):
    ending: Ending
    text: str = ""


class Damaged(Exception):
    """A container cannot be read any further. The message completes a sentence such as "the gzip input"."""

    def mark(self, kind: str) -> Mark:
        return Mark(Ending.DAMAGE, f"the {kind} input {self}")


class LeftOut:
    """What was in the input, and has not been passed on: how many "files", "lines" and "reads"."""

    def __init__(self) -> None:
        self.counts = Counter({"files": 0, "lines": 0, "reads": 0})
        self.warnings: list[str] = []


Contents: TypeAlias = Iterator[bytes | memoryview | Mark | None]
"""What the reader of a container gives. It gives None whenever it has to wait for more input."""


class ByteQueue:
    """It is filled by `add`, or else it fills itself from the `contents` of a container."""

    def __init__(self, contents: Contents | None = None) -> None:
        self._items: deque[memoryview | Mark] = deque()
        self._contents = contents
        self._is_spent = False

    @property
    def mark(self) -> Mark | None:
        """The mark that comes next, if no bytes stand before it."""
        return self._items[0] if self._items and isinstance(self._items[0], Mark) else None

    @property
    def is_over(self) -> bool:
        """After `take` gave nothing: whether waiting would not change that."""
        return bool(self._items) or self._is_spent

    @property
    def size(self) -> int:
        """The bytes at hand."""
        return sum(len(item) for item in self._items if not isinstance(item, Mark))

    def add(self, item: bytes | memoryview | Mark) -> None:
        if item:
            self._items.append(item if isinstance(item, Mark) else memoryview(item))

    def give_back(self, pieces: Sequence[bytes | memoryview]) -> None:
        self._items.extendleft(memoryview(piece) for piece in reversed(pieces) if piece)

    def take_rest(self) -> bytes:
        """All that it has at hand, without filling itself, and without its marks."""
        rest, self._items = b"".join(item for item in self._items if not isinstance(item, Mark)), deque()
        return rest

    def put_mark_first(self, mark: Mark) -> None:
        self._items.appendleft(mark)

    def pass_mark(self) -> None:
        self._items.popleft()

    def take(self, limit: int) -> memoryview:
        """Up to so many bytes; none at a mark, at the end, or without more input."""
        if not (self._items or self._refill()) or isinstance(data := self._items[0], Mark):
            return memoryview(b"")
        if len(data) > limit:
            self._items[0] = data[limit:]
        else:
            self._items.popleft()
        return data[:limit]

    def peek(self, count: int) -> tuple[bytes, bool]:
        """Up to so many bytes, and whether waiting would bring no more."""
        if (
            (self._items or self._refill())
            and isinstance(first := self._items[0], memoryview)
            and len(first) >= count
        ):
            return bytes(first[:count]), True
        head = b""
        while len(head) < count and (data := self.take(count - len(head))):
            head += data
        is_whole = len(head) == count or self.is_over
        self.give_back([head])
        return head, is_whole

    def wait_for(self, count: int) -> Generator[None, None, bytes]:
        """For a container's reader: peek at so many bytes once they have come, or at fewer at the end."""
        while not (peeked := self.peek(count))[1]:
            yield None
        return peeked[0]

    def read(self, count: int) -> Generator[None, None, bytes]:
        """For a container's reader: take so many bytes of a header."""
        data = bytearray()
        for piece in self.pieces(count):
            if piece is None:
                yield None
            else:
                data += piece
        return bytes(data)

    def pieces(self, count: int) -> Iterator[memoryview | None]:
        """For a container's reader: take so many bytes, as they come."""
        while count:
            if not (data := self.take(count)) and self.is_over:
                raise Damaged("is cut short")
            count -= len(data)
            yield data or None

    def lines(self) -> Iterator[bytes | None]:
        """For a container's reader: take one line at a time, with its end. A very long one comes in parts."""
        line = b""
        while (data := self.take(LONGEST_LINE - len(line))) or not self.is_over:
            end = _LINE_END.search(data)
            if not end and len(line) + len(data) == LONGEST_LINE:  # No word is cut if that can be helped.
                end = _LAST_SPACE.match(data)
            size = end.end() if end else len(data)
            self.give_back([data[size:]])
            line += data[:size]
            if end or len(line) == LONGEST_LINE or not data:
                yield line if data else None
                line = b"" if data else line
        if line:
            yield line

    def _refill(self) -> bool:
        for item in self._contents or ():
            if item is None:
                return False
            self.add(item)
            if self._items:
                return True
        self._is_spent = self._contents is not None
        return False
