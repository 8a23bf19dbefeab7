"""The table of a plain decode, whose groups come in the order in which they were sent.

It has no reason to wait. So a group is output as soon as it is verified, and whatever waited before it is
given up. A group that does not fit the stream begins another one.
"""

from collections.abc import Iterator

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.formats.alphabet import Buffer
from vtstream.group.label import NUMBERS, SLOTS, GroupKey
from vtstream.group.trailer import Verified
from vtstream.stream.gathering.group import Run, StreamGroup
from vtstream.stream.gathering.joins import Arrival, JoinRules
from vtstream.stream.gathering.table import GroupTable, Place
from vtstream.stream.tuning import MOST_DELIVERED, MOST_WAITING, OPENING_SLOTS, REMEMBERED_GROUPS
from vtstream.workers import Workers

_RESTART = (
    "a stream starts again with the same bytes, which were taken for a repeat and written once; "
    "if its sender was restarted, they were sent twice"
)
_COPY = "an identical stream repeats, so the output holds its bytes more than once; --merge gives them once"


class InOrderTable(GroupTable):
    most_held_symbols = 2**24  # two whole groups
    remembered_groups = REMEMBERED_GROUPS

    def __init__(self, ledger: Ledger, options: Options, workers: Workers) -> None:
        super().__init__(ledger, options, workers)
        self._rules = JoinRules()

    def expect(self, version: int) -> None:
        if not self.outlet.awaits_more:  # Within a stream, the links show what is missing.
            super().expect(version)

    def _note_version(self, version: int) -> None:
        if self._announced not in (0, version):
            self.outlet.lose_unknown()
        self._announced = 0
        super()._note_version(version)

    def _owner(self, place: Place, run: Run) -> StreamGroup | None:
        (begin, _, label), previous = run.frames[run.first], place.group
        key, slot = GroupKey.of(label), label % SLOTS
        if previous and (
            (key.number - previous.number) % NUMBERS > NUMBERS // 2
            or (key == previous.key and slot <= place.slot)
        ):
            self._ledger.suggest_merge()
        for group, _ in self._agreeing(run):
            if group is previous and group.goes_on_with(place.slot, label):
                return group
            start = group.start_given(begin, slot)
            if self._rules.starts_another_copy(group, start, in_stream=self.outlet.awaits_more):
                return None
            if group.verified and slot < OPENING_SLOTS:
                self._warn_if_first(group)
            return group
        return None

    def _index_for(self, place: Place, run: Run) -> int:
        return self._highest + 1

    def _has_room(self) -> bool:
        return len(self._waiting) < MOST_WAITING

    def _deliver(self) -> Iterator[Buffer]:
        for group in list(self._waiting):
            if group.verified and group in self._waiting:
                yield from self._output(group, group.verified)

    def _output(self, group: StreamGroup, verified: Verified) -> Iterator[Buffer]:
        trailer, outlet = verified.trailer, self.outlet
        earlier = self._waiting[: self._waiting.index(group)]
        if self._history.index_of(verified) is None:
            arrival = Arrival.SAME_STREAM if outlet.awaits_more else Arrival.NEW_STREAM
        elif outlet.awaits_more:
            arrival = Arrival.REPEAT
        else:
            arrival = self._rules.after_the_end(group, trailer, earlier)
        if arrival is Arrival.REPEAT:
            self._ignore(group)
            self._drop_repeats()
            return
        if arrival is Arrival.UNCLEAR:
            self._ledger.warn("a stream starts again: a repeat, or a second copy after a cut?")
            outlet.lose_unknown()
        self._remember(group, verified)
        if outlet.awaits_more and outlet.is_next(trailer):  # Nothing is missing, so they may be harmless.
            for fragment in earlier:
                if fragment.may_be_chance or self._history.may_have_sent(fragment):
                    self._ignore(fragment)
        lost = self._waiting[: self._waiting.index(group)]
        del self._waiting[: len(lost) + 1]
        yield from outlet.accept(group, verified, lost)
        self._close_delivered(keep=0 if lost else MOST_DELIVERED - 1)
        for fragment in lost:
            self._ledger.close(fragment)
        self._delivered.append(group)
        if self._rules.record(group, trailer, arrival):
            self._ledger.warn(_COPY)

    def _ignore(self, group: StreamGroup) -> None:
        if any(group.rows().present[:OPENING_SLOTS]) and not group.may_be_chance:
            self._warn_if_first(group)
        super()._ignore(group)

    def _warn_if_first(self, repeated: StreamGroup) -> None:
        """A sender that is restarted and says the same again looks just like a channel that repeats."""
        if not (repeated.verified.trailer.offset if repeated.verified else repeated.number):
            self._ledger.warn(_RESTART)
