"""One group as it was received, from a stream or a pool."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Literal, NamedTuple

from vtstream.group.rows import Rows
from vtstream.group.trailer import Verified
from vtstream.stream.label import GroupKey


class Edits(NamedTuple):
    insertions: int = 0
    deletions: int = 0
    substitutions: int = 0

    @staticmethod
    def of(flag: int) -> "Edits":
        """Unpack the kernels' count, which has two bits for each kind."""
        return Edits(flag & 3, flag >> 2 & 3, flag >> 4 & 3)


class Received(ABC):
    def __init__(self, key: GroupKey) -> None:
        self.key = key
        self.verified: Verified | None = None
        self.fate: Literal["waiting", "exact", "lost", "ignored"] = "waiting"
        self.span: tuple[int, int] | None = None
        """Its bytes in the output, once they are known."""

    @abstractmethod
    def rows(self) -> Rows:
        """A present row's flag holds its edits."""

    @abstractmethod
    def frames_by_edits(self) -> dict[int, int]: ...

    @abstractmethod
    def sent_order(self) -> Iterator[tuple[int, int | None]]:
        """Each row in the order sent, with the position of its frame if that is known."""

    @property
    def parity_count(self) -> int:
        """As sent if the trailer came through, else as far as seen."""
        rows = self.rows()
        trailer = self.verified.trailer if self.verified else rows.unverified_trailer()
        return max(trailer.parity_count if trailer else 0, len(rows.present) - rows.data_count)

    @property
    def parity_used(self) -> float | None:
        """Missing frames as a share of the parity frames. Above 1 the group is lost."""
        parity = self.parity_count
        return (parity - self.rows().spare) / parity if parity else None

    def recover_despite_wrong_rows(self) -> None:
        rows = self.rows()
        present = [row for row, flag in enumerate(rows.present) if flag]
        present.sort(key=lambda row: -sum(Edits.of(rows.present[row])))
        self.verified = rows.recover_despite_wrong_rows(present)
