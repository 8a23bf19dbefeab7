"""What synthesis and sequencing ask of an oligo, and the primers around it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vtstream.errors import ParameterError, require_between
from vtstream.formats.records import reverse_complement

MAX_PRIMER = 60
MAX_MOTIF = 32
MAX_MOTIFS = 64
# Each IUPAC letter as a set of bases, with bit 0 for A up to bit 3 for T.
_IUPAC = dict(zip("ACMGRSVTWYHKDBN", range(1, 16), strict=True)) | {"U": 8}


class Primers(NamedTuple):
    """The symbols before and after the codeword, on the strand that is written."""

    before: bytes = b""
    after: bytes = b""

    @staticmethod
    def parse(pair: Sequence[str] | None) -> "Primers":
        if pair is None:
            return Primers()
        if isinstance(pair, str) or len(pair) != 2 or not any(pair):
            raise ParameterError("primers must be two sequences: forward and reverse (FWD,REV)")
        forward, reverse = (primer.strip().upper().replace("U", "T") for primer in pair)
        for primer in (forward, reverse):
            if primer.strip("ACGT") or len(primer) > MAX_PRIMER:
                raise ParameterError(f"a primer must be up to {MAX_PRIMER} of A, C, G and T, not {primer!r}")
        return Primers(
            bytes(map("ACGT".index, forward)), reverse_complement(bytes(map("ACGT".index, reverse)))
        )


class Constraints(NamedTuple):
    max_homopolymer: int
    gc: tuple[float, float]
    motifs: tuple[bytes, ...]
    """Both strands of each, as one set of bases per position."""
    primers: Primers

    @staticmethod
    def parse(
        max_homopolymer: int | None,
        gc: Sequence[float] | None,
        avoid: Sequence[str],
        primers: Sequence[str] | None,
    ) -> "Constraints":
        max_homopolymer = 3 if max_homopolymer is None else max_homopolymer
        require_between("the longest homopolymer", max_homopolymer, 1, 500)
        low, high = (40, 60) if gc is None else gc
        require_between("the least GC percentage", low, 0, 100)
        require_between("the greatest GC percentage", high, low, 100)
        avoid = [avoid] if isinstance(avoid, str) else avoid
        require_between("the number of motifs", len(avoid), 0, MAX_MOTIFS)
        motifs = set()
        for motif in avoid:
            if not (0 < len(motif) <= MAX_MOTIF and set(motif.upper()) <= _IUPAC.keys()):
                raise ParameterError(f"a motif must be 1 to {MAX_MOTIF} bases or IUPAC codes, not {motif!r}")
            sets = bytes(_IUPAC[letter] for letter in motif.upper())
            motifs |= {sets, bytes(int(f"{bases:04b}"[::-1], 2) for bases in reversed(sets))}
        return Constraints(max_homopolymer, (low, high), tuple(sorted(motifs)), Primers.parse(primers))

    def gc_counts(self, n: int) -> tuple[int, int]:
        """The G and C that a codeword may have, so that the limits hold with the primers and without."""
        flanks = self.primers.before + self.primers.after
        theirs = flanks.count(1) + flanks.count(2)
        low, high = ([round(share * size / 100, 9) for size in (n, n + len(flanks))] for share in self.gc)
        return math.ceil(max(low[0], low[1] - theirs)), math.floor(min(high[0], high[1] - theirs))
