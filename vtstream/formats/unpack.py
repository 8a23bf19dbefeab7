"""Input with its compressed members opened, however they are joined, padded or cut.

Each file is checked for a member at its start, and again after each member. One that begins in the middle
of plain data is opened only when the reader says so, since a binary stream may hold any bytes by chance.
"""

from collections.abc import Iterable, Iterator, Sequence

from vtstream.errors import BadCompressionError
from vtstream.formats.compression import FORMATS, Format, format_at, stump_of
from vtstream.formats.member import Member
from vtstream.formats.queue import ByteQueue, Ending, Mark

MAX_NESTING = 8
SAMPLE_BYTES = 16
"""Enough to tell text from the remains of a member."""
_FIRST_BYTES = [format.opening[:1] for format in FORMATS]
_ZEROS_AT_ONCE = 2**16
_TEXT = bytes(range(32, 127)) + b"\t\n\v\f\r"
_BYTE_ORDER_MARKS = (b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")


class _Layer:
    """Members that follow each other in `source`. It is `done` once something else follows."""

    def __init__(self, source: ByteQueue) -> None:
        self.source, self.output = source, ByteQueue()
        self.done = False
        self._member: Member | None = None
        self._last: Format | None = None
        self._zeros = 0

    def advance(self) -> bool:
        """Do some work, or say that there is none without more input."""
        if self._member is None:
            return self._look_for_member()
        try:
            output = self._member.read(self.source)
        except BadCompressionError as error:
            return self._fail(self._member.format, str(error))
        self.output.add(output)
        if self._member.ended:
            self._last, self._member = self._member.format, None
        elif not output:
            return bool(self.source.mark) and self._fail(self._member.format, "is cut short")
        return True

    def _look_for_member(self) -> bool:
        while self._last and self.source.peek(1)[0] == b"\0":
            data = self.source.take(_ZEROS_AT_ONCE)
            rest = bytes(data).lstrip(b"\0")
            self._zeros += len(data) - len(rest)
            self.source.give_back([rest])
        head, whole = self.source.peek(SAMPLE_BYTES)
        if format := format_at(head):
            self._member, self._zeros = Member(format), 0
            return True
        if not whole and (self._last or _may_open_member(head)):
            return False
        if len(head) < SAMPLE_BYTES and head[:1] in _FIRST_BYTES and (format := stump_of(head)):
            self.source.take(len(head))
            return self._fail(format, "is cut short")
        if self._last and head.translate(None, _TEXT) and not head.startswith(_BYTE_ORDER_MARKS):
            problem = f"the {self._last.name} input is followed by data that is damaged, or of no known kind"
            self.output.add(Mark(Ending.MEMBERS, problem))
        # Zeros that no member follows may be symbols. More than these would spoil a frame in any case.
        self.output.add(bytes(min(self._zeros, _ZEROS_AT_ONCE) if head else 0))
        self.done = True
        return True

    def _fail(self, format: Format, problem: str) -> bool:
        self.output.add(Mark(Ending.DAMAGED_MEMBER, f"the {format.name} input {problem}"))
        self.done = True
        return True


def _may_open_member(head: bytes) -> bool:
    openings = [format.opening for format in FORMATS] + [head[:1] + b"\x2a\x4d\x18"] * (b"P" <= head < b"`")
    return any(head[: len(opening)] == opening[: len(head)] for opening in openings)


class Unpacker:
    """Takes the bytes of files, and gives plain bytes, with a Mark wherever a file or its members end."""

    def __init__(self) -> None:
        self._raw = ByteQueue()
        self._layers: list[_Layer] = []
        self._in_file = False

    def push(self, data: bytes) -> None:
        """All that was pushed before a file's first bytes must have been taken."""
        if not self._in_file:
            self._in_file = True
            self._layers.append(_Layer(self._top))
        self._raw.add(data)

    def end(self, ending: Ending) -> None:
        self._in_file = False
        self._raw.add(Mark(ending))

    def take(self, limit: int) -> memoryview:
        """Up to so many bytes; none at a mark, or without more input."""
        while not self._top.items and self._advance():
            pass
        return self._top.take(limit)

    @property
    def mark(self) -> Mark | None:
        return self._top.mark

    def pass_mark(self) -> None:
        self._top.items.popleft()

    def give_back(self, pieces: Sequence[bytes | memoryview]) -> None:
        self._top.give_back(pieces)

    def open_member(self, data: bytes) -> None:
        """Take back bytes with which a member begins."""
        if len(self._layers) >= MAX_NESTING:
            raise BadCompressionError(f"the input is compressed over {MAX_NESTING} times; unpack it first")
        self.give_back([data])
        self._layers.append(_Layer(self._top))

    @property
    def _top(self) -> ByteQueue:
        return self._layers[-1].output if self._layers else self._raw

    def _advance(self) -> bool:
        for index, layer in reversed(list(enumerate(self._layers))):
            if not layer.advance():
                continue
            if layer.done:
                layer.source.put_first(layer.output.items)
                del self._layers[index]
                for inner in self._layers[index : index + 1]:
                    inner.source = layer.source
            return True
        return False


def decompressed(pieces: Iterable[bytes | None]) -> Iterator[bytes]:
    """The plain bytes of one file. Raises at any damage, once the bytes before it are out."""
    unpacker = Unpacker()

    def drain() -> Iterator[bytes]:
        while data := unpacker.take(2**31):
            whole = data.obj
            yield whole if isinstance(whole, bytes) and len(whole) == len(data) else bytes(data)
        if unpacker.mark and unpacker.mark.problem:
            raise BadCompressionError(f"{unpacker.mark.problem}; get a whole copy")

    for piece in filter(None, pieces):
        unpacker.push(piece)
        yield from drain()
    unpacker.end(Ending.FILE)
    yield from drain()
