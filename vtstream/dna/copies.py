"""The reads that gave no oligo by themselves, kept so that the copies of each can be decoded together."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from vtstream.delivery.options import Options
from vtstream.dna.descriptor import DEFAULT_LENGTH, LENGTHS, SHORTEST_READ
from vtstream.dna.pool import Pool
from vtstream.dna.windows import STRIDE, windows
from vtstream.plan.estimate import FAIR_SAMPLE
from vtstream.repair._damage import Cluster
from vtstream.repair.joint import NARROW, PLANNED, WIDE, WIDEST, Joint
from vtstream.repair.scheduler import Scheduler, Until
from vtstream.workers import Workers


class Round(NamedTuple):
    """The arguments of an Index, and the error rate to expect until it has been measured."""

    load: float
    sparse: bool
    tolerance: float
    error_rate: float


ROUNDS = (Round(0.25, True, 0.7, 0.06), Round(4, False, 0.85, 0.12), *[Round(24, False, 1, 0.15)] * 3)
"""Each is dearer, and finds noisier copies, among the reads that the ones before it left."""
WORTH_ANOTHER_ROUND = 0.97
"""A round must bring the number of clusters and single reads down to this share."""
CLUSTERS_PER_ROUND = {False: 2048, True: 64}
"""By whether the method is slow."""
CLUSTERS_PER_SEARCH = 64
"""Counting what is missing takes a pass over all oligos, so a round has one more cluster for each so many."""
LEAST_RATE, GREATEST_RATE = 0.003, 0.3
"""Of each kind of edit, as the beams are told."""
LONGEST_WITH_ONE = 2 * LENGTHS[-1]
"""Until the oligos' length is known, only reads longer than this are taken to hold several."""


