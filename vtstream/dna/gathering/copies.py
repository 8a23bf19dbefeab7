"""Gathers the copies of each oligo into clusters, in rounds, and has them decoded together."""

from collections.abc import Iterator
from typing import NamedTuple

from vtstream.delivery.options import Options
from vtstream.dna.descriptor import DEFAULT_LENGTH, LENGTHS, SHORTEST_READ
from vtstream.dna.finding.pool import Pool
from vtstream.dna.gathering.windows import windows
from vtstream.dna.tuning import (
    CLUSTERS_PER_SEARCH,
    FEWEST_AT_ONCE,
    FINDING_ROUNDS,
    GREATEST_RATE,
    LEAST_RATE,
    MOST_AT_ONCE,
    RIGHT_GUESSES,
    SAMPLED_CLUSTERS,
    STRIDE,
    WORTH_ANOTHER_ROUND,
)
from vtstream.plan.model import beyond_repair
from vtstream.plan.tuning import FAIR_SAMPLE
from vtstream.repair._damage import Cluster
from vtstream.repair.joint import Joint
from vtstream.repair.scheduler import Scheduler, Until
from vtstream.repair.tuning import NARROW, PLANNED, WIDE, WIDEST
from vtstream.workers import Workers


class Round(NamedTuple):
    """The arguments of an Index, and the error rate to expect until it has been measured."""

    load: float
    sparse: bool
    tolerance: float
    error_rate: float


ROUNDS = (Round(0.25, True, 0.7, 0.06), Round(4, False, 0.85, 0.12), *[Round(24, False, 1, 0.15)] * 6)
"""Each is dearer, and finds noisier copies, among the reads that the ones before it left."""
LONGEST_WITH_ONE = 2 * LENGTHS[-1]
"""Until the oligos' length is known, only reads longer than this are taken to hold several."""


