"""Finds which kind of oligo some reads hold: its length, format version and strength of checks."""

from collections import Counter

from vtstream import versions
from vtstream.delivery.options import Options
from vtstream.dna.descriptor import LENGTHS, POOL_SALT, SHORTEST_MESSAGE, SHORTEST_READ, oligo_codec
from vtstream.dna.finding._finder import PADDING, Flanks, clean_oligos
from vtstream.dna.finding.pool import Pool
from vtstream.errors import ParameterError
from vtstream.formats._symbols import UNKNOWN
from vtstream.frame.layout import FrameKind
from vtstream.schemes.scheme import OligoGuess, OligoSearch
from vtstream.schemes.table import SCHEMES
from vtstream.workers import Workers

FULL_EFFORT, LIGHT_EFFORT = 64, 2
"""So many reads get a slow look, of some milliseconds each. The light one costs about as much as a batch."""


class KindSearch:
    def __init__(self, flanks: Flanks, options: Options, workers: Workers) -> None:
        self.flanks, self._options, self._workers = flanks, options, workers
        self.announced: set[int] = set()
        """The lengths of oligos that announce a later version."""
        self.ignored: set[FrameKind] = set()

    def find(self, reads: list[bytes], effort: int) -> FrameKind | None:
        """Undamaged oligos tell at once. Failing those, each scheme makes guesses, which are then tried."""
        reads, clean = list(filter(_could_hold_an_oligo, reads)), Counter[FrameKind]()
        for n, version in clean_oligos(reads, self.flanks):
            if versions.is_announcement(version, versions.FIRST_VERSION):
                self.announced.add(n)
            elif (kind := FrameKind(versions.FIRST_VERSION, n, 4)) not in self.ignored:
                clean[kind] += 1
        if clean:
            return clean.most_common(1)[0][0]
        effort = FULL_EFFORT if self.announced - {kind.n for kind in self.ignored} else effort
        search = OligoSearch(reads, effort, LENGTHS, POOL_SALT, self.flanks.bases, PADDING)
        guesses = (guess for scheme in SCHEMES.values() for guess in scheme.guess_oligos(search))
        return next((guess.kind for guess in guesses if self._holds(guess)), None)

    def _holds(self, guess: OligoGuess) -> bool:
        try:
            codec = oligo_codec(guess.kind)
        except ParameterError:
            return False
        if codec.message_bytes < SHORTEST_MESSAGE or guess.kind in self.ignored:
            return False
        trial = Pool(codec, self.flanks, self._options, self._workers)
        trial.add(guess.reads)
        if guess.repair and not trial.has_oligos():
            trial.repair_sample()
        return trial.has_oligos()


def _could_hold_an_oligo(read: bytes) -> bool:
    """Binary junk gives long lines with a base here and there."""
    unknown = read.count(UNKNOWN)
    return len(read) - unknown >= max(SHORTEST_READ, unknown)