class Copies:
    """`on_solved` is shown the reads of each cluster that gave an oligo."""

    def __init__(self, options: Options, workers: Workers, on_solved: Callable[[list[bytes]], None]) -> None:
        self._options, self._workers, self._on_solved = options, workers, on_solved
        self._singles: list[bytes] = []
        self._clusters: list[Cluster] = []
        self._clustered = 0
        self._pool: Pool | None = None
        self._uncut: list[bytes] = []  # long reads, until the oligos' length is known
        self._uncut_bases = self._added = self._windows = 0

    def __len__(self) -> int:
        return len(self._singles) + self._clustered + self._uncut_bases // DEFAULT_LENGTH

    @property
    def pieces_per_read(self) -> float:
        """How many are kept for each read of an oligo. Windows overlap, so it can be above 1."""
        n = self._pool.codec.n if self._pool else STRIDE
        return 1 + (n / STRIDE - 1) * self._windows / max(self._added, 1)

    def add(self, reads: list[bytes]) -> None:
        longest = self._pool.finder.room_for_two - 1 if self._pool else LONGEST_WITH_ONE
        singles = [read for read in reads if SHORTEST_READ <= len(read) <= longest]
        long = [read for read in reads if len(read) > longest] if len(singles) < len(reads) else []
        if self._pool:
            n = self._pool.codec.n
            pieces = [window for read in long for window in windows(read, n, n)]
            singles += pieces
            self._windows += len(pieces)
        else:
            self._uncut += long
            self._uncut_bases += sum(map(len, long))
        self._singles += singles
        self._added += len(singles)

    def cut_for(self, pool: Pool) -> None:
        """Now that the oligos' length is known, cut up each read that may hold several."""
        reads, self._pool = self._all(), pool
        if any(len(read) >= pool.finder.room_for_two for read in reads):
            self._start_with(reads)

    def drop_up_to(self, length: int) -> None:
        self._start_with([read for read in self._all() if len(read) > length])

    def shrink_to(self, count: int) -> None:
        """Drop the oldest single reads first, and then the smallest clusters."""
        self._uncut, self._uncut_bases = [], 0
        del self._singles[: max(0, len(self) - count)]
        while self._clustered > count:
            self._clustered -= len(self._clusters.pop().reads)

    def consensuses(self, most: int) -> Iterator[list[bytes]]:
        """For finding a pool: those of the largest clusters, after each round."""
        yield from self._consensuses_as_read(most)
        if long := [read for read in self._all() if len(read) >= 2 * DEFAULT_LENGTH - STRIDE // 2]:
            trial = Copies(self._options, self._workers, self._on_solved)
            trial._singles = [
                window for read in long for window in windows(read, DEFAULT_LENGTH, LENGTHS[-1])
            ]
            yield from trial._consensuses_as_read(most)

    def decode(self, pool: Pool, until: Until, *, widely: bool) -> None:
        """Give the pool the oligos of all easy clusters and, if `widely`, of the hard ones it needs."""
        round = ROUNDS[0]
        for round in self._regrouped():
            self._search([Joint(pool.codec, NARROW, self._rates(round))], Until.EXHAUSTED)
            if until is not Until.EXHAUSTED and not pool.shortfall():
                return
        if widely and not pool.will_be_refused():
            methods = [Joint(pool.codec, width, self._rates(round)) for width in (PLANNED, WIDE, WIDEST)]
            self._search(methods, until, pool.hope_for_singles(len(self._singles)))

    def shortfall(self) -> int:
        return self._pool.shortfall() if self._pool else 1

    def round_size(self, method: Joint, shortfall: int) -> int:
        if self._pool and not method.slow:
            self._pool.shortfall()  # for the progress that it reports
        return CLUSTERS_PER_ROUND[method.slow] + len(self._clusters) // CLUSTERS_PER_SEARCH

    def still_wanted(self, pieces: list[Cluster]) -> list[Cluster]:
        return pieces

    def search(self, method: Joint, pieces: list[Cluster]) -> list[Cluster]:
        method.in_clusters(pieces)
        return pieces

    def keep(self, result: list[Cluster]) -> list[Cluster]:
        for cluster in result:
            if self._pool and cluster.word:
                self._pool.accept_cluster(cluster)
                self._on_solved(cluster.reads)
        return [cluster for cluster in result if not cluster.word]

    def _all(self) -> list[bytes]:
        return [read for cluster in self._clusters for read in cluster.reads] + self._singles + self._uncut

    def _start_with(self, reads: list[bytes]) -> None:
        self._singles, self._clusters, self._uncut = [], [], []
        self._clustered = self._uncut_bases = self._added = self._windows = 0
        self.add(reads)

    def _consensuses_as_read(self, most: int) -> Iterator[list[bytes]]:
        for round in self._regrouped():
            self._search([Joint(None, NARROW, self._rates(round))], Until.EXHAUSTED)
            yield [cluster.consensus for cluster in self._clusters[:most]]

    def _regrouped(self) -> Iterator[Round]:
        """Gather the reads anew, around the consensus of each cluster so far, for as long as that helps."""
        from vtstream.dna._clusters import Index

        for number, round in enumerate(ROUNDS):
            before, guides = (
                len(self._clusters) + len(self._singles),
                [each.consensus for each in self._clusters],
            )
            reads = [read for cluster in self._clusters for read in cluster.reads] + self._singles
            clusters, self._singles = Index(reads, *round[:-1]).clusters(guides)
            self._clusters = sorted(map(Cluster, clusters), key=lambda cluster: -len(cluster.reads))
            self._clustered = sum(map(len, clusters))
            is_settled = number > 0 and len(clusters) + len(self._singles) >= WORTH_ANOTHER_ROUND * before
            yield round
            if is_settled:
                return

    def _search(self, methods: list[Joint], until: Until, elsewhere: float = 0) -> None:
        """The largest clusters go first, so that a sample never makes the rest look worse than it is."""
        scheduler = Scheduler[Joint, Cluster, list[Cluster]](methods, self._workers, self._options.on_repair)
        scheduler.add(self._clusters)
        scheduler.run(self, until, elsewhere=elsewhere)
        self._clusters = [cluster for cluster in self._clusters if not cluster.word]
        self._clustered = sum(len(cluster.reads) for cluster in self._clusters)

    def _rates(self, round: Round) -> list[float]:
        if not self._pool or (seen := self._pool.evidence.clustered).frames < FAIR_SAMPLE:
            return [round.error_rate / 3] * 3
        return [
            min(max(count / seen.frames / self._pool.codec.n, LEAST_RATE), GREATEST_RATE)
            for count in seen.edits
        ]
