"""One capture: files that are read one after another, each byte by the first of these that claims it.

    containers --> the reader of the current stream --> the search for a stream --> the pool --> unexplained
                        ^----------------- a frame is found ------'

The reader gives back whatever its frames do not explain, and the search lets go of what lies before the next
frame. Offsets count the bytes that come out of the containers.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.errors import BadCompressionError, ParameterError, UnsupportedStreamError
from vtstream.formats.alphabet import Buffer, as_symbols
from vtstream.formats.containers.compression import LONGEST_MAGIC, find_member, stump_of
from vtstream.formats.containers.unpack import Unpacker
from vtstream.formats.queue import Ending, Mark
from vtstream.formats.records import other_strand
from vtstream.intake.claims import Claims
from vtstream.intake.files import Files
from vtstream.intake.unclaimed import Unclaimed
from vtstream.intake.unmasking import columns_around, disguise_before
from vtstream.intake.watch import Watch
from vtstream.stream.finding.search import WINDOW_BYTES
from vtstream.stream.finding.survey import FirstFrame
from vtstream.stream.gathering.table import GroupTable
from vtstream.stream.reading.follower import StreamFollower
from vtstream.stream.reading.reader import Pause
from vtstream.workers import Workers

LONGEST_OTHER_STRAND = 2**27
"""Such a stream has its start at the end of the file, so all of it is held. This bounds that memory."""
_BOTH_STRANDS = "the input holds streams on both strands; put them in separate files"


class Capture:
    """Its methods give the output that their input completes, and None after each step of work."""

    def __init__(
        self, table: GroupTable, unclaimed: Unclaimed, ledger: Ledger, options: Options, workers: Workers
    ) -> None:
        self._table, self._unclaimed, self._ledger, self._options = table, unclaimed, ledger, options
        self.files, self.input = Files(), Unpacker()
        self.stream = StreamFollower(table, ledger, options, workers, self.files.seams)
        self._claims = Claims(self.files, unclaimed, ledger.account)
        self._offset = 0  # of the next byte of input
        self._search_start = 0
        self._tail = b""  # the last bytes looked at, in which a compressed member may have begun
        self._to_turn: tuple[bytearray, Watch] | None = None  # input with a stream on the other strand
        self._turned_until = 0
        self._foreign: Watch | None = None
        self._suspect: tuple[str, int] | None = None  # a problem, and how many frames had been seen by then
        self.damage: str | None = None
        """The first problem with a container."""

    def read_file(self, pieces: Iterable[Any], number: int) -> Iterator[Buffer | None]:
        self.files.current.name = str(getattr(pieces, "name", f"input {number}"))
        self.stream.begin_file()
        yield from self.push(pieces)
        yield from self.end(Ending.FILE)

    def push(self, pieces: Iterable[Any]) -> Iterator[Buffer | None]:
        """A None is a pause in the input: all that can be output then is."""
        for piece in () if self.stream.wants_no_more else pieces:
            if piece is not None:
                self.input.push(as_symbols(piece))
            yield from self._work(Pause.WAITING if piece is None else None)
            if self.stream.wants_no_more:
                return

    def end(self, ending: Ending) -> Iterator[Buffer | None]:
        self.input.push(Mark(ending))
        return self._work(None)

    def damage_error(self) -> BadCompressionError:
        return BadCompressionError(f"{self.damage}; get a whole copy, or try decode --salvage")

    def _work(self, when_dry: Pause | None) -> Iterator[Buffer | None]:
        stream, options = self.stream, self._options
        while not stream.wants_no_more:
            was_reading = stream.is_reading
            data = self._take(WINDOW_BYTES if self._unclaimed.has_pool else stream.wanted_bytes)
            mark = None if data else self.input.mark
            pause = None if data else _pause_at(mark) if mark else when_dry
            if not (data or pause):
                return
            if was_reading:
                yield from stream.read(data, pause)
                self._look_at_foreign_lines(stream.take_foreign_lines(), final=stream.frames_stopped)
                if stream.frames_stopped:
                    self._end_reading()
            else:
                self._look(data, final=mark is not None)
            if not data and stream.is_reading == was_reading:
                if mark is None:
                    return
                if self.input.mark:  # Otherwise, input has been given back, and comes first.
                    self._pass(mark)
            # What comes after damage would not be a prefix of the data, since a stream may be lost in it.
            if self.damage and stream.found and not (options.salvage or options.merge):
                raise self.damage_error()
            yield None

    def _take(self, limit: int) -> memoryview:
        data = self.input.take(limit)
        self.files.note(self._offset, data)
        self._move(len(data))
        return data

    def _give_back(self, *pieces: Buffer) -> None:
        self.input.give_back(pieces)
        self._move(-sum(map(len, pieces)))

    def _move(self, count: int) -> None:
        self._offset += count
        self._ledger.account.total += count

    def _end_reading(self) -> None:
        """The last frame may have been repaired with the first bytes of a compressed member."""
        read = self.stream.end_reading()
        self._give_back(*read.unread)
        self._claims.stream_ends(self._offset, read)
        self._tail, self._search_start = read.last_bytes, self._offset

    def _look(self, data: Buffer, *, final: bool) -> None:
        """Start reading a stream or open a compressed member, if one is there."""
        joined = self._tail + data
        member = find_member(joined)
        size = len(data) if member is None else max(0, member - len(self._tail))
        self._give_back(data[size:])
        begun, self._tail = self._tail[member:] * (member is not None), joined[1 - LONGEST_MAGIC :]
        offset = self._offset
        self._search(data[:size], final=final or member is not None)
        if self.stream.is_reading or self._offset < offset:
            self._tail = b""
        elif member is not None:
            self._end_part()
            self.input.open_container(begun)

    def _search(self, data: Buffer, *, final: bool) -> None:
        search = self.stream.search
        if self._to_turn:
            self._turn(data, final=final)
            return
        if self._unclaimed.has_pool:
            self._release(search.size)
            self._claims.passed(self._offset - len(data), data)
            self._search_start += len(data)
            return
        search.push(data)
        first = search.look(final=final)
        if search.unreadable is not None:
            for file, _, _ in self.files.parts(at := self._search_start + search.unreadable, at + 1):
                file.has_unreadable_stream = True
        if search.shows_other_strand(first):
            if self._search_start + search.dropped < self._turned_until:
                raise ParameterError(_BOTH_STRANDS)
            self._release(self.files.current.start - self._search_start)
            self._to_turn = bytearray(), Watch(self._options.alphabet, both_strands=False)
            self._turn(search.take_back(), final=final)
        elif self._opens_disguise(first):
            return
        elif first:
            start, lead_bytes, goes_on = self.stream.lead_in(first)
            again = search.between(start, search.size)
            self._release(first.begin)
            self._unclaimed.end_part()
            self._claims.stream_begins(self._search_start + first.begin, lead_bytes, goes_on=goes_on)
            self.stream.begin(first, start, self._search_start + start)
            self._give_back(again)
        else:
            self._release(None)

    def _opens_disguise(self, first: FirstFrame | None) -> bool:
        search, own = self.stream.search, self._options.alphabet
        start = max(search.dropped, self.files.current.start - self._search_start)
        stop = max(start, first.begin - self.stream.lead_in(first).missed_bytes) if first else search.size
        disguise = columns_around(search, first, own) if first and first.begin >= start else None
        stop = search.size if disguise else stop
        if not disguise and (first or search.is_thorough):
            disguise = disguise_before(search, start, stop, own)
        if disguise:
            self._release(start)
            data, size = search.take_back(), stop - start
            self._move(-len(data))
            self.input.open_disguise(disguise, data[:size], data[size:] or None)
            self._ledger.undone += [disguise.name] * (disguise.name not in self._ledger.undone)
        return bool(disguise)

    def _look_at_foreign_lines(self, lines: bytes, *, final: bool) -> None:
        """They were taken out of a stream's text, and may be something else of ours."""
        if lines:
            self._foreign = self._foreign or Watch(self._options.alphabet, both_strands=True)
            self._unclaimed.push(self.files.current, lines)
            self._unclaimed.may_hide_a_pool = True
        if self._foreign and self._foreign.sees_a_frame(lines, final=final):
            self._table.outlet.note_intruder()
        if final:
            self._foreign = None

    def _release(self, stop: int | None) -> None:
        offset = self._search_start + self.stream.search.dropped
        self._claims.passed(offset, self.stream.search.release(stop))

    def _turn(self, data: Buffer, *, final: bool) -> None:
        assert self._to_turn
        held, watch = self._to_turn
        held += data
        if watch.sees_a_frame(data, final=final):
            raise ParameterError(_BOTH_STRANDS)
        if len(held) > LONGEST_OTHER_STRAND:
            raise UnsupportedStreamError(
                f"the stream is on the other strand, and longer than {LONGEST_OTHER_STRAND:,} bytes; "
                "turn it first, as with `tac FILE | rev | tr ACGT TGCA`"
            )
        if final:
            self._to_turn, self._turned_until, self.files.current.was_turned = None, self._offset, True
            self._give_back(other_strand(held))

    def _pass(self, mark: Mark) -> None:
        """Everything before this mark has been read or looked at."""
        self.input.pass_mark()
        if mark.ending in (Ending.FILE, Ending.INPUT) and (format := stump_of(self._tail)):
            self._note_damage(f"the {format.name} input is cut short")
        self._end_part()
        if mark.ending is Ending.DAMAGE:
            self._note_damage(mark.text)
        elif mark.ending is Ending.SUSPECT:
            self._suspect = mark.text, self.stream.frames
        elif mark.ending is Ending.MEMBER:
            self.files.begin_member(self._offset, mark.text)
        elif mark.ending is not Ending.CONTAINER:
            self.files.end_file(self._offset)
        if mark.ending is Ending.INPUT:
            self._release(self.stream.search.size)
            self._unclaimed.end_part()
            self._claims.stream_begins(self._offset, 0)

    def _end_part(self) -> None:
        self._tail = b""
        self._claims.part_ends(self._offset)
        if self._suspect and self._suspect[1] == self.stream.frames:
            self._note_damage(self._suspect[0])
        self._suspect = None

    def _note_damage(self, problem: str) -> None:
        """A file of another kind, such as CRAM, has compressed parts among data of its own."""
        file = self.files.current
        if not file.foreign_kind:
            self.damage = self.damage or (f"{file.name}: {problem}" if file.name else problem)


def _pause_at(mark: Mark) -> Pause:
    return Pause.FINAL if mark.ending in (Ending.INPUT, Ending.DAMAGE) else Pause.SEAM
