"""Reads to bytes. Reads come in any order, so nothing is output before the end."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.sequencer import Sequencer
from vtstream.dna.constraints import Primers
from vtstream.dna.descriptor import LENGTHS
from vtstream.dna.diagnosis import PoolDiagnosis
from vtstream.dna.pool import Pool, PoolGroup
from vtstream.dna.survey import SAMPLE_READS, Kind, Survey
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
FIRST_PROBES, LATER_PROBES = 64, 8
"""Reads of a block that are probed for version 2: before there is a pool, and for a second one."""
LINE_OVERLAP = 1024
"""A line that began in a plain block was at most this long there."""


class _File:
    def __init__(self) -> None:
        self.gave_oligos = False
        self.blocks = 0
        self.sample: list[bytes] = []
        """Its first reads, until one of them is known to be an oligo."""


class PoolDecoder:
    def __init__(self, ledger: Ledger, options: Options, primers: Primers, workers: Workers) -> None:
        self._ledger, self._options, self._workers = ledger, options, workers
        self._has_primers = any(primers)
        self._survey = Survey(primers, options, workers)
        self._splitter = ReadSplitter()
        self._block = bytearray()
        self._before_block = b""
        self._files = [_File()]
        self._unplaced: deque[tuple[_File, list[bytes]]] = deque(maxlen=BLOCKS_KEPT)
        self._pool: Pool | None = None
        self._kinds: list[Kind] = []  # the pool's, and then any others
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
                file.gave_oligos, file.sample = (
                    self._survey.shows(self._kinds[0], file.sample, repair=True),
                    [],
                )
        return [file.gave_oligos for file in self._files]

    def why_not_found(self) -> str | None:
        """What may have hidden a pool, if the input is mostly reads that could be oligos."""
        # A FASTQ file has a name and a quality for each read, beside its bases.
        if not (self._bases * 4 > self._bytes and self._bases >= self._reads * LENGTHS[0] * 3 // 4):
            return None
        seen = f"{self._reads:,} reads of about {self._bases // self._reads:,} bases"
        samples = [read for file in self._files for read in file.sample]
        anywhere = Survey(Primers(), self._options, self._workers)
        if self._has_primers and (
            anywhere.clean_kinds(samples) or anywhere.by_probing(samples, FIRST_PROBES, None)
        ):
            return f"none of the {seen} holds an oligo between those primers; check --primers"
        return (
            f"no stream or pool could be read in {seen}; they are likely noisier than their layout allows, "
            f"so encode with a higher --error-rate{', and check --primers' if self._has_primers else ''}"
        )

    def finish(self) -> Iterator[Buffer]:
        assert self._pool is not None
        pool, ledger = self._pool, self._ledger
        groups = pool.recover()
        ledger.diagnosis = diagnosis = PoolDiagnosis(pool, groups, self._reads)
        if skipped := self.skipped_reads:
            ledger.warn(f"{skipped:,} reads are longer than {MAX_READ:,} bases, and were left out")
        files = self._count_files(pool)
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
        file.blocks += 1
        if not file.gave_oligos:
            file.sample += reads[: SAMPLE_READS - len(file.sample)]
        self._unplaced.append((file, reads))
        if self._pool is None:
            self._bases += sum(map(len, reads))
            self._bytes += len(block)
            if not (kind := self._first_kind(reads, final)):
                return []
            self._kinds.append(kind)
            self._pool = Pool(kind.codec, self._survey.flanks, self._options, self._workers)
        while self._unplaced:
            source, reads = self._unplaced.popleft()
            used = self._pool.evidence.reads.frames
            failed = self._pool.add(reads)
            source.gave_oligos |= self._pool.evidence.reads.frames > used
            self._kinds += [kind for kind in self._survey.clean_kinds(failed) if kind not in self._kinds]
        if self._is_time_to_probe(final) and (
            other := self._survey.by_probing(failed, LATER_PROBES, self._kinds[0])
        ):
            self._kinds += [other] * (other not in self._kinds)
        if not (self._splitter.plain and block.isascii()):
            return [before + block]
        marker = marker_for(4)
        return [letters(read) for read in failed if read.startswith(marker)]

    def _first_kind(self, reads: list[bytes], final: bool) -> Kind | None:
        survey = self._survey
        for kind, _ in survey.clean_kinds(reads).most_common(1):
            return kind
        if kind_by_length := survey.by_read_length(reads):
            return kind_by_length
        return survey.by_probing(reads, FIRST_PROBES, None) if self._is_time_to_probe(final) else None

    def _is_time_to_probe(self, final: bool) -> bool:
        """Probes are slow, so the blocks between them grow, unless version 2 has been announced."""
        file = self._files[-1]
        awaited = self._pool is None and bool(self._survey.announced)
        return final or awaited or file.blocks <= 2 or not file.blocks % (1 << file.blocks.bit_length() - 2)

    def _count_files(self, pool: Pool) -> int:
        unread = self._survey.announced - {kind.n for kind in self._kinds if kind.strength}
        return max(len(pool.descriptors()), 1) + len(self._kinds) - 1 + len(unread)


def _is_one_whole_file(groups: list[PoolGroup]) -> bool:
    trailers = [group.verified.trailer for group in groups if group.verified]
    linked = all(after.link == before.next_link for before, after in pairwise(trailers))
    return 0 < len(trailers) == len(groups) and linked
