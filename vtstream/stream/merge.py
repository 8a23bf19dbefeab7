"""Pools the frames of several captures or pieces of one stream, and outputs each group once.

A label holds its group's number modulo 64, so each input follows its own place in the stream. Groups are held
until 72 later ones have come, even once they are out, so that a frame of another stream is seen to differ.
"""

from collections.abc import Iterator

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.received import Fate
from vtstream.delivery.sequencer import Sequencer
from vtstream.errors import ParameterError
from vtstream.formats.alphabet import Buffer
from vtstream.group.label import NUMBERS, SLOTS, GroupKey
from vtstream.group.trailer import Trailer
from vtstream.stream.capture import Run, Stop
from vtstream.stream.merged_group import SEAM_FRAMES, LooseEnd, MergedGroup
from vtstream.stream.scanner import Scanner
from vtstream.workers import Workers

MOST_UNORDERED = NUMBERS - 1
"""Groups in a stream whose pieces may come in any order."""
HELD_GROUPS = NUMBERS + 8
HELD_SYMBOLS = 2**27
"""In gaps and loose ends, over all groups."""
SEAM_SLACK = 16
"""Symbols by which a gap may be off, beyond what repair allows, and still be noise and not a cut."""


class Place:
    """Where one input has got to. `index` counts groups from the start of the stream."""

    def __init__(self) -> None:
        self.index: int | None = None
        self.first_index: int | None = None
        self.group: MergedGroup | None = None
        self.slot = 0


