"""Compares reads with the order sheet that they were made from, oligo by oligo."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from statistics import mean, pvariance
from typing import Any, NamedTuple

import edlib

from vtstream.delivery.options import Options
from vtstream.dna.descriptor import oligo_codec
from vtstream.dna.finding._finder import Finder, Flanks
from vtstream.dna.finding.kinds import KindSearch
from vtstream.dna.gathering.joiner import Joiner
from vtstream.dna.gathering.known import OligoSet
from vtstream.dna.gathering.shaping import Shaper
from vtstream.dna.store import BATCH, bases_of, in_batches
from vtstream.errors import NoStreamError, ParameterError
from vtstream.formats._reads import Read, ReadSplitter
from vtstream.formats.alphabet import BASES
from vtstream.formats.records import reverse_complement
from vtstream.lab.measuring import NOT_OURS, Edits
from vtstream.lab.tuning import EVEN_READS, MOST_CUT_OFF
from vtstream.plan.coverage import PCR_SHAPE
from vtstream.plan.measured import Measured
from vtstream.repair.profile import Pair
from vtstream.workers import Workers

DECODED, NOT_DECODED, DROPPED_OUT, NOT_NEEDED = "decoded", "not decoded", "dropped out", "not needed"
COLUMNS = ("name", "reads", "errors", "state")


class Oligo(NamedTuple):
    name: bytes
    bases: bytes
    word: bytes
    """Without its primers."""


class OrderRun:
    """`has_oligo` says whether the decoder got an oligo from the reads, or None if it had no use for it."""

    def __init__(
        self, sheet: bytes, files: Iterable[bytes], has_oligo: Callable[[bytes], bool | None]
    ) -> None:
        self.oligos = _oligos_in(sheet)
        # Oligos that differ only in their primers are one to the decoder.
        words = {oligo.word: oligo for oligo in self.oligos}
        known, n = OligoSet(words, len(self.oligos[0].word)), len(self.oligos[0].word)
        self._reads, self._errors, self._all_reads = Counter[bytes](), Counter[bytes](), 0
        self._pairs: list[Pair] = []
        self._edits_of_reads: list[int] = []
        for reads in _molecules_in(files):
            self._all_reads += len(reads)
            known.unknown(reads)  # It gets ready for noisy reads if there are any.
            for read in bases_of(reads):
                if source := known.source_of(read):
                    word, is_reversed, begin = source
                    self._reads[word] += 1
                    if max(-begin, 0) + max(begin + n - len(read), 0) <= MOST_CUT_OFF * n:
                        self._measure(word, reverse_complement(read) if is_reversed else read, begin)
        if not self._pairs:
            raise NoStreamError("no read covers an oligo of that order; check --sent, and that pairs overlap")
        verdicts = {word: has_oligo(oligo.bases) for word, oligo in words.items()}
        self._states = {word: _state(verdict, self._reads[word]) for word, verdict in verdicts.items()}

    def measurement(self) -> tuple[dict[str, Any], Measured]:
        n, edits_of_reads = len(self.oligos[0].word), self._edits_of_reads
        edits, usual = Edits(self._pairs, 4, mean(edits_of_reads) / n), mean(edits_of_reads)
        coverage, dropout = self._sampling()
        # Chance alone makes the edits of reads vary, and more so if they come in runs.
        by_chance = usual * (2 * edits.model().run_length - 1)
        spread = min(max(pvariance(edits_of_reads) - by_chance, 0) ** 0.5 / usual, 1) if usual else 0
        states = Counter(self._states[oligo.word] for oligo in self.oligos)
        return edits.as_dict(list(BASES.decode())) | {
            "errors_by_position": edits.profile.along,
            "reads": self._all_reads,
            "reads_matched": self._reads.total(),
            "oligos": len(self.oligos),
            "oligos_dropped_out": states[DROPPED_OUT],
            "oligos_not_decoded": states[NOT_DECODED],
            "coverage": self._reads.total() / len(self._states),
        }, edits.model(read_spread=round(spread, 2), coverage=coverage, dropout=round(dropout, 4))

    def rows(self) -> Iterator[tuple[bytes, int, int, str]]:
        """Those of `COLUMNS`. The errors are the fewest edits, over all whole reads."""
        return (
            (name, self._reads[word], self._errors[word], self._states[word]) for name, _, word in self.oligos
        )

    def missing(self) -> list[tuple[bytes, bytes]]:
        return [oligo[:2] for oligo in self.oligos if self._states[oligo.word] in (DROPPED_OUT, NOT_DECODED)]

    def _measure(self, word: bytes, read: bytes, begin: int) -> None:
        edits = edlib.align(word, read, "HW")["editDistance"]
        self._errors[word] += edits
        self._edits_of_reads.append(edits)
        self._pairs.append((word, read, begin))

    def _sampling(self) -> tuple[float | None, float]:
        """The coverage of the oligos that were there, and the share that was not."""
        counts, unread = list(self._reads.values()), 1 - len(self._reads) / len(self._states)
        coverage, by_chance = mean(counts), 0.0
        if pvariance(counts) < EVEN_READS * (coverage - 1) or coverage == 1:
            return (None if round(coverage) == 1 else round(coverage, 2)), unread
        for _ in range(100):  # Some were there and yet not read, and so the mean of the others is too high.
            by_chance = min((1 + coverage / PCR_SHAPE) ** -PCR_SHAPE, unread)
            coverage = mean(counts) * (1 - by_chance)
        return round(coverage, 2), 1 - (1 - unread) / (1 - by_chance)


def _state(is_decoded: bool | None, reads: int) -> str:
    if is_decoded is None:
        return NOT_NEEDED
    return DECODED if is_decoded else NOT_DECODED if reads else DROPPED_OUT


def _oligos_in(sheet: bytes) -> list[Oligo]:
    splitter = ReadSplitter(with_names=True)
    reads = splitter.split(sheet, final=True)
    kind = KindSearch(Flanks(b"", b""), Options(), Workers(1)).clean_kind(bases_of(reads[:BATCH]))
    if kind is None:
        raise ParameterError(NOT_OURS)
    oligos, before, after = [], b"", b""
    for number, (name, read) in enumerate(zip(splitter.names, reads, strict=True), 1):
        bases = read.bases
        if len(bases) < kind.n:  # It is a long name in another column.
            continue
        if not (
            bases.startswith(before) and bases.endswith(after) and len(before + after) + kind.n == len(bases)
        ):
            finder = Finder(oligo_codec(kind), Flanks(b"", b""))
            finder.find([read])
            half = (len(bases) - kind.n) // 2
            before, after = finder.flank_sample[0] if finder.flank_sample else (bases[:half], b"")
        oligos.append(
            Oligo(name.split()[0] if name.split() else b"%d" % number, bases, bases[len(before) :][: kind.n])
        )
    return oligos


def _molecules_in(files: Iterable[bytes]) -> Iterator[list[Read]]:
    """The reads, without adapters, and with pairs joined."""
    shaper, joiner = Shaper(0), Joiner()
    for number, file in enumerate(files):
        for reads in in_batches(ReadSplitter().split(file, True, number)):
            batch = shaper.shape(reads, thorough=False, has_pool=False)
            joined, others = joiner.join(batch.reads)
            yield batch.molecules + joined + others
        shaper.end_file()
    while reads := joiner.mates.release(BATCH):
        yield reads
