"""Takes reads, and gives one pool and the reads that are not its own. It knows of no other pool.

    reads --> Shaper --> Joiner --> Pool <-- STAGES <-- ReadStore --> leftovers
                                      '-- what gave no oligo --^

A read with at most one edit gives its oligo at once. The others go to the store, and the stages repair only
as many of them as the pool needs. So most are never decoded, but only matched against the pool's oligos.
"""

from collections.abc import Set
from functools import cached_property
from itertools import chain, groupby, pairwise
from operator import attrgetter

from vtstream.delivery.options import Options
from vtstream.dna.descriptor import DEFAULT_LENGTH, SHORTEST_READ, oligo_codec
from vtstream.dna.finding._finder import Flanks
from vtstream.dna.finding.kinds import KindSearch
from vtstream.dna.finding.pool import Pool
from vtstream.dna.gathering.assembly import Assembly, shortest_whole
from vtstream.dna.gathering.copies import consensuses_of
from vtstream.dna.gathering.joiner import Joiner
from vtstream.dna.gathering.known import KnownOligos
from vtstream.dna.gathering.shaping import Shaper
from vtstream.dna.gathering.stages import Cost, Repair
from vtstream.dna.sample import ReadSample, commonest_head, varied_sample
from vtstream.dna.store import BATCH, MOST_BASES, ReadStore, bases_of
from vtstream.dna.tuning import (
    BASES_PER_LOOK,
    BROKEN_SHARE,
    CONSENSUS_EFFORT,
    DOUBTFUL_BASES,
    FULL_EFFORT,
    HELD_PER_OLIGO,
    LEAST_HELD,
    LIGHT_EFFORT,
    LOOKS_PER_DOUBLING,
    MOST_HELD,
    NOISY_HEADS,
    SHORTEST_PRIMERS,
)
from vtstream.formats._reads import Read, total_length
from vtstream.frame.layout import MAX_EDITS, FrameKind
from vtstream.workers import Workers


