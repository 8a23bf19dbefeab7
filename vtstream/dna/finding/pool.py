"""The oligos of one length that the reads have shown, and the damaged reads that may give the others."""

from collections import Counter
from collections.abc import Iterator
from operator import attrgetter

from vtstream import versions
from vtstream.delivery.options import Options
from vtstream.delivery.received import Received
from vtstream.dna.descriptor import DESCRIPTOR_LABEL_BYTES, SECOND_HALF, Descriptor, descriptor_parts
from vtstream.dna.finding._finder import Finder, Flanks
from vtstream.frame._codec import Codec
from vtstream.frame._edits import RowEdits, Tally
from vtstream.frame.layout import MAX_EDITS
from vtstream.group.rows import Rows
from vtstream.group.trailer import Verified
from vtstream.plan.model import beyond_repair
from vtstream.repair._damage import Cluster, DamagedRead
from vtstream.repair.methods import Method
from vtstream.repair.scheduler import Scheduler, Until
from vtstream.schemes.table import SCHEMES
from vtstream.workers import Workers

SPARE_READS = 2**16
"""Damaged reads kept for repair: this many, and two for each oligo found."""
KEPT_SHARE = 3 / 4
"""Once that limit is reached, this share of it is kept, so that making room does not happen too often."""
WORTH_REPAIRING_ALONE = 1 / 6
"""Where fewer reads than this can be repaired one by one, decoding their copies together is cheaper."""
SMALLEST_ROUND, SLOW_ROUND = 1024, 24
"""Reads searched between two counts of what is missing. Either takes some tens of milliseconds."""
OLIGOS_PER_SEARCH, OLIGOS_PER_SLOW_SEARCH = 32, 2048
"""Counting what is missing takes a pass over all oligos, so a round has one more read for each so many."""
CHANCE_WEIGHT = 2
"""The evidence that one deep repair gives. A message with no more behind it may be chance."""
SURELY_MIXED = 1 / 4
"""A second descriptor with this share of the first one's evidence is not from the 2 % that may be strays."""


class PoolGroup(Received):
    def __init__(self, rows: Rows, edits: RowEdits, number: int, *, last: bool) -> None:
        super().__init__(number, number + 1, edits, may_be_padded=last)
        self._rows = rows

    def rows(self) -> Rows:
        return self._rows

    def sent_rows(self) -> bytes:
        """Once it is verified: all its data and parity rows."""
        assert self.verified
        return self._rows.as_sent(self.verified)

    def verify(self) -> None:
        self.verified = self._rows.recover()
        if not self.verified:
            self.recover_despite_wrong_rows()
        if self.verified and self.had_wrong_rows:
            self._drop_foreign_rows(self.verified)

    def _drop_foreign_rows(self, verified: Verified) -> None:
        foreign = self._rows.foreign(verified)
        present = bytes(flag and row not in foreign for row, flag in enumerate(self._rows.present))
        self._rows, self.overruled = self._rows._replace(present=present), len(foreign)

    def sent_order(self) -> Iterator[tuple[int, int | None]]:
        return ((row, None) for row in range(len(self._rows.present)))


