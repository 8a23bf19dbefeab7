"""A pool's way through synthesis, PCR and sequencing: lost, copied unevenly, turned round and mixed."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass

from vtstream.errors import require_between
from vtstream.formats.records import reverse_complement
from vtstream.plan.coverage import MAX_COVERAGE, PCR_SHAPE


@dataclass(frozen=True)
class Sequencing:
    coverage: float | None = None
    """Mean reads of each oligo that did not drop out. None is exactly one."""
    dropout: float = 0.0
    reverse: float = 0.0
    shuffle: bool = False

    def __post_init__(self) -> None:
        require_between("coverage", self.coverage or 0, 0, MAX_COVERAGE)
        require_between("dropout", self.dropout, 0, 1)
        require_between("reverse", self.reverse, 0, 1)

    def templates(self, oligos: list[bytes], seed: int) -> Iterator[tuple[int, bytes]]:
        """For each read, the index of its oligo, and the strand that is read."""
        chance = random.Random(seed)
        order = [index for index in range(len(oligos)) for _ in range(self._copies(chance))]
        if self.shuffle:
            chance.shuffle(order)
        for index in order:
            yield (
                index,
                reverse_complement(oligos[index]) if chance.random() < self.reverse else oligos[index],
            )

    def oligo_loss(self, read_loss: float) -> float:
        """The chance that an oligo has no usable read."""
        if self.coverage is not None:
            read_loss = (1 + self.coverage * (1 - read_loss) / PCR_SHAPE) ** -PCR_SHAPE
        return self.dropout + (1 - self.dropout) * read_loss

    def _copies(self, chance: random.Random) -> int:
        if chance.random() < self.dropout:
            return 0
        if self.coverage is None:
            return 1
        # Poisson: the arrivals within the oligo's share of the run.
        left, copies = self.coverage * chance.gammavariate(PCR_SHAPE, 1 / PCR_SHAPE), 0
        while (left := left + math.log(1 - chance.random())) > 0:
            copies += 1
        return copies
