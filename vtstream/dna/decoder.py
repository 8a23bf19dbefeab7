"""Reads to bytes. Reads come in any order, so nothing is output before the end.

With primers, the reads go to two gatherers. The first takes only those that show the primers as given. The
second also takes trimmed reads, and primers in the other order. It counts only if the first falls short, and
only if it saw one file.

Where the options ask for files by name, or for all that there are, the reads are also kept in a `Tube`.
"""

from collections.abc import Callable, Iterator

from vtstream.delivery.account import Sink
from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.outlet import Outlet
from vtstream.dna.contents import Contents
from vtstream.dna.descriptor import SMALLEST_POOL
from vtstream.dna.diagnosis import PoolDiagnosis
from vtstream.dna.finding._finder import Flanks
from vtstream.dna.finding.pool import Pool
from vtstream.dna.gathering.gatherer import Gatherer
from vtstream.dna.library import Library
from vtstream.dna.primers import Primers
from vtstream.dna.refusals import describe_mixture, other_primers
from vtstream.dna.sample import commonest_head
from vtstream.dna.shares import Shares, share_out
from vtstream.dna.shortfalls import LONGER_READS, UNCOVERED, leave_a_stretch, sight_of_pieces
from vtstream.dna.strays import Findings, OtherFiles, gather_the_rest
from vtstream.dna.tube import Tube
from vtstream.dna.tuning import CHANCE_PRIMERS, CLEAN_HEADS
from vtstream.dna.watch import Watch
from vtstream.errors import DataLossError, ParameterError
from vtstream.formats._reads import Read
from vtstream.formats.alphabet import Buffer
from vtstream.formats.records import letters
from vtstream.workers import Workers


