"""The groups and the volumes of a pool, as the evidence has them."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from vtstream.delivery.received import Received
from vtstream.dna.finding._evidence import CHANCE_WEIGHT, GUESS_WEIGHT, SURE_WEIGHT
from vtstream.dna.volume import Volume
from vtstream.frame._edits import RowEdits
from vtstream.group.rows import Rows
from vtstream.group.trailer import Verified


def at_least(weight: int, weights: bytes) -> bytes:
    """1 for each row that has so much evidence, and 0 for the others."""
    return weights.translate(bytes(weight) + b"\1" * (256 - weight))


class PoolGroup(Received):
    """`weights` has the evidence for each row. Without it, all rows are sure."""

    def __init__(
        self, rows: Rows, edits: RowEdits, number: int, weights: bytes | None, *, last: bool
    ) -> None:
        super().__init__(number, number + 1, edits, may_be_padded=last)
        self._rows, self._weights = rows, weights

    def rows(self) -> Rows:
        return self._rows

    def sure_rows(self) -> Rows:
        return self._with_weight(SURE_WEIGHT)

    def shortfall(self, spare: int) -> int:
        """The rows that it needs, to have so many to spare."""
        # A guess counts as a third of a row, which is how often it is right.
        guesses = self._weights.count(GUESS_WEIGHT) if self._weights else 0
        return max(0, -(-2 * guesses // 3) + spare - self._rows.spare)

    def sent_rows(self) -> bytes:
        """Once it is verified: all its data and parity rows."""
        assert self.verified
        return self._rows.as_sent(self.verified)

    def verify(self) -> None:
        """It then lacks the rows that turned out wrong or, if it is lost, those that are mere guesses."""
        self.verified = self._rows.recover()
        if not self.verified:
            self.recover_despite_wrong_rows()
        if not self.verified and (likely := self._with_weight(CHANCE_WEIGHT)).present != self._rows.present:
            self._rows, self.verified = likely, likely.recover()
        if self.verified and self.had_wrong_rows:
            wrong, sure = self._rows.foreign(self.verified), self.sure_rows().present
            self._rows, self.overruled = self._rows.without(wrong), sum(sure[row] for row in wrong)

    def sent_order(self) -> Iterator[tuple[int, int | None]]:
        return ((row, None) for row in range(len(self._rows.present)))

    def _with_weight(self, weight: int) -> Rows:
        return self._rows._replace(present=at_least(weight, self._weights)) if self._weights else self._rows


class Stretch(NamedTuple):
    """The indexes of one volume, or those between two volumes, of which no descriptor has told."""

    indexes: range
    found: int
    """The oligos, of data or parity."""
    volume: Volume | None
    groups: list[PoolGroup]

    @property
    def is_whole(self) -> bool:
        return bool(self.groups) and all(group.verified for group in self.groups)

    @property
    def verified(self) -> list[Verified] | None:
        """Its groups, if they are all verified, and of one file."""
        groups = [group.verified for group in self.groups if group.verified]
        are_linked = all(one.trailer.next_link == other.trailer.link for one, other in pairwise(groups))
        return groups if self.is_whole and are_linked else None

    @property
    def needed(self) -> int:
        return self.volume.data_rows if self.volume else len(self.indexes)

    @property
    def seen(self) -> float:
        return self.found / len(self.indexes)

    @property
    def share(self) -> float:
        """Of the oligos that it needs, those that it has."""
        return 1 - self.shortfall(0) / self.needed if self.volume else self.seen

    def shortfall(self, spare: int) -> int:
        """Without a descriptor, that one is all that is known to be needed."""
        return sum(group.shortfall(spare) for group in self.groups) if self.volume else 1


def tile(indexes: range, volumes: Iterable[Volume]) -> Iterator[tuple[range, Volume | None]]:
    """Cut the indexes into stretches. Of volumes that overlap, the one given first counts."""
    taken, kept, start = bytearray(len(indexes)), [], indexes.start
    for volume in volumes:
        low, high = volume.first - start, volume.indexes.stop - start
        if low >= 0 and high <= len(taken) and taken.find(1, low, high) < 0:
            taken[low:high] = b"\1" * (high - low)
            kept.append(volume)
    for volume in sorted(kept):
        if start < volume.first:
            yield range(start, volume.first), None
        yield volume.indexes, volume
        start = volume.indexes.stop
    if start < indexes.stop:
        yield range(start, indexes.stop), None
