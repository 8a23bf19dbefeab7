"""Cuts one capture into spans, and enters each in the account.

    | frames | tail | qualities | title, or unexplained | lead | frames | ...
             '---------- no frame was found here --------------'

The *tail* and the *lead* are where a stream's last and first frames would be, if noise had not hidden them.
"""

import re
from collections import deque

from vtstream.delivery.account import Account, Reading, Sink
from vtstream.formats.alphabet import Buffer
from vtstream.intake.files import Files
from vtstream.intake.reads import ReadFeed
from vtstream.intake.tuning import LONGEST_HEADER, LONGEST_TITLE

_QUALITIES = re.compile(rb"[\r\n]\+[^\n]*\n|\t")
"""What comes between the bases of a read and their qualities, in FASTQ and in SAM."""
_BLANK = b"\0\t\n\r "


class Claims:
    """What has no frames also goes to the `feed`, if there is one, since it may be reads."""

    def __init__(self, files: Files, feed: ReadFeed | None, account: Account) -> None:
        self._files, self._feed, self._account = files, feed, account
        self._part_ends: deque[int] = deque()
        self._entered = 0  # the offset up to which all is in the account
        self._tail_bytes = self._read_bytes = 0  # of the last stream: its tail, and all since any qualities
        self._head, self._visible_bytes = b"", 0  # of what has had no frames since

    def part_ends(self, offset: int) -> None:
        """No record runs on past this offset. The search may pass on the bytes before it only later."""
        self._part_ends.append(offset)

    def passed(self, offset: int, data: Buffer, *, was_searched: bool = True) -> None:
        """No frame has been found in these bytes."""
        data = bytes(data)
        self._head += data[: max(0, self._tail_bytes + LONGEST_TITLE - len(self._head))]
        if self._visible_bytes < LONGEST_TITLE + len(self._head):  # More would change nothing.
            self._visible_bytes += len(data.translate(None, _BLANK))
        for file, first, last in self._files.parts(offset, offset + len(data)) if self._feed else ():
            assert self._feed
            while self._part_ends and (end := self._part_ends[0]) < last:
                self._feed.push(
                    file, data[first - offset : max(end, first) - offset], was_searched=was_searched
                )
                self._feed.end_part()
                first = max(first, self._part_ends.popleft())
            self._feed.push(file, data[first - offset : last - offset], was_searched=was_searched)

    def frames_begin(self, offset: int, lead_bytes: int, *, goes_on: bool = False) -> None:
        """If they go on with the group that was being read, its missing frames are all in their lead."""
        if self._feed:
            self._feed.end_part()
        tail_bytes, lead = 0 if goes_on else self._tail_bytes, max(offset - lead_bytes, self._entered)
        self._enter(Sink.USED, min(self._entered + tail_bytes, lead))
        if self._head[: self._read_bytes].isascii() and _QUALITIES.search(
            self._head, 0, tail_bytes + LONGEST_HEADER
        ):
            self._enter(Sink.SYNTAX, min(self._entered + self._read_bytes, lead))
            self._read_bytes = 0
        is_title = (
            lead - self._entered <= LONGEST_TITLE and self._head.isascii() and re.search(rb"\s", self._head)
        )
        is_blank = self._visible_bytes <= min(tail_bytes + lead_bytes, LONGEST_TITLE)
        self._enter(Sink.SYNTAX if is_title or is_blank else Sink.UNEXPLAINED, lead)
        self._enter(Sink.USED, offset)
        self._head, self._visible_bytes = b"", 0

    def frames_end(self, offset: int, read: Reading) -> None:
        size = max(0, offset - self._entered)
        self._enter(Sink.USED, self._entered + size)
        if read.text_symbols is not None:
            self._account.move(size - read.text_symbols, Sink.USED, Sink.SYNTAX)
        self._tail_bytes = read.tail_bytes
        self._read_bytes += size + read.tail_bytes

    def _enter(self, sink: Sink, stop: int) -> None:
        """The next span ends here."""
        for file, first, last in self._files.parts(self._entered, stop):
            if sink is Sink.USED:
                file.stream_bytes += last - first
            elif sink is Sink.UNEXPLAINED:
                file.first_unexplained = file.first_unexplained if file.unexplained else first - file.start
                file.unexplained += last - first
        self._account.enter(sink, stop - self._entered)
        self._entered = stop
