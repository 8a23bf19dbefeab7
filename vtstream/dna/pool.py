"""The oligos of one length that the reads have shown, and the damaged reads that may give the others."""

from collections import Counter
from collections.abc import Iterator
from operator import attrgetter

from vtstream.delivery.options import Options
from vtstream.delivery.received import Received
from vtstream.dna._finder import Finder, Flanks
from vtstream.dna.descriptor import DESCRIPTOR_BYTES, DESCRIPTOR_LABEL_BYTES, Descriptor, oligo_codec
from vtstream.frame._edits import RowEdits
from vtstream.group.rows import Rows
from vtstream.group.trailer import Verified
from vtstream.repair._damage import DamagedRead
from vtstream.repair.methods import Method, methods_for
from vtstream.repair.scheduler import Scheduler, Until
from vtstream.workers import Workers

SPARE_READS = 2**16
"""Damaged reads kept for repair: this many, and two for each oligo found."""
KEPT_SHARE = 3 / 4
"""Of that limit, once it has been reached."""
SMALLEST_ROUND = 1024
OLIGOS_PER_SEARCH = 32
"""Counting what is missing takes a pass over all oligos, so a round has one more read for each so many."""
CHANCE_WEIGHT = 2
"""The evidence that one deep repair gives. A message with no more behind it may be chance."""


class PoolGroup(Received):
    def __init__(self, rows: Rows, edits: RowEdits, number: int, *, last: bool) -> None:
        super().__init__(number, number + 1, edits, may_be_padded=last)
        self._rows = rows

    def rows(self) -> Rows:
        return self._rows

    def drop_foreign_rows(self, verified: Verified) -> None:
        foreign = self._rows.foreign(verified)
        present = bytes(flag and row not in foreign for row, flag in enumerate(self._rows.present))
        self._rows, self.overruled = self._rows._replace(present=present), len(foreign)

    def sent_order(self) -> Iterator[tuple[int, int | None]]:
        return ((row, None) for row in range(len(self._rows.present)))


class Pool:
    def __init__(self, n: int, flanks: Flanks, options: Options, workers: Workers) -> None:
        self.n, self._options = n, options
        codec = oligo_codec(n)
        self._finder = Finder(codec, flanks)
        self.evidence = self._finder.evidence
        methods = methods_for(codec, options.max_edits)
        self._scheduler: Scheduler[DamagedRead, list[DamagedRead]] = Scheduler(
            methods, workers, options.on_repair
        )
        self.outvoted = 0
        """Oligos that lost their row to a copy with more evidence."""
        self._labels: set[bytes] = set()
        self._labels_cover = 0, 0  # the length of the labels, and the messages that they are from

    def add(self, reads: list[bytes]) -> list[bytes]:
        """Take in reads, and return those in which no oligo was found."""
        damaged, failed = self._finder.find(reads)
        self._scheduler.add(damaged)
        limit = SPARE_READS + 2 * self.evidence.count
        if self._scheduler.room > limit:
            self._make_room(limit)
        return failed

    def descriptors(self) -> list[bytes]:
        """One for each file in the pool, the best attested first."""
        weights: Counter[bytes] = Counter()
        for payload, weight in self.evidence.flagged(DESCRIPTOR_LABEL_BYTES, DESCRIPTOR_BYTES):
            weights[payload] += weight
        ranked = enumerate(weights.most_common())
        return [payload for rank, (payload, weight) in ranked if not rank or weight > CHANCE_WEIGHT]

    def recover(self) -> list[PoolGroup]:
        """The groups, verified where possible; none if no descriptor was read."""
        self._scheduler.revise(_likeliest_first)
        for until in (Until.EXHAUSTED,) if self._options.exhaustive else (Until.ENOUGH, Until.EXHAUSTED):
            self._scheduler.run(self, until)
            groups = self._groups()
            for group in groups:
                group.verified = group.rows().recover()
            if all(group.verified for group in groups):
                break
        for group in groups:
            if not group.verified:
                group.recover_despite_wrong_rows()
            if group.verified and group.had_wrong_rows:
                group.drop_foreign_rows(group.verified)
        if pool := self._descriptor():
            self.outvoted = self.evidence.count_rivals(pool.label_bytes, pool.seed_bits, CHANCE_WEIGHT)
        return groups

    def repair_all(self) -> None:
        self._scheduler.run(self, Until.EXHAUSTED)

    def shortfall(self) -> int:
        groups = self._groups()
        return sum(max(0, -group.rows().spare) for group in groups) if groups else 1

    def round_size(self, method: Method, shortfall: int) -> int:
        return SMALLEST_ROUND + self.evidence.count // OLIGOS_PER_SEARCH

    def still_wanted(self, pieces: list[DamagedRead]) -> list[DamagedRead]:
        """Leave out the reads whose label is that of a known oligo."""
        if not pieces or (pool := self._descriptor()) is None:
            return pieces
        label_bytes, covered = self._labels_cover
        if label_bytes != pool.label_bytes:
            self._labels, covered = set(), 0
        self._labels |= self.evidence.labels(pool.label_bytes, covered)
        self._labels_cover = pool.label_bytes, self.evidence.count
        return self._finder.without_labels(pieces, self._labels, pool.label_bytes)

    def search(self, method: Method, pieces: list[DamagedRead]) -> list[DamagedRead]:
        method.in_reads(pieces)
        return pieces

    def keep(self, result: list[DamagedRead]) -> list[DamagedRead]:
        return self._finder.accept(result)

    def _make_room(self, limit: int) -> None:
        """Drop the reads of known oligos, try the cheapest repair, and then drop the least likely reads."""
        self._scheduler.revise(self.still_wanted)
        if self._scheduler.room > limit // 2:
            self._scheduler.revise(_likeliest_first)
            self._scheduler.run(self, Until.ENOUGH, cheapest_only=True)
        if (share := KEPT_SHARE * limit / max(self._scheduler.room, 1)) < 1:
            self._scheduler.revise(lambda reads: _likeliest_first(reads)[: int(share * len(reads))])
        self._labels, self._labels_cover = set(), (0, 0)

    def _descriptor(self) -> Descriptor | None:
        return next((Descriptor.from_bytes(payload, self.n) for payload in self.descriptors()), None)

    def _groups(self) -> list[PoolGroup]:
        if (pool := self._descriptor()) is None:
            return []
        width, groups = pool.width(self.n), []
        cells, present, edits = self.evidence.place(pool.label_bytes, pool.seed_bits, width, pool.oligos)
        for number in range(pool.groups):
            first, data_count = pool.place_of(number)
            stop = first + data_count + pool.parity_count
            rows = Rows(cells[first * width : stop * width], present[first:stop], data_count, width)
            groups.append(PoolGroup(rows, edits.part(first, stop), number, last=number + 1 == pool.groups))
        return groups


def _likeliest_first(reads: list[DamagedRead]) -> list[DamagedRead]:
    return sorted(reads, key=attrgetter("score"), reverse=True)
