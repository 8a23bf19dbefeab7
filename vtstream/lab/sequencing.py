"""A pool's way through synthesis, PCR and sequencing: lost, copied unevenly, turned round and mixed."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field

from vtstream.dna.primers import Primers
from vtstream.errors import ParameterError, require_between
from vtstream.formats.records import reverse_complement
from vtstream.lab.challenges import ADAPTER, Challenge
from vtstream.plan.coverage import MAX_COVERAGE, PCR_SHAPE

PAIRS_AT_ONCE = 2048
MOST_OFF_TARGET = 0.99


@dataclass(frozen=True)
class Sequencing:
    coverage: float | None = None
    """Mean reads of each oligo that did not drop out. None is exactly one."""
    dropout: float = 0.0
    reverse: float = 0.0
    shuffle: bool = False
    challenge: Challenge | None = None
    """It makes the reads, as mixed pairs from both strands. A coverage then counts pairs."""
    primers: Primers = field(default_factory=Primers)
    """If there are any, only the oligos that have them are amplified."""
    off_target: float = 0.0
    """The share of the reads that are then of other oligos."""

    def __post_init__(self) -> None:
        require_between("coverage", self.coverage or 0, 0, MAX_COVERAGE)
        require_between("dropout", self.dropout, 0, 1)
        require_between("reverse", self.reverse, 0, 1)
        require_between("the off-target share", self.off_target, 0, MOST_OFF_TARGET)
        if self.off_target and not any(self.primers):
            raise ParameterError("--off-target is for a PCR; say which pair it amplifies with --primers")

    def templates(self, oligos: list[bytes], seed: int) -> Iterator[tuple[int, bytes]]:
        """For each read, the index of its oligo, and the strand that is read."""
        chance = random.Random(seed)
        amounts = enumerate(self._amounts(oligos))
        order = [index for index, amount in amounts for _ in range(self._copies(chance, amount))]
        if self.shuffle:
            chance.shuffle(order)
        for index in order:
            yield (
                index,
                reverse_complement(oligos[index]) if chance.random() < self.reverse else oligos[index],
            )

    def challenge_reads(self, oligos: list[bytes], seed: int) -> Iterator[list[tuple[bytes, bytes]]]:
        """Batches of named reads, each followed by its mate."""
        from vtstream.lab._molecules import Molecules

        assert self.challenge
        chance, spread = random.Random(seed), self.challenge.abundance_spread
        draws = [
            (amount, chance.lognormvariate(0, spread), chance.random()) for amount in self._amounts(oligos)
        ]
        shares = [amount * share if draw >= self.dropout else 0.0 for amount, share, draw in draws]
        count = sum(amount for amount, _, draw in draws if draw >= self.dropout)
        scale = self.challenge.molecules * count / (sum(shares) or 1)
        counts = (_poisson(chance, scale * share) for share in shares)
        molecules = Molecules(oligos, counts, self.challenge, ADAPTER, seed)
        pairs = round(count * (self.challenge.pairs if self.coverage is None else self.coverage))
        for first in range(0, pairs, PAIRS_AT_ONCE):
            reads = enumerate(molecules.pairs(min(PAIRS_AT_ONCE, pairs - first)), 2 * first + 2)
            yield [(b"read_%d/%d" % (number // 2, number % 2 + 1), read) for number, read in reads]

    def oligo_loss(self, read_loss: float) -> float:
        """The chance that an oligo has no usable read."""
        if self.coverage is not None:
            read_loss = (1 + self.coverage * (1 - read_loss) / PCR_SHAPE) ** -PCR_SHAPE
        return self.dropout + (1 - self.dropout) * read_loss

    def _amounts(self, oligos: list[bytes]) -> list[float]:
        """How much there is of each after the PCR, where those that it amplifies have 1."""
        if not any(self.primers):
            return [1] * len(oligos)
        before, after = self.primers
        strands = (before, after), (reverse_complement(after), reverse_complement(before))
        hits = [any(start in oligo and end in oligo for start, end in strands) for oligo in oligos]
        if not (count := sum(hits)):
            raise ParameterError(f"no oligo has the primers {self.primers}; check --primers")
        if self.off_target and count == len(oligos):
            raise ParameterError("every oligo has those primers, so none is off target; drop --off-target")
        others = count * self.off_target / (1 - self.off_target) / max(len(oligos) - count, 1)
        return [1 if hit else others for hit in hits]

    def _copies(self, chance: random.Random, amount: float) -> int:
        if not amount or chance.random() < self.dropout:
            return 0
        if self.coverage is None:
            return 1 if amount == 1 else _poisson(chance, amount)
        return _poisson(chance, amount * self.coverage * chance.gammavariate(PCR_SHAPE, 1 / PCR_SHAPE))


def _poisson(chance: random.Random, mean: float) -> int:
    """The arrivals within that time."""
    left, count = mean, 0
    while (left := left + math.log(1 - chance.random())) > 0:
        count += 1
    return count
