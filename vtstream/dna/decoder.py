"""Reads to bytes. Reads come in any order, so nothing is output before the end.

With primers, reads go to two gatherers. The first takes only those that show the primers as given. The
second also takes trimmed reads, and primers in the other order. It counts only if the first falls short, and
only if it saw one file.
"""

from collections.abc import Iterator
from itertools import pairwise

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.sequencer import Sequencer
from vtstream.dna._finder import Flanks
from vtstream.dna.constraints import Primers
from vtstream.dna.diagnosis import PoolDiagnosis
from vtstream.dna.gatherer import Gatherer, Look, is_whole
from vtstream.dna.pool import PoolGroup
from vtstream.dna.survey import FIRST_PROBES, SAMPLE_READS, Survey
from vtstream.dna.unread import CLEAN_HEADS, ReadsSeen, commonest_head
from vtstream.errors import DataLossError, ParameterError
from vtstream.formats._reads import MAX_READ, ReadSplitter
from vtstream.formats.alphabet import Buffer
from vtstream.formats.records import letters
from vtstream.frame.layout import marker_for
from vtstream.workers import Workers

BLOCK_BYTES = 2**18
"""Input is read in fixed blocks, so that what is learned from it never depends on how it was cut."""
LINE_OVERLAP = 1024
"""A line that began in a plain block was at most this long there."""
STREAM_LIKE_BASES = 10_000
"""A read so long with no oligo in it may be a stream."""
CHANCE_PRIMERS = 2
"""Trimmed reads may have junk beside so many oligos. More show that the primers are another pair."""


class _File:
    def __init__(self) -> None:
        self.is_plain = True
        self.blocks = 0
        self.sample: list[bytes] = []
        """Its first reads, until one of them is known to be an oligo."""


