"""Gives whatever a capture leaves to another one, as a new input. That is the look that it would get alone.

If a stream shows there, its place in the output has passed, so the status will not be 0. There are two
exceptions. A merge takes frames in any order, and so can still use them. And a few frames may be ones that
the first look missed, which the stream's table can tell once their group is verified.
"""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain

from vtstream.errors import ParameterError
from vtstream.formats.alphabet import Buffer
from vtstream.formats.queue import Ending
from vtstream.intake.capture import Capture
from vtstream.intake.leftovers import BOTH_STRANDS, Kind, Leftover
from vtstream.stream.gathering.table import GroupTable
from vtstream.stream.tuning import MOST_CLAIMED


class SecondLooks:
    """`table` is that of the first look."""

    def __init__(self, table: GroupTable, new_capture: Callable[[Kind], Capture], *, merges: bool) -> None:
        self._table, self._new_capture, self._merges = table, new_capture, merges
        self._captures: dict[Kind, Capture] = {}
        self._output: deque[Buffer] = deque()
        self.has_frames = self._has_intruder = False

    def look_at(self, leftover: Leftover) -> None:
        kind, data, ends_input, file = leftover
        if self._has_intruder or not (data or kind in self._captures):
            return
        capture = self._captures[kind] = self._captures.get(kind) or self._new_capture(kind)
        steps = chain(capture.push([data]), capture.end(Ending.INPUT) if ends_input else ())
        if self._merges:
            self._output += filter(None, steps)
        is_more_than_a_lead = any(output or capture.frames > MOST_CLAIMED for output in steps)
        capture.leftovers.clear()
        if ends_input:
            del self._captures[kind]
        if file and (search := capture.stream.search).unreadable is not None:
            file.has_unreadable_stream, search.unreadable = True, None
        self.has_frames |= capture.found
        if self._merges or not capture.found:
            return
        if kind is Kind.OTHER_STRAND:
            raise ParameterError(BOTH_STRANDS)
        if is_more_than_a_lead or capture.messages.frames:
            self._has_intruder = True
            self._table.outlet.note_intruder()
        elif ends_input and capture.stream.found:
            self._table.strays += capture.table.fragments() or [capture.stream.found]

    def end(self) -> None:
        for kind in list(self._captures):
            self.look_at(Leftover(kind, b"", ends_input=True))

    def take_output(self) -> Iterator[Buffer]:
        """That of the groups of a merge which these looks have completed."""
        while self._output:
            yield self._output.popleft()
