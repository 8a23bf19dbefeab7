"""What a medium asks of a row of symbols: no long runs, no motifs, even GC, and no long repeats.

A stream or a message meets them by deliberate edits. The decoder undoes those like any others, so the format
knows nothing of them, and the plan only adds their share to the error rate. An oligo meets them by its seed.
"""

import math
import random
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from vtstream.errors import ParameterError, require_between
from vtstream.formats._rules import Keeper
from vtstream.formats.alphabet import Alphabet

LONGEST_RUN, LONGEST_REPEAT = 500, 500
MAX_MOTIF, MAX_MOTIFS = 32, 64
SHORTEST_WINDOW, LONGEST_WINDOW = 4, 1000
REPEAT_BITS = 30
"""A stretch of fewer bits would repeat by chance all the time."""
SAMPLED_SYMBOLS = 2**17
"""They tell the share of deliberate edits to within 0.03 % at a share of 1 %."""
IUPAC = "-ACMGRSVTWYHKDBN"
"""A letter's place in this is its set of bases, with bit 0 for A up to bit 3 for T."""
_UNMET = "the rules cannot be met together; relax --max-run, --gc-window or --avoid"


class Window(NamedTuple):
    """Each stretch of so many bases must have from `low` to `high` per cent of G and C."""

    length: int = 0
    low: float = 0
    high: float = 100

    @staticmethod
    def parse(numbers: Sequence[float] | None) -> "Window":
        if numbers is None:
            return Window()
        if len(numbers) != len(Window._fields) or numbers[0] % 1:
            raise ParameterError(
                f"a GC window must be a number of bases and two percentages, not {numbers!r}"
            )
        require_between("the GC window", numbers[0], SHORTEST_WINDOW, LONGEST_WINDOW, " bases")
        return Window(int(numbers[0]), *gc_percentages(numbers[1:]))

    @property
    def counts(self) -> tuple[int, int, int]:
        """Its length, and the fewest and the most G and C in it."""
        length, low, high = self
        return length, math.ceil(round(low * length / 100, 9)), math.floor(round(high * length / 100, 9))


class Rules(NamedTuple):
    """For streams and messages. A limit of 0 is none, and a motif has the symbols that fit at each place."""

    max_run: int = 0
    motifs: tuple[tuple[bytes, ...], ...] = ()
    window: Window = Window()
    max_repeat: int = 0

    @staticmethod
    def parse(
        alphabet: Alphabet,
        max_run: int | None,
        avoid: Sequence[str],
        gc_window: Sequence[float] | None,
        max_repeat: int | None,
    ) -> "Rules":
        if max_run is not None:
            require_between("the longest run", max_run, 1, LONGEST_RUN)
        if max_repeat is not None:
            shortest = math.ceil(REPEAT_BITS / (alphabet.q.bit_length() - 1)) - 1
            require_between(
                "the longest repeat", max_repeat, shortest, LONGEST_REPEAT, f" for q = {alphabet.q}"
            )
        if gc_window is not None and alphabet.q != 4:
            raise ParameterError("--gc-window is for the four bases; drop it, or -q")
        if alphabet.q == 4 and not alphabet.own_letters:
            motifs = [
                tuple(bytes(b for b in range(4) if ok >> b & 1) for ok in each) for each in dna_motifs(avoid)
            ]
        else:
            motifs = [_spelled_motif(each, alphabet) for each in _listed(avoid)]
        return Rules(max_run or 0, tuple(motifs), Window.parse(gc_window), max_repeat or 0)

    def __bool__(self) -> bool:
        return self != Rules()

    def keeper(self, q: int) -> Callable[[bytes | memoryview], memoryview]:
        """For one stream of symbols below q, which it is given in pieces."""
        keeper = _new_keeper(self, q)

        def keep(piece: bytes | memoryview) -> memoryview:
            if (kept := keeper.apply(piece)) is None:
                raise ParameterError(_UNMET)
            return kept

        return keep


@lru_cache(maxsize=4)
def share_changed(rules: Rules, q: int) -> float:
    """Whitening makes the symbols of any input look random, so random ones show it."""
    if not rules:
        return 0
    keeper = _new_keeper(rules, q)
    if keeper.apply(bytes(random.Random(q).choices(range(q), k=SAMPLED_SYMBOLS))) is None:
        raise ParameterError(_UNMET)
    return keeper.changed / SAMPLED_SYMBOLS


def gc_percentages(gc: Sequence[float]) -> tuple[float, float]:
    if len(gc) != 2:
        raise ParameterError(f"gc must be two percentages, the least and the greatest, not {gc!r}")
    require_between("the least GC percentage", gc[0], 0, 100)
    require_between("the greatest GC percentage", gc[1], gc[0], 100)
    return gc[0], gc[1]


def dna_motifs(avoid: Sequence[str]) -> tuple[bytes, ...]:
    """Both strands of each, with a set of bases at each place, as in `IUPAC`."""
    motifs = set()
    for motif in _listed(avoid):
        spelled = motif.upper().replace("U", "T")
        if not (0 < len(motif) <= MAX_MOTIF and set(spelled) <= set(IUPAC[1:])):
            raise ParameterError(f"a motif must be 1 to {MAX_MOTIF} bases or IUPAC codes, not {motif!r}")
        sets = bytes(map(IUPAC.index, spelled))
        motifs |= {sets, bytes(int(f"{bases:04b}"[::-1], 2) for bases in reversed(sets))}
    return tuple(sorted(motifs))


def _listed(avoid: Sequence[str]) -> Sequence[str]:
    require_between("the number of motifs", len(avoid), 0, MAX_MOTIFS)
    return avoid


def _spelled_motif(motif: str, alphabet: Alphabet) -> tuple[bytes, ...]:
    """In the letters of a text. Other formats have numbers, which need commas only above q = 10."""
    if alphabet.format == "text":
        symbols, how = [alphabet.letters.decode().find(each) for each in motif], alphabet.letters.decode()
    else:
        words = re.split(r"[ ,]+", motif) if alphabet.q > 10 or "," in motif else list(motif)
        symbols = [int(word) if re.fullmatch("[0-9]{1,3}", word) else -1 for word in words]
        how = f"the numbers 0 to {alphabet.q - 1}, with commas between"
    if not (0 < len(symbols) <= MAX_MOTIF and all(0 <= symbol < alphabet.q for symbol in symbols)):
        raise ParameterError(f"a motif must be 1 to {MAX_MOTIF} of {how}, not {motif!r}")
    return tuple(bytes([symbol]) for symbol in symbols)


def _new_keeper(rules: Rules, q: int) -> Keeper:
    motifs = [bytes(symbol in place for place in motif for symbol in range(256)) for motif in rules.motifs]
    return Keeper(q, rules.max_run, motifs, rules.window.counts, rules.max_repeat)
