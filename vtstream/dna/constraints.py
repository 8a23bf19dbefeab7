"""What synthesis and sequencing ask of an oligo.

The rules apply to the bases that the encoder chooses, also where they meet a primer. A primer that breaks one
by itself is the user's choice, and gets only a warning.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vtstream.dna.primers import Primers
from vtstream.errors import require_between
from vtstream.formats.records import letters
from vtstream.formats.rules import IUPAC, LONGEST_RUN, Window, dna_motifs, gc_percentages


class Constraints(NamedTuple):
    max_homopolymer: int
    gc: tuple[float, float]
    motifs: tuple[bytes, ...] = ()
    """Both strands of each, as one set of bases per position."""
    primers: Primers = Primers()
    window: Window = Window()
    primer_ends: bytes = b""
    """In a library, no oligo may hold one of these; see `primers.ends_of`."""

    @staticmethod
    def parse(
        max_homopolymer: int | None = None,
        gc: Sequence[float] | None = None,
        avoid: Sequence[str] = (),
        primers: Sequence[str] | None = None,
        gc_window: Sequence[float] | None = None,
    ) -> "Constraints":
        max_homopolymer = 3 if max_homopolymer is None else max_homopolymer
        require_between("the longest homopolymer", max_homopolymer, 1, LONGEST_RUN)
        return Constraints(
            max_homopolymer,
            gc_percentages((40, 60) if gc is None else gc),
            dna_motifs(avoid),
            Primers.parse(primers),
            Window.parse(gc_window),
        )

    def gc_counts(self, n: int) -> tuple[int, int]:
        """The G and C that a codeword may have, so that the limits hold with the primers and without."""
        flanks = self.primers.before + self.primers.after
        theirs = _gc_in(flanks)
        low, high = ([round(share * size / 100, 9) for size in (n, n + len(flanks))] for share in self.gc)
        return math.ceil(max(low[0], low[1] - theirs)), math.floor(min(high[0], high[1] - theirs))

    def window_reach(self) -> list[int]:
        """How far windows reach into the primer before the word, and into the one after it."""
        return [0 if self._breaks_window(primer) else len(primer) for primer in self.primers.as_ordered]

    def warnings(self) -> Iterator[str]:
        """One for each rule that a primer breaks."""
        for name, primer in zip(("forward", "reverse"), self.primers.as_ordered, strict=True):
            for flaw in self._flaws_of(primer):
                yield f"the {name} primer {letters(primer).decode()} has {flaw}; it is used as it is"

    def _flaws_of(self, primer: bytes) -> Iterator[str]:
        if run := re.search(rb"(?s)(.)\1{%d,}" % self.max_homopolymer, primer):
            yield f"a run of {len(run[0])} bases, more than --max-homopolymer allows"
        for motif in self.motifs:
            places = (primer[at : at + len(motif)] for at in range(len(primer) - len(motif) + 1))
            if any(all(ok >> base & 1 for ok, base in zip(motif, each, strict=True)) for each in places):
                yield f"{''.join(IUPAC[bases] for bases in motif)}, which --avoid forbids on either strand"
        if self._breaks_window(primer):
            yield "a share of G and C that is beyond --gc-window"

    def _breaks_window(self, primer: bytes) -> bool:
        """Whether one does that lies in the primer, or that goes on into a word with a middling share."""
        length, low, high = self.window.counts
        for start in range(len(primer) if length else 0):
            part = primer[start : start + length]
            if not low <= _gc_in(part) + (length - len(part)) * (low + high) / 2 / length <= high:
                return True
        return False


def _gc_in(bases: bytes) -> int:
    return bases.count(1) + bases.count(2)
