"""From reads to a pool's groups: finds the pool, joins mates, and runs each kind of repair in its turn."""

from array import array
from collections import deque
from collections.abc import Iterable, Sequence
from enum import Enum, auto

from vtstream.delivery.options import Options
from vtstream.dna._finder import Flanks
from vtstream.dna._mates import LONGEST_MATE, Mates
from vtstream.dna.copies import Copies
from vtstream.dna.pool import Pool, PoolGroup
from vtstream.dna.survey import FIRST_PROBES, LATER_PROBES, SAMPLE_READS, Kind, Survey
from vtstream.formats.records import reverse_complement
from vtstream.frame.layout import MAX_EDITS
from vtstream.repair.scheduler import Until
from vtstream.workers import Workers

BATCHES_KEPT = 16
"""How far back reads are kept while no oligo has been seen."""
LEAST_COPIES, COPIES_PER_OLIGO, MAX_COPIES = 2**16, 12, 2**23
"""Reads kept for decoding together, and for their mates."""
HALVES_SHARE = 7 / 8
"""Unless so many of a batch's reads give nothing, they are long enough, and need no mates."""
PAIRED_SHARE = 1 / 4
"""Once so many of a batch's reads have joined a mate, reads are taken for halves, and wait for theirs."""
SUSPECT_SHARE = 1 / 4
"""A later batch in which more reads than this fail may hold a second pool."""
RELEASED_AT_ONCE = 2048


class Look(Enum):
    """How hard to look for a kind of oligo in a batch. Probes are slow, so most batches get none."""

    QUICK = auto()
    THOROUGH = auto()


