"""Reads to bytes. Reads come in any order, so nothing is output before the end.

With primers, the reads go to two gatherers. The first takes only those that show the primers as given. The
second also takes trimmed reads, and primers in the other order. It counts only if the first falls short, and
only if it saw one file.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

from vtstream.delivery.account import Sink
from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.outlet import Outlet
from vtstream.dna.constraints import Primers
from vtstream.dna.descriptor import SMALLEST_POOL
from vtstream.dna.diagnosis import PoolDiagnosis
from vtstream.dna.finding._finder import Flanks
from vtstream.dna.finding.kinds import FULL_EFFORT, KindSearch
from vtstream.dna.finding.pool import Pool
from vtstream.dna.gathering.gatherer import Gatherer
from vtstream.dna.sample import CLEAN_HEADS, commonest_head
from vtstream.dna.shares import Shares, share_out
from vtstream.dna.shortfalls import UNCOVERED, leave_a_stretch, sight_of_pieces
from vtstream.dna.strays import OtherFiles, gather_the_rest, is_whole, other_files
from vtstream.errors import DataLossError, ParameterError
from vtstream.formats._reads import Read
from vtstream.formats.alphabet import Buffer
from vtstream.formats.records import letters
from vtstream.frame.layout import FrameKind
from vtstream.workers import Workers

CHANCE_PRIMERS = 2
"""Trimmed reads may have junk beside so many oligos. More show that the primers are another pair."""
SHORTEST_PRIMERS = 16
"""Reads that are not so many bases longer than their oligos have none."""


class PoolDecoder:
    def __init__(self, ledger: Ledger, options: Options, workers: Workers) -> None:
        self._ledger, self._options, self._workers = ledger, options, workers
        primers = Primers.parse(options.primers)
        choices = [Flanks(*primers), Flanks(*primers, True)] if any(primers) else [Flanks(*primers)]
        self._firsts = [self._new_gatherer(flanks, set(), has_a_file=False) for flanks in choices]
        self._main, self._gatherers, self._others = self._firsts[0], self._firsts[:1], OtherFiles()
        self.sample = self._main.sample
        self.files_with_oligos: set[int] = set()

    @property
    def found(self) -> bool:
        return any(gatherer.pool for gatherer in self._firsts)

    def add(self, reads: list[Read], *, ends_file: bool) -> None:
        """A batch of reads from one file."""
        for gatherer in self._firsts:
            before = gatherer.pool.evidence.reads.frames if gatherer.pool else None
            gatherer.add(reads, ends_file=ends_file)
            if gatherer.pool and before is not None and gatherer.pool.evidence.reads.frames > before:
                self.files_with_oligos.add(reads[0].file)
        # Counting what is missing takes a pass over all oligos, so it is done only as the reads double.
        has_doubled = self.sample.count.bit_length() > (self.sample.count - len(reads)).bit_length()
        if self._firsts[1:] and has_doubled and self._main.pool and not self._main.pool.shortfall():
            del self._firsts[1:]

    def find_pool(self) -> None:
        """In place of `end_input`, where a pool would be refused in any case: settle `found`."""
        for gatherer in self._firsts if self.sample.bases >= SMALLEST_POOL else ():
            gatherer.find_pool()

    def end_input(self, on_left: Callable[[bytes], None]) -> None:
        """Do all the repair, after which `found` is final. `on_left` gets what a whole pool leaves."""
        for first in self._firsts:
            if (first.search.flanks.lenient and is_whole(self._main)) or not first.finish():
                continue
            left = first.leftovers()
            self._consider(gather_the_rest(first, left, partial(self._new_gatherer, first.search.flanks)))
            for batch in left.batches() if is_whole(self._main) else ():
                on_left(b"".join([letters(read.bases) + b"\n" for read in batch]))
        self._firsts = self._gatherers[:1]

    def share_out(self, records_left_out: int) -> Shares:
        """After `end_input` has found a pool."""
        main, first, thorough = self._main, self._gatherers[0], self._options.exhaustive
        diagnosis = PoolDiagnosis(main, first, first.sample.count + records_left_out, thorough=thorough)
        self._ledger.diagnosis = diagnosis
        others = [each for each in self._gatherers if each.pool and each is not main and self._others.files]
        rate, used = diagnosis.rough_error_rate(), diagnosis.records_used
        shares = share_out(first.sample, main, others, rate, used, self._others.reads)
        self.files_with_oligos |= shares.own_files
        if self._options.primers is not None:  # What they leave out is of other files, by the user's word.
            shares.bases[Sink.OTHER] += shares.bases.pop(Sink.UNEXPLAINED)
            shares.unexplained.clear()
        return shares

    def sees_starts_of_oligos(self) -> bool:
        return commonest_head(self.sample.reads)[1] >= CLEAN_HEADS

    def why_not_found(self) -> str:
        """What may have hidden a pool in input that is mostly reads."""
        sample, has_primers = self.sample, self._options.primers is not None
        anywhere = KindSearch(Flanks(b"", b""), self._options, self._workers)
        if has_primers and anywhere.find(sample.reads, FULL_EFFORT):
            return f"none of the {sample} holds an oligo between those primers; check --primers"
        contigs, cause = self._main.assembly.unfinished, sample.likeliest_cause()
        if leave_a_stretch(contigs):
            cause = f"{sample.too_short()}; {UNCOVERED}"
        elif joined := sight_of_pieces(contigs, sample.usual_length):
            cause = f"{joined}; if they come from `vtstream encode`, add more reads"
        advice = "; also check --primers" if has_primers else ""
        return f"no stream or pool could be read in {sample}; {cause}{advice}"

    def finish(self) -> Iterator[Buffer]:
        ledger, pool, others = self._ledger, self._main.pool, self._others
        assert pool is not None
        self._warn(pool)
        mixture = self._describe_mixture(pool)
        if mixture and not _is_one_whole_file(pool):
            raise ParameterError(mixture)
        if mixture and not self._options.salvage:
            raise ParameterError(f"{mixture}, or take the one that is whole with --salvage")
        if not pool.groups:
            ledger.lose_unknown(0)
            raise DataLossError(
                f"all bytes are lost: found {pool.evidence.count:,} oligos, too few even to tell "
                f"how many more are needed; {ledger.likely_cause or ledger.diagnosis.advice()}"
            )
        if others.files and not mixture:
            ledger.warn(
                f"{others.reads:,} stray read(s) of another file were left out, as from a barcode nearby"
            )
        outvoted = pool.count_outvoted()
        if others.files or outvoted + sum(group.overruled for group in pool.groups) <= pool.expected_wrong:
            outvoted = 0  # They are the other file's, or no more than chance gives.
            for group in pool.groups:
                group.overruled = 0
        ledger.overruled += outvoted
        outlet = Outlet(ledger, self._options._replace(read_to_end=True))
        for group in pool.groups:
            ledger.open(group)
            yield from outlet.accept(group, group.verified, []) if group.verified else outlet.abandon(group)
            ledger.close(group)
        outlet.finish()
        if mixture:
            outlet.lose_unknown()
            raise DataLossError(f"the output is one exact file, but {mixture}")

    def _new_gatherer(self, flanks: Flanks, ignored: set[FrameKind], has_a_file: bool) -> Gatherer:
        """Once there is a whole file, no other one will be salvaged, inspected or shown in progress."""
        options = (
            self._options._replace(salvage=False, exhaustive=False, on_oligos=None)
            if has_a_file
            else self._options
        )
        return Gatherer(KindSearch(flanks, options, self._workers, ignored), options, self._workers)

    def _consider(self, gatherers: list[Gatherer]) -> None:
        """Take the best of their pools, if it may count."""
        best = max(gatherers, key=lambda each: (is_whole(each), each.pool.evidence.count if each.pool else 0))
        pool, others, strict = best.pool, other_files(best, gatherers), self._main.pool
        assert pool
        # Without sure primers, its oligos count only if they cannot be those of another file.
        if not best.search.flanks.lenient:
            may_count = True
        elif strict:
            is_one_file = not others.files and pool.count_outvoted() <= pool.expected_wrong
            may_count = is_one_file and pool.codec.kind == strict.codec.kind
        else:
            may_count = bool(pool.finder.primers_seen) or pool.finder.other_primers <= CHANCE_PRIMERS
        if may_count:
            self._main, self._gatherers, self._others = best, gatherers, others

    def _describe_mixture(self, pool: Pool) -> str | None:
        others = self._others
        if not others.files or (pool.is_whole and others.are_strays(self.sample.count)):
            return None
        mixture = f"the reads come from {others.files + 1} different files"
        if self._options.primers is not None and not pool.finder.primers_seen:
            return f"{mixture}, and show no --primers; give untrimmed reads"
        longest = max(each.pool.codec.n for each in self._gatherers if each.pool)
        if self.sample.usual_length < longest + SHORTEST_PRIMERS and not self._main.is_broken:
            return f"{mixture}, with no primers to tell them apart; give the reads of one file at a time"
        return f"{mixture}; pick one with --primers"

    def _warn(self, pool: Pool) -> None:
        first, warn = self._gatherers[0], self._ledger.warn
        if first.joiner.is_paired and (count := first.joiner.mates.turned_away):
            warn(f"{count:,} reads found no room to wait for their mates; interleaved reads need none")
        if count := first.store.turned_away:
            warn(f"{count:,} reads that gave no oligo were left out, as no more could be kept")
        if pool.finder.primers_unseen and first.search.flanks.lenient:
            warn("the primers were not seen on some or all of the reads, which may have been trimmed")


def _is_one_whole_file(pool: Pool) -> bool:
    trailers = [group.verified.trailer for group in pool.groups if group.verified]
    return pool.is_whole and all(after.link == before.next_link for before, after in pairwise(trailers))
