"""Gives each run of frames to its group, and each group that is verified or lost to the Sequencer."""

from collections.abc import Iterator

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.received import Fate
from vtstream.delivery.sequencer import Sequencer
from vtstream.formats.alphabet import Buffer
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.group.label import SLOTS, GroupKey
from vtstream.stream.group import StreamGroup
from vtstream.stream.joins import Arrival, JoinRules, hides_another_stream

MAX_WAITING = 3
"""Groups that may stay unverified, in case more of their frames turn up, before the oldest is lost."""
KEPT_VERIFIED = 2
"""Groups that still take frames after their output, so that a short repeat finds its place."""


class Assembler:
    def __init__(self, sequencer: Sequencer, ledger: Ledger) -> None:
        self._sequencer, self._ledger = sequencer, ledger
        self._rules = JoinRules(sequencer)
        self.current: StreamGroup | None = None
        self._waiting: list[StreamGroup] = []
        self._delivered: list[StreamGroup] = []
        self._owes_frames = self.has_groups = False

    @property
    def between_streams(self) -> bool:
        return not self._sequencer.awaits_more

    def expect_frames(self) -> None:
        """A version 2 stream is known to be here, so it is a loss if none of its frames come."""
        self._owes_frames = True

    def add(
        self, codec: Codec, frames: Frames, first: int, stop: int, *, continues: bool
    ) -> Iterator[Buffer]:
        """Take a run of frames, which either `continues` the current group or jumps somewhere else."""
        if not (continues and self.current):
            self._ledger.merge_may_help |= bool(self.current and self.current.comes_after(frames[first][2]))
            self.current = self._owner(codec, frames, first, stop)
            if self.current is None:
                self.current = StreamGroup(codec, frames, first)
                if self.current.key.data_count == 1:
                    self.current.add(frames, first, stop)
                if self.current.announces:
                    self.expect_frames()
                    return
                if codec.version == 1:
                    self._settle_owed_frames()
                if len(self._waiting) >= MAX_WAITING:
                    yield from self._abandon_oldest()
                    self._sequencer.stop_if_lost()
                self.has_groups = True
                self._waiting.append(self.current)
                self._ledger.open_groups.append(self.current)
            elif self.current.verified:
                self._drop_start_of_repeat()
        self._owes_frames &= codec.version == 1
        self.current.add(frames, first, stop)
        yield from self.deliver()

    def deliver(self) -> Iterator[Buffer]:
        """Pass the current group on if it has just been verified."""
        group = self.current
        if not (group and group.verified and group in self._waiting):
            return
        earlier = self._waiting[: self._waiting.index(group)]
        self._waiting.remove(group)
        arrival = self._rules.classify(group, group.verified.trailer, self._previous, earlier)
        if arrival is Arrival.REPEAT:
            self._drop_start_of_repeat()
            self._ignore(group)
            return
        if arrival is Arrival.UNCLEAR:
            self._ledger.warn("a stream starts again: a repeat, or a second copy after a cut?")
            self._sequencer.lose_unknown()
        if arrival is not Arrival.SAME_STREAM:
            self._close_delivered(keep=0)
        yield from self._sequencer.accept(group, group.verified, earlier)
        del self._waiting[: len(earlier)]
        self._close_delivered(keep=0 if earlier else KEPT_VERIFIED - 1)
        for fragment in earlier:
            self._ledger.close(fragment)
        self._delivered.append(group)
        self._rules.record(group, group.verified.trailer, arrival)
        if self._rules.ends_a_copy(group.verified.trailer):
            self._ledger.warn(
                "an identical stream repeats, so the output holds its bytes more than once; "
                "--merge gives them once"
            )

    def finish(self) -> Iterator[Buffer]:
        while self._waiting:
            yield from self._abandon_oldest()
        self._close_delivered(keep=0)
        self._settle_owed_frames()

    def _settle_owed_frames(self) -> None:
        if self._owes_frames:
            self._owes_frames = False
            self._sequencer.lose_unknown()

    @property
    def _previous(self) -> StreamGroup | None:
        return self._delivered[-1] if self._delivered else None

    def _owner(self, codec: Codec, frames: Frames, first: int, stop: int) -> StreamGroup | None:
        """The known group that a run belongs to, if any."""
        begin, _, label = frames[first]
        key = GroupKey.of(label)
        for group in reversed(self._delivered + self._waiting):
            if group.key != key or not group.is_written_with(codec):
                continue
            if group.verified and group.contradicts(frames, first, stop):
                return None
            if group.continued_by(label):
                return group
            start = group.start_given(begin, label % SLOTS)
            return None if self._rules.starts_another_copy(group, start, self._previous) else group
        return None

    def _drop_start_of_repeat(self) -> None:
        for fragment in list(filter(self._rules.is_start_of_repeat, self._waiting)):
            self._waiting.remove(fragment)
            self._ignore(fragment)

    def _ignore(self, group: StreamGroup) -> None:
        group.fate = Fate.IGNORED
        self._ledger.close(group)

    def _abandon_oldest(self) -> Iterator[Buffer]:
        self._close_delivered(keep=0)
        group = self._waiting.pop(0)
        yield from self._sequencer.abandon(group)
        self._ledger.close(group)

    def _close_delivered(self, *, keep: int) -> None:
        while len(self._delivered) > keep:
            group = self._delivered.pop(0)
            group.count_overruled()
            if hides_another_stream(group):
                self._sequencer.lose_unknown()
            self._ledger.close(group)
