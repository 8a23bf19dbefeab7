"""Reads to bytes. Reads come in any order, so nothing is output before the end."""

from collections import Counter, deque
from collections.abc import Iterator
from itertools import pairwise

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.sequencer import Sequencer
from vtstream.dna._finder import Finder, Flanks, oligo_lengths
from vtstream.dna.constraints import Primers
from vtstream.dna.descriptor import LENGTHS, oligo_codec
from vtstream.dna.diagnosis import PoolDiagnosis
from vtstream.dna.pool import Pool, PoolGroup
from vtstream.errors import DataLossError, ParameterError
from vtstream.formats._reads import MAX_READ, ReadSplitter
from vtstream.formats.alphabet import Buffer
from vtstream.workers import Workers

BLOCK_BYTES = 2**18
"""Input is read in fixed blocks, so that what is learned from it never depends on how it was cut."""
BLOCKS_KEPT = 16
"""How far back reads are kept while no oligo has been seen."""


class PoolDecoder:
    def __init__(self, ledger: Ledger, options: Options, primers: Primers, workers: Workers) -> None:
        self._ledger, self._options, self._workers = ledger, options, workers
        self._primer_bases = len(primers.before + primers.after)
        self._flanks = Flanks(*primers)
        self._splitter = ReadSplitter()
        self._block = bytearray()
        self._unplaced: deque[list[bytes]] = deque(maxlen=BLOCKS_KEPT)
        self._pool: Pool | None = None
        self._other_lengths: set[int] = set()
        self._reads = 0

    @property
    def found(self) -> bool:
        return self._pool is not None

    def push(self, data: Buffer) -> None:
        data = memoryview(data)
        while data:
            room = BLOCK_BYTES - len(self._block)
            self._block += data[:room]
            data = data[room:]
            if len(self._block) == BLOCK_BYTES:
                self._take_block(final=False)

    def end_file(self) -> None:
        self._take_block(final=True)

    def why_not_found(self) -> str | None:
        """What may have hidden a pool, if the input had reads."""
        if self._primer_bases and self._reads:
            return f"none of the {self._reads:,} reads holds an oligo between those primers; check --primers"
        return None

    def finish(self) -> Iterator[Buffer]:
        assert self._pool is not None
        pool, ledger = self._pool, self._ledger
        groups = pool.recover()
        ledger.diagnosis = PoolDiagnosis(pool, groups, self._reads)
        if skipped := self._splitter.too_long:
            ledger.warnings.append(f"{skipped:,} reads are longer than {MAX_READ:,} bases, and were left out")
        files = len(pool.descriptors()) + len(self._other_lengths)
        if files > 1:
            if not _is_one_whole_file(groups):
                raise ParameterError(f"the reads come from {files} different files; pick one with --primers")
            ledger.warnings.append(
                f"the reads come from {files} different files, and this is one; see --primers"
            )
        if not groups:
            ledger.lose(0, 0)
            ledger.truncated = True
            raise DataLossError(
                f"all bytes are lost: found {pool.evidence.count:,} oligos, too few even to tell "
                "how many more are needed; add more reads"
            )
        sequencer = Sequencer(ledger, self._options._replace(read_to_end=True))
        for group in groups:
            ledger.open_groups.append(group)
            yield from (
                sequencer.accept(group, group.verified, []) if group.verified else sequencer.abandon(group)
            )
            ledger.close(group)
        sequencer.finish()

    def _take_block(self, *, final: bool) -> None:
        reads = self._splitter.split(self._block, final)
        self._block.clear()
        self._reads += len(reads)
        self._unplaced.append(reads)
        if self._pool is None and (n := self._length_in(reads)):
            self._pool = Pool(n, self._flanks, self._options, self._workers)
        while self._pool and self._unplaced:
            failed = self._pool.add(self._unplaced.popleft())
            self._other_lengths.update(set(oligo_lengths(failed, self._flanks)) - {self._pool.n})

    def _length_in(self, reads: list[bytes]) -> int | None:
        for n, _ in Counter(oligo_lengths(reads, self._flanks)).most_common(1):
            return n
        # A small pool may have no clean read. Reads are then likely to be about as long as the oligos.
        for length, _ in Counter(map(len, reads)).most_common(1):
            for n in (length - self._primer_bases + off for off in (0, 1, -1, 2, -2)):
                if n in LENGTHS:
                    finder = Finder(oligo_codec(n), self._flanks)
                    finder.find(reads[:256])
                    if finder.evidence.count:
                        return n
        return None


def _is_one_whole_file(groups: list[PoolGroup]) -> bool:
    trailers = [group.verified.trailer for group in groups if group.verified]
    linked = all(after.link == before.next_link for before, after in pairwise(trailers))
    return 0 < len(trailers) == len(groups) and linked
