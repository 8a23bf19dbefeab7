"""Repairs the damaged reads of a pool one by one, the likeliest first."""

from operator import attrgetter

from vtstream.delivery.options import Options
from vtstream.dna.finding.pool import Pool
from vtstream.dna.store import in_batches
from vtstream.dna.tuning import (
    OLIGOS_PER_SEARCH,
    OLIGOS_PER_SLOW_SEARCH,
    SLOW_ROUND,
    SMALLEST_ROUND,
    SPARE_READS,
    WORTH_REPAIRING_ALONE,
)
from vtstream.formats._reads import Read
from vtstream.frame._edits import Tally
from vtstream.frame.layout import MAX_EDITS
from vtstream.repair._damage import DamagedRead
from vtstream.repair.methods import Method
from vtstream.repair.scheduler import Scheduler, Until
from vtstream.schemes.table import SCHEMES
from vtstream.workers import Workers


class Singles:
    """The scheduler calls the methods from `shortfall` on."""

    def __init__(self, pool: Pool, options: Options, workers: Workers) -> None:
        self._pool, self._options = pool, options
        methods = SCHEMES[pool.codec.version].methods(pool.codec, options.max_edits)
        self._scheduler = Scheduler[Method, DamagedRead, list[DamagedRead]](
            methods, workers, options.on_repair
        )
        self._seen = Tally()
        self._labels: set[bytes] = set()
        self._labels_cover = 0, 0  # the length of the labels, and the messages that they are from

    def add(self, reads: list[Read], *, are_contigs: bool = False) -> list[Read]:
        """Returns those that gave no oligo at once. Contigs are few, and so may lack more bases."""
        failed = []
        for batch in in_batches(reads):
            damaged: list[DamagedRead] = []
            failed += self._pool.finder.find(batch, damaged, are_contigs)
            self._scheduler.add(damaged)
            if self._scheduler.most_frames > (limit := SPARE_READS + 2 * self._pool.evidence.count):
                self._thin_out(limit // 2)
        return failed

    def repair(self, until: Until, *, cheapest_only: bool = False, least_yield: float = 0) -> None:
        self._scheduler.revise(_likeliest_first)
        self._scheduler.run(self, until, cheapest_only=cheapest_only, least_yield=least_yield)

    def repair_while_cheap(self) -> None:
        has_copies_to_try = self._options.max_edits == MAX_EDITS
        least_yield = WORTH_REPAIRING_ALONE if has_copies_to_try else 0
        self.repair(Until.ENOUGH, cheapest_only=True, least_yield=least_yield)

    def shortfall(self) -> int:
        return self._pool.shortfall()

    def round_size(self, method: Method, shortfall: int) -> int:
        evidence = self._pool.evidence
        self._seen = Tally()  # a copy, which stays as it is while threads read it
        self._seen.update(evidence.reads)
        if self._pool.codec.many_edits and (method.slow or not self._seen.frames):
            return SLOW_ROUND + evidence.count // OLIGOS_PER_SLOW_SEARCH
        return SMALLEST_ROUND + evidence.count // OLIGOS_PER_SEARCH

    def still_wanted(self, pieces: list[DamagedRead]) -> list[DamagedRead]:
        """Leave out reads with the label of a known oligo. With many edits, a label is seldom intact."""
        pool = self._pool
        if not pieces or pool.codec.many_edits or (descriptor := pool.descriptor()) is None:
            return pieces
        label_bytes, covered = self._labels_cover
        if label_bytes != descriptor.label_bytes:
            self._labels, covered = set(), 0
        self._labels |= pool.evidence.labels(descriptor.label_bytes, covered)
        self._labels_cover = descriptor.label_bytes, pool.evidence.count
        return pool.finder.without_labels(pieces, self._labels, descriptor.label_bytes)

    def search(self, method: Method, pieces: list[DamagedRead]) -> list[DamagedRead]:
        method.in_reads(pieces, self._seen)
        return pieces

    def keep(self, result: list[DamagedRead]) -> list[DamagedRead]:
        return self._pool.finder.accept(result)

    def _thin_out(self, count: int) -> None:
        """Drop the reads of known oligos, try the cheapest repair, and then drop the least likely reads."""
        self._scheduler.revise(self.still_wanted)
        if self._scheduler.most_frames > count and not self._pool.evidence.two_edits_are_a_guess:
            self.repair_while_cheap()
        if (share := count / max(self._scheduler.most_frames, 1)) < 1:
            self._scheduler.revise(lambda reads: _likeliest_first(reads)[: int(share * len(reads))])


def _likeliest_first(reads: list[DamagedRead]) -> list[DamagedRead]:
    return sorted(reads, key=attrgetter("score"), reverse=True)
