"""Finds which kind of oligo some reads hold: its length, format version and strength of checks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Set

from vtstream import versions
from vtstream.delivery.options import Options
from vtstream.dna.descriptor import (
    DESCRIPTOR_FLAG,
    LENGTHS,
    POOL_SALT,
    SHORTEST_READ,
    announcing_codec,
    is_announcement,
    pool_codec,
)
from vtstream.dna.finding._clean import clean_oligos
from vtstream.dna.finding._finder import PADDING, Flanks
from vtstream.dna.finding.pool import Pool, are_no_chance
from vtstream.dna.finding.singles import Singles
from vtstream.dna.tuning import CHANCE_MARGIN, FULL_EFFORT
from vtstream.formats._reads import Read
from vtstream.formats._symbols import UNKNOWN
from vtstream.frame._codec import Codec
from vtstream.frame.layout import FrameKind
from vtstream.repair.scheduler import Until
from vtstream.schemes.scheme import OligoGuess, OligoSearch
from vtstream.schemes.table import SCHEMES
from vtstream.workers import Workers


class KindSearch:
    """It passes over the `ignored` kinds."""

    def __init__(
        self, flanks: Flanks, options: Options, workers: Workers, ignored: Set[FrameKind] = frozenset()
    ) -> None:
        self.flanks, self._options, self._workers, self._ignored = flanks, options, workers, ignored
        self.announced: set[int] = set()
        """The lengths of oligos that announce a later version."""
        self._codewords: Counter[int] = Counter()  # by their length
        self._clean: defaultdict[Codec, set[tuple[int, bytes]]] = defaultdict(set)

    def find(self, reads: list[bytes], effort: int) -> FrameKind | None:
        """Undamaged oligos tell at once. Failing those, each scheme makes guesses, which are then tried."""
        reads = list(filter(_could_hold_an_oligo, reads))
        if kind := self.clean_kind(reads):
            return kind
        effort = FULL_EFFORT if self.announced - announced_by(self._ignored) else effort
        search = OligoSearch(reads, effort, LENGTHS, POOL_SALT, self.flanks.bases, PADDING)
        guesses = (guess for scheme in SCHEMES.values() for guess in scheme.guess_oligos(search))
        return next((guess.kind for guess in guesses if self._holds(guess)), None)

    def clean_kind(self, reads: list[bytes]) -> FrameKind | None:
        """From all reads so far. Any codeword meets a short check now and then, so a few prove nothing."""
        codewords, found = self._codewords, self._clean
        for n, codec, label, payload in clean_oligos(reads, self.flanks):
            codewords[n] += 1
            is_descriptor = codec and label >= DESCRIPTOR_FLAG and not codec.has_short_check
            if is_descriptor and is_announcement(payload, versions.FIRST_VERSION):
                self.announced.add(n)
            elif codec and codec.kind not in self._ignored:
                found[codec].add((label, payload))
        for codec, oligos in sorted(found.items(), key=lambda each: -len(each[1])):
            by_chance = CHANCE_MARGIN * codewords[codec.n] >> codec.check_bits
            if are_no_chance(codec, len(oligos) - by_chance, oligos):
                return codec.kind
        return None

    def _holds(self, guess: OligoGuess) -> bool:
        if guess.kind in self._ignored or (codec := pool_codec(guess.kind)) is None:
            return False
        trial = Pool(codec, self.flanks)
        failed = trial.finder.find(list(map(Read, guess.reads)))
        if guess.repair and not trial.has_oligos():
            singles = Singles(trial, self._options, self._workers)
            singles.add(failed)
            singles.repair(Until.EXHAUSTED, cheapest_only=codec.many_edits)  # A sample justifies no more.
        return trial.has_oligos()


def announced_by(kinds: Iterable[FrameKind]) -> set[int]:
    """The lengths of the announcements that pools of these kinds have."""
    return {codec.n for codec in map(announcing_codec, kinds) if codec}


def _could_hold_an_oligo(read: bytes) -> bool:
    """Binary junk gives long lines with a base here and there."""
    unknown = read.count(UNKNOWN)
    return len(read) - unknown >= max(SHORTEST_READ, unknown)
