"""Reads to bytes. Reads come in any order, so nothing is output before the end."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.sequencer import Sequencer
from vtstream.dna.constraints import Primers
from vtstream.dna.copies import Copies
from vtstream.dna.descriptor import SHORTEST_READ
from vtstream.dna.diagnosis import PoolDiagnosis
from vtstream.dna.pool import Pool, PoolGroup
from vtstream.dna.survey import SAMPLE_READS, Kind, Survey
from vtstream.errors import DataLossError, ParameterError
from vtstream.formats._reads import MAX_READ, ReadSplitter
from vtstream.formats.alphabet import Buffer
from vtstream.formats.records import letters, reverse_complement
from vtstream.frame.layout import MAX_EDITS, marker_for
from vtstream.repair.scheduler import Until
from vtstream.workers import Workers

BLOCK_BYTES = 2**18
"""Input is read in fixed blocks, so that what is learned from it never depends on how it was cut."""
BLOCKS_KEPT = 16
"""How far back reads are kept while no oligo has been seen."""
FIRST_PROBES, LATER_PROBES = 64, 8
"""Reads of a block that are probed for version 2: before there is a pool, and for a second one."""
LEAST_COPIES, COPIES_PER_OLIGO, MAX_COPIES = 2**16, 12, 2**23
"""Reads kept for decoding together."""
LINE_OVERLAP = 1024
"""A line that began in a plain block was at most this long there."""


class _File:
    def __init__(self) -> None:
        self.gave_oligos = False
        self.is_plain = True
        self.blocks = self.reads_to_skip = 0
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
        self._copies = Copies(options, workers, self._note_solved)
        self._copies_limit = LEAST_COPIES
        self._sampled: dict[bytes, _File] = {}  # on both strands
        self._groups: list[PoolGroup] = []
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

    def end_input(self) -> None:
        """Do all the repair, after which `found` is final."""
        if len(self._copies):
            self._find_pool_in_copies()
        if self._pool:
            self._groups = self._recover(self._pool)

    def is_only_records(self) -> bool:
        """Whether the current file has been nothing but short FASTA or FASTQ records."""
        return self._files[-1].is_plain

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
        if not (self._bases * 4 > self._bytes and self._bases >= self._reads * SHORTEST_READ):
            return None
        seen = f"{self._reads:,} reads of about {self._bases // self._reads:,} bases"
        samples = [read for file in self._files for read in file.sample]
        anywhere = Survey(Primers(), self._options, self._workers)
        if self._has_primers and (
            anywhere.clean_kinds(samples) or anywhere.by_probing(samples, FIRST_PROBES, None)
        ):
            return f"none of the {seen} holds an oligo between those primers; check --primers"
        primers = ", and check --primers" if self._has_primers else ""
        return (
            f"no stream or pool could be read in {seen}; they are likely too few for their errors, "
            f"so add more reads, or encode with a higher --error-rate{primers}"
        )

    def finish(self) -> Iterator[Buffer]:
        assert self._pool is not None
        pool, groups, ledger = self._pool, self._groups, self._ledger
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
        ledger.overruled += pool.count_outvoted()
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
        file.is_plain &= self._splitter.plain
        if not file.gave_oligos:
            sample = reads[: SAMPLE_READS - len(file.sample)]
            file.sample += sample
            self._sampled |= dict.fromkeys([*sample, *map(reverse_complement, sample)], file)
        if self._pool is None:
            self._bases += sum(map(len, reads))
            self._bytes += len(block)
            self._open(self._survey.first_kind(reads, FIRST_PROBES * self._is_time_to_probe(final)))
        if self._pool is None:
            self._unplaced.append((file, reads))
            self._keep_copies(reads)
            return []
        failed = self._add(file, reads)
        if self._is_time_to_probe(final):
            self._note_kinds([self._survey.by_probing(failed, LATER_PROBES, self._kinds[0])])
        self._keep_copies(failed)
        if not (self._splitter.plain and block.isascii()):
            return [before + block]
        marker = marker_for(
            4
        )  # Many reads open with one by chance, but a stream has another after its frame.
        return [letters(read) for read in failed if read.startswith(marker) and read.count(marker) > 1]

    def _open(self, kind: Kind | None) -> None:
        if kind:
            self._kinds.append(kind)
            self._pool = Pool(kind.codec, self._survey.flanks, self._options, self._workers)
            while self._unplaced:
                self._add(*self._unplaced.popleft())

    def _add(self, file: _File, reads: list[bytes]) -> list[bytes]:
        assert self._pool
        used = self._pool.evidence.reads.frames
        failed = self._pool.add(reads)
        file.gave_oligos |= self._pool.evidence.reads.frames > used
        self._note_kinds(self._survey.clean_kinds(failed))
        return failed

    def _note_kinds(self, kinds: Iterable[Kind | None]) -> None:
        self._kinds += [kind for kind in kinds if kind and kind not in self._kinds]

    def _note_solved(self, reads: list[bytes]) -> None:
        for read in self._sampled.keys() & reads:
            self._sampled.pop(read).gave_oligos = True

    def _keep_copies(self, reads: list[bytes]) -> None:
        """Gather them only once they are as many as the file can use, or as memory allows."""
        file, copies = self._files[-1], self._copies
        if self._options.max_edits < MAX_EDITS:
            return
        if file.reads_to_skip > 0 and self._pool is None:
            file.reads_to_skip -= len(reads)
            return
        copies.add(reads)
        if len(copies) <= self._copies_limit:
            return
        self._find_pool_in_copies()
        if (pool := self._pool) is None:  # Long junk is looked at less and less often.
            file.reads_to_skip = self._reads
            copies.shrink_to(0)
            return
        if len(copies) > self._limit_for(pool) and (pool.shortfall() or self._options.exhaustive):
            copies.decode(pool, Until.ENOUGH, widely=False)
        self._copies_limit = self._limit_for(pool) or min(2 * self._copies_limit, MAX_COPIES)
        if len(copies) > self._copies_limit * 3 // 4:
            copies.shrink_to(self._copies_limit * 3 // 4 if pool.shortfall() else 0)

    def _limit_for(self, pool: Pool) -> int:
        """0 until the size of the file is known."""
        descriptor = pool.descriptor()
        return min(max(LEAST_COPIES, COPIES_PER_OLIGO * descriptor.oligos), MAX_COPIES) if descriptor else 0

    def _find_pool_in_copies(self) -> None:
        """When no single read can be read, the consensus of a large cluster may be clean."""
        for consensuses in self._copies.consensuses(SAMPLE_READS) if self._pool is None else ():
            self._open(self._survey.first_kind(consensuses, FIRST_PROBES))
            if self._pool:
                return

    def _recover(self, pool: Pool) -> list[PoolGroup]:
        """Cheapest first: two edits in single reads, then clusters, then the slow search of single reads."""
        pool.repair_reads(Until.SETTLED, cheapest_only=True)
        for until in (Until.SETTLED, Until.EXHAUSTED):
            if until is Until.EXHAUSTED or pool.shortfall():
                self._copies.decode(pool, until, widely=True)
            pool.repair_reads(until)
            groups = pool.verified_groups()
            is_whole = bool(groups) and all(group.verified for group in groups)
            # With enough oligos and yet no digest, some of them are wrong, and more may outvote them.
            wants_more = not is_whole and (self._options.salvage or not pool.shortfall())
            if not (wants_more or self._options.exhaustive):
                break
        return groups

    def _is_time_to_probe(self, final: bool) -> bool:
        """Probes are slow, so the blocks between them grow, unless version 2 has been announced."""
        file = self._files[-1]
        awaited = self._pool is None and bool(self._survey.announced)
        return final or awaited or file.blocks.bit_count() <= (1 if self._pool else 2)

    def _count_files(self, pool: Pool) -> int:
        unread = self._survey.announced - {kind.n for kind in self._kinds if kind.strength}
        return max(len(pool.descriptors()), 1) + len(self._kinds) - 1 + len(unread)


def _is_one_whole_file(groups: list[PoolGroup]) -> bool:
    trailers = [group.verified.trailer for group in groups if group.verified]
    linked = all(after.link == before.next_link for before, after in pairwise(trailers))
    return 0 < len(trailers) == len(groups) and linked