class PoolDecoder:
    def __init__(self, ledger: Ledger, options: Options, workers: Workers) -> None:
        self._ledger, self._options, self._workers = ledger, options, workers
        self._primers = primers = Primers.parse(options.primers)
        choices = [Flanks(*primers), Flanks(*primers, True)] if any(primers) else [Flanks(*primers)]
        self._firsts = [Gatherer(flanks, options, workers) for flanks in choices]
        self._findings = Findings(self._firsts[0], self._firsts[:1], OtherFiles())
        self._is_choice = options.is_choice
        self._tube = Tube(options, workers) if self._is_choice or options.on_file else None
        self._sighting: Gatherer | None = None  # that of a large library, from which the tube will pick
        self._library: Library | None = None  # from which files were chosen
        self._watch = Watch(self._has_what_was_asked) if options.once else None
        self.has_enough = False
        """With `once`: whether no more reads are needed."""
        self.sample = self._firsts[0].sample
        self.files_with_oligos: set[int] = set()

    @property
    def found(self) -> bool:
        return any(gatherer.pool for gatherer in self._firsts)

    def add(self, reads: list[Read], *, ends_file: bool) -> None:
        """A batch of reads from one file."""
        if self._tube:
            self._tube.reads.keep(reads)
        if self._sighting:
            self.files_with_oligos.update(read.file for read in reads[:1])
            return
        for gatherer in self._firsts:
            before = gatherer.pool.evidence.reads.frames if gatherer.pool else None
            gatherer.add(reads, ends_file=ends_file)
            if gatherer.pool and before is not None and gatherer.pool.evidence.reads.frames > before:
                self.files_with_oligos.add(reads[0].file)
        # Taking stock is a pass over all oligos, so it is done only as the reads double.
        if self._is_choice and self.sample.count.bit_length() > (self.sample.count - len(reads)).bit_length():
            self._take_stock()
        self.watch(is_silent=False)

    def watch(self, *, is_silent: bool) -> None:
        if self._watch and not self.has_enough:
            self.has_enough = self._watch.has_enough(self._firsts, is_silent=is_silent)

    def find_pool(self) -> None:
        """In place of `end_input`, where a pool would be refused in any case: settle `found`."""
        for gatherer in self._firsts if self.sample.bases >= SMALLEST_POOL else ():
            gatherer.find_pool()

    def end_input(self, on_left: Callable[[bytes], None]) -> None:
        """Do all the repair, after which `found` is final. `on_left` gets what a whole pool leaves."""
        if self._sighting and self._tube:
            gatherer, self._library = self._tube.pick(self._sighting)
            self._findings = Findings(gatherer, [gatherer], OtherFiles())
            return
        for first in self._firsts:
            if (first.search.flanks.lenient and self._findings.main.is_whole) or not (pool := first.finish()):
                continue
            if self._is_choice and pool.is_library:  # All else is of other files, by the user's word.
                self._findings, self._library = Findings(first, [first], OtherFiles()), Library(pool)
                if self._has_what_was_asked(pool):
                    break
                continue
            left = first.leftovers()
            self._consider(Findings.of(gather_the_rest(first, left, self._options, self._workers)))
            for batch in left.batches() if self._findings.main.is_whole else ():
                on_left(b"".join([letters(read.bases) + b"\n" for read in batch]))
        self._firsts = self._findings.gatherers[:1]

    def share_out(self, records_left_out: int) -> Shares:
        """After `end_input` has found a pool."""
        (main, gatherers, foreign), thorough = self._findings, self._options.exhaustive
        first = gatherers[0]
        diagnosis = PoolDiagnosis(main, first, first.sample.count + records_left_out, thorough=thorough)
        self._ledger.diagnosis = diagnosis
        others = [each for each in gatherers if each.pool and each is not main and foreign.files]
        rate, used = diagnosis.rough_error_rate(), diagnosis.records_used
        shares = share_out(first.sample, main, others, rate, used, foreign.reads)
        self.files_with_oligos |= shares.own_files
        # What a choice leaves out is of other files, and so is most of what one pool of several leaves.
        if self._is_choice or (self._options.on_file and (self._findings.is_mixed or not main.is_whole)):
            shares.bases[Sink.OTHER] += shares.bases.pop(Sink.UNEXPLAINED)
            shares.unexplained.clear()
        return shares

    def sees_starts_of_oligos(self) -> bool:
        return commonest_head(self.sample.reads)[1] >= CLEAN_HEADS

    def why_not_found(self) -> str:
        """What may have hidden a pool in input that is mostly reads."""
        sample = self.sample
        if any(self._primers) and (advice := other_primers(self._firsts[0], self._options, self._workers)):
            return str(self._ledger.advise(advice))
        contigs, cause = self._findings.main.assembly.unfinished, sample.likeliest_cause()
        if sample.is_of_few_oligos():
            cause = "they are mostly copies of too few oligos to make a pool: see that no file is left out"
        elif leave_a_stretch(contigs):
            cause = f"{sample.too_short()}; {UNCOVERED}: {LONGER_READS}"
        elif joined := sight_of_pieces(contigs, sample.usual_length):
            cause = f"{joined}; if they come from `vtstream encode`, add more reads"
        return f"no stream or pool could be read in {sample}; {cause}"

    def finish(self) -> Iterator[Buffer]:
        findings, options = self._findings, self._options
        self._warn()
        if options.file is not None and not self._library:
            self._require_a_descriptor()
            raise ParameterError("the reads hold no library, so no file has a name; drop --file")
        if not (options.on_file or findings.pool.is_library):
            yield from self._one_file()
            return
        contents = Contents(self._ledger, options)
        if self._library:
            if self._library.pool.is_surely_mixed:
                raise ParameterError(
                    "the reads hold another library or pool with those primers; keep them apart"
                )
            yield from contents.of_library(self._library)
        else:
            tube = None if self._is_choice else self._tube
            yield from contents.of_all(list(tube.sort_out(findings)) if tube else [findings])
        contents.finish()

    def _one_file(self) -> Iterator[Buffer]:
        ledger, pool, others = self._ledger, self._findings.pool, self._findings.others
        mixture = describe_mixture(self._findings, self._primers) if self._findings.is_mixed else None
        if mixture and not (pool.is_whole and pool.stretches[0].verified):
            raise ParameterError(mixture)
        if mixture and not self._options.salvage:
            raise ParameterError(f"{mixture}, or take the one that is whole with --salvage")
        self._require_a_descriptor()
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

    def _take_stock(self) -> None:
        """With a choice: stop whatever work the reads so far show to be needless."""
        strict, lenient = self._firsts[0], self._firsts[-1]
        lenient.counts_on_primers |= strict.is_untrimmed or lenient.is_untrimmed
        if strict.pool and (strict.pool.is_library or not strict.pool.shortfall()):
            del self._firsts[1:]
        seen = next((each for each in self._firsts if each.pool and each.pool.descriptor()), None)
        if not (seen and seen.pool and self._tube):
            return
        # Primers pick a file by themselves where the reads show them. Reads that are trimmed and noisy
        # show their labels only once all of them are clustered.
        is_noisy = 2 * seen.pool.evidence.reads.frames < seen.sample.count
        if self._watch or not seen.pool.is_library or (any(self._primers) if seen.is_untrimmed else is_noisy):
            self._tube = None
        elif self._tube.reads.has_put_aside:
            self._sighting = seen

    def _has_what_was_asked(self, pool: Pool) -> bool:
        if not (self._is_choice and pool.is_library):
            return pool.verify()
        library = Library(pool)
        files = list(library.files(library.listings_for(self._options.file, self._primers)))
        return all(file.data is not None for file in files) and (bool(files) or library.has_catalogue)

    def _consider(self, findings: Findings) -> None:
        """Take them, if their pool may count."""
        pool, strict = findings.pool, self._findings.main.pool
        # Without sure primers, its oligos count only if they cannot be those of another file.
        if not findings.main.search.flanks.lenient:
            may_count = True
        elif strict:
            is_one_file = not findings.others.files and pool.count_outvoted() <= pool.expected_wrong
            may_count = is_one_file and pool.codec.kind == strict.codec.kind
        else:
            may_count = bool(pool.finder.primers_seen) or pool.finder.other_primers <= CHANCE_PRIMERS
        if may_count:
            self._findings = findings

    def _require_a_descriptor(self) -> None:
        ledger, pool = self._ledger, self._findings.pool
        if not pool.groups:
            ledger.lose_unknown(0)
            raise DataLossError(
                f"all bytes are lost: found {pool.evidence.count:,} oligos, too few even to tell "
                f"how many more are needed; {ledger.advise()}"
            )

    def _warn(self) -> None:
        findings, warn = self._findings, self._ledger.warn
        first, pool = findings.gatherers[0], findings.pool
        if first.joiner.is_paired and (count := first.joiner.mates.turned_away):
            warn(f"{count:,} reads found no room to wait for their mates; interleaved reads need none")
        if count := first.store.turned_away:
            warn(f"{count:,} reads that gave no oligo were left out, as no more could be kept")
        if self._tube and (count := self._tube.reads.turned_away):
            warn(f"the last {count:,} reads could not be kept for a second pass")
        if pool.finder.primers_unseen and first.search.flanks.lenient and not self._library:
            warn("the primers were not seen on some or all of the reads, which may have been trimmed")
        if findings.others.files and not findings.is_mixed:
            strays = f"{findings.others.reads:,} stray read(s) of another file"
            warn(f"{strays} were left out, as from a barcode nearby")
