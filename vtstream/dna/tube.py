"""All the reads, kept on disk, for the questions that take more than one pass over them.

To *pick* one file of a large library, one pass reads the catalogue and another that file. Each keeps only the
oligos of its own volume, so the memory does not grow with the tube.

To *sort out* pools that were encoded apart, which share their labels, each pair of primers that the reads
show gets a pass of its own. What none of those explains is then read again.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from vtstream.delivery.options import Options
from vtstream.dna.finding._finder import Flanks
from vtstream.dna.finding.pool import Pool
from vtstream.dna.gathering.gatherer import Gatherer
from vtstream.dna.library import Library
from vtstream.dna.primers import PRIMER_END, Primers, are_near, catalogue_pair
from vtstream.dna.store import ReadStore
from vtstream.dna.strays import Findings, gather_the_rest
from vtstream.dna.tuning import FEWEST_SIGHTINGS, PRIMER_AGREEMENT, USUAL_CATALOGUE
from vtstream.formats._reads import Read
from vtstream.workers import Workers

MOST_PAIRS_TRIED = 256
"""This bounds the passes. The pools that are left after so many count as lost."""


class Tube:
    def __init__(self, options: Options, workers: Workers) -> None:
        self._options, self._workers = options, workers
        self.reads = ReadStore()

    def pick(self, sighting: Gatherer) -> tuple[Gatherer, Library]:
        """The file that the options ask for, from the library of which that gatherer has seen a little."""
        gatherer, library = self._volume(sighting, catalogue_pair(), range(USUAL_CATALOGUE))
        first = min(library.pool.volumes(library.descriptor), default=None)
        if first and first.first == 0 and first.oligos > USUAL_CATALOGUE:
            gatherer, library = self._volume(sighting, catalogue_pair(), first.indexes)
        if library.has_catalogue:
            wanted = library.listings_for(self._options.file, Primers.parse(self._options.primers))
            if not wanted:
                return gatherer, library
            gatherer, own = self._volume(sighting, wanted[0].primers, wanted[0].volume.indexes)
            # Trimmed reads of other files take room, and may have kept copies of our oligos apart.
            if gatherer.is_whole or sighting.is_untrimmed or not gatherer.store.has_put_aside:
                return gatherer, Library(own.pool, library.listings)
        return self._volume(sighting, Primers(), None)

    def sort_out(self, rest: Findings | None) -> Iterator[Findings]:
        """What each pair of primers gives, and then the rest. At first that is what all reads have given."""
        left, tried = self.reads, list[Primers]()
        while rest:
            pairs, found = self._untried_pairs(rest, tried), list[Findings]()
            for pair in pairs:
                own = self._gather(self.reads.filtered(partial(_showing, Flanks(*pair))), Flanks(*pair))
                if own and not own.pool.is_library:  # A library's volumes are best read together.
                    found.append(own)
            if not found:
                yield rest
                return
            yield from found
            left = left.filtered(partial(_not_of, found))
            rest = self._gather(left, Flanks(b"", b""))

    def _untried_pairs(self, findings: Findings, tried: list[Primers]) -> list[Primers]:
        """They are added to those `tried`."""
        pools, start = [each.pool for each in findings.gatherers if each.pool], len(tried)
        if not findings.is_mixed and (findings.main.is_whole or findings.pool.is_library):
            return []
        ours = [catalogue_pair()] + [
            one.primers for each in pools if each.is_library for one in Library(each).listings
        ]
        for pair in (pair for pool in pools for pair in primers_seen(pool)):
            if len(tried) < MOST_PAIRS_TRIED and not any(are_near(pair, other) for other in ours + tried):
                tried.append(pair)
        return tried[start:]

    def _gather(self, reads: ReadStore, flanks: Flanks) -> Findings | None:
        first = Gatherer(flanks, self._options, self._workers)
        first.add_all(reads)
        if not first.finish():
            return None
        return Findings.of(gather_the_rest(first, first.leftovers(), self._options, self._workers))

    def _volume(
        self, sighting: Gatherer, primers: Primers, indexes: range | None
    ) -> tuple[Gatherer, Library]:
        """A pass for the volume with which these indexes begin, or else for all of them."""
        descriptor = sighting.pool and sighting.pool.descriptor()
        assert sighting.pool and descriptor
        gatherer = Gatherer(Flanks(*primers, True), self._options, self._workers)
        gatherer.counts_on_primers = sighting.is_untrimmed
        gatherer.open(sighting.pool.codec.kind)
        assert gatherer.pool
        gatherer.pool.narrow(descriptor, indexes)
        gatherer.add_all(self.reads)
        gatherer.finish()
        return gatherer, Library(gatherer.pool)


def primers_seen(pool: Pool) -> Iterator[Primers]:
    """The pairs that lay beside its oligos, the commonest first. Errors may make near twins of one."""
    flanks = [Primers(*each) for each in pool.finder.flank_sample]
    ends = Counter(each.ends for each in flanks)
    for end, count in ends.most_common():
        if count >= FEWEST_SIGHTINGS and max(map(len, end)) == PRIMER_END:
            same = [each for each in flanks if each.ends == end]
            before = _agreed_start([each.before[::-1] for each in same])[::-1]
            yield Primers(before, _agreed_start([each.after for each in same]))


def _agreed_start(reads: list[bytes]) -> bytes:
    start = b""
    while True:
        following, count = Counter(read[len(start) : len(start) + 1] for read in reads).most_common(1)[0]
        if not following or count < max(PRIMER_AGREEMENT * len(reads), FEWEST_SIGHTINGS):
            return start
        start += following
        reads = [read for read in reads if read.startswith(start)]


def _showing(flanks: Flanks, reads: list[Read]) -> list[Read]:
    return list(filter(flanks.occur_in, reads))


def _not_of(found: list[Findings], reads: list[Read]) -> list[Read]:
    """The descriptors of all pools are alike, so one counts as a pool's own only behind its primers."""
    for each in found:
        reads = each.main.known.rows.unknown_parts(reads)
        behind = _showing(each.main.search.flanks, reads)
        descriptors = set(behind).difference(each.main.known.descriptors.unknown(behind))
        reads = [read for read in reads if read not in descriptors]
    return reads
