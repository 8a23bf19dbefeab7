"""Follows the frames of one known alphabet and kind, for as long as they account for the input.

The reader claims a gap between two frames only if the frames that are missing there explain it. At any other
gap it is *over*, and gives the input back from its last frame on, to be searched like a new one.

A *visit* is an unbroken row of frames of one group. When a visit ends and its group is not yet verified, the
group is given what the visit has left: the holes within it, and its two loose ends.
"""

from array import array
from collections.abc import Iterator

from vtstream.delivery.options import Options
from vtstream.formats.alphabet import Buffer
from vtstream.formats.queue import Pause
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.group.label import SLOTS
from vtstream.repair._damage import Gap
from vtstream.stream.gathering.gaps import MAX_KEPT_SYMBOLS
from vtstream.stream.gathering.group import Run, StreamGroup
from vtstream.stream.gathering.loose_ends import LooseEnd
from vtstream.stream.gathering.table import GroupTable, Place
from vtstream.stream.reading._pace import Fit, Pace
from vtstream.stream.reading.scanner import Scanner
from vtstream.stream.tuning import SEAM_FRAMES

MAX_KEPT_BYTES = 2**25
"""Only input that is nearly all white space has so many bytes between two frames."""
SHORTEST_GROUP = 64
"""No group has fewer symbols, since its trailer, a label and a check take about so many bytes."""


def longest_gap(codec: Codec) -> int:
    """Symbols without a frame after which a reader gives up. Noise that can be repaired leaves far fewer."""
    return max(2**15, 128 * codec.n)


