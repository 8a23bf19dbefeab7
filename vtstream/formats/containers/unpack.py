"""Opens the containers of a file, however they are joined, nested, padded or cut.

The open containers and disguises are a stack of queues, each of which fills itself from the one below. A
container is looked for at the start of a file or of another container, and after one. In the middle of plain
data it is opened only when the caller says so, since a binary stream may hold any bytes by chance.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from vtstream.errors import BadCompressionError, UnsupportedStreamError
from vtstream.formats.containers.bam import read_bam
from vtstream.formats.containers.compression import (
    BAM,
    FORMATS,
    HEAD_BYTES,
    LONGEST_MAGIC,
    NPY,
    TAR,
    ZIP,
    format_at,
    has_header,
    stump_of,
)
from vtstream.formats.containers.folder import MOST_MEMBERS
from vtstream.formats.containers.member import read_members
from vtstream.formats.disguises.guess import likely_disguises
from vtstream.formats.disguises.span import Sighting, Span
from vtstream.formats.foreign import foreign_kind
from vtstream.formats.queue import ByteQueue, Contents, Damaged, Ending, LeftOut, Mark
from vtstream.formats.terminal import TEXT_BYTES

MAX_NESTING = 8
"""A compressed tar of zips of BAM files is six deep. More is a trap, or an archive that holds itself."""
FREE_EXPANSION, MOST_EXPANSION = 2**27, 100
"""An archive may give so many bytes, and so many times its own size beyond that. Reads shrink to about a
tenth at best, so more than this is a trap."""
DISGUISE_BYTES = 2**11
"""So much of a file shows its shape, even behind a page's header."""
_ARCHIVES = (ZIP.name, TAR.name)
_START_OF_TAR = re.compile(rb"(?=[^\0])[^\0-\x1f]{0,100}\0*(?:\Z|(?<=.{100})[0-7 \0]{1,8})", re.DOTALL)
"""A name and a mode, as far as they have come."""
_ZEROS_AT_ONCE = 2**16
_END_OF_FILE = b"\x1a"
"""XMODEM and its kin fill their last block with this, as tapes do with zeros."""
_BYTE_ORDER_MARKS = (b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")


class _Layer(NamedTuple):
    queue: ByteQueue
    kind: str = ""
    """Of its container. A disguise has a `span` instead."""
    span: Span | None = None


class Unpacker:
    """Takes the bytes of files, and gives plain bytes, with a Mark wherever a file or a container ends."""

    def __init__(self, left_out: LeftOut) -> None:
        self._left_out = left_out
        self._stack = [_Layer(ByteQueue())]
        self._returned = ByteQueue()
        self._expects_container = True
        self._closed: str | None = None  # the kind of the container that has just ended
        self._spans: list[Span] = []  # those that may still set lines aside; the last one stays
        self._is_new_file = False
        self._member = ""
        self._zeros = self._members = 0
        self._allowance = FREE_EXPANSION

    def push(self, item: bytes | Mark) -> None:
        self._stack[0].queue.add(item)
        self._allowance += 0 if isinstance(item, Mark) else MOST_EXPANSION * len(item)

    def take(self, limit: int) -> memoryview:
        """Up to so many bytes; none at a mark, or without more input."""
        if data := self._returned.take(limit):
            return data
        while self._expects_container:
            if not self._look_for_container():
                return data
        if not (data := self._top.take(limit)) and self._top.is_over and not self._top.mark:
            self._closed = self._stack.pop().kind
            self._top.put_mark_first(Mark(Ending.CONTAINER))
        return data

    @property
    def mark(self) -> Mark | None:
        return None if self._returned.is_over or self._expects_container else self._top.mark

    @property
    def span(self) -> Span | None:
        """The disguise that the last bytes came straight out of, and not from a container within it."""
        return None if self._closed else self._stack[-1].span

    def span_has_ended(self, *distances: int) -> bool:
        """As `Span.has_ended`, for places that lie so many bytes behind the next one to be taken."""
        if not (span := self.span):
            return False
        taken = span.size - self._returned.size - self._top.size
        return span.has_ended(*(taken - distance for distance in distances))

    @property
    def is_disguised(self) -> bool:
        return any(layer.span for layer in self._stack)

    def pass_mark(self) -> None:
        ending, text = self._top.mark or Mark(Ending.CONTAINER)
        self._top.pass_mark()
        self._expects_container = ending is not Ending.SUSPECT
        self._is_new_file |= ending in (Ending.FILE, Ending.MEMBER)
        self._closed = self._closed if ending is Ending.CONTAINER else None
        self._member = text if ending in (Ending.FILE, Ending.MEMBER) else self._member

    def give_back(self, pieces: Sequence[bytes | memoryview]) -> None:
        self._returned.give_back(pieces)

    def open_container(self, data: bytes) -> None:
        """Take back bytes with which a container begins."""
        self._top.give_back([data, self._returned.take_rest()])
        self._expects_container = True

    def open_disguise(self, sighting: Sighting, data: bytes) -> None:
        """Take back the bytes in which that was seen."""
        self.open_container(data)
        self._spans.append(span := Span(sighting, self._top))
        self._open(_Layer(ByteQueue(span.contents()), span=span))

    def close_disguise(self, unread: bytes) -> None:
        """Take back the last bytes that came out of it, and go on from where they came from."""
        queue, _, span = self._stack.pop()
        assert span
        span.close(unread + self._returned.take_rest() + queue.take_rest())
        self._expects_container = True

    def take_set_aside(self) -> bytes:
        """Lines that stood within a disguise, and did not wear it."""
        lines = b"".join(span.set_aside for span in self._spans)
        for span in self._spans:
            span.set_aside.clear()
        del self._spans[:-MAX_NESTING]
        return lines

    @property
    def _top(self) -> ByteQueue:
        return self._stack[-1].queue

    def _look_for_container(self) -> bool:
        """Open one, or find that there is none. Returns False if that takes more input."""
        source = self._top
        while self._closed and source.peek(1)[0] in (b"\0", _END_OF_FILE):
            data = source.take(_ZEROS_AT_ONCE)
            rest = bytes(data).lstrip(b"\0" + _END_OF_FILE)
            self._zeros += bytes(data[: len(data) - len(rest)]).count(0)
            source.give_back([rest])
        head, is_whole = source.peek(HEAD_BYTES)
        if container := self._container_at(head):
            self._open(_Layer(ByteQueue(self._guarded(*container)), container[0]))
            return True
        if not is_whole and _may_open_container(head, after_another=bool(self._closed)):
            return False
        # A stream may go on in the next file, where nothing would show its disguise to a reader.
        if self._is_new_file and self._spans and self._spans[-1].may_go_on and not self.is_disguised:
            sample, is_enough = source.peek(DISGUISE_BYTES)
            if not is_enough:
                return False
            self._is_new_file, last = False, self._spans[-1].sighting
            if last.disguise.name in (each.name for each in likely_disguises(sample, None)):
                self.open_disguise(last._replace(start=0, stop=0, input_start=0), b"")
                return True
        self._judge_plain_data(head)
        return True

    def _container_at(self, head: bytes) -> tuple[str, Contents] | None:
        """The libraries for archives and arrays are slow to import, so that waits until one is met."""
        if (format := format_at(head)) is ZIP:
            from vtstream.formats.containers.zip import read_zip

            return ZIP.name, read_zip(self._top, self._left_out)
        if format:
            return format.name, read_members(self._top, format, self._left_out)
        if head.startswith(BAM.opening):
            return BAM.name, read_bam(self._top, self._left_out.counts)
        if has_header(NPY, head):
            from vtstream.formats.containers.npy import read_npy

            return NPY.name, read_npy(self._top)
        if has_header(TAR, head):
            from vtstream.formats.containers.tar import read_tar

            return TAR.name, read_tar(self._top, self._left_out)
        return None

    def _judge_plain_data(self, head: bytes) -> None:
        """Where a container could begin and none does, the data may be what is left of one."""
        source, start = self._top, head[:LONGEST_MAGIC]
        # Zeros that no container follows may be symbols. More than these would spoil a frame in any case.
        source.give_back([bytes(min(self._zeros, _ZEROS_AT_ONCE) if head else 0)])
        if len(head) < LONGEST_MAGIC and (format := stump_of(head)) and head[0] == format.opening[0]:
            source.take(len(head))
            source.put_mark_first(Damaged("is cut short").mark(format.name))
        elif self._closed and foreign_kind(head, None):
            source.put_mark_first(Mark(Ending.MEMBER, self._member))
        elif self._closed and start.translate(None, TEXT_BYTES) and not head.startswith(_BYTE_ORDER_MARKS):
            problem = f"the {self._closed} input is followed by data that is damaged, or of no known kind"
            source.put_mark_first(Mark(Ending.SUSPECT, problem))
        self._expects_container, self._is_new_file, self._closed, self._zeros = False, False, None, 0

    def _open(self, layer: _Layer) -> None:
        if len(self._stack) > MAX_NESTING:
            raise BadCompressionError(f"the input is packed over {MAX_NESTING} times; unpack it first")
        self._stack.append(layer)
        self._closed, self._zeros = None, 0

    def _guarded(self, kind: str, contents: Contents) -> Contents:
        """Damage becomes a mark, a member is named after the archive it is in, and the limits are kept."""
        outer, members = self._member, self._members
        try:
            for item in contents:
                if isinstance(item, Mark) and item.ending is Ending.MEMBER:
                    self._members += 1
                    item = item._replace(text=f"{outer}/{item.text}" if outer else item.text)
                elif isinstance(item, bytes | memoryview) and any(
                    each.kind in _ARCHIVES for each in self._stack
                ):
                    self._allowance -= len(item)
                if self._allowance < 0 or self._members > MOST_MEMBERS:
                    raise UnsupportedStreamError(
                        f"the archive expands over {MOST_EXPANSION} times, or to over {MOST_MEMBERS:,} "
                        "files; if that is right, unpack it first"
                    )
                yield item
        except Damaged as damage:
            yield damage.mark(kind)
        if kind in _ARCHIVES and self._members > members:
            yield Mark(Ending.MEMBER, outer)


def _may_open_container(head: bytes, *, after_another: bool) -> bool:
    """Whether these first bytes are worth waiting for more, which a live stream should not have to."""
    openings = [format.opening for format in (*FORMATS, BAM, NPY)]
    if b"P" <= head < b"`":  # a frame that zstd skips
        openings.append(head[:1] + b"\x2a\x4d\x18")
    is_start = after_another or any(head[: len(each)] == each[: len(head)] for each in openings)
    return (is_start and len(head) < LONGEST_MAGIC) or bool(_START_OF_TAR.fullmatch(head[:108]))
