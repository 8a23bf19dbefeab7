"""One group of a pool, as the evidence has it."""

from collections.abc import Iterator

from vtstream.delivery.received import Received
from vtstream.dna.finding._evidence import CHANCE_WEIGHT, GUESS_WEIGHT, SURE_WEIGHT
from vtstream.frame._edits import RowEdits
from vtstream.group.rows import Rows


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