class Pool:
    def __init__(self, codec: Codec, flanks: Flanks, options: Options, workers: Workers) -> None:
        self.codec, self._options = codec, options
        self.finder = Finder(codec, flanks)
        self.evidence = self.finder.evidence
        methods = SCHEMES[codec.version].methods(codec, options.max_edits)
        self._scheduler: Scheduler[Method, DamagedRead, list[DamagedRead]] = Scheduler(
            methods, workers, options.on_repair
        )
        self._seen = Tally()
        self._counted_after, self._shortfall = 0, 1  # Counting takes a pass over all oligos.
        self._labels: set[bytes] = set()
        self._labels_cover = 0, 0  # the length of the labels, and the messages that they are from

    def add(self, reads: list[bytes]) -> tuple[list[bytes], list[int]]:
        """Returns what gave no oligo, and the numbers of the reads that gave nothing at all."""
        damaged, failed, numbers = self.finder.find(reads)
        self._scheduler.add(damaged)
        limit = SPARE_READS + 2 * self.evidence.count
        if self._scheduler.room > limit:
            self._make_room(limit)
        return failed, numbers

    def descriptors(self) -> list[bytes]:
        """One for each file in the pool, the best attested first."""
        parts = [list(self._attested(label, part)) for label, part in descriptor_parts(self.codec)]
        ranks = range(max(map(len, parts)) if all(parts) else 0)
        return [b"".join(part[min(rank, len(part) - 1)] for part in parts) for rank in ranks]

    def will_be_refused(self) -> bool:
        """Whether a second file is far more than a few stray reads, so that more repair would be in vain."""
        weights = (list(self._attested(label, part).values()) for label, part in descriptor_parts(self.codec))
        is_mixed = any(len(each) > 1 and each[1] >= SURELY_MIXED * each[0] for each in weights)
        return is_mixed and not self._options.salvage

    def has_oligos(self) -> bool:
        """Whether it has found any that do not just announce a later version."""
        flagged = self.evidence.flagged(DESCRIPTOR_LABEL_BYTES, 1)
        return self.evidence.count > sum(self._announces(payload) for _, payload, _ in flagged)

    def repair_reads(self, until: Until, *, cheapest_only: bool = False) -> None:
        self._scheduler.revise(_likeliest_first)
        self._scheduler.run(self, until, cheapest_only=cheapest_only)

    def accept_cluster(self, cluster: Cluster) -> None:
        self.finder.accept_cluster(cluster)

    def hope_for_singles(self, count: int) -> float:
        """The most oligos that so many reads without a copy can be expected to give."""
        seen = self.evidence.clustered
        if self.codec.many_edits or not seen.frames:
            return count
        # Reads differ in quality, so take them all for as good as the better ones.
        rate = sum(seen.edits) / seen.frames / self.codec.n / 2
        return count * (1 - beyond_repair(self.codec.n, rate, self._options.max_edits))

    def verified_groups(self) -> list[PoolGroup]:
        """The groups, verified where possible; none if no descriptor was read."""
        groups = self._groups()
        for group in groups:
            group.verify()
        return groups

    def count_outvoted(self) -> int:
        """Oligos that lost their row to a copy with more evidence."""
        pool = self.descriptor()
        return self.evidence.count_rivals(pool.label_bytes, pool.seed_bits, CHANCE_WEIGHT) if pool else 0

    def repair_sample(self) -> None:
        """Search all reads, with the methods that a mere sample can justify."""
        self._scheduler.run(self, Until.EXHAUSTED, cheapest_only=self.codec.many_edits)

    def shortfall(self) -> int:
        if self._counted_after != (reads := self.evidence.reads.frames + self.evidence.clustered.frames):
            rows = [group.rows() for group in self._groups()]
            needed, short = sum(each.data_count for each in rows), sum(max(0, -each.spare) for each in rows)
            if self._options.on_oligos and rows:
                self._options.on_oligos(needed - short, needed)
            self._counted_after, self._shortfall = reads, short if rows else 1
        return self._shortfall

    def round_size(self, method: Method, shortfall: int) -> int:
        self._seen = Tally()  # a copy, which stays as it is while threads read it
        self._seen.update(self.evidence.reads)
        if self.codec.many_edits and (method.slow or not self._seen.frames):
            return SLOW_ROUND + self.evidence.count // OLIGOS_PER_SLOW_SEARCH
        return SMALLEST_ROUND + self.evidence.count // OLIGOS_PER_SEARCH

    def still_wanted(self, pieces: list[DamagedRead]) -> list[DamagedRead]:
        """Leave out reads with the label of a known oligo. With many edits, a label is seldom intact."""
        if not pieces or self.codec.many_edits or (pool := self.descriptor()) is None:
            return pieces
        label_bytes, covered = self._labels_cover
        if label_bytes != pool.label_bytes:
            self._labels, covered = set(), 0
        self._labels |= self.evidence.labels(pool.label_bytes, covered)
        self._labels_cover = pool.label_bytes, self.evidence.count
        return self.finder.without_labels(pieces, self._labels, pool.label_bytes)

    def search(self, method: Method, pieces: list[DamagedRead]) -> list[DamagedRead]:
        method.in_reads(pieces, self._seen)
        return pieces

    def keep(self, result: list[DamagedRead]) -> list[DamagedRead]:
        return self.finder.accept(result)

    def _make_room(self, limit: int) -> None:
        """Drop the reads of known oligos, try the cheapest repair, and then drop the least likely reads."""
        self._scheduler.revise(self.still_wanted)
        if self._scheduler.room > limit // 2:
            self._scheduler.revise(_likeliest_first)
            least_yield = WORTH_REPAIRING_ALONE if self._options.max_edits == MAX_EDITS else 0
            self._scheduler.run(self, Until.ENOUGH, cheapest_only=True, least_yield=least_yield)
        if (share := KEPT_SHARE * limit / max(self._scheduler.room, 1)) < 1:
            self._scheduler.revise(lambda reads: _likeliest_first(reads)[: int(share * len(reads))])
        self._labels, self._labels_cover = set(), (0, 0)

    def _announces(self, payload: bytes) -> bool:
        return (
            versions.is_announcement(payload[0], self.codec.version)
            and len(descriptor_parts(self.codec)) == 1
        )

    def _attested(self, first_label: int, part: slice) -> dict[bytes, int]:
        """The weight of each version of one part of a descriptor: the heaviest, and rivals beyond chance."""
        weights: Counter[bytes] = Counter()
        is_whole = len(descriptor_parts(self.codec)) == 1
        for label, payload, weight in self.evidence.flagged(DESCRIPTOR_LABEL_BYTES, part.stop - part.start):
            if (is_whole or label & SECOND_HALF == first_label & SECOND_HALF) and not self._announces(
                payload
            ):
                weights[payload] += weight
        ranked = enumerate(weights.most_common())
        return {payload: weight for rank, (payload, weight) in ranked if not rank or weight > CHANCE_WEIGHT}

    def descriptor(self) -> Descriptor | None:
        return next((Descriptor.from_bytes(payload, self.codec) for payload in self.descriptors()), None)

    def _groups(self) -> list[PoolGroup]:
        if (pool := self.descriptor()) is None:
            return []
        width, groups = pool.width(self.codec), []
        cells, present, edits = self.evidence.place(pool.label_bytes, pool.seed_bits, width, pool.oligos)
        for number in range(pool.groups):
            first, data_count = pool.place_of(number)
            stop = first + data_count + pool.parity_count
            rows = Rows(cells[first * width : stop * width], present[first:stop], data_count, width)
            groups.append(PoolGroup(rows, edits.part(first, stop), number, last=number + 1 == pool.groups))
        return groups


def _likeliest_first(reads: list[DamagedRead]) -> list[DamagedRead]:
    return sorted(reads, key=attrgetter("score"), reverse=True)