class Gatherer:
    """Files are known by their numbers. `useful` has those that gave an oligo."""

    def __init__(self, flanks: Flanks, options: Options, workers: Workers) -> None:
        self._options, self._workers = options, workers
        self.survey = Survey(flanks, options, workers)
        self.pool: Pool | None = None
        self.groups: list[PoolGroup] = []
        self.kinds: list[Kind] = []
        """The pool's, and then any others."""
        self.useful: set[int] = set()
        self.mates = Mates()
        self.pairs_joined = 0
        self.is_paired = self._has_probed = False
        self._unplaced: deque[tuple[int | None, list[bytes]]] = deque(maxlen=BATCHES_KEPT)
        self._copies = Copies(options, workers, self._note_solved)
        self._copies_limit = LEAST_COPIES
        self._sampled: dict[bytes, int] = {}  # on both strands
        self._reads = 0
        self._skipping: tuple[int | None, int] = None, 0  # in that file, up to this read

    @property
    def files(self) -> int:
        """How many stored files the reads come from."""
        unread = self.survey.announced - {kind.n for kind in self.kinds if kind.strength}
        return max(len(self.pool.descriptors()), 1) + len(self.kinds) - 1 + len(unread) if self.pool else 0

    def watch(self, file: int, sample: list[bytes]) -> None:
        """The file is useful if one of these reads is in a cluster that gives an oligo."""
        self._sampled |= dict.fromkeys([*sample, *map(reverse_complement, sample)], file)

    def add(self, file: int, reads: list[bytes], keys: "array[int]", look: Look) -> list[bytes]:
        """Returns what gave no oligo."""
        if self.is_paired:
            joined, others = self.mates.pair(reads, keys, range(len(reads)), file)
            self.pairs_joined += len(joined)
            return self._take(file, joined + others, look)[0]
        failed, numbers = self._take(file, reads, look)
        if len(numbers) < HALVES_SHARE * len(reads):
            return failed
        joined, others = self.mates.pair(reads, keys, numbers, file)
        self.pairs_joined += len(joined)
        self.is_paired = len(joined) > max(PAIRED_SHARE * len(reads), 1)
        if self.is_paired and self.pool is None:
            self._forget_halves()
            self._take(file, joined + [read for read in others if len(read) <= LONGEST_MATE], Look.THOROUGH)
        elif joined:
            self._take(file, joined, Look.QUICK)
        return failed

    def end_input(self) -> None:
        """Do all the repair, after which `pool` and `groups` are final."""
        if self.pool is None and len(self._copies):
            self._find_pool_in_copies()
        if self.pool:
            self.pool.repair_reads(Until.SETTLED, cheapest_only=True)
        if self.is_paired and (self.pool is None or self.pool.shortfall()):
            while reads := self.mates.release(RELEASED_AT_ONCE):
                self._take(None, reads, Look.QUICK)
        self._recover()
        if self.pool and self.pairs_joined:
            self.useful |= self.mates.files

    def _take(self, file: int | None, reads: list[bytes], look: Look) -> tuple[list[bytes], Sequence[int]]:
        """Returns what gave no oligo, and the numbers of the reads that gave nothing at all."""
        self._reads += len(reads)
        if self.pool is None:
            awaited = look is Look.THOROUGH or self.survey.announced
            self._open(self.survey.first_kind(reads, FIRST_PROBES if awaited else 0))
        if self.pool is None:
            self._unplaced.append((file, reads))
            self._keep_copies(file, reads)
            return [], range(len(reads))
        failed, numbers = self._add_to_pool(file, reads)
        if look is Look.THOROUGH and (not self._has_probed or len(failed) > SUSPECT_SHARE * len(reads)):
            self._has_probed = True
            self._note_kinds([self.survey.by_probing(failed, LATER_PROBES, self.kinds[0])])
        self._keep_copies(file, failed)
        return failed, numbers

    def _open(self, kind: Kind | None) -> None:
        if kind:
            self.kinds.append(kind)
            self.pool = Pool(kind.codec, self.survey.flanks, self._options, self._workers)
            self._copies.cut_for(self.pool)
            while self._unplaced:
                self._add_to_pool(*self._unplaced.popleft())

    def _add_to_pool(self, file: int | None, reads: list[bytes]) -> tuple[list[bytes], list[int]]:
        assert self.pool
        used = self.pool.evidence.reads.frames
        failed, numbers = self.pool.add(reads)
        if file is not None and self.pool.evidence.reads.frames > used:
            self.useful.add(file)
        self._note_kinds(self.survey.clean_kinds(failed))
        return failed, numbers

    def _forget_halves(self) -> None:
        """They are waiting for their mates, and would only crowd out the joined reads."""
        for index, (file, reads) in enumerate(list(self._unplaced)):
            self._unplaced[index] = file, [read for read in reads if len(read) > LONGEST_MATE]
        self._copies.drop_up_to(LONGEST_MATE)
        self._skipping = None, 0

    def _note_kinds(self, kinds: Iterable[Kind | None]) -> None:
        self.kinds += [kind for kind in kinds if kind and kind not in self.kinds]

    def _note_solved(self, reads: list[bytes]) -> None:
        for read in self._sampled.keys() & reads:
            self.useful.add(self._sampled.pop(read))

    def _keep_copies(self, file: int | None, reads: list[bytes]) -> None:
        """Gather them only once they are as many as the file can use, or as memory allows."""
        copies = self._copies
        if self._options.max_edits < MAX_EDITS:
            return
        if self.pool is None and self._skipping[0] == file and self._reads <= self._skipping[1]:
            return
        copies.add(reads)
        if len(copies) <= self._copies_limit:
            return
        self._find_pool_in_copies()
        if (pool := self.pool) is None:  # Long junk is looked at less and less often.
            self._skipping = file, 2 * self._reads
            copies.shrink_to(0)
            return
        if len(copies) > self._limit_for(pool) and (pool.shortfall() or self._options.exhaustive):
            copies.decode(pool, Until.ENOUGH, widely=False)
        self._copies_limit = self._limit_for(pool) or min(2 * self._copies_limit, MAX_COPIES)
        if not self.is_paired:
            self.mates.limit = self._copies_limit
        if len(copies) > self._copies_limit * 3 // 4:
            copies.shrink_to(self._copies_limit * 3 // 4 if pool.shortfall() else 0)

    def _limit_for(self, pool: Pool) -> int:
        """0 until the size of the file is known."""
        if (descriptor := pool.descriptor()) is None:
            return 0
        wanted = COPIES_PER_OLIGO * descriptor.oligos * self._copies.pieces_per_read
        return min(max(LEAST_COPIES, int(wanted)), MAX_COPIES)

    def _find_pool_in_copies(self) -> None:
        """When no single read can be read, the consensus of a large cluster may be clean."""
        for consensuses in self._copies.consensuses(SAMPLE_READS) if self.pool is None else ():
            if kind := self.survey.first_kind(consensuses, FIRST_PROBES):
                self._open(kind)
                return

    def _recover(self) -> None:
        """Cheapest first: two edits in single reads, then clusters, then the slow search of single reads."""
        if (pool := self.pool) is None:
            return
        pool.repair_reads(Until.SETTLED, cheapest_only=True)
        for until in (Until.SETTLED, Until.EXHAUSTED):
            if until is Until.EXHAUSTED or pool.shortfall():
                self._copies.decode(pool, until, widely=True)
            if not pool.will_be_refused():
                pool.repair_reads(until)
            self.groups = pool.verified_groups()
            # With enough oligos and yet no digest, some of them are wrong, and more may outvote them.
            wants_more = not is_whole(self.groups) and (self._options.salvage or not pool.shortfall())
            if not (wants_more or self._options.exhaustive):
                break


def is_whole(groups: list[PoolGroup]) -> bool:
    return bool(groups) and all(group.verified for group in groups)
