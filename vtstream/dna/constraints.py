"""What synthesis and sequencing ask of an oligo.

The rules apply to the bases that the encoder chooses, also where they meet a primer. A primer that breaks one
by itself is the user's choice, and gets only a warning.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vtstream.dna.descriptor import LENGTHS
from vtstream.dna.primers import Primers
from vtstream.errors import ParameterError, require_between
from vtstream.formats.records import letters

MAX_MOTIF = 32
MAX_MOTIFS = 64
SHORTEST_WINDOW = 4
_IUPAC = "-ACMGRSVTWYHKDBN"
"""A letter's place in this is its set of bases, with bit 0 for A up to bit 3 for T."""


class Window(NamedTuple):
    """Each stretch of so many bases must have from `low` to `high` per cent of G and C."""

    length: int = 0
    low: float = 0
    high: float = 100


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
        require_between("the longest homopolymer", max_homopolymer, 1, 500)
        return Constraints(
            max_homopolymer,
            _percentages((40, 60) if gc is None else gc),
            _motifs([avoid] if isinstance(avoid, str) else avoid),
            Primers.parse(primers),
            Window() if gc_window is None else _window(gc_window),
        )

    def gc_counts(self, n: int) -> tuple[int, int]:
        """The G and C that a codeword may have, so that the limits hold with the primers and without."""
        flanks = self.primers.before + self.primers.after
        theirs = _gc_in(flanks)
        low, high = ([round(share * size / 100, 9) for size in (n, n + len(flanks))] for share in self.gc)
        return math.ceil(max(low[0], low[1] - theirs)), math.floor(min(high[0], high[1] - theirs))

    def window_counts(self) -> tuple[int, int, int]:
        """Its length, and the fewest and the most G and C in it."""
        length, low, high = self.window
        return length, math.ceil(round(low * length / 100, 9)), math.floor(round(high * length / 100, 9))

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
                yield f"{''.join(_IUPAC[bases] for bases in motif)}, which --avoid forbids on either strand"
        if self._breaks_window(primer):
            yield "a share of G and C that is beyond --gc-window"

    def _breaks_window(self, primer: bytes) -> bool:
        """Whether one does that lies in the primer, or that goes on into a word with a middling share."""
        length, low, high = self.window_counts()
        for start in range(len(primer) if length else 0):
            part = primer[start : start + length]
            if not low <= _gc_in(part) + (length - len(part)) * (low + high) / 2 / length <= high:
                return True
        return False


def _gc_in(bases: bytes) -> int:
    return bases.count(1) + bases.count(2)


def _percentages(gc: Sequence[float]) -> tuple[float, float]:
    if len(gc) != 2:
        raise ParameterError(f"gc must be two percentages, the least and the greatest, not {gc!r}")
    require_between("the least GC percentage", gc[0], 0, 100)
    require_between("the greatest GC percentage", gc[1], gc[0], 100)
    return gc[0], gc[1]


def _window(numbers: Sequence[float]) -> Window:
    if len(numbers) != len(Window._fields) or numbers[0] % 1:
        raise ParameterError(f"a GC window must be a number of bases and two percentages, not {numbers!r}")
    require_between("the GC window", numbers[0], SHORTEST_WINDOW, LENGTHS[-1], " bases")
    return Window(int(numbers[0]), *_percentages(numbers[1:]))


def _motifs(avoid: Sequence[str]) -> tuple[bytes, ...]:
    require_between("the number of motifs", len(avoid), 0, MAX_MOTIFS)
    motifs = set()
    for motif in avoid:
        spelled = motif.upper().replace("U", "T")
        if not (0 < len(motif) <= MAX_MOTIF and set(spelled) <= set(_IUPAC[1:])):
            raise ParameterError(f"a motif must be 1 to {MAX_MOTIF} bases or IUPAC codes, not {motif!r}")
        sets = bytes(map(_IUPAC.index, spelled))
        motifs |= {sets, bytes(int(f"{bases:04b}"[::-1], 2) for bases in reversed(sets))}
    return tuple(sorted(motifs))