def consensuses_of(
    reads: list[bytes], options: Options, workers: Workers, *, thorough: bool
) -> Iterator[list[bytes]]:
    """For finding a pool. Reads are taken for one oligo each, and then long ones for several."""
    whole = [read for read in reads if len(read) <= LONGEST_WITH_ONE]
    yield from Copies(whole, None, options, workers).consensuses(thorough=thorough)
    long = [read for read in reads if len(read) >= 2 * DEFAULT_LENGTH - STRIDE // 2]
    parts = [part for read in long for part in windows(read, DEFAULT_LENGTH, LENGTHS[-1])]
    yield from Copies(parts, None, options, workers).consensuses(thorough=thorough)


class Copies:
    """Without a pool, it gives only consensuses. The scheduler calls the methods from `shortfall` on."""

    def __init__(self, reads: list[bytes], pool: Pool | None, options: Options, workers: Workers) -> None:
        self._pool, self._options, self._workers = pool, options, workers
        if pool:
            n, two_from = pool.codec.n, pool.finder.two_oligos_from
            parts = [part for read in reads if len(read) >= two_from for part in windows(read, n, n)]
            reads = [read for read in reads if SHORTEST_READ <= len(read) < two_from] + parts
        self._singles = reads
        self._clusters: list[Cluster] = []
        self._decoded: list[bytes] = []  # the consensus of each cluster that gave an oligo
        self._round = ROUNDS[0]

    def consensuses(self, *, thorough: bool) -> Iterator[list[bytes]]:
        """Those of some clusters after each round, or only after the cheapest."""
        for number in self._regrouped():
            # The largest have the best consensus, but may all be of something else, such as PhiX.
            step = 1 + len(self._clusters) // SAMPLED_CLUSTERS
            sample = self._clusters[:SAMPLED_CLUSTERS] + self._clusters[SAMPLED_CLUSTERS::step]
            self._beam(NARROW).in_clusters(sample)
            yield [cluster.consensus for cluster in sample]
            if not thorough or number + 1 == FINDING_ROUNDS:
                return
            self._search([NARROW], Until.EXHAUSTED)  # The next round is guided by every consensus.

    def decode_easy(self, until: Until, *, more_to_come: bool = False) -> None:
        """With the narrow beam, after each round. If more reads are to come, half of these will do."""
        enough = len(self._singles) // 2 if more_to_come else 0
        for _ in self._regrouped():
            self._search([NARROW], until)
            reads_left = len(self._singles) + sum(len(cluster.reads) for cluster in self._clusters)
            if reads_left <= enough or (until is not Until.EXHAUSTED and not self.shortfall()):
                return

    def decode_hard(self, until: Until) -> None:
        """With the wider beams, the clusters that the last round left."""
        assert self._pool
        elsewhere = self._hope_for_singles(self._pool)
        if not self._pool.evidence.two_edits_are_a_guess:
            self._search([PLANNED, WIDE, WIDEST], until, elsewhere)
            return
        # Here a wide beam seldom fails, so its record could not show that there is no hope.
        self._search([PLANNED], until, elsewhere + RIGHT_GUESSES * len(self._clusters) / 2)
        if self.shortfall() - elsewhere < RIGHT_GUESSES * len(self._clusters):
            self._search([WIDE], until, elsewhere)

    def shortfall(self) -> int:
        return self._pool.shortfall() if self._pool else 1

    def round_size(self, method: Joint, shortfall: int) -> int:
        if not method.slow:
            self.shortfall()  # for the progress that it reports
        wanted = FEWEST_AT_ONCE if method.slow else min(max(shortfall, FEWEST_AT_ONCE), MOST_AT_ONCE)
        return wanted + len(self._clusters) // CLUSTERS_PER_SEARCH

    def still_wanted(self, pieces: list[Cluster]) -> list[Cluster]:
        return pieces

    def search(self, method: Joint, pieces: list[Cluster]) -> list[Cluster]:
        method.in_clusters(pieces)
        return pieces

    def keep(self, result: list[Cluster]) -> list[Cluster]:
        for cluster in result:
            if self._pool and cluster.word:
                self._pool.finder.accept_cluster(cluster)
                self._decoded.append(cluster.consensus)
        return [cluster for cluster in result if not cluster.word]

    def _regrouped(self) -> Iterator[int]:
        """Gather the reads anew, around the consensus of each cluster so far, for as long as that helps."""
        from vtstream.dna.gathering._clusters import Index

        for number, round in enumerate(ROUNDS):
            before, guides = len(self._clusters) + len(self._singles), list(map(_guide_of, self._clusters))
            reads = [read for cluster in self._clusters for read in cluster.reads] + self._singles
            if not reads:
                return
            # The noisiest reads of decoded oligos would join by chance, and draw those of others with them.
            decoded = self._decoded if round.tolerance == 1 else []
            clusters, self._singles = Index(reads, *round[:-1]).clusters(guides, decoded, self._workers)
            self._clusters, self._round = sorted(clusters, key=lambda cluster: -len(cluster.reads)), round
            is_settled = number > 0 and len(clusters) + len(self._singles) >= WORTH_ANOTHER_ROUND * before
            del reads, clusters
            yield number
            if is_settled:
                return

    def _search(self, widths: list[int], until: Until, elsewhere: float = 0) -> None:
        """The largest clusters go first, so that a sample never makes the rest look worse than it is."""
        beams = list(map(self._beam, widths))
        scheduler = Scheduler[Joint, Cluster, list[Cluster]](beams, self._workers, self._options.on_repair)
        scheduler.add(self._clusters)
        scheduler.run(self, until, elsewhere=elsewhere)
        self._clusters = [cluster for cluster in self._clusters if not cluster.word]

    def _beam(self, width: int) -> Joint:
        pool, rates = self._pool, [self._round.error_rate / 3] * 3
        if pool and (seen := pool.evidence.clustered).frames >= FAIR_SAMPLE:
            measured = (count / seen.frames / pool.codec.n for count in seen.edits)
            rates = [min(max(rate, LEAST_RATE), GREATEST_RATE) for rate in measured]
        return Joint(pool.codec if pool else None, width, rates)

    def _hope_for_singles(self, pool: Pool) -> float:
        """The most oligos that the reads without a copy can be expected to give."""
        seen, n = pool.evidence.clustered, pool.codec.n
        if pool.codec.many_edits or not seen.frames:
            return len(self._singles)
        # Reads differ in quality, so take them all for as good as the better ones.
        rate = sum(seen.edits) / seen.frames / n / 2
        return len(self._singles) * (1 - beyond_repair(n, rate, self._options.max_edits))


def _guide_of(cluster: Cluster) -> bytes:
    """Reads that agree only for a short stretch give a short consensus, to which any read is close."""
    is_whole = cluster.consensus and len(cluster.consensus) >= min(
        len(cluster.reads[0]) * 2 // 3, SHORTEST_READ * 2
    )
    return cluster.consensus if is_whole else cluster.reads[0]
