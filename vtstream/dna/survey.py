"""Which kinds of oligo some reads hold: their length, and the strength of their checks."""

from collections import Counter
from typing import NamedTuple

from vtstream import versions
from vtstream.delivery.options import Options
from vtstream.dna._finder import Flanks, clean_oligos, either_strand
from vtstream.dna.constraints import Primers
from vtstream.dna.descriptor import LENGTHS, POOL_SALT, SHORTEST_MESSAGE, SHORTEST_READ, oligo_codec
from vtstream.dna.pool import Pool
from vtstream.errors import ParameterError
from vtstream.formats._symbols import UNKNOWN
from vtstream.frame._codec import Codec
from vtstream.workers import Workers

SAMPLE_READS = 256
MOST_BEFORE_OLIGO = 128
"""Bases of primer, adapter and tail that a probe looks past."""


class Kind(NamedTuple):
    n: int
    strength: int = 0

    @property
    def codec(self) -> Codec:
        return oligo_codec(self.n, self.strength)


class Survey:
    def __init__(self, primers: Primers, options: Options, workers: Workers) -> None:
        self.flanks, self._primer_bases = Flanks(*primers), len(primers.before + primers.after)
        self._options, self._workers = options, workers
        self.announced: set[int] = set()
        """The lengths of oligos that announce version 2."""

    def clean_kinds(self, reads: list[bytes]) -> Counter[Kind]:
        """Of version 1's undamaged oligos."""
        kinds: Counter[Kind] = Counter()
        for n, version in clean_oligos(reads, self.flanks):
            if versions.is_announcement(version, 1):
                self.announced.add(n)
            else:
                kinds[Kind(n)] += 1
        return kinds

    def first_kind(self, reads: list[bytes], probes: int) -> Kind | None:
        for kind, _ in self.clean_kinds(reads).most_common(1):
            return kind
        return self.by_read_length(reads) or (self.by_probing(reads, probes, None) if probes else None)

    def by_read_length(self, reads: list[bytes]) -> Kind | None:
        """A small pool may have no clean read. Reads are then likely to be about as long as the oligos."""
        for length, _ in Counter(map(len, reads)).most_common(1):
            for n in (length - self._primer_bases + off for off in (0, 1, -1, 2, -2)):
                if n in LENGTHS and self.shows(Kind(n), reads[:SAMPLE_READS], repair=False):
                    return Kind(n)
        return None

    def by_probing(self, reads: list[bytes], count: int, known: Kind | None) -> Kind | None:
        """A kind of version 2, other than the known one, from so many of the reads."""
        reads = [read for read in reads if _could_hold_an_oligo(read)]
        if not reads:
            return None
        from vtstream.repair._probe import probe

        for read in reads[:: max(1, len(reads) // count)][:count]:
            offsets = max(1, min(len(read) - LENGTHS[0], MOST_BEFORE_OLIGO))
            reach = MOST_BEFORE_OLIGO + 2 * LENGTHS[-1]
            found = probe(either_strand(read[:reach]), 4, POOL_SALT, offsets)
            if (
                found
                and found[0] in LENGTHS
                and found != known
                and self.shows(Kind(*found), [read], repair=True)
            ):
                return Kind(*found)
        return None

    def shows(self, kind: Kind, reads: list[bytes], *, repair: bool) -> bool:
        try:
            codec = kind.codec
        except ParameterError:
            return False
        if codec.message_bytes < SHORTEST_MESSAGE:
            return False
        trial = Pool(codec, self.flanks, self._options, self._workers)
        trial.add(reads)
        if repair and not trial.has_oligos():
            trial.repair_sample()
        return trial.has_oligos()


def _could_hold_an_oligo(read: bytes) -> bool:
    """Binary junk gives long lines with a base here and there."""
    unknown = read.count(UNKNOWN)
    return len(read) - unknown >= max(SHORTEST_READ, unknown)
