"""Opens the containers of a file, however they are joined, nested, padded or cut.

The open containers are a stack of queues, each of which fills itself from the one below. A container is
looked for at the start of a file or of another container, and after one. In the middle of plain data it is
opened only when the caller says so, since a binary stream may hold any bytes by chance.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from vtstream.errors import BadCompressionError, UnsupportedStreamError
from vtstream.formats.containers import bam, tar
from vtstream.formats.containers.compression import FORMATS, LONGEST_MAGIC, ZIP, format_at, stump_of
from vtstream.formats.containers.member import read_members
from vtstream.formats.containers.zip import read_zip
from vtstream.formats.disguises.guess import Disguise, likely_disguises
from vtstream.formats.foreign import describe_foreign
from vtstream.formats.queue import ByteQueue, Contents, Damaged, Ending, Mark

MAX_NESTING = 8
"""A compressed tar of zips of BAM files is six deep. More is a trap, or an archive that holds itself."""
FREE_EXPANSION, MOST_EXPANSION, MOST_MEMBERS = 2**27, 100, 10**5
"""An archive may give so many bytes, so many times its own size beyond that, and so many files. Reads shrink
to about a tenth at best, so more than this is a trap."""
DISGUISE_BYTES = 2**11
"""So much of a file shows its shape, even behind a page's header."""
_ARCHIVES = ("zip", "tar")
_OPENINGS = [bam.MAGIC, *(format.opening for format in FORMATS)]
_ZEROS_AT_ONCE = 2**16
_TEXT = bytes(range(32, 127)) + b"\t\n\v\f\r"
_BYTE_ORDER_MARKS = (b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")


class Unpacker:
    """Takes the bytes of files, and gives plain bytes, with a Mark wherever a file or a container ends."""

    def __init__(self) -> None:
        self._stack = [(ByteQueue(), "")]  # each with its kind of container; a disguise has none
        self._returned = ByteQueue()
        self._expects_container = True
        self._closed: str | None = None  # the kind of the container that has just ended
        self._disguise: Disguise | None = None  # the latest, which the next file may wear too
        self._is_new_file = False
        self._zeros = self._members = 0
        self._allowance = FREE_EXPANSION
        self.skipped: Counter[str] = Counter()

    def push(self, item: bytes | Mark) -> None:
        self._stack[0][0].add(item)
        self._allowance += 0 if isinstance(item, Mark) else MOST_EXPANSION * len(item)

    def take(self, limit: int) -> memoryview:
        """Up to so many bytes; none at a mark, or without more input."""
        if data := self._returned.take(limit):
            return data
        while self._expects_container:
            if not self._look_for_container():
                return data
        if not (data := self._top.take(limit)) and self._top.is_over and not self._top.mark:
            self._closed = self._stack.pop()[1]
            self._top.put_mark_first(Mark(Ending.CONTAINER))
        return data

    @property
    def mark(self) -> Mark | None:
        return None if self._returned.is_over or self._expects_container else self._top.mark

    def pass_mark(self) -> None:
        ending = self._top.mark and self._top.mark.ending
        self._top.pass_mark()
        self._expects_container = ending is not Ending.SUSPECT
        self._is_new_file |= ending in (Ending.FILE, Ending.MEMBER)
        self._closed = self._closed if ending is Ending.CONTAINER else None

    def give_back(self, pieces: Sequence[bytes | memoryview]) -> None:
        self._returned.give_back(pieces)

    def open_container(self, data: bytes) -> None:
        """Take back bytes with which a container begins."""
        self._top.give_back([data, *iter(lambda: self._returned.take(2**31), b"")])
        self._expects_container = True

    def open_disguise(self, disguise: Disguise, data: bytes, plain: bytes | None) -> None:
        """Take back bytes with which it begins. It ends with the file, unless `plain` bytes follow them."""
        self.open_container(plain or b"")
        if plain is not None:
            self._top.put_mark_first(Mark(Ending.CONTAINER))
        self._top.give_back([data])
        self._disguise = disguise
        self._open("", disguise.undo(self._top))

    @property
    def _top(self) -> ByteQueue:
        return self._stack[-1][0]

    def _look_for_container(self) -> bool:
        """Open one, or find that there is none. Returns False if that takes more input."""
        source = self._top
        while self._closed and source.peek(1)[0] == b"\0":
            data = source.take(_ZEROS_AT_ONCE)
            rest = bytes(data).lstrip(b"\0")
            self._zeros += len(data) - len(rest)
            source.give_back([rest])
        head, is_whole = source.peek(LONGEST_MAGIC)
        if format := format_at(head):
            return self._open(
                format.name, read_zip(source) if format is ZIP else read_members(source, format)
            )
        if head.startswith(bam.MAGIC):
            return self._open("BAM", bam.read_bam(source, self.skipped))
        longer, is_long_enough = source.peek(tar.HEAD_BYTES)
        if tar.opens_tar(longer):
            return self._open("tar", tar.read_tar(source))
        if not is_whole and (self._closed or _may_open_container(head)):
            return False
        if not is_long_enough and tar.may_open_tar(longer):
            return False
        if self._disguise and self._is_new_file and all(kind for _, kind in self._stack[1:]):
            sample, is_enough = source.peek(DISGUISE_BYTES)
            if not is_enough:
                return False
            self._is_new_file = False
            if sample and self._disguise.name in (each.name for each in likely_disguises(sample, None)):
                return self._open("", self._disguise.undo(source))
        self._is_new_file = False
        # Zeros that no container follows may be symbols. More than these would spoil a frame in any case.
        source.give_back([bytes(min(self._zeros, _ZEROS_AT_ONCE) if head else 0)])
        if len(head) < LONGEST_MAGIC and (format := stump_of(head)) and head[0] == format.opening[0]:
            source.take(len(head))
            source.put_mark_first(Mark(Ending.DAMAGE, f"the {format.name} input is cut short"))
        elif self._closed and describe_foreign(longer, None):
            source.put_mark_first(Mark(Ending.MEMBER))
        elif self._closed and head.translate(None, _TEXT) and not head.startswith(_BYTE_ORDER_MARKS):
            problem = f"the {self._closed} input is followed by data that is damaged, or of no known kind"
            source.put_mark_first(Mark(Ending.SUSPECT, problem))
        self._expects_container, self._closed, self._zeros = False, None, 0
        return True

    def _open(self, kind: str, contents: Contents) -> bool:
        if len(self._stack) > MAX_NESTING:
            raise BadCompressionError(f"the input is packed over {MAX_NESTING} times; unpack it first")
        self._stack.append((ByteQueue(self._guarded(kind, contents)), kind))
        self._closed, self._zeros = None, 0
        return True

    def _guarded(self, kind: str, contents: Contents) -> Contents:
        """Damage becomes a mark, and the limits on archives are kept."""
        try:
            for item in contents:
                if isinstance(item, Mark):
                    self._members += 1
                elif item is not None and any(each in _ARCHIVES for _, each in self._stack):
                    self._allowance -= len(item)
                if self._allowance < 0 or self._members > MOST_MEMBERS:
                    raise UnsupportedStreamError(
                        f"the archive expands over {MOST_EXPANSION} times, or to over {MOST_MEMBERS:,} "
                        "files; if that is right, unpack it first"
                    )
                yield item
        except Damaged as damage:
            yield Mark(Ending.DAMAGE, f"the {kind} input {damage}")


def _may_open_container(head: bytes) -> bool:
    skippable_zstd = [head[:1] + b"\x2a\x4d\x18"] * (b"P" <= head < b"`")
    return any(head[: len(opening)] == opening[: len(head)] for opening in _OPENINGS + skippable_zstd)


def decompressed(pieces: Iterable[bytes | None]) -> Iterator[bytes]:
    """The plain bytes of one file. Raises at any damage, once the bytes before it are out."""
    unpacker = Unpacker()

    def drain() -> Iterator[bytes]:
        while (data := unpacker.take(2**31)) or (mark := unpacker.mark):
            if data:
                whole = data.obj
                yield whole if isinstance(whole, bytes) and len(whole) == len(data) else bytes(data)
            elif mark and mark.ending in (Ending.DAMAGE, Ending.SUSPECT):
                raise BadCompressionError(f"{mark.text}; get a whole copy")
            else:
                unpacker.pass_mark()

    for piece in filter(None, pieces):
        unpacker.push(piece)
        yield from drain()
    unpacker.push(Mark(Ending.FILE))
    yield from drain()