class PoolDecoder:
    def __init__(self, ledger: Ledger, options: Options, primers: Primers, workers: Workers) -> None:
        self._ledger, self._options, self._workers = ledger, options, workers
        self._has_primers = any(primers)
        self._gatherer = Gatherer(Flanks(*primers), options, workers)
        self._lenient: Gatherer | None = None
        if self._has_primers:
            self._lenient = Gatherer(Flanks(*primers, True), options, workers)
        self._splitter = ReadSplitter()
        self._block = bytearray()
        self._before_block = b""
        self._files = [_File()]
        self._blocks = 0
        self._seen = ReadsSeen()
        self._has_long_failure = False

    @property
    def found(self) -> bool:
        return any(gatherer.pool for gatherer in self._gatherers)

    @property
    def may_hide_a_stream(self) -> bool:
        return self._has_long_failure or self._splitter.too_long > 0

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
        self._ledger.skipped["lines"] += self._splitter.skipped_lines
        self._ledger.skipped["reads"] += self._splitter.too_long
        self._gatherer.end_input()
        lenient, self._lenient = self._lenient, None
        if lenient and not is_whole(self._gatherer.groups):
            lenient.end_input()
            if self._may_stand_in(lenient):
                self._gatherer = lenient

    def is_only_records(self) -> bool:
        """Whether the current file has been nothing but short FASTA or FASTQ records."""
        return self._files[-1].is_plain

    def files_with_oligos(self) -> list[bool]:
        """For each file, whether it had any. Lazy repair may have passed them over, so a sample is tried."""
        gatherer = self._gatherer
        for number, file in enumerate(self._files):
            if gatherer.pool and number not in gatherer.useful:
                sample, file.sample = file.sample, []
                if sample and gatherer.survey.shows(gatherer.kinds[0], sample, repair=True):
                    gatherer.useful.add(number)
        return [number in gatherer.useful for number in range(len(self._files))]

    def sees_starts_of_oligos(self) -> bool:
        return commonest_head([read for file in self._files for read in file.sample])[1] >= CLEAN_HEADS

    def why_not_found(self) -> str | None:
        """What may have hidden a pool, if the input is mostly reads."""
        if not self._seen.fill_the_input:
            return None
        samples = [read for file in self._files for read in file.sample]
        anywhere = Survey(Flanks(b"", b""), self._options, self._workers)
        if self._has_primers and anywhere.first_kind(samples, FIRST_PROBES):
            return f"none of the {self._seen} holds an oligo between those primers; check --primers"
        primers = ", and check --primers" if self._has_primers else ""
        return (
            f"no stream or pool could be read in {self._seen}; {self._seen.likeliest_cause(samples)}{primers}"
        )

    def finish(self) -> Iterator[Buffer]:
        gatherer, ledger = self._gatherer, self._ledger
        pool, groups, files = gatherer.pool, gatherer.groups, gatherer.files
        assert pool is not None
        ledger.diagnosis = diagnosis = PoolDiagnosis(pool, groups, self._seen, gatherer.pairs_joined)
        self._warn()
        mixed = f"the reads come from {files} different files; pick one with --primers"
        if self._has_primers and not pool.finder.primers_seen:
            mixed = (
                f"the reads come from {files} different files, and show no --primers; give untrimmed reads"
            )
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

    @property
    def _gatherers(self) -> list[Gatherer]:
        return [self._gatherer, self._lenient] if self._lenient else [self._gatherer]

    def _may_stand_in(self, lenient: Gatherer) -> bool:
        """Whether its oligos can only be those that were asked for."""
        if lenient.pool is None:
            return False
        if self._gatherer.pool:
            same_kind = lenient.kinds == self._gatherer.kinds
            return same_kind and lenient.files == 1 and not lenient.pool.count_outvoted()
        return bool(lenient.pool.finder.primers_seen) or lenient.pool.finder.other_primers <= CHANCE_PRIMERS

    def _warn(self) -> None:
        gatherer, warn = self._gatherer, self._ledger.warn
        assert gatherer.pool
        if skipped := self._splitter.too_long:
            warn(f"{skipped:,} reads are longer than {MAX_READ:,} bases, and were left out")
        if gatherer.is_paired and (count := gatherer.mates.turned_away):
            warn(f"{count:,} reads found no room to wait for their mates; interleaved reads need none")
        if gatherer.pool.finder.primers_unseen and gatherer.survey.flanks.lenient:
            warn("the primers were not seen on some or all of the reads, which may have been trimmed")

    def _take_block(self, *, final: bool) -> list[bytes]:
        block, before, file = bytes(self._block), self._before_block, self._files[-1]
        reads, number = self._splitter.split(block, final), len(self._files) - 1
        self._block.clear()
        self._before_block = block[-LINE_OVERLAP:] if self._splitter.plain and not final else b""
        self._seen.add(reads, len(block))
        self._blocks += 1
        file.blocks += 1
        file.is_plain &= self._splitter.plain
        sample = [] if number in self._gatherer.useful else reads[: SAMPLE_READS - len(file.sample)]
        sample = [read[:STREAM_LIKE_BASES] for read in sample]
        file.sample += sample
        look, failed = self._look(final), []
        for gatherer in self._gatherers:
            gatherer.watch(number, sample)
            failed = gatherer.add(number, reads, self._splitter.keys, look)
        if self._lenient and self._blocks.bit_count() == 1 and (pool := self._gatherer.pool):
            self._lenient = self._lenient if pool.shortfall() else None
        if not self.found:
            return []
        if not (self._splitter.plain and block.isascii()):
            self._has_long_failure |= any(len(read) > STREAM_LIKE_BASES for read in failed)
            return [before + block]
        # Many reads open with a marker by chance, but a stream has another after its frame.
        marker = marker_for(4)
        return [letters(read) for read in failed if read.startswith(marker) and read.count(marker) > 1]

    def _look(self, final: bool) -> Look:
        """The blocks between thorough looks grow, and faster once there is a pool."""
        is_time = final or self._files[-1].blocks.bit_count() <= (1 if self.found else 2)
        return Look.THOROUGH if is_time else Look.QUICK


def _is_one_whole_file(groups: list[PoolGroup]) -> bool:
    trailers = [group.verified.trailer for group in groups if group.verified]
    return is_whole(groups) and all(after.link == before.next_link for before, after in pairwise(trailers))
