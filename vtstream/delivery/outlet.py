"""Puts groups in order, and is the one place where bytes leave a decoder."""

from collections.abc import Iterator, Sequence

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.received import Fate, Received
from vtstream.errors import UnsupportedStreamError
from vtstream.formats.alphabet import Buffer
from vtstream.group.label import NUMBERS
from vtstream.group.trailer import FIRST_LINK, Trailer, Verified

ZEROS_AT_ONCE = 2**20
_INTRUDER = "part of another stream lies within this one: remove it, or get a complete copy"


class Outlet:
    def __init__(self, ledger: Ledger, options: Options) -> None:
        self._ledger, self._options = ledger, options
        self._in_stream = False
        self._base = 0  # the output of earlier streams
        self._offset = 0  # the next byte of this stream
        self._link: bytes | None = None  # what the next group must link to; unknown after a loss
        self._number: int | None = None  # the next group's number, if it surely starts at the offset

    @property
    def awaits_more(self) -> bool:
        """Whether a stream has begun, and its last group has not come yet."""
        return self._in_stream

    def distance_to(self, trailer: Trailer) -> int | None:
        """The bytes that are missing before a group, or None if it cannot be part of the current stream."""
        if not self._in_stream:
            return None if self._ledger.streams else trailer.offset
        return None if self._is_elsewhere(trailer.offset, trailer.link) else trailer.offset - self._offset

    def is_next(self, trailer: Trailer) -> bool:
        return self.distance_to(trailer) == 0

    def accept(self, group: Received, verified: Verified, earlier: Sequence[Received]) -> Iterator[Buffer]:
        """Output a verified group. The `earlier` ones never verified, and are lost."""
        trailer = verified.trailer
        is_unbroken = self._in_stream and (trailer.offset, trailer.link) == (self._offset, self._link)
        for fragment in earlier:
            if is_unbroken:
                fragment.fate = Fate.LOST
                self.note_intruder()
            else:
                yield from self.abandon(fragment, (group.number, trailer.offset))
        yield from self._move_to(trailer.offset, trailer.link)
        self.stop_if_lost()
        self._ledger.tell_of_new_losses()
        group.fate, group.span = Fate.EXACT, self._span(len(verified.data))
        yield from self._write(verified.data)
        self._link, self._number = trailer.next_link, group.next_number
        self._in_stream = not trailer.last

    def abandon(self, fragment: Received, following: tuple[int, int] | None = None) -> Iterator[Buffer]:
        """Count a group that never verified as lost, and when salvaging output what it has."""
        fragment.fate = Fate.LOST
        rows = fragment.sure_rows()
        trailer = rows.unverified_trailer()
        size_known = bool(trailer) or not fragment.may_be_padded
        size = rows.data_bytes(padded=fragment.may_be_padded)
        if (offset := self._place(fragment, size, following)) is None:
            yield from self._move_to(self._offset if self._in_stream else 0, None)
            yield from self._salvage_unplaced(fragment, size)
            self._link = self._number = None
            return
        yield from self._move_to(offset, None)
        yield from self._salvage(fragment, offset, size)
        self._link, self._number = None, fragment.next_number if size_known else None
        self._in_stream = not (trailer and trailer.last)

    def pass_on(self, message: bytes) -> bytes:
        """A message stands between streams."""
        self._base += len(message)
        self._ledger.bytes += len(message)
        return message

    def note_intruder(self) -> None:
        """Part of another stream lies here, which may be data that the user wanted."""
        self._ledger.blame(_INTRUDER)
        self._ledger.lose(*self._span(0))

    def lose_unknown(self) -> None:
        """Here stood bytes of unknown number: the rest of a stream, or a whole one."""
        self._ledger.lose_unknown(self._base + self._offset)
        self._in_stream = False

    def finish(self) -> None:
        if self._in_stream:
            self.lose_unknown()
        if self._ledger.lost_ranges:
            raise self._ledger.failure(read_all=True)
        self._ledger.close_all()

    def _place(self, fragment: Received, size: int, following: tuple[int, int] | None) -> int | None:
        """A lost group's offset: by its trailer, by the group before, or by the (number, offset) after."""
        offset = -1
        if trailer := fragment.sure_rows().unverified_trailer():
            offset = trailer.offset
        elif fragment.number == (self._number if self._in_stream else 0):
            offset = self._offset if self._in_stream else 0
        elif fragment.number == 0 and self._offset < NUMBERS // 2 * size and not fragment.may_be_chance:
            offset = 0  # The numbers cannot have come round yet, so another stream begins.
        elif following and not fragment.may_be_padded and following[0] == fragment.next_number:
            offset = following[1] - size
        return None if offset < 0 or (self._in_stream and 0 < offset < self._offset) else offset

    def _salvage(self, fragment: Received, offset: int, size: int) -> Iterator[Buffer]:
        rows = fragment.sure_rows()
        fragment.span = self._span(size)
        self._ledger.withheld |= any(rows.stretches(size))
        if rows.spare >= 0:  # It had enough frames and its digest failed, so any of them may be wrong.
            self._ledger.lose(*fragment.span)
        for start, cells in rows.stretches(size if self._options.salvage else 0):
            yield from self._skip_to(offset + start)
            yield from self._write(cells)
        yield from self._skip_to(offset + size)
        if not self._ledger.lost_ranges or self._ledger.lost_ranges[-1][1] < fragment.span[0]:
            self._ledger.lose(*self._span(0))

    def _salvage_unplaced(self, fragment: Received, size: int) -> Iterator[Buffer]:
        """Its true offset is further on, if anything. So its bytes are written next, and listed as lost."""
        is_written = self._options.salvage and not fragment.may_be_chance
        self._ledger.lose(*self._span(size if is_written else 0))
        if is_written:
            yield from self._salvage(fragment, self._offset, size)

    def _move_to(self, offset: int, link: bytes | None) -> Iterator[Buffer]:
        """Get to where a group starts, in this stream or, if it cannot belong here, in a new one."""
        if self._in_stream and self._is_elsewhere(offset, link):
            self.lose_unknown()
        if not self._in_stream:
            self._base, self._offset = self._base + self._offset, 0
            self._link, self._in_stream = FIRST_LINK, True
            self._ledger.streams += 1
        self._ledger.lost_whole_groups |= offset > self._offset
        yield from self._skip_to(offset)

    def _is_elsewhere(self, offset: int, link: bytes | None) -> bool:
        unlinked = offset == self._offset and None not in (link, self._link) and link != self._link
        return offset < self._offset or unlinked

    def _skip_to(self, offset: int) -> Iterator[Buffer]:
        gap = offset - self._offset
        if gap <= 0:
            return
        self._ledger.lose(*self._span(gap))
        self._offset = offset
        if not (self._options.salvage and self._options.fills_gaps):
            return
        if gap > self._options.max_gap:
            raise UnsupportedStreamError(
                f"salvage would fill a gap of {gap:,} bytes or more with zeros; give --skip-gaps to leave "
                "them out, or a --max-gap as large as the whole file"
            )
        for done in range(0, gap, ZEROS_AT_ONCE):
            zeros = bytes(min(ZEROS_AT_ONCE, gap - done))
            self._ledger.bytes += len(zeros)
            self._ledger.zeros += len(zeros)
            yield zeros

    def _write(self, data: memoryview) -> Iterator[Buffer]:
        self._offset += len(data)
        if self._options.salvage or not self._ledger.lost_ranges:
            self._ledger.bytes += len(data)
            yield data
        else:
            self._ledger.withheld = True

    def _span(self, size: int) -> tuple[int, int]:
        return self._base + self._offset, self._base + self._offset + size

    def stop_if_lost(self) -> None:
        if self._ledger.lost_ranges and not (self._options.salvage or self._options.read_to_end):
            raise self._ledger.failure(read_all=False)
