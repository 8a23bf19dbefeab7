"""The oligos of one length that the reads have shown, and the deeper search for those still missing."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from vtstream.dna._evidence import Evidence
from vtstream.dna._finder import Finder, Flanks
from vtstream.dna.descriptor import DESCRIPTOR_BYTES, DESCRIPTOR_LABEL_BYTES, Descriptor, oligo_codec
from vtstream.frame._repair import Repairer
from vtstream.group.rows import Rows
from vtstream.stream.label import NUMBERS, GroupKey
from vtstream.stream.options import Options
from vtstream.stream.received import Received
from vtstream.workers import Workers

SPARE_LEADS = 2**16
"""Reads kept for deeper repair: this many, and two for each oligo found."""
LEADS_PER_JOB = 256


class PoolGroup(Received):
    def __init__(self, rows: Rows, number: int, last: bool) -> None:
        super().__init__(GroupKey(last, number % NUMBERS, rows.data_count))
        self._rows = rows

    def rows(self) -> Rows:
        return self._rows

    def frames_by_edits(self) -> dict[int, int]:
        return {flag & 63: count for flag, count in Counter(self._rows.present).items() if flag}

    def sent_order(self) -> Iterator[tuple[int, int | None]]:
        return ((row, None) for row in range(len(self._rows.present)))


class Pool:
    def __init__(self, n: int, flanks: Flanks, options: Options, workers: Workers) -> None:
        self.n = n
        self._codec = oligo_codec(n)
        self._options, self._workers = options, workers
        self._finder = Finder(self._codec, flanks)
        self.evidence = Evidence(self._codec)
        self._leads: list[bytes] = []

    def add(self, reads: list[bytes]) -> list[bytes]:
        """Take in reads, and return those in which no oligo was found."""
        findings, leads, failed = self._finder.find(reads)
        self.evidence.add(findings)
        self._leads += leads
        room = SPARE_LEADS + 2 * self.evidence.count
        if len(self._leads) > room:
            self._drop_known_leads()
            if len(self._leads) > room // 2:
                self._search(min(2, self._options.max_edits), lazily=True)
            self._leads.sort(reverse=True)
            del self._leads[room * 3 // 4 :]
        return failed

    def descriptors(self) -> list[bytes]:
        """One for each file in the pool, the best attested first."""
        weights: Counter[bytes] = Counter()
        for payload, weight in self.evidence.flagged(DESCRIPTOR_LABEL_BYTES, DESCRIPTOR_BYTES):
            weights[payload] += weight
        # A rival that rests on one deep repair is chance, not another file.
        return [
            payload for rank, (payload, weight) in enumerate(weights.most_common()) if not rank or weight > 2
        ]

    def recover(self) -> list[PoolGroup]:
        """The groups, verified where possible; none if no descriptor was read."""
        for lazily in (False,) if self._options.exhaustive else (True, False):
            for depth in range(2, self._options.max_edits + 1):
                self._search(depth, lazily=lazily)
            groups = self._groups()
            for group in groups:
                group.verified = group.rows().recover()
            if all(group.verified for group in groups):
                break
        for group in groups:
            if not group.verified:
                group.recover_despite_wrong_rows()
        return groups

    def _descriptor(self) -> Descriptor | None:
        return next((Descriptor.from_bytes(payload, self.n) for payload in self.descriptors()), None)

    def _groups(self) -> list[PoolGroup]:
        if (pool := self._descriptor()) is None:
            return []
        width, groups = pool.width(self.n), []
        cells, flags = self.evidence.place(pool.label_bytes, pool.seed_bits, width, pool.oligos)
        for number in range(pool.groups):
            first, data_count = pool.place_of(number)
            stop = first + data_count + pool.parity_count
            rows = Rows(cells[first * width : stop * width], flags[first:stop], data_count, width)
            groups.append(PoolGroup(rows, number, number + 1 == pool.groups))
        return groups

    def _has_enough(self) -> bool:
        groups = self._groups()
        return bool(groups) and all(group.rows().spare >= 0 for group in groups)

    def _drop_known_leads(self) -> None:
        if pool := self._descriptor():
            labels = self.evidence.labels(pool.label_bytes)
            self._leads = self._finder.without_labels(self._leads, labels, pool.label_bytes)

    def _search(self, depth: int, *, lazily: bool) -> None:
        """Likeliest leads first, in rounds that grow with the pool so that checking stays cheap."""
        if not self._leads or (lazily and self._has_enough()):
            return
        self._drop_known_leads()
        todo, self._leads = sorted(self._leads), []
        while todo:
            count = LEADS_PER_JOB * (4 + self.evidence.count // 2**13)
            now = todo[-count:]
            del todo[-count:]
            jobs = (
                partial(self._repair, depth, now[start : start + LEADS_PER_JOB])
                for start in range(0, len(now), LEADS_PER_JOB)
            )
            for findings, failed in self._workers.run(jobs):
                self.evidence.add(findings)
                self._leads += failed
            if lazily and self._has_enough():
                break
        self._leads += todo

    def _repair(self, depth: int, leads: list[bytes]) -> tuple[list[bytes], list[bytes]]:
        return self._finder.repair(Repairer(self._codec, depth), leads)
