"""What is remembered of the groups that are out, so that a repeat of one is known for what it is."""

from collections import defaultdict, deque
from typing import NamedTuple

from vtstream.frame.layout import FrameKind
from vtstream.group.label import GroupKey
from vtstream.group.trailer import Verified
from vtstream.stream.gathering.group import StreamGroup
from vtstream.stream.tuning import KEPT_OF_A_GROUP


class _Sent(NamedTuple):
    shape: tuple[GroupKey, FrameKind]
    digest: bytes
    sample: bytes


class History:
    """The latest groups of one stream, or all of them if `most` is None."""

    def __init__(self, most: int | None) -> None:
        self._most = most
        self._order: deque[_Sent] = deque()
        self._by_shape: defaultdict[tuple[GroupKey, FrameKind], deque[_Sent]] = defaultdict(deque)
        self._indexes: dict[bytes, int] = {}

    def add(self, group: StreamGroup, verified: Verified) -> None:
        sent = _Sent(
            (group.key, group.codec.kind), verified.trailer.digest, bytes(verified.rows[:KEPT_OF_A_GROUP])
        )
        self._order.append(sent)
        self._by_shape[sent.shape].append(sent)
        self._indexes[sent.digest] = group.index
        if self._most is not None and len(self._order) > self._most:
            oldest = self._order.popleft()
            self._by_shape[oldest.shape].popleft()
            self._indexes.pop(oldest.digest, None)

    def index_of(self, verified: Verified) -> int | None:
        """Of the same group, if it is out."""
        return self._indexes.get(verified.trailer.digest)

    def may_have_sent(self, fragment: StreamGroup) -> bool:
        """Whether a group that is out had the same labels, and no row that is known to differ."""
        stretches = list(fragment.rows().stretches(min(KEPT_OF_A_GROUP, fragment.size)))
        return any(
            all(sent.sample[start : start + len(cells)] == cells for start, cells in stretches)
            for sent in self._by_shape.get((fragment.key, fragment.codec.kind), ())
        )
