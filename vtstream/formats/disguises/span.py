"""A stretch of input that is read through a disguise.

Nothing marks where a disguise ends: inverted text looks like any other, and base64 takes any letters. So the
span remembers which input each piece of its output came from. Once its output stops making sense, it can then
be closed at that very place, and the rest is read again as it came.
"""

import re
from array import array
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple, TypeAlias

from vtstream.formats.containers.compression import HEAD_BYTES, find_container
from vtstream.formats.queue import ByteQueue, Ending, Mark
from vtstream.formats.records import READ

STEP = 2**18
REMEMBERED_BYTES = 2**24
"""Of output. A stream's reader is never further ahead of its last frame."""
LONGEST_INTERRUPTION = 400
"""In bytes. A few messages of a logger may stand within a dump, and more of another shape end it."""
LEAST_BYTES = 16
"""Nothing of ours is shorter, not even the word of an empty message that is packed."""
OFFSET_SLACK = 3
"""A piece of base64 may begin with so many characters that were left over from the one before."""
_WITHIN_LINE = re.compile(rb"[^\r\n]{2}")
_NOT_TEXT = re.compile(rb"[\0-\x08\x0e-\x1a\x1c-\x1f]|[\x80-\xff]{16}")
_NO_REPORT = re.compile(rb"^(?:[A-Za-z0-9+/=]++\r?$|.*[\1-\x06].*)", re.MULTILINE)
"""A line that is one word, or binary data."""

Pieces: TypeAlias = Iterator[tuple[bytes | None, int] | None]
"""Each is some output, or None for input that does not wear the disguise, and the bytes of input that it
took. A margin gives empty output. A None by itself asks for more input."""


class Disguise(NamedTuple):
    name: str
    undo: Callable[[ByteQueue], Pieces]
    hides_letters: bool = True
    """Whether it makes bases look like something else, so that reads or another disguise may be under it."""
    keeps_order: bool = True
    """Whether the bytes within a piece come out in the order of their input."""
    input_bytes: Callable[[bytes, int, int], int] | None = None
    """How much of a piece's input gives the first so many of its so many bytes, if not in proportion."""
    estimate: Callable[[], dict[str, Any] | None] | None = None
    """What had to be measured to undo it, for the report."""
    format: str | None = None
    """That of its input, if it gives likelihoods."""
    patience: int = LONGEST_INTERRUPTION
    """It ends after so many bytes in a row that do not wear it."""


class Sighting(NamedTuple):
    """What was seen under a disguise: from `start` to `stop` of its output, a frame or else some reads."""

    disguise: Disguise
    start: int = 0
    stop: int = 0
    is_text: bool = False
    input_start: int = 0
    """Where `start` was in the input. Whatever is passed over from there on is set aside."""


