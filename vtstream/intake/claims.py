"""Keeps the account of one capture: which of its bytes are a stream's, and what lies between its streams."""

import re
from collections import deque

from vtstream.delivery.account import Account, Sink
from vtstream.formats.alphabet import Buffer
from vtstream.intake.files import Files
from vtstream.intake.unclaimed import Unclaimed
from vtstream.stream.reading.follower import Reading

LONGEST_TITLE = 2**12
"""Lines of text between two streams are a title, or the header of a record, if they have no more bytes."""
SMALLEST_POOL = 400
"""An empty file takes five oligos of 80 bases at the least."""
_QUALITIES = re.compile(rb"[\r\n]\+[^\n]*\n|\t")
"""What comes between the bases of a read and their qualities, in FASTQ and in SAM."""
_BLANK = b"\0\t\n\r "


class Claims:
    """The capture is a stretch without frames, then a stream's frames, then such a stretch, and so on."""

    def __init__(self, files: Files, unclaimed: Unclaimed, account: Account) -> None:
        self._files, self._unclaimed, self._account = files, unclaimed, account
        self._part_ends: deque[int] = deque()
        self._start = 0  # of the current stretch, or of the current frames
        self._tail_bytes = self._blank_bytes = self._read_bytes = 0
        self._head = b""

    def part_ends(self, offset: int) -> None:
        """No record runs on past this offset. The search may pass on the bytes before it only later."""
        self._part_ends.append(offset)

    def passed(self, offset: int, data: Buffer) -> None:
        """The search has found no frame in these bytes."""
        data, stop = bytes(data), offset + len(data)
        self._head += data[: max(0, self._tail_bytes + LONGEST_TITLE - len(self._head))]
        self._blank_bytes += len(data) - len(data.strip(_BLANK))
        for file, first, last in self._files.parts(offset, stop):
            while self._part_ends and (end := self._part_ends[0]) < last:
                self._unclaimed.push(file, data[first - offset : max(end, first) - offset])
                self._unclaimed.end_part()
                first = max(first, self._part_ends.popleft())
            self._unclaimed.push(file, data[first - offset : last - offset])

    def stream_begins(self, offset: int, lead_bytes: int, *, goes_on: bool = False) -> None:
        """The stretch ends at a frame. Up to so many bytes before that may be damaged frames of its own."""
        self._tail_bytes *= not goes_on
        start = min(self._start + self._tail_bytes, offset)
        stop = max(offset - lead_bytes, start)
        self._claim(self._start, start)
        self._claim(stop, offset)
        self._account.claimed[Sink.USED] += (start - self._start) + (offset - stop)
        syntax = self._blank_bytes
        if self._head[: self._read_bytes].isascii() and _QUALITIES.search(
            self._head, 0, self._tail_bytes + LONGEST_TITLE // 16
        ):
            start, self._read_bytes = min(start + self._read_bytes, stop), 0
            syntax += start - min(self._start + self._tail_bytes, offset)
        self._unclaimed.may_hide_a_pool |= stop - start > SMALLEST_POOL
        if stop - start <= LONGEST_TITLE and self._head.isascii() and re.search(rb"\s", self._head):
            syntax, start = syntax + stop - start, stop
        self._account.claimed[Sink.SYNTAX] += min(
            syntax, max(0, offset - self._start - self._tail_bytes - lead_bytes)
        )
        for file, first, last in self._files.parts(start, stop) if stop - start > self._blank_bytes else ():
            self._unclaimed.note_unexplained(file, first, last)
        self._start, self._head, self._blank_bytes = offset, b"", 0

    def stream_ends(self, offset: int, read: Reading) -> None:
        size = max(0, offset - self._start)
        used = min(size, read.symbol_bytes)
        self._claim(self._start, offset)
        self._account.claimed.update({Sink.USED: used, Sink.SYNTAX: size - used})
        self._account.symbols += read.symbols
        self._start, self._tail_bytes = offset, read.tail_bytes
        self._read_bytes += size + read.tail_bytes

    def _claim(self, start: int, stop: int) -> None:
        for file, first, last in self._files.parts(start, stop):
            file.stream_bytes += last - first
