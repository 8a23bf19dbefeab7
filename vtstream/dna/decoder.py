"""Reads to bytes. Reads come in any order, so nothing is output before the end."""

from collections import Counter, deque
from collections.abc import Iterator
from itertools import pairwise

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.sequencer import Sequencer
from vtstream.dna._finder import Flanks, oligo_lengths
from vtstream.dna.constraints import Primers
from vtstream.dna.descriptor import LENGTHS
from vtstream.dna.diagnosis import PoolDiagnosis
from vtstream.dna.pool import Pool, PoolGroup
from vtstream.errors import DataLossError, ParameterError
from vtstream.formats._reads import MAX_READ, ReadSplitter
from vtstream.formats.alphabet import Buffer
from vtstream.formats.records import letters
from vtstream.frame.layout import marker_for
from vtstream.workers import Workers

BLOCK_BYTES = 2**18
"""Input is read in fixed blocks, so that what is learned from it never depends on how it was cut."""
BLOCKS_KEPT = 16
"""How far back reads are kept while no oligo has been seen."""
SAMPLE_READS = 256
LINE_OVERLAP = 1024
"""A line that began in a plain block was at most this long there."""


class _File:
    def __init__(self) -> None:
        self.gave_oligos = False
        self.sample: list[bytes] = []
        """Its first reads, until one of them is known to be an oligo."""


class PoolDecoder:
    def __init__(self, ledger: Ledger, options: Options, primers: Primers, workers: Workers) -> None:
        self._ledger, self._options, self._workers = ledger, options, workers
        self._primer_bases = len(primers.before + primers.after)
        self._flanks = Flanks(*primers)
        self._splitter = ReadSplitter()
        self._block = bytearray()
        self._before_block = b""
        self._files = [_File()]
        self._unplaced: deque[tuple[_File, list[bytes]]] = deque(maxlen=BLOCKS_KEPT)
        self._pool: Pool | None = None
        self._other_lengths: set[int] = set()
        self._reads = self._bases = self._bytes = 0

    @property
    def found(self) -> bool:
        return self._pool is not None

    @property
    def skipped_reads(self) -> int:
        return self._splitter.too_long

    def push(self, data: Buffer) -> list[bytes]:
        """Once there is a pool, returns the input that may be something other than its reads."""
        data, unclaimed = memoryview(data), []
        while data:
            room = BLOCK_BYTES - len(self._block)
            self._block += data[:room]
            data = data[room:]
            if len(self._block) == BLOCK_BYTES:
                unclaimed += self._take_block(final=False)
        return unclaimed

    def end_part(self) -> list[bytes]:
        """No record runs on past this point. Returns as `push` does."""
        return self._take_block(final=True)

    def end_file(self) -> None:
        self._files.append(_File())

    def files_with_oligos(self) -> list[bool]:
        """For each file, whether it had any. Lazy repair may have passed them over, so a sample is tried."""
        for file in self._files:
            if self._pool and file.sample and not file.gave_oligos:
                file.gave_oligos, file.sample = self._shows_oligos(self._pool.n, file.sample, repair=True), []
        return [file.gave_oligos for file in self._files]

    def why_not_found(self) -> str | None:
        """What may have hidden a pool, if the input is mostly reads that could be oligos."""
        # A FASTQ file has a name and a quality for each read, beside its bases.
        if not (self._bases * 4 > self._bytes and self._bases >= self._reads * LENGTHS[0] * 3 // 4):
            return None
        seen = f"{self._reads:,} reads of about {self._bases // self._reads:,} bases"
        samples = [read for file in self._files for read in file.sample]
        if self._primer_bases and oligo_lengths(samples, Flanks(b"", b"")):
            return f"none of the {seen} holds an oligo between those primers; check --primers"
        return (
            f"no stream or pool could be read in {seen}; they are likely noisier than their layout allows, "
            f"so encode with a higher --error-rate{', and check --primers' if self._primer_bases else ''}"
        )

    def finish(self) -> Iterator[Buffer]:
        assert self._pool is not None
        pool, ledger = self._pool, self._ledger
        groups = pool.recover()
        ledger.diagnosis = diagnosis = PoolDiagnosis(pool, groups, self._reads)
        if skipped := self.skipped_reads:
            ledger.warn(f"{skipped:,} reads are longer than {MAX_READ:,} bases, and were left out")
        files = len(pool.descriptors()) + len(self._other_lengths)
        mixed = f"the reads come from {files} different files; pick one with --primers"
        if files > 1 and not _is_one_whole_file(groups):
            raise ParameterError(mixed)
        if files > 1 and not self._options.salvage:
            raise ParameterError(f"{mixed}, or take the one that is whole with --salvage")
        if not groups:
            ledger.lose(0, 0)
            ledger.truncated = True
            raise DataLossError(
                f"all bytes are lost: found {pool.evidence.count:,} oligos, too few even to tell "
                f"how many more are needed; {diagnosis.advice()}"
            )
        ledger.overruled += pool.outvoted
        sequencer = Sequencer(ledger, self._options._replace(read_to_end=True))
        for group in groups:
            ledger.open_groups.append(group)
            yield from (
                sequencer.accept(group, group.verified, []) if group.verified else sequencer.abandon(group)
            )
            ledger.close(group)
        sequencer.finish()
        if files > 1:
            sequencer.lose_unknown()
            raise DataLossError(f"the output is one exact file, but {mixed}")

    def _take_block(self, *, final: bool) -> list[bytes]:
        block, before, file = bytes(self._block), self._before_block, self._files[-1]
        reads = self._splitter.split(block, final)
        self._block.clear()
        self._before_block = block[-LINE_OVERLAP:] if self._splitter.plain and not final else b""
        self._reads += len(reads)
        if not file.gave_oligos:
            file.sample += reads[: SAMPLE_READS - len(file.sample)]
        self._unplaced.append((file, reads))
        if self._pool is None:
            self._bases += sum(map(len, reads))
            self._bytes += len(block)
            if not (n := self._length_in(reads)):
                return []
            self._pool = Pool(n, self._flanks, self._options, self._workers)
        while self._unplaced:
            source, reads = self._unplaced.popleft()
            used = self._pool.evidence.reads.frames
            failed = self._pool.add(reads)
            source.gave_oligos |= self._pool.evidence.reads.frames > used
            self._other_lengths.update(set(oligo_lengths(failed, self._flanks)) - {self._pool.n})
        if not (self._splitter.plain and block.isascii()):
            return [before + block]
        marker = marker_for(4)
        return [letters(read) for read in failed if read.startswith(marker)]

    def _length_in(self, reads: list[bytes]) -> int | None:
        for n, _ in Counter(oligo_lengths(reads, self._flanks)).most_common(1):
            return n
        # A small pool may have no clean read. Reads are then likely to be about as long as the oligos.
        for length, _ in Counter(map(len, reads)).most_common(1):
            for n in (length - self._primer_bases + off for off in (0, 1, -1, 2, -2)):
                if n in LENGTHS and self._shows_oligos(n, reads[:SAMPLE_READS], repair=False):
                    return n
        return None

    def _shows_oligos(self, n: int, reads: list[bytes], *, repair: bool) -> bool:
        trial = Pool(n, self._flanks, self._options, self._workers)
        trial.add(reads)
        if repair and not trial.evidence.count:
            trial.repair_all()
        return trial.evidence.count > 0


def _is_one_whole_file(groups: list[PoolGroup]) -> bool:
    trailers = [group.verified.trailer for group in groups if group.verified]
    linked = all(after.link == before.next_link for before, after in pairwise(trailers))
    return 0 < len(trailers) == len(groups) and linked
