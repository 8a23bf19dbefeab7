"""The table of the ways to get oligos out of damaged reads. They run in order, until the pool is whole."""

from collections.abc import Callable
from enum import IntEnum, auto
from functools import cached_property
from typing import NamedTuple

from vtstream.delivery.options import Options
from vtstream.dna.finding.pool import Pool
from vtstream.dna.finding.singles import Singles
from vtstream.dna.gathering.assembly import Assembly, shortest_whole
from vtstream.dna.gathering.copies import Copies
from vtstream.dna.store import ReadStore, bases_of
from vtstream.dna.tuning import FEW_READS
from vtstream.formats._reads import Read
from vtstream.frame.layout import MAX_EDITS
from vtstream.repair.scheduler import Until
from vtstream.workers import Workers


class Cost(IntEnum):
    LOW = auto()
    """These also run while reads are still coming, to make room in the store."""
    MODERATE = auto()
    HIGH = auto()
    """These are left out once some file is whole, as a second one need only be noticed."""


class Repair:
    """One run through the stages. Each view of the store is made when a stage first asks for it."""

    def __init__(
        self,
        pool: Pool,
        store: ReadStore,
        assembly: Assembly,
        options: Options,
        workers: Workers,
        is_broken: bool,
    ) -> None:
        self.pool, self._store, self._assembly = pool, store, assembly
        self._options, self._workers, self._is_broken = options, workers, is_broken
        self._is_assembled = self._had_enough = False
        self._most = Cost.HIGH

    def run(self, most: Cost) -> None:
        self._most = most
        for stage in STAGES:
            if not self._options.exhaustive and (
                self.pool.is_whole or (not self.pool.shortfall() and self.pool.verify())
            ):
                break
            if stage.cost <= most and stage.is_worth_running(self):
                stage.run(self)
        self.pool.leave_hopeless_volumes(False)

    @cached_property
    def _whole_reads(self) -> list[Read]:
        shortest = shortest_whole(self.pool.codec.n) if self._is_broken else 0
        return [read for read in self._store.recent if len(read.bases) >= shortest]

    @cached_property
    def _singles(self) -> Singles:
        singles = Singles(self.pool, self._options, self._workers)
        singles.add(self._whole_reads)
        return singles

    @cached_property
    def _copies(self) -> Copies:
        return Copies(bases_of(self._whole_reads), self.pool, self._options, self._workers)

    # When a stage is worth running.

    def is_mostly_pieces(self) -> bool:
        """The other stages could get little from those. Assembly may also be how the pool was found."""
        return self._is_broken or bool(self._assembly.reads)

    def two_edits_are_sure(self) -> bool:
        """Under a short check, they would fit many a noisy read by chance, and its copies must go first."""
        return not self.pool.evidence.two_edits_are_a_guess

    def may_cluster(self) -> bool:
        return self._options.max_edits == MAX_EDITS and (
            self._options.exhaustive or self.pool.shortfall() > 0
        )

    def may_leave_volumes(self) -> bool:
        return not self._options.exhaustive

    def may_succeed(self) -> bool:
        """A mixture of files is refused however many oligos are found."""
        return self._options.salvage or not self.pool.is_surely_mixed

    def may_cluster_and_succeed(self) -> bool:
        return self.may_cluster() and self.may_succeed()

    def has_wrong_oligos(self) -> bool:
        """With enough oligos and yet no digest, some of them are wrong, and more may outvote them."""
        if self._options.exhaustive:  # Whole groups take no more oligos, so they are verified last.
            return False
        self._had_enough |= not self.pool.shortfall()
        return self._had_enough and not self.pool.verify()

    def wants_every_oligo(self) -> bool:
        return (
            self._options.exhaustive
            or self.has_wrong_oligos()
            or (self._options.salvage and not self.pool.verify())
        )

    def may_overlap(self) -> bool:
        return not self._is_assembled and self.may_succeed() and not self.pool.verify()

    # The stages.

    def assemble(self) -> None:
        vars(self).pop("_copies", None)  # Assembly needs the memory.
        self._assembly.give_to(self._store, self._singles)
        self._is_assembled = True
        self._singles.repair(Until.EXHAUSTED if self._is_broken else Until.ENOUGH, cheapest_only=True)

    def undo_two_edits(self) -> None:
        until = Until.ENOUGH if len(self._whole_reads) <= FEW_READS else Until.SETTLED
        self._singles.repair(until, cheapest_only=True)

    def decode_copies(self) -> None:
        until = Until.EXHAUSTED if self._options.exhaustive else Until.ENOUGH
        self._copies.decode_easy(until, more_to_come=self._most is Cost.LOW)

    def leave_hopeless_volumes(self) -> None:
        """A PCR leaves a few reads of every other file, and no search could make those whole."""
        self.pool.leave_hopeless_volumes(True)

    def search_copies(self) -> None:
        self._copies.decode_hard(Until.SETTLED)

    def search_singles(self) -> None:
        # Guesses are quick, and most of them may be right, so they are never given up as hopeless.
        self._singles.repair(Until.SETTLED if self.two_edits_are_sure() else Until.ENOUGH)

    def find_a_few_more(self) -> None:
        self.pool.ask_for_spare_oligos()
        self.search_singles()

    def search_everything(self) -> None:
        if self._options.max_edits == MAX_EDITS:
            self._copies.decode_easy(Until.EXHAUSTED)
            if self.may_succeed():
                self._copies.decode_hard(Until.EXHAUSTED)
        if self.may_succeed():
            self._singles.repair(Until.EXHAUSTED)


class Stage(NamedTuple):
    run: Callable[[Repair], None]
    is_worth_running: Callable[[Repair], bool]
    cost: Cost


STAGES = (
    Stage(Repair.assemble, Repair.is_mostly_pieces, Cost.MODERATE),
    Stage(Repair.undo_two_edits, Repair.two_edits_are_sure, Cost.LOW),
    Stage(Repair.decode_copies, Repair.may_cluster, Cost.LOW),
    Stage(Repair.leave_hopeless_volumes, Repair.may_leave_volumes, Cost.MODERATE),
    Stage(Repair.search_copies, Repair.may_cluster_and_succeed, Cost.HIGH),
    Stage(Repair.search_singles, Repair.may_succeed, Cost.HIGH),
    Stage(Repair.find_a_few_more, Repair.has_wrong_oligos, Cost.HIGH),
    Stage(Repair.search_everything, Repair.wants_every_oligo, Cost.HIGH),
    Stage(Repair.assemble, Repair.may_overlap, Cost.MODERATE),
    Stage(Repair.search_singles, Repair.may_succeed, Cost.HIGH),
)