class FrameReader:
    """`first_end` is the byte at which the frame that the search found ends. All before that was searched."""

    def __init__(
        self, scanner: Scanner, first_end: int, pace: Pace, table: GroupTable, place: Place, options: Options
    ) -> None:
        self.scanner, self.tape, self._codec = scanner, scanner.tape, scanner.codec
        self._first_end_offset, self._pace = first_end, pace
        self.tape.landmarks[first_end] = None
        self._table, self._place, self._options = table, place, options
        self.is_over = False
        self._group: StreamGroup | None = None  # the one being visited
        self._last_end = self._kept_from = self._repaired_in_pause_to = self.tape.start
        self._holes = array("q")  # as `Pace.follow` gives them. Most are never needed, so they stay packed.
        self._head: tuple[int, int, int] | None = None  # the start, stop and slot of the visit's loose start

    @property
    def _first_end(self) -> int:
        return self.tape.landmarks[self._first_end_offset] or self.tape.end

    def take_foreign_lines(self) -> bytes:
        """Those among the frames that have been read, unless the search has seen them already."""
        lines, taken = self.tape.foreign_lines, []
        while lines and lines[0][0] < self._last_end:
            position, line = lines.popleft()
            if position >= self._first_end:
                taken.append(line)
        return b"".join(taken)

    @property
    def resume_at(self) -> int:
        return max(self._last_end, self._first_end)

    def advance(self, data: Buffer, pause: Pause | None) -> Iterator[Buffer]:
        """Returns the bytes of the groups that this input completes."""
        scanner, final = self.scanner, pause is Pause.FINAL or self.tape.kept_bytes > MAX_KEPT_BYTES
        self.tape.push(data, final=final)
        if pause is Pause.SEAM and self._may_have_ended(self.tape.end + self.tape.undecided_symbols):
            self.tape.decide()
        for frames in self._frames(pause, final=final):
            if frames is not None:
                yield from self._take(frames)
            elif self._has_gone_quiet(2 * self._pace.pitch):
                yield from self._end(scanner.end)
            if self.is_over:
                return
        if final or (pause and self._has_gone_quiet(SHORTEST_GROUP - self.tape.undecided_symbols)):
            yield from self._end(scanner.end)
            return
        if (self._last_end - self._kept_from) * max(1, self.tape.alphabet.bits // 16) > MAX_KEPT_SYMBOLS:
            yield from self._hand_over(self._last_end)
        if pause:
            yield from self._use_pause()
        if self._is_at_end_mark() and (self._options.once or pause is Pause.SEAM):
            yield from self.advance(b"", Pause.FINAL)
        if not self._wants_gaps:
            self._kept_from, self._holes, self._head = self._last_end, array("q"), None
        scanner.forget_before(self._kept_from - self._pace.pitch // 2)

    def _frames(self, pause: Pause | None, *, final: bool) -> Iterator[Frames | None]:
        yield from self.scanner.frames(wait=final or pause is not None, final=final)
        if pause and not final and self._may_hold_back_an_end():
            yield from self.scanner.held_back()

    def _may_hold_back_an_end(self) -> bool:
        """Whether a flushed group may have come in full, while no frame found so far tells where it ends."""
        return self._group is None or (
            self._place.expected_end is None and self._may_have_ended(self.scanner.end)
        )

    def _may_have_ended(self, position: int) -> bool:
        """Whether all the data frames of the group may lie before this position."""
        group, place, pitch = self._group, self._place, self._pace.pitch
        return (
            group is None or position > place.begin + (group.key.data_count - place.slot) * pitch - pitch // 2
        )

    @property
    def _wants_gaps(self) -> bool:
        return not (self._group and self._group.verified) or self._options.exhaustive

    def _take(self, frames: Frames) -> Iterator[Buffer]:
        first, fit = 0, None
        while first < frames.count:
            begin, _, label = frames[first]
            marker, group, place = begin - self._codec.marker_length, self._group, self._place
            if group and fit is None:
                fit = self._pace.judge(marker - self._last_end, group.frames_between(place.slot, label))
            is_new, goes_on = begin > self._first_end, bool(group and group.goes_on_with(place.slot, label))
            # What lies between two groups may be a whole stream in other letters. And after a stream, a
            # container may begin in bytes that are no symbols at all.
            has_foreign_lines = any(self._last_end <= at <= begin for at, _ in self.tape.foreign_lines)
            if not goes_on and (has_foreign_lines or (group and group.ends_stream)):
                fit = Fit.UNEXPLAINED
            if is_new and (fit == Fit.UNEXPLAINED or marker - self._last_end > longest_gap(self._codec)):
                yield from self._end(marker, leaves_group=not goes_on)
                return
            continues = goes_on and fit == Fit.FITS
            if continues:
                self._holes.extend((self._last_end, marker, place.slot, label % SLOTS))
            else:
                yield from self._hand_over(marker)
                if group and self._options.once and group.ends_stream and not goes_on:
                    self.is_over = True
                    return
                self._holes = array("q", [self._last_end, marker, -1, label % SLOTS])
                self._head = self._last_end, begin, label % SLOTS
            stop, fit = self._pace.follow(frames, first, self._holes)
            gaps = self._pace.count_gaps(frames, first, stop)
            bits = 0 if self._options.is_second_look else self.tape.alphabet.bits
            run = Run(self._codec, frames, first, stop, self._pace.pitch, gaps, bits)
            yield from self._table.add(place, run, continues)
            self._group, self._last_end, first = place.group, frames[stop - 1][1], stop
            if self._group is None:  # It was an announcement, so frames of another kind follow.
                self.is_over = True
                return

    def _use_pause(self) -> Iterator[Buffer]:
        """Do now what would otherwise wait for more input."""
        group, end, pitch = self._group, self.scanner.end, self._pace.pitch
        if not (group and (expected := self._place.expected_end)):
            return
        if not group.verified and end > expected - pitch // 2 > self._repaired_in_pause_to:
            self._repaired_in_pause_to = min(end, expected)
            yield from self._hand_over(end)

    def _has_gone_quiet(self, margin: int) -> bool:
        """After a whole group, a short silence is enough, as a flush may send frames of another length."""
        end, group = self.scanner.end, self._group
        if group and group.verified and end > (self._place.expected_end or end) + margin:
            return True
        return end - self._last_end > longest_gap(self._codec) + 2 * self._pace.pitch

    def _is_at_end_mark(self) -> bool:
        """Whether all frames of a stream's last group have come. Only `once` settles for one that is lost."""
        group = self._group
        if not (group and (group.verified or self._options.once) and group.ends_stream):
            return False
        return self.scanner.end > (self._place.expected_end or 0) - self._pace.pitch // 2

    def _end(self, stop: int, *, leaves_group: bool = True) -> Iterator[Buffer]:
        self.is_over = True
        self.scanner.close()
        return self._hand_over(
            min(stop, self._last_end + longest_gap(self._codec)), leaves_group=leaves_group
        )

    def _hand_over(self, stop: int, *, leaves_group: bool = True) -> Iterator[Buffer]:
        """Give the visited group the damaged input up to `stop`, if it has a use for that."""
        group, start, slot, marker = self._group, self._kept_from, self._place.slot, self._codec.marker_length
        if group is None:
            return
        if self._wants_gaps:
            symbols, likelihoods = map(bytes, self.tape.stretch(start, stop + 2 * marker))
            numbers = iter([*self._holes, self._last_end, stop, slot, SLOTS])
            gaps = [
                Gap(
                    self._codec,
                    symbols,
                    start,
                    first - start,
                    last - start,
                    range(before + 1, after),
                    likelihoods,
                )
                for first, last, before, after in zip(numbers, numbers, numbers, numbers, strict=True)
                if last - first >= self._codec.shortest
            ]
            group.keep_gaps(gaps, len(symbols) + len(likelihoods))
            reach = (SEAM_FRAMES + 1) * self._pace.pitch
            if self._head and self._head[2]:
                first, last, head_slot = self._head
                group.keep_head(head_slot, self._loose_end(max(first, last - reach), last))
            group.keep_tail(slot, self._loose_end(self._last_end, min(stop, self._last_end + reach)))
        self._kept_from, self._holes, self._head = self._last_end, array("q"), None
        yield from self._table.left(group, will_return=not leaves_group)

    def _loose_end(self, start: int, stop: int) -> LooseEnd:
        return LooseEnd(
            bytes(self.tape.stretch(start, stop).symbols),
            [cut - start for cut in self.tape.cuts(start, stop)],
        )
