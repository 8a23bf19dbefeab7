"""One group as it was received, from a stream or a pool."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from enum import Enum, auto

from vtstream.frame._edits import RowEdits, Tally
from vtstream.group.rows import Rows
from vtstream.group.trailer import Verified
from vtstream.plan.estimate import GapCounts


class Fate(Enum):
    WAITING = auto()
    EXACT = auto()
    LOST = auto()
    IGNORED = auto()
    """A repeat of what is already out, or frames that passed their check by chance."""


class Received(ABC):
    def __init__(self, number: int, next_number: int, edits: RowEdits, *, may_be_padded: bool) -> None:
        self.number, self.next_number = number, next_number
        self.edits = edits
        self.may_be_padded = may_be_padded
        self.verified: Verified | None = None
        self.fate = Fate.WAITING
        self.had_wrong_rows = False
        self.unscanned = 0
        """About how many frames were there, and yet not found by the scan."""
        self.gaps = GapCounts()
        self.overruled = 0
        """Frames that passed their check, and yet are not what the verified group sent."""
        self.span: tuple[int, int] | None = None
        """Its bytes in the output, once they are known."""

    @abstractmethod
    def rows(self) -> Rows: ...

    def sure_rows(self) -> Rows:
        """Those that can be trusted without the digest."""
        return self.rows()

    @abstractmethod
    def sent_order(self) -> Iterator[tuple[int, int | None]]:
        """Each row in the order sent, with the position of its frame if that is known."""

    @property
    def repeated_bytes(self) -> int:
        """Those of the input whose frames added nothing, as they had come before."""
        return 0

    @property
    def may_be_chance(self) -> bool:
        """Whether all that it has is a frame that a search has found, and that perhaps was never sent."""
        return False

    def tally(self) -> Tally:
        return self.edits.tally(self.rows().present)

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
        self.verified = self.rows().recover_despite_wrong_rows(self._most_edited_first())
        self.had_wrong_rows = self.verified is not None

    def _most_edited_first(self) -> Iterator[int]:
        present = (row for row, flag in enumerate(self.rows().present) if flag)
        yield from sorted(present, key=lambda row: -sum(self.edits[row]))