class Gatherer:
    """It passes over the `ignored` kinds of oligo."""

    def __init__(
        self, flanks: Flanks, options: Options, workers: Workers, ignored: Set[FrameKind] = frozenset()
    ) -> None:
        self._options, self._workers = options, workers
        self.search = KindSearch(flanks, options, workers, ignored)
        self._shaper, self.joiner = Shaper(flanks.longest), Joiner()
        self.store, self.assembly, self.sample = ReadStore(), Assembly(options), ReadSample()
        self.pool: Pool | None = None
        self._limit, self._times_full = LEAST_HELD, 0
        self._has_failed_reads = self.is_broken = False
        """Whether many of the reads are only pieces of their oligos."""
        self.undecoded = 0
        """How many leftovers it has."""
        self.counts_on_primers = not flanks.lenient
        """If so, reads that show none of its primers are the first to make room."""

    def add(self, reads: list[Read], *, ends_file: bool) -> None:
        """A batch of reads from one file."""
        effort = self._effort_for(reads)
        batch = self._shaper.shape(
            reads, thorough=ends_file or effort == FULL_EFFORT, has_pool=bool(self.pool)
        )
        self.sample.add(batch.as_listed)
        failed = self._take(batch.molecules, effort)
        if batch.molecules:
            effort = 0
        if self.joiner.is_paired:
            joined, others = self.joiner.join(batch.reads)
            self._take(joined + others, effort)
        elif batch.reads:
            failed = self._take(batch.reads, effort)
            joined = self.joiner.join_failed(failed, len(batch.reads))
            self._take(joined, FULL_EFFORT if self.joiner.is_paired else LIGHT_EFFORT)
        if ends_file:
            self._shaper.end_file()
        if reads:
            self._shaper.expect_mates(self.joiner.is_paired or 2 * len(failed) > len(reads) or ends_file)

    def add_all(self, store: ReadStore) -> None:
        batches = (list(same) for batch in store.batches() for _, same in groupby(batch, attrgetter("file")))
        for reads, following in pairwise(chain(batches, [[]])):
            self.add(reads, ends_file=not following or following[0].file != reads[0].file)

    @property
    def is_whole(self) -> bool:
        return bool(self.pool and self.pool.is_whole)

    @property
    def is_untrimmed(self) -> bool:
        """Whether most of the oligos that were found had room for a primer beside them."""
        flanks = self.pool.finder.flank_sample if self.pool else []
        return 2 * sum(max(map(len, each)) >= SHORTEST_PRIMERS for each in flanks) > len(flanks)

    @property
    def has_left_reads(self) -> bool:
        """Whether any read has failed, or has shown other primers."""
        return self._has_failed_reads or bool(self.pool and self.pool.finder.other_primers)

    def find_pool(self) -> Pool | None:
        """At the end of the input."""
        while reads := self.joiner.release():
            self._take(reads, 0)
        return self.open_by_any_means()

    def finish(self, most: Cost = Cost.HIGH) -> Pool | None:
        """Find the pool, and do all the repair that it needs."""
        if pool := self.find_pool():
            self._repair(pool, most)
            pool.verify()
        return pool

    def try_early(self, most: Cost) -> None:
        """Repair while more reads may come. What it gains is kept, so the next try has fewer reads to do."""
        assert self.pool
        self._count_pieces(pool := self.pool)
        if self.is_broken:
            most = max(most, Cost.MODERATE)
        elif pool.shortfall() and pool.descriptor():
            self._forget_own_reads(pool)
        self._repair(pool, most)
        if not pool.is_whole:  # An assembly runs once, and the next must have the reads still to come.
            self.assembly = Assembly(self._options)

    @cached_property
    def known(self) -> KnownOligos:
        """After `finish`."""
        assert self.pool
        return KnownOligos(self.pool)

    def leftovers(self) -> ReadStore:
        """After `finish`: the reads that are of none of the pool's data and parity oligos."""
        # Too short a piece of ours could not be told from another file's.
        shortest = self.known.rows.shortest_sure if self.is_broken else 0
        left = self.store.filtered(
            lambda batch: self.known.rows.unknown_parts(
                [read for read in batch if len(read.bases) >= shortest]
            )
        )
        self.undecoded = len(left)
        self.store.replace_recent([])
        return left

    def _effort_for(self, reads: list[Read]) -> int:
        if self.pool and self.joiner.is_paired:  # Nothing is left to find out.
            return 0
        before = self.sample.bases // BASES_PER_LOOK
        after = (self.sample.bases + total_length(reads)) // BASES_PER_LOOK
        if after.bit_length() > before.bit_length():
            return FULL_EFFORT
        step = max(1, (1 << after.bit_length()) // (2 * LOOKS_PER_DOUBLING))
        return LIGHT_EFFORT if after // step > before // step else 0

    def _take(self, reads: list[Read], effort: int) -> list[Read]:
        """Returns what gave no oligo. `effort` is for finding the pool, if there is none yet."""
        if reads and self.pool is None:
            self.open(self.search.find(bases_of(reads), effort))
        failed = self.pool.finder.find(reads) if self.pool else reads
        self._has_failed_reads |= bool(failed)
        self.store.add(failed)
        if _size_of(self.store) > self._limit:
            self._make_room()
        return failed

    def open(self, kind: FrameKind | None) -> None:
        """Once the kind of oligo is known, the reads so far get their turn."""
        if kind:
            self.pool = Pool(oligo_codec(kind), self.search.flanks, self._options.on_oligos)
            earlier, self.store = self.store, ReadStore()
            self.store.turned_away = earlier.turned_away
            for batch in earlier.batches():
                self._take(batch, 0)

    def open_by_any_means(self) -> Pool | None:
        if self.pool is None:
            self.assembly = Assembly(self._options)
            self.open(self._kind_in_store(thorough=True) or self.assembly.find_kind(self.store, self.search))
        return self.pool

    def _kind_in_store(self, *, thorough: bool) -> FrameKind | None:
        """When no single read can be read, the consensus of a large cluster may be clean."""
        long_enough = [read for read in self.store.recent if len(read.bases) >= SHORTEST_READ]
        effort = FULL_EFFORT if thorough else LIGHT_EFFORT
        if kind := self.search.find(varied_sample(long_enough), effort):
            return kind
        if self._options.max_edits < MAX_EDITS:
            return None
        # On a full store the later rounds take many seconds, which the reads of a genome should not cost.
        thorough = thorough and (not self._times_full or self._shows_oligos())
        rounds = consensuses_of(bases_of(long_enough), self._options, self._workers, thorough=thorough)
        return next(
            filter(None, (self.search.find(each, min(effort, CONSENSUS_EFFORT)) for each in rounds)), None
        )

    def _shows_oligos(self) -> bool:
        """Whether the latest reads have adapters, or the start of an oligo at one place in many of them."""
        reads = self.store.recent[:: 1 + len(self.store.recent) // BATCH]
        return self._shaper.has_adapters or commonest_head(bases_of(reads))[1] >= NOISY_HEADS / 2

    def _repair(self, pool: Pool, most: Cost) -> None:
        self._count_pieces(pool)
        repair = Repair(pool, self.store, self.assembly, self._options, self._workers, self.is_broken)
        repair.run(most)

    def _count_pieces(self, pool: Pool) -> None:
        # Halves of pairs are short too, and are stored if they came before pairs were recognised.
        pieces = self.store.count_shorter_than(shortest_whole(pool.codec.n)) - 2 * self.joiner.pairs
        self.is_broken = pieces > BROKEN_SHARE * self.sample.count

    def _make_room(self) -> None:
        """Get what is cheap out of the reads, forget those of known oligos, and put the oldest aside."""
        store, pool, flanks = self.store, self.pool, self.search.flanks
        if self.counts_on_primers and flanks.bases:
            store.put_aside_unless(flanks.occur_in)
            if _size_of(store) <= self._limit // 2:
                return
        if pool is None:
            self._times_full += 1
            if (has_doubled := self._times_full.bit_count() == 1) or self._shows_oligos():
                self.open(self._kind_in_store(thorough=has_doubled))
            if self.pool is None:
                most_bases = MOST_BASES if self._shaper.has_adapters else DOUBTFUL_BASES
                store.put_aside(len(store.recent) * 3 // 4, most_bases)
            return
        if self._raise_limit(pool, may_guess=False):
            return
        self._count_pieces(pool)
        if self.is_broken and not pool.is_whole:  # Only assembly can use them, at the end.
            store.put_aside(len(store.recent) // 2)
            return
        # Matching a read takes a tenth of the time of decoding it, so it goes first if most oligos are known.
        if pool.descriptor() and pool.shortfall() < pool.evidence.count and not self._options.exhaustive:
            self._forget_own_reads(pool)
        if _size_of(store) > self._limit // 4:
            self._repair(pool, Cost.LOW)
            if self._raise_limit(pool, may_guess=True):
                return
            self._forget_own_reads(pool)
        if pool.is_whole or _size_of(store) > self._limit // 2:
            store.put_aside(len(store.recent) if pool.is_whole else len(store.recent) // 2)

    def _raise_limit(self, pool: Pool, *, may_guess: bool) -> bool:
        """To suit the size of the file, or else a guess at it. Returns whether that has made room."""
        if descriptor := pool.descriptor():
            self._limit = min(max(self._limit, HELD_PER_OLIGO * len(pool.indexes(descriptor))), MOST_HELD)
        elif may_guess:
            self._limit = min(2 * self._limit, MOST_HELD)
        if not self.joiner.is_paired:
            self.joiner.mates.limit = self._limit
        return _size_of(self.store) <= self._limit

    def _forget_own_reads(self, pool: Pool) -> None:
        known = self.known if not pool.shortfall() and pool.verify() else KnownOligos(pool, only_sure=True)
        self.store.replace_recent(known.rows.unknown_parts(self.store.recent))


def _size_of(store: ReadStore) -> int:
    """Of its reads in memory. One that holds several oligos counts for as many."""
    return max(len(store.recent), store.recent_bases // (2 * DEFAULT_LENGTH))
