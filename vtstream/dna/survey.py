"""Which kinds of oligo some reads hold: their length, and the strength of their checks."""

from collections import Counter
from typing import NamedTuple

from vtstream import versions
from vtstream.delivery.options import Options
from vtstream.dna._finder import MAX_MISSING, PADDING, Flanks, clean_oligos, either_strand
from vtstream.dna.descriptor import LENGTHS, POOL_SALT, SHORTEST_MESSAGE, SHORTEST_READ, oligo_codec
from vtstream.dna.pool import Pool
from vtstream.errors import ParameterError
from vtstream.formats._symbols import UNKNOWN
from vtstream.frame._codec import Codec
from vtstream.workers import Workers

SAMPLE_READS = 256
FIRST_PROBES, LATER_PROBES = 64, 8
"""Reads of a batch that are probed for version 2: before there is a pool, and for a second one."""
TRIED_AT_EVERY_LENGTH = 8
MOST_BEFORE_OLIGO = 128
"""Bases of primer, adapter and tail that a probe looks past."""
_LONGEST_PROBED = MOST_BEFORE_OLIGO + 2 * LENGTHS[-1]


class Kind(NamedTuple):
    n: int
    strength: int = 0

    @property
    def codec(self) -> Codec:
        return oligo_codec(self.n, self.strength)


class Survey:
    def __init__(self, flanks: Flanks, options: Options, workers: Workers) -> None:
        self.flanks = flanks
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
        if (found := self.by_read_length(reads)) or not probes:
            return found
        return self.by_probing(reads, probes, None) or self.by_every_length(reads)

    def by_read_length(self, reads: list[bytes]) -> Kind | None:
        """A small pool may have no clean read. Reads are then likely to be about as long as the oligos."""
        for length, _ in Counter(map(len, reads)).most_common(1):
            for n in (length - self.flanks.bases + off for off in (0, 1, -1, 2, -2)):
                if n in LENGTHS and self.shows(Kind(n), reads[:SAMPLE_READS], repair=False):
                    return Kind(n)
        return None

    def by_every_length(self, reads: list[bytes]) -> Kind | None:
        """Reads that all lack a few bases are not clean, and primers may hide how long the oligos are."""
        sample = [read for read in _spread(reads, TRIED_AT_EVERY_LENGTH) if len(read) <= _LONGEST_PROBED]
        longest = max(map(len, sample), default=0) + MAX_MISSING
        kinds = (Kind(n) for n in reversed(LENGTHS) if n <= longest)
        return next((kind for kind in kinds if self.shows(kind, sample, repair=False)), None)

    def by_probing(self, reads: list[bytes], count: int, known: Kind | None) -> Kind | None:
        """A kind of version 2, other than the known one, from so many of the reads."""
        if len(reads) < count:  # A long read is probed in several places.
            step = _LONGEST_PROBED
            reads = [read[start : start + step] for read in reads for start in range(0, len(read), step)]
        if not (reads := _spread(reads, count)):
            return None
        from vtstream.repair._probe import probe

        for number, whole in enumerate(reads):
            read = whole[:_LONGEST_PROBED]
            # Every fourth is taken to lack a few bases at its ends.
            padding = PADDING if number % 4 == 3 else b""
            offsets = max(1, min(len(read) - LENGTHS[0], MOST_BEFORE_OLIGO)) + len(padding)
            found = probe(either_strand(padding + read + padding), 4, POOL_SALT, offsets)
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


def _spread(reads: list[bytes], count: int) -> list[bytes]:
    reads = [read for read in reads if _could_hold_an_oligo(read)]
    return reads[:: max(1, len(reads) // count)][:count]


def _could_hold_an_oligo(read: bytes) -> bool:
    """Binary junk gives long lines with a base here and there."""
    unknown = read.count(UNKNOWN)
    return len(read) - unknown >= max(SHORTEST_READ, unknown)
