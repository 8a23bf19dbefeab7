"""Decides which group each run of frames belongs to, across cuts, repeats and joined streams."""

from collections import deque
from collections.abc import Iterator

from vtstream.formats.alphabet import Buffer
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.stream.collection import Collection
from vtstream.stream.label import NUMBERS, SLOTS, GroupKey
from vtstream.stream.report import Ledger
from vtstream.stream.sequencer import Sequencer

MAX_WAITING = 3
"""Groups that may stay unverified, in case more of their frames turn up, before the oldest is lost."""
KEPT_VERIFIED = 2
MAX_SEAM_CUT = 2**15
"""Symbols that may be missing where a long stream is joined to itself."""


class Assembler:
    def __init__(self, sequencer: Sequencer, ledger: Ledger) -> None:
        self._sequencer, self._ledger = sequencer, ledger
        self.current: Collection | None = None
        self._waiting: list[Collection] = []
        self._done: list[Collection] = []
        self._recent_keys: deque[GroupKey] = deque(maxlen=NUMBERS // 2)
        self._stream_start = 0

    def add(
        self, codec: Codec, frames: Frames, first: int, stop: int, *, continues: bool
    ) -> Iterator[Buffer]:
        """Take a run of frames, which either `continues` the current group or jumps somewhere else."""
        if not (continues and self.current):
            self.current = self._owner(codec, frames, first, stop)
            if self.current is None:
                if len(self._waiting) >= MAX_WAITING:
                    yield from self._abandon_oldest()
                    self._sequencer.stop_if_lost()
                self.current = Collection(codec, frames, first)
                self._waiting.append(self.current)
                self._ledger.open_groups.append(self.current)
            elif self.current.verified:
                self._drop_repeated_fragments()
        self.current.add(frames, first, stop)
        yield from self.deliver()

    def deliver(self) -> Iterator[Buffer]:
        """Pass the current group on if it has just been verified."""
        group = self.current
        if not (group and group.verified and group in self._waiting):
            return
        earlier = self._waiting[: self._waiting.index(group)]
        self._waiting.remove(group)
        starts_anew = not self._sequencer.in_stream and any(not other.key.number for other in earlier)
        if self._sequencer.is_repeat(group.verified) and not starts_anew:
            self._drop_repeated_fragments()
            self._ignore(group)
            return
        if not self._sequencer.in_stream:
            if self._may_be_a_repeat(group):
                self._ledger.warnings.append("a stream starts again: a repeat, or a second copy after a cut?")
                self._sequencer.lose_unknown()
            self._retire(keep=0)
            self._recent_keys.clear()
            self._stream_start = group.expected_start
        yield from self._sequencer.accept(group, group.verified, earlier)
        del self._waiting[: len(earlier)]
        self._retire(keep=0 if earlier else KEPT_VERIFIED - 1)
        for fragment in earlier:
            self._ledger.close(fragment)
        self._done.append(group)
        self._recent_keys.append(group.key)

    def finish(self) -> Iterator[Buffer]:
        while self._waiting:
            yield from self._abandon_oldest()
        self._retire(keep=0)

    def _owner(self, codec: Codec, frames: Frames, first: int, stop: int) -> Collection | None:
        begin, _, label = frames[first]
        key = GroupKey.of(label)
        for group in reversed(self._done + self._waiting):
            if group.key == key and (group.codec.n, group.codec.q) == (codec.n, codec.q):
                if group.verified and group.contradicts(frames, first, stop):
                    return None
                start = group.start_given(begin, label % SLOTS)
                return group if group.continued_by(label) or not self._is_new_copy(group, start) else None
        return None

    def _is_new_copy(self, group: Collection, start: int) -> bool:
        """A stream joined to itself and a repeated stretch differ only in how far they jump back."""
        if not group.verified:
            return not group.key.number and start - group.expected_start >= group.key.data_count * group.pitch
        if self._sequencer.in_stream or group.verified.trailer.offset:
            return False
        end = self._done[-1].expected_end or start
        return 4 * (end - start) < end - self._stream_start

    def _may_be_a_repeat(self, group: Collection) -> bool:
        """Whether the last stream's first group is back, but sooner than if two whole copies were joined."""
        if not (self._done and group.verified and self._sequencer.has_seen(group.verified)):
            return False
        end = self._done[-1].expected_end or 0
        allowed = max(group.pitch // 2, min((end - self._stream_start) // 200, MAX_SEAM_CUT))
        return end - group.expected_start > allowed

    def _drop_repeated_fragments(self) -> None:
        """A repeat begins in the middle of some group that is already out."""
        for group in list(self._waiting):
            if group.key in self._recent_keys and (group.key.number or self._sequencer.in_stream):
                self._waiting.remove(group)
                self._ignore(group)

    def _ignore(self, group: Collection) -> None:
        group.fate = "ignored"
        self._ledger.close(group)

    def _abandon_oldest(self) -> Iterator[Buffer]:
        self._retire(keep=0)
        group = self._waiting.pop(0)
        yield from self._sequencer.abandon(group)
        self._ledger.close(group)

    def _retire(self, *, keep: int) -> None:
        while len(self._done) > keep:
            group = self._done.pop(0)
            if group.verified and group.verified.trailer.last and group.holds_another_stream():
                self._sequencer.lose_unknown()
            self._ledger.close(group)