class Merger:
    def __init__(self, ledger: Ledger, options: Options, workers: Workers) -> None:
        self._ledger, self._options, self._workers = ledger, options, workers
        self._sequencer = Sequencer(ledger, options)
        self._groups: dict[int, MergedGroup] = {}
        self._next = self._oldest = self._highest = 0  # indexes: to output, still held, and seen
        self._mended_to = 0
        self._previous: tuple[int, Trailer] | None = None

    def take(self, place: Place, found: Run | Stop) -> Iterator[Buffer]:
        if isinstance(found, Stop):
            self._keep_end(place, found.scanner, found.after, found.end, after=True)
            place.group = None
            return
        before = place.index
        self._add(place, found)
        while self._highest - self._oldest >= HELD_GROUPS:
            yield from self._settle(self._oldest)
            self._close(self._oldest)
        if place.index != before:
            self._limit_held_symbols()
        yield from self._output_ready()

    def passed(self, index: int) -> Iterator[Buffer]:
        """Every input has got at least to this group, so those before it can be repaired."""
        for each in range(max(self._mended_to, self._oldest), index):
            if group := self._groups.get(each):
                group.mend(self._options, self._workers)
        self._mended_to = max(self._mended_to, index)
        return self._output_ready()

    def finish(self) -> Iterator[Buffer]:
        for group in self._groups.values():
            group.mend(self._options, self._workers)
        for index, group in self._groups.items():
            if group.find_foreign_frames() or (
                group.verified and group.ends_stream and index < self._highest
            ):
                raise self._refusal()
        for index in range(self._next, self._highest + 1):
            yield from self._settle(index)
        if not self._groups:
            self._sequencer.lose_unknown()
        self._sequencer.finish()

    def _add(self, place: Place, run: Run) -> None:
        scanner, after, frames, first, stop = run
        begin, _, label = frames[first]
        if GroupKey.of(label).data_count == 1 and _is_announcement(run):
            return
        index = self._index_of(place, run)
        if index >= self._oldest and index not in self._groups:
            self._groups[index] = MergedGroup(scanner.codec, frames, first)
            self._ledger.open_groups.append(self._groups[index])
            self._highest = max(self._highest, index)
        group = self._groups.get(index)
        if group is not place.group:
            self._keep_end(place, scanner, after, begin, after=True)
            place.group = None
        place.index, place.first_index = index, index if place.first_index is None else place.first_index
        if group:
            group.add(frames, first, stop)
            if not group.verified:
                self._keep_gaps(place, group, run)
            place.group, place.slot = group, frames[stop - 1][2] % SLOTS

    def _index_of(self, place: Place, run: Run) -> int:
        number = GroupKey.of(run.frames[run.first][2]).number
        if self._highest < MOST_UNORDERED:
            index = number
        else:
            lowest = self._oldest if place.index is None else max(0, place.index - NUMBERS // 2)
            index = lowest + (number - lowest) % NUMBERS
        goes_on = place.index is not None and index - place.index in (0, 1)
        while index in self._groups and not _may_belong(run, self._groups[index]):
            if goes_on or self._highest < NUMBERS // 2 or not self._groups[index].verified:
                raise self._refusal()
            index += NUMBERS
        return index

    def _keep_gaps(self, place: Place, group: MergedGroup, run: Run) -> None:
        scanner, start, frames, first, stop = run
        marker, codec = scanner.codec.marker_length, scanner.codec
        for number in range(first, stop):
            begin, end, label = frames[number]
            slot = label % SLOTS
            if not (place.group and slot == place.slot + 1 and begin - start < codec.shortest):
                missing, length = slot - place.slot - 1, begin - marker - start
                slack = missing * (codec.n - codec.shortest) + SEAM_SLACK
                if place.group and missing > 0 and abs(length - missing * group.pitch) <= slack:
                    group.add_gap(scanner.symbols(start, begin + marker), length, range(place.slot + 1, slot))
                else:
                    self._keep_end(place, scanner, start, begin, after=True)
                    place.group, place.slot = group, slot
                    self._keep_end(place, scanner, start, begin, after=False)
            place.group, place.slot, start = group, slot, end

    def _keep_end(self, place: Place, scanner: Scanner, start: int, stop: int, *, after: bool) -> None:
        """Keep what lies after the place's latest frame, or before it, where no frame of its own follows."""
        group, marker = place.group, scanner.codec.marker_length
        if group is None or group.verified or stop <= start:
            return
        slots = range(place.slot + 1, SLOTS) if after else range(place.slot)
        group.add_gap(scanner.symbols(start, stop), stop - start - marker * (not after), slots)
        reach = (SEAM_FRAMES + 1) * group.pitch
        first, last = (start, min(stop, start + reach)) if after else (max(start, stop - reach), stop)
        # A file ends with its piece, and lines are worth trying only where it goes on.
        cut, edge = (last, scanner.end) if after else (first, scanner.start)
        cuts = [cut] if cut == edge == (stop if after else start) else scanner.line_starts(first, last)
        group.add_end(
            place.slot, LooseEnd(scanner.symbols(first, last), [each - first for each in cuts]), after=after
        )

    def _limit_held_symbols(self) -> None:
        groups = self._groups.values()
        for group in groups:
            if group.verified and group.held_symbols:
                group.forget_input()
        while sum(group.held_symbols for group in groups) > HELD_SYMBOLS:
            largest = max(groups, key=lambda group: group.held_symbols)
            largest.mend(self._options, self._workers)
            largest.forget_input()

    def _output_ready(self) -> Iterator[Buffer]:
        """The last group waits for the end, so that a refusal never comes after a whole output."""
        while (group := self._groups.get(self._next)) and group.verified and not group.ends_stream:
            yield from self._settle(self._next)

    def _settle(self, index: int) -> Iterator[Buffer]:
        """Output the next group, or give it up."""
        if index < self._next:
            return
        self._next = index + 1
        if (group := self._groups.get(index)) is None:
            return
        group.mend(self._options, self._workers)
        group.forget_input()
        if not group.verified:
            yield from self._sequencer.abandon(group)
            self._sequencer.stop_if_lost()
            return
        trailer = group.verified.trailer
        if self._previous:
            previous_index, previous = self._previous
            is_unlinked = previous_index + 1 == index and previous.next_link != trailer.link
            if previous.last or is_unlinked or trailer.offset < previous.offset:
                raise self._refusal()
        self._previous = index, trailer
        yield from self._sequencer.accept(group, group.verified, [])

    def _close(self, index: int) -> None:
        self._oldest = index + 1
        if group := self._groups.pop(index, None):
            if group.fate is Fate.EXACT and group.find_foreign_frames():
                raise self._refusal()
            self._ledger.close(group)

    def _refusal(self) -> ParameterError:
        order = f", or give those of more than {MOST_UNORDERED} groups in order" * (
            self._highest >= NUMBERS // 2
        )
        return ParameterError(
            f"the inputs hold different streams, which are never mixed; merge only the pieces of one{order}"
        )


def _is_announcement(run: Run) -> bool:
    group = MergedGroup(run.scanner.codec, run.frames, run.first)
    group.add(run.frames, run.first, run.stop)
    return group.announces


def _may_belong(run: Run, group: MergedGroup) -> bool:
    if GroupKey.of(run.frames[run.first][2]) != group.key or not group.is_written_with(run.scanner.codec):
        return False
    return group.may_have_wrong_rows or not group.contradicts(run.frames, run.first, run.stop)
