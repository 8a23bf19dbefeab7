"""The table of a stream's groups. Readers put their frames here, and verified groups leave in order.

    run of frames --> its group, new or known --> waiting --verified, and its turn--> delivered --> closed
                                                     '--given up, or only a repeat--------------------^

This is what the two tables share. They differ in which group a frame belongs to, and in when a group's turn
comes: see `in_order.py` for a plain decode, and `merge.py` for `--merge`.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from operator import attrgetter

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.outlet import Outlet
from vtstream.delivery.received import Fate
from vtstream.formats.alphabet import Buffer
from vtstream.group.label import SLOTS
from vtstream.group.trailer import Verified
from vtstream.stream.gathering.group import Run, Stray, StreamGroup
from vtstream.stream.gathering.history import History
from vtstream.stream.gathering.joins import hides_another_stream
from vtstream.workers import Workers


class Place:
    """Where one capture has got to: the group, slot and position of its latest frame."""

    def __init__(self) -> None:
        self.group: StreamGroup | None = None
        self.slot = self.begin = self.frames = 0

    @property
    def index(self) -> int:
        return self.group.index if self.group else 0

    @property
    def expected_end(self) -> int | None:
        return self.group.end_given(self.begin, self.slot) if self.group else None


class GroupTable(ABC):
    most_held_symbols: int
    """Of the damaged input that is kept for repair."""
    remembered_groups: int | None
    """Of those that are out, so that a repeat is known for one. None stands for all."""

    def __init__(self, ledger: Ledger, options: Options, workers: Workers) -> None:
        self._ledger, self._options, self._workers = ledger, options, workers
        self.outlet = Outlet(ledger, options)
        self._history = History(self.remembered_groups)
        self._waiting: list[StreamGroup] = []
        self._delivered: deque[StreamGroup] = deque()
        self._announced = 0  # a version whose frames are known to be here, and have not come
        self._versions: set[int] = set()
        self._highest = 0
        self.strays: list[Stray] = []
        """They may be frames that the first look missed. One that no group here has sent is a loss."""

    @property
    def has_groups(self) -> bool:
        return bool(self._versions)

    def expect(self, version: int) -> None:
        """A stream of this version is known to be here, so it is a loss if none of its frames come."""
        self._announced = max(self._announced, version)

    def fragments(self) -> list[Stray]:
        return [Stray(group.key, group.codec.kind, group.rows()) for group in self._waiting]

    def add(self, place: Place, run: Run, continues: bool) -> Iterator[Buffer]:
        """Take a run of frames, which either `continues` the place's group or may belong anywhere."""
        known = place.group if continues else self._owner(place, run)
        group = known or StreamGroup(run, self._index_for(place, run), place.group)
        was_verified = bool(group.verified)
        group.add(run)
        place.group, (place.begin, _, label) = group, run.frames[run.stop - 1]
        place.slot, place.frames = label % SLOTS, place.frames + run.stop - run.first
        if group.announces and group.verified:
            place.group = None
            self.expect(group.verified.trailer.version)
            return
        self._note_version(run.codec.version)
        if not known:
            yield from self._admit(group)
        elif was_verified and not continues:
            self._drop_repeats()
        if group.verified and not was_verified:
            yield from self._deliver()

    def left(self, group: StreamGroup, *, will_return: bool) -> Iterator[Buffer]:
        """A capture has handed this group its damaged input. Repair waits while more frames may come."""
        if group.verified or not will_return:
            group.mend(self._options, self._workers)
        while sum(each.held_symbols for each in self._waiting) > self.most_held_symbols:
            largest = max(self._waiting, key=attrgetter("held_symbols"))
            largest.mend(self._options, self._workers)
            largest.forget_input()
        return self._deliver()

    def finish(self) -> Iterator[Buffer]:
        """Settle all groups. The outlet then knows whether anything is lost."""
        while self._waiting:
            yield from self._force_next()
        self._close_delivered()
        if self.strays and not self._ledger.lost_ranges:
            self.outlet.note_intruder()
        if self._announced:
            self.outlet.lose_unknown()

    def make_way(self) -> Iterator[Buffer]:
        """For messages, which are written at once. So a stream before them must be over."""
        if self._waiting or self._announced or self.outlet.awaits_more:
            yield from self.finish()
            self._announced = 0
            if self.outlet.awaits_more:
                self.outlet.lose_unknown()
        self.outlet.stop_if_lost()

    @abstractmethod
    def _owner(self, place: Place, run: Run) -> StreamGroup | None:
        """The known group that the run belongs to, if any."""

    @abstractmethod
    def _index_for(self, place: Place, run: Run) -> int:
        """Of the new group that the run begins."""

    @abstractmethod
    def _has_room(self) -> bool:
        """Whether one more group can wait."""

    @abstractmethod
    def _deliver(self) -> Iterator[Buffer]:
        """Output the verified groups whose turn it is."""

    @abstractmethod
    def _output(self, group: StreamGroup, verified: Verified) -> Iterator[Buffer]:
        """Take a group out of the waiting ones, and write it unless it is a repeat."""

    def _note_version(self, version: int) -> None:
        self._versions.add(version)

    def _agreeing(self, run: Run) -> Iterator[tuple[StreamGroup, int]]:
        """The groups that the run does not contradict, the latest first, with the frames that they share."""
        for group in reversed([*self._delivered, *self._waiting]):
            if (shared := group.agreement(run)) is not None:
                yield group, shared

    def _admit(self, group: StreamGroup) -> Iterator[Buffer]:
        while not self._has_room():
            yield from self._force_next()
            self.outlet.stop_if_lost()
        self._highest = max(self._highest, group.index)
        self._waiting.append(group)
        self._ledger.open(group)

    def _force_next(self) -> Iterator[Buffer]:
        """Stop waiting for the earliest group: output it if it can be verified, or else give it up."""
        group = min(self._waiting, key=attrgetter("index"))
        group.mend(self._options, self._workers)
        if group.verified:
            ready = ((each, each.verified) for each in self._waiting if each.verified)
            yield from self._output(*min(ready, key=lambda each: each[1].trailer.offset))
        else:
            yield from self._give_up(group)
        yield from self._deliver()

    def _give_up(self, group: StreamGroup) -> Iterator[Buffer]:
        self._close_delivered()
        self._waiting.remove(group)
        yield from self.outlet.abandon(group)
        self._ledger.close(group)

    def _remember(self, group: StreamGroup, verified: Verified) -> None:
        """Just before it is written. If it begins a stream, the stream before is over."""
        if not self.outlet.awaits_more or self.outlet.distance_to(verified.trailer) is None:
            self._close_delivered()
            self._history = History(self.remembered_groups)
        self._history.add(group, verified)

    def _close_delivered(self, *, keep: int = 0) -> None:
        while len(self._delivered) > keep:
            self._close(self._delivered.popleft())

    def _close(self, group: StreamGroup) -> None:
        group.count_overruled(compare_rows=group.ends_stream or group.had_wrong_rows)
        if hides_another_stream(group):
            self.outlet.lose_unknown()
        self.strays = [each for each in self.strays if not group.has_sent(each)]
        self._ledger.close(group)

    def _is_repeat(self, fragment: StreamGroup) -> bool:
        """After a stream's end, frames of a first group may just as well begin another."""
        may_be_new = not (fragment.number or self.outlet.awaits_more)
        return not (fragment.verified or may_be_new) and self._history.may_have_sent(fragment)

    def _may_be_behind(self, fragment: StreamGroup) -> bool:
        """Whether its place in the stream may be among the groups that are out."""
        return True

    def _drop_repeats(self) -> None:
        """A repeat begins in the middle of some group that is already out, and leaves a fragment of it."""
        for fragment in list(self._waiting):
            if self._may_be_behind(fragment) and self._is_repeat(fragment):
                self._ignore(fragment)

    def _ignore(self, group: StreamGroup) -> None:
        self._waiting.remove(group)
        group.fate = Fate.IGNORED
        self._ledger.close(group)
