"""Decodes one input, and says what it has left. That may be several files, read one after another.

    containers --> the reader of a stream or messages --> the search for a frame --> reads --> leftovers
      ^                 ^----------------- a frame is found -------|
      '------------------------ a disguise begins or ends ---------'

The reader gives back whatever its frames do not explain, and the search lets go of what lies before the next
frame. Offsets count the bytes that come out of the containers.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from vtstream.delivery.account import Account, Reading
from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.errors import BadCompressionError, ParameterError
from vtstream.formats.alphabet import Buffer
from vtstream.formats.containers.compression import HEAD_BYTES, LONGEST_MAGIC, find_container, stump_of
from vtstream.formats.containers.unpack import MAX_NESTING, Unpacker
from vtstream.formats.disguises.span import LEAST_BYTES
from vtstream.formats.pieces import PieceReader
from vtstream.formats.queue import Ending, Mark, Pause
from vtstream.formats.records import other_strand
from vtstream.intake.claims import Claims
from vtstream.intake.combining import Recording
from vtstream.intake.files import Files
from vtstream.intake.leftovers import BOTH_STRANDS, Kind, Leftover
from vtstream.intake.reads import ReadFeed, Reads
from vtstream.intake.turning import Turning
from vtstream.intake.unmasking import Unmasked, better_than, read_with_qualities, unmask_in
from vtstream.messages.follower import MessageFollower
from vtstream.messages.inbox import Inbox
from vtstream.stream.finding.search import first_frame_in
from vtstream.stream.finding.survey import FirstFrame
from vtstream.stream.gathering.table import GroupTable
from vtstream.stream.reading.follower import StreamFollower
from vtstream.stream.tuning import WINDOW_BYTES
from vtstream.workers import Workers


class Capture:
    """Its methods give the output that their input completes, and None after each step of work.

    A `leftover` has had its reads taken, so it adds only those that a disguise has hidden.
    """

    def __init__(
        self,
        table: GroupTable,
        inbox: Inbox,
        reads: Reads,
        ledger: Ledger,
        options: Options,
        workers: Workers,
        *,
        leftover: Kind | None = None,
        recording: Recording | None = None,
    ) -> None:
        self._reads, self._ledger, self._options, self._leftover = reads, ledger, options, leftover
        self.files, self._input = Files(), Unpacker(ledger.left_out)
        self._pieces, self._recording, self._given = PieceReader(), recording, self.files.current
        self.table, self._inbox, self.messages = table, inbox, MessageFollower(inbox)
        self.stream = StreamFollower(table, ledger, options, workers, self.files.seams, self.messages.finder)
        self.leftovers: deque[Leftover] = deque()
        self._feed = ReadFeed(reads, self.leftovers.append)
        self._account = Account() if leftover else ledger.account
        self._claims = Claims(self.files, None if leftover else self._feed, self._account)
        self._offset = 0  # of the next byte of input
        self._search_start = self._tried_for_reads = 0
        self._part_start = 0  # where the latest file, container or span began
        self._tail = b""  # the last bytes looked at, in which a container may have begun
        self._turning = Turning()
        self._openings: deque[tuple[int, str, int]] = deque(maxlen=MAX_NESTING)  # of the latest disguises
        self._suspect: tuple[str, int] | None = None  # a problem, and how many frames had been seen by then
        self.damage: str | None = None
        """The first problem with a container."""

    @property
    def found(self) -> bool:
        return bool(self.stream.found or self.messages.frames)

    @property
    def frames(self) -> int:
        return self.stream.frames + self.messages.frames

    @property
    def wants_no_more(self) -> bool:
        has_a_run = self._inbox.is_done and not self.messages.is_reading
        return self.stream.wants_no_more or has_a_run or (self._options.once and self._reads.has_enough)

    def read_file(self, pieces: Iterable[Any], number: int) -> Iterator[Buffer | None]:
        self.files.current.name = str(getattr(pieces, "name", f"input {number}"))
        self.files.current.is_member = getattr(pieces, "is_member", False)
        self._pieces, self._given = PieceReader(), self.files.current
        self.stream.begin_file()
        yield from self.push(pieces)
        yield from self.end(Ending.FILE)

    def push(self, pieces: Iterable[Any]) -> Iterator[Buffer | None]:
        """A None is a pause in the input: all that can be output then is."""
        for piece in () if self.wants_no_more else pieces:
            if piece is not None:
                self._input.push(data := self._pieces.read(piece))
                if self._recording:
                    self._recording.add(self._given, data)
            yield from self._work(Pause.WAITING if piece is None else None)
            if piece is None and self._options.once and not self.found:
                self._hand_on_reads()
            if self.wants_no_more:
                return

    def end(self, ending: Ending) -> Iterator[Buffer | None]:
        self._input.push(Mark(ending))
        yield from self._work(None)

    def damage_error(self) -> BadCompressionError:
        return BadCompressionError(f"{self.damage}; get a whole copy, or try decode --salvage")

    def _work(self, when_dry: Pause | None) -> Iterator[Buffer | None]:
        options = self._options
        while not self.wants_no_more:
            follower = self.messages if self.messages.is_reading else self.stream
            data = self._take(WINDOW_BYTES if self._is_among_reads else follower.wanted_bytes)
            mark = None if data else self._input.mark
            pause = None if data else self._pause_at(mark) if mark else when_dry
            if not (data or pause):
                return
            if follower.is_reading:
                yield from self._read(follower, data, pause)
                has_changed = not follower.is_reading
            else:
                has_changed = self._look(data, pause)
            self._leave_lines(self._input.take_set_aside())
            if not (data or has_changed):
                if mark is None:
                    return
                self._pass(mark)
            # What comes after damage would not be a prefix of the data, since a stream may be lost in it.
            if self.damage and self.found and not (options.salvage or options.merge):
                raise self.damage_error()
            yield None

    @property
    def _is_among_reads(self) -> bool:
        """Once there is a pool, searching all its reads for a stream would take longer than decoding them."""
        span = self._input.span
        return self._reads.has_pool and not self._leftover and (not span or span.sighting.is_text)

    def _hand_on_reads(self) -> None:
        """At a pause. The search holds input back for a stream's sake, which a small pool would wait for."""
        search = self.stream.search
        if search.size > self._tried_for_reads and not self._reads.has_pool:
            self._tried_for_reads = search.size
            if self._reads.would_give_a_pool(search.between(search.dropped, search.size)):
                self._release(search.size)
        self._feed.pause()

    def _pause_at(self, mark: Mark) -> Pause:
        """No reader holds input past the end of a span, since that could no longer be read as it came."""
        return Pause.FINAL if mark.ending in (Ending.INPUT, Ending.DAMAGE) or self._input.span else Pause.SEAM

    def _take(self, limit: int) -> memoryview:
        data = self._input.take(limit)
        self.files.note(self._offset, data)
        self._move(len(data))
        return data

    def _give_back(self, *pieces: Buffer) -> None:
        self._input.give_back(pieces)
        self._move(-sum(map(len, pieces)))

    def _move(self, count: int) -> None:
        self._offset += count
        self._account.pending += count

    def _leave_lines(self, lines: bytes) -> None:
        """They were taken out of a stream's text or a dump, and may be something else of ours."""
        if lines:
            self._feed.push(self.files.current, lines)
            self.leftovers.append(Leftover(Kind.LINES, lines))

    def _end_lines(self) -> None:
        self.leftovers.append(Leftover(Kind.LINES, b"", ends_input=True))

    def _read(
        self, follower: StreamFollower | MessageFollower, data: Buffer, pause: Pause | None
    ) -> Iterator[Buffer]:
        """Neither kind may overtake the other, so what one still holds goes out before the other's bytes."""
        is_stream = follower is self.stream
        yield from (self._inbox if is_stream else self.table).make_way()
        yield from follower.read(data, pause)
        if is_stream:
            self._leave_lines(self.stream.take_foreign_lines())
            self._note_visit()
        if follower.frames_stopped:
            self._end_reading(follower.end_reading())

    def _note_visit(self) -> None:
        """So that a merge need not look again at the groups that it has. Only plain bytes can be traced."""
        back, file = self.stream.bytes_since_frame(), self.files.current
        if self._recording and back is not None and not (self._input.is_disguised or file.was_turned):
            file.note_frame(self._offset - back, self.stream.place.index)

    def _end_reading(self, read: Reading) -> None:
        """The last frame may have been repaired with the first bytes of a container."""
        self._give_back(*read.unread)
        self._claims.frames_end(self._offset, read)
        self._tail, self._search_start = read.last_bytes, self._offset
        self._end_lines()

    def _look(self, data: Buffer, pause: Pause | None) -> bool:
        """Search up to the next container, and open that. Returns whether input was given back to be read."""
        joined = self._tail + data
        container = find_container(joined)
        size = len(data) if container is None else max(0, container - len(self._tail))
        self._give_back(data[size:])
        begun = b"" if container is None else self._tail[container:]
        self._tail = joined[-HEAD_BYTES:]
        if self._search(data[:size], pause if container is None else Pause.SEAM):
            self._tail = b""
            return True
        if container is not None:
            self._end_part()
            self._input.open_container(begun)
        return container is not None

    def _search(self, data: Buffer, pause: Pause | None) -> bool:
        """Returns whether input was given back, to be read as a stream or in some other way."""
        search, final = self.stream.search, pause in (Pause.SEAM, Pause.FINAL)
        if self._turning.is_holding:
            return self._turn(data, final=final)
        if self._is_among_reads:
            self._release(search.size, was_searched=False)
            self._claims.passed(self._offset - len(data), data, was_searched=False)
            self._search_start += len(data)
            return False
        if self._leftover and self._input.is_disguised:
            self._feed.push(self.files.current, data)
        search.push(data)
        search.part_start = self._part_start - self._search_start
        first = search.look(final=final, is_urgent=self._options.is_live and pause is Pause.WAITING)
        if self._is_past_turned_input(first, final=final) and self._changes_disguise(first, final=final):
            return True
        if search.unreadable is not None:
            for file, _, _ in self.files.parts(at := self._search_start + search.unreadable, at + 1):
                file.has_unreadable_stream = True
        if first:
            self._begin_reading(first)
        else:
            self._release(None)
        return bool(first)

    def _begin_reading(self, first: FirstFrame) -> None:
        search, (start, lead_bytes, goes_on) = self.stream.search, self.stream.lead_in(first)
        # Such a message was on the first strand, so turning the input has moved it in front of the stream.
        if first.message and first.message.is_turned and self._search_start + first.begin < self._turning.end:
            raise ParameterError(BOTH_STRANDS)
        again = search.between(start, search.size)
        self._release(first.begin)
        self._claims.frames_begin(self._search_start + first.begin, lead_bytes, goes_on=goes_on)
        if first.message:
            self.messages.begin(first.alphabet, first.message, first.begin - lead_bytes)
            self.stream.search_anew()
        else:
            self.messages.overlook(first.begin - lead_bytes)
            self.stream.begin(first, start, self._search_start + start)
        self._give_back(again)
        self._end_lines()

    def _is_past_turned_input(self, first: FirstFrame | None, *, final: bool) -> bool:
        """Whatever else is in that can be read only as it came, and so is left over."""
        search, end = self.stream.search, self._turning.end - self._search_start
        if is_past := first.begin >= end if first else search.size > end or (final and search.size == end):
            self._release(end)
        return is_past

    def _changes_disguise(self, first: FirstFrame | None, *, final: bool) -> bool:
        """What the search has not explained ends the disguise that it came out of, or else may wear one."""
        search, own = self.stream.search, self._options.alphabet
        is_turned = search.shows_other_strand(first)
        if not (first or is_turned or search.is_thorough):
            return False
        # An earlier file, container or span has had its turn, unless a reader has held on to its end.
        start = max(search.dropped, min(search.part_start, search.unmasked))
        stop = max(start, first.begin) if first else search.size
        lead = max(start, stop - self.stream.lead_in(first).missed_bytes) if first else stop
        in_span = max(start, search.part_start)  # All before may be a container's.
        if self._input.span_has_ended(*(search.size - max(each, in_span) for each in (start, lead, stop))):
            self._input.close_disguise(self._take_back(in_span))
            return True
        found, origin = unmask_in(search, start, lead, stop, own, is_whole=final or bool(first)), start
        if read := read_with_qualities(search, start, start + found.found if found else stop):
            found, origin = read
        elif first and first.begin >= start and not found:
            found = better_than(search, first, start, own)
        # Of a disguise and a stream on the other strand, the one that comes first has its turn.
        if found and not (
            is_turned and first_frame_in(other_strand(search.between(start, origin + found.found)), own)
        ):
            self._open_disguise(found, origin)
        elif is_turned:
            self._release(start)
            self._turning.hold(search.take_back())
        return bool(found or is_turned)

    def _open_disguise(self, found: Unmasked, start: int) -> None:
        search = self.stream.search
        before = search.between(start, start + found.start)
        # Something else may stand where the first frames of a stream are missing.
        if found.found - found.start > LEAST_BYTES and not found.sighting.is_text:
            self._leave_lines(search.between(start + found.start, start + found.found))
        data = before + self._take_back(start + found.start)
        # A trial sees only a sample. If the whole then gives nothing, the same trial would follow for ever.
        if (opening := (self._offset, found.sighting.disguise.name, hash(data))) in self._openings:
            raise ParameterError(
                f"{self.files.current.shown_name} holds {opening[1]} that runs into other data; "
                "put the two in separate files"
            )
        self._openings.append(opening)
        self._input.open_disguise(found.sighting, data)
        self._ledger.note_undone(found.sighting.disguise)

    def _take_back(self, start: int) -> bytes:
        """The input from this offset of the search on, as if it had not come."""
        self._release(start)
        data = self.stream.search.take_back()
        self._move(-len(data))
        self.files.go_back_to(self._offset)
        self._part_start = self._offset
        return data

    def _release(self, stop: int | None, *, was_searched: bool = True) -> None:
        offset = self._search_start + self.stream.search.dropped
        data = self.stream.search.release(stop)
        if turned := self._turning.as_it_came(offset, offset + len(data)):
            self.leftovers.append(Leftover(Kind.OTHER_STRAND, turned, ends_input=True))
            data = turned + data[len(turned) :]
        self._claims.passed(offset, data, was_searched=was_searched)

    def _turn(self, data: Buffer, *, final: bool) -> bool:
        self._turning.hold(data)
        if final:
            self.files.current.was_turned = True
            self._give_back(self._turning.turn(self._offset))
        return final

    def _pass(self, mark: Mark) -> None:
        """Everything before this mark has been read or looked at."""
        self._input.pass_mark()
        if mark.ending in (Ending.FILE, Ending.INPUT) and (format := stump_of(self._tail[-LONGEST_MAGIC:])):
            self._note_damage(f"the {format.name} input is cut short")
        self._end_part()
        if mark.ending is Ending.DAMAGE:
            self._note_damage(mark.text)
        elif mark.ending is Ending.SUSPECT:
            self._suspect = mark.text, self.frames
        elif mark.ending is Ending.MEMBER:
            self.files.begin_member(self._offset, mark.text)
        elif mark.ending is not Ending.CONTAINER:
            self.files.end_file(self._offset)
        if mark.ending is Ending.INPUT:
            self._release(self.stream.search.size)
            self._claims.frames_begin(self._offset, 0)
            self._feed.end_part()

    def _end_part(self) -> None:
        self._tail, self._part_start = b"", self._offset
        self._claims.part_ends(self._offset)
        if self._suspect and self._suspect[1] == self.frames:
            self._note_damage(self._suspect[0])
        self._suspect = None

    def _note_damage(self, problem: str) -> None:
        """A file of another kind, such as CRAM, has compressed parts among data of its own."""
        file = self.files.current
        if not file.foreign:
            self.damage = self.damage or (f"{file.name}: {problem}" if file.name else problem)