class Span:
    """Its output begins at the start of the sighting, and it cannot end before the sighting does."""

    def __init__(self, sighting: Sighting, source: ByteQueue) -> None:
        self.sighting, self._source = sighting, source
        self._input, self._input_start = bytearray(), 0
        # For each piece: where its output ends, and where its input begins and ends.
        self._ends, self._input_starts, self._input_stops = array("q", [0]), array("q", [0]), array("q", [0])
        self._interruptions: deque[tuple[int, int]] = deque()
        self._container: int | None = None  # where one begins in the input
        self.set_aside = bytearray()
        """Lines of another shape that stood within the span."""
        self._was_cut_off = False

    @property
    def size(self) -> int:
        """Of its output so far."""
        return self._ends[-1]

    @property
    def may_go_on(self) -> bool:
        """In the next file. It has not ended before its own did, and nothing was measured for it there."""
        return not (self._was_cut_off or self.sighting.disguise.estimate)

    def contents(self) -> Iterator[bytes | Mark | None]:
        unread = yield from self._text_lines() if self.sighting.is_text else self._output()
        yield Mark(Ending.CONTAINER)  # It can still be closed here, for its last bytes.
        self._end(unread or b"")

    def close(self, unread: bytes) -> None:
        """End before the last bytes of its output, which are these. Their input goes back to the source."""
        self._was_cut_off = True
        self._end(unread)

    def input_offset(self, offset: int) -> int:
        """About where the byte at this offset of the output came from."""
        if (index := bisect_right(self._ends, offset)) == len(self._ends):
            return self._input_stops[-1]
        start, stop, before = self._input_starts[index], self._input_stops[index], self._ends[index - 1]
        done, size = max(0, offset - before), self._ends[index] - before
        if (input_bytes := self.sighting.disguise.input_bytes) and start >= self._input_start:
            piece = self._input[start - self._input_start : stop - self._input_start]
            return start + input_bytes(bytes(piece), done, size)
        return start + (done * (stop - start) // size if self.sighting.disguise.keeps_order else 0)

    def has_ended(self, start: int, lead: int, stop: int) -> bool:
        """Its output has no frame from `start` to `stop`, though damaged ones may stand from `lead` on.

        It has ended if a stream could be hidden there, or in the lines that were passed over there.
        """
        if self.sighting.is_text or start < self.sighting.stop:
            return False
        first, last = self.input_offset(max(start, self._ends[0])), self.input_offset(stop)
        passed_over = sum(end - begin for begin, end in self._interruptions if first <= end <= last)
        return max(lead - start, passed_over) >= LEAST_BYTES

    def _output(self) -> Generator[bytes | None, None, None]:
        taken = 0
        for piece in self.sighting.disguise.undo(ByteQueue(self._recorded_input())):
            if piece is None:
                yield None
                continue
            (output, size), before = piece, self._ends[-1]
            start, taken = taken, taken + size
            if output is not None:
                self._record(before + len(output), start, taken)
                yield output[max(0, self.sighting.start - before) :]
            elif self.size >= self.sighting.stop and self._ends_at_interruption(taken):
                self._was_cut_off = True
                return

    def _ends_at_interruption(self, taken: int) -> bool:
        """A log has patience with long reports, but not with lines that may be a stream."""
        start, stop = self._input_stops[-1] - self._input_start, taken - self._input_start
        if stop - start <= LONGEST_INTERRUPTION:
            return False
        if stop - start > self.sighting.disguise.patience:
            return True
        return sum(map(len, _NO_REPORT.findall(self._input[start:stop]))) > LONGEST_INTERRUPTION

    def _text_lines(self) -> Generator[bytes | None, None, bytes]:
        """Reads have no check that could show their end, so it lasts as long as it gives lines of text."""
        line, rest, is_within_line = bytearray(), b"", False
        for output in self._output():
            if output is None:
                yield None
                continue
            if end := _NOT_TEXT.search(output, max(0, len(output) - (self.size - self.sighting.stop))):
                output, rest, self._was_cut_off = output[: end.start()], output[end.start() :], True
            whole = len(output) if len(line) > STEP else 1 + max(map(output.rfind, b"\r\n"))
            if whole:
                yield bytes(line) + output[:whole]
                line, is_within_line = bytearray(), output[whole - 1] not in b"\r\n"
            line += output[whole:]
            if end:
                break
        # A last line without an end is its own only if it has a read, or began too early to be given back.
        if not (READ.search(line) or is_within_line or self.size - len(line + rest) < self.sighting.stop):
            return bytes(line) + rest
        yield bytes(line)
        return rest

    def _recorded_input(self) -> Iterator[memoryview | None]:
        """It ends where a container begins, since what is in that could be made sense of only as a whole."""
        while self._container is None and ((data := self._source.take(STEP)) or not self._source.is_over):
            tail = bytes(self._input[-HEAD_BYTES:])
            self._input += data
            if (place := find_container(tail + data)) is not None:
                self._container = self._input_start + len(self._input) - len(tail + data) + place
                self._was_cut_off = True
                data = data[: max(0, place - len(tail))]
            yield data if data or self._was_cut_off else None

    def _record(self, end: int, input_start: int, input_stop: int) -> None:
        if input_start > (first := max(self._input_stops[-1], self.sighting.input_start)):
            self._interruptions.append((first, input_start))
        self._ends.append(end)
        self._input_starts.append(input_start)
        self._input_stops.append(input_stop)
        if end - self._ends[0] > REMEMBERED_BYTES + STEP * 16:
            count = bisect_right(self._ends, end - REMEMBERED_BYTES) - 1
            for numbers in (self._ends, self._input_starts, self._input_stops):
                del numbers[:count]
            self._forget_input(self._input_stops[0])

    def _forget_input(self, stop: int) -> None:
        while self._interruptions and self._interruptions[0][1] <= stop:
            first, last = (each - self._input_start for each in self._interruptions.popleft())
            self.set_aside += self._input[first:last]
        del self._input[: stop - self._input_start]
        self._input_start = stop

    def _end_of_input_for(self, offset: int) -> int:
        """Where the input goes on, once the output ends here. To give back too much of it does no harm."""
        index, last = bisect_left(self._ends, offset), self._input_stops[-1]
        if self._ends[index] > offset:  # The place within a piece is found by proportion.
            return self.input_offset(offset) - OFFSET_SLACK
        if offset == self.size and not self._input[last - self._input_start :].strip():
            return last
        # The margin may be the start of what follows, and so may the last digits if the line goes on.
        stop = self._input_stops[index]
        is_within_line = _WITHIN_LINE.match(self._input, max(0, stop - self._input_start - 1))
        return stop - LEAST_BYTES if is_within_line and self.sighting.disguise.input_bytes else stop

    def _end(self, unread: bytes) -> None:
        offset = self._ends[-1] - len(unread)
        if offset >= self._ends[0] and self.sighting.disguise.keeps_order:
            unread, stop = b"", max(self._end_of_input_for(offset), self._input_start)
        else:  # The rest of this piece cannot be traced to its input, and stays as it is.
            index = min(bisect_right(self._ends, offset), len(self._ends) - 1)
            unread, stop = unread[: self._ends[index] - offset], self._input_stops[index]
        self._forget_input(stop if self._container is None else min(stop, self._container))
        self._source.give_back([unread, bytes(self._input)])


def undo_all(disguise: Disguise, data: bytes) -> tuple[bytes, Span]:
    """Leaves out whatever does not wear it. The span tells where each byte came from."""
    source = ByteQueue()
    source.add(data)
    source.add(Mark(Ending.FILE))
    span = Span(Sighting(disguise, stop=2 * len(data)), source)
    return b"".join(piece for piece in span.contents() if isinstance(piece, bytes)), span
