"""The table of `--merge`, whose frames are of one stream, and come in any order and any number of times.

A group waits until all before it are out, and is repaired only once every capture has passed it. A group
that does not fit the stream shows that the inputs are of different streams, and they are refused.
"""

from collections.abc import Iterable, Iterator
from operator import attrgetter

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.errors import ParameterError
from vtstream.formats.alphabet import Buffer
from vtstream.group.label import NUMBERS, GroupKey
from vtstream.group.trailer import Verified
from vtstream.stream.gathering.group import Run, StreamGroup
from vtstream.stream.gathering.table import GroupTable, Place
from vtstream.stream.tuning import DELIVERED_BYTES, WAITING_BYTES
from vtstream.workers import Workers

GROUP_OVERHEAD = 2**14
"""A group takes about so many bytes beside its rows."""
MOST_UNORDERED = NUMBERS - 1
"""Labels number the groups modulo 64, so only pieces of a stream with no more can come in any order."""


class MergeTable(GroupTable):
    most_held_symbols = 2**27
    remembered_groups = None

    def __init__(self, ledger: Ledger, options: Options, workers: Workers) -> None:
        super().__init__(ledger, options, workers)
        self._next_index = 0
        self._largest = 1  # the size of the largest verified group

    def left(self, group: StreamGroup, *, will_return: bool) -> Iterator[Buffer]:
        return super().left(group, will_return=True)  # Some other capture may.

    def passed(self, index: int) -> Iterator[Buffer]:
        """Every open capture has got to this group or beyond, so those before it can be repaired."""
        for group in sorted(self._waiting, key=attrgetter("index")):
            if group in self._waiting and group.index < index and group.held_symbols:
                if not (group.index < self._next_index and self._is_repeat(group)):
                    group.mend(self._options, self._workers)
                yield from self._deliver()

    def is_stuck_before(self, index: int) -> bool:
        return self._next_index < index and not self._due()

    @property
    def is_whole(self) -> bool:
        """Whether all groups are out but the last, and that is verified."""
        return bool((due := self._due()) and due.ends_stream)

    def has_verified(self, index: int) -> bool:
        return index < self._next_index or any(
            each.verified and each.index == index for each in self._waiting
        )

    def mend_all(self) -> Iterator[Buffer]:
        return self.passed(self._highest + 1)

    def finish(self) -> Iterator[Buffer]:
        yield from self.mend_all()
        self._drop_repeats()
        self._require_one_stream()
        if self._announced in self._versions:
            self._announced = 0
        yield from super().finish()

    def _owner(self, place: Place, run: Run) -> StreamGroup | None:
        likely_index, likely = self._likely_index(place, run), None
        for group, shared_frames in self._agreeing(run):
            if shared_frames:
                return group
            if group.index == likely_index:
                likely = group
        return likely

    def _likely_index(self, place: Place, run: Run) -> int:
        """Of all with the run's number, the one nearest to where its capture is."""
        number = GroupKey.of(run.label).number
        if self._highest < MOST_UNORDERED or (place.group and place.group.ends_stream):
            return number
        lowest = max(0, place.index - NUMBERS // 2)
        return lowest + (number - lowest) % NUMBERS

    def _index_for(self, place: Place, run: Run) -> int:
        index = self._likely_index(place, run)
        taken = {group.index for group in (*self._delivered, *self._waiting)}
        while index in taken and self._may_wrap:
            index += NUMBERS
        return index

    @property
    def _may_wrap(self) -> bool:
        """Whether the stream is so long that two of its groups may have one number."""
        return self._highest >= NUMBERS // 2

    def _has_room(self) -> bool:
        if _memory_of(self._waiting) > WAITING_BYTES:
            self._drop_repeats()
        return _memory_of(self._waiting) <= WAITING_BYTES

    def _due(self) -> StreamGroup | None:
        """The verified group whose turn it is."""
        is_next = self.outlet.is_next
        return next(
            (each for each in self._waiting if each.verified and is_next(each.verified.trailer)), None
        )

    def _deliver(self) -> Iterator[Buffer]:
        for group in list(self._waiting):
            if group.verified:
                self._place_by_offset(group, group.verified)
        # The last group waits for the end, so that a refusal never comes after a whole output.
        while (due := self._due()) and due.verified and not due.ends_stream:
            yield from self._output(due, due.verified)

    def _place_by_offset(self, group: StreamGroup, verified: Verified) -> None:
        """A trailer tells more than labels do: that the group is out already, or is much further on."""
        self._largest = max(self._largest, group.size)
        if (index := self._history.index_of(verified)) is not None:
            group.index = index
            self._ignore(group)
        elif (ahead := self.outlet.distance_to(verified.trailer)) is None:
            raise self._refusal()
        else:
            short_by = self._next_index + ahead // self._largest - group.index
            group.index += NUMBERS * max(0, round(short_by / NUMBERS))
            self._highest = max(self._highest, group.index)

    def _output(self, group: StreamGroup, verified: Verified) -> Iterator[Buffer]:
        self._place_by_offset(group, verified)
        if group not in self._waiting:
            return
        self._remember(group, verified)
        self._waiting.remove(group)
        yield from self.outlet.accept(group, verified, [])
        while _memory_of(self._delivered) > DELIVERED_BYTES:
            self._close(self._delivered.popleft())
        self._delivered.append(group)
        self._next_index = group.index + 1

    def _give_up(self, group: StreamGroup) -> Iterator[Buffer]:
        self._next_index = max(self._next_index, group.index + 1)
        return super()._give_up(group)

    def _close(self, group: StreamGroup) -> None:
        self._require_own_frames(group)
        super()._close(group)

    def _may_be_behind(self, fragment: StreamGroup) -> bool:
        return fragment.index < self._next_index

    def _require_own_frames(self, group: StreamGroup) -> None:
        group.count_overruled(compare_rows=True)
        if group.has_foreign_frames:
            raise self._refusal()

    def _require_one_stream(self) -> None:
        """Before the last group is written: whatever else is left over is from some other stream."""
        if (last := self._due()) and last.verified:
            others = [group for group in self._waiting if group is not last]
            for group in others:  # What follows the last group is a repeat if it can be one at all.
                is_copy = group.verified and group.verified.trailer.digest == last.verified.trailer.digest
                if not (is_copy or group.may_be_chance or self._is_repeat(group)):
                    raise self._refusal()
            for group in others:
                self._ignore(group)
        groups = [group for group in (*self._delivered, *self._waiting) if not group.may_be_chance]
        indexes = [group.index for group in groups]
        ends_early = any(each.verified and each.ends_stream and each.index < max(indexes) for each in groups)
        if not self._may_wrap and (ends_early or len(set(indexes)) < len(indexes)):
            raise self._refusal()
        for group in self._waiting:
            self._require_own_frames(group)
        self._close_delivered()

    def _refusal(self) -> ParameterError:
        order = f", or give those of more than {MOST_UNORDERED} groups in order" if self._may_wrap else ""
        return ParameterError(
            f"the inputs hold different streams, which are never mixed; merge only the pieces of one{order}"
        )


def _memory_of(groups: Iterable[StreamGroup]) -> int:
    return sum(group.size + GROUP_OVERHEAD for group in groups)
