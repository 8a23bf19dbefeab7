"""Pairs of primers: one that the user gives, the table that ships, and a table of the user's own."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from vtstream.errors import ParameterError
from vtstream.formats.records import letters, reverse_complement

MAX_PRIMER = 60
PRIMER_END = 12
"""So many bases at its 3' end decide where a primer binds."""
MOST_PAIRS = 1000
"""In a library. That bounds the time to compare each primer with each other."""
ALIKE_SHARE = 0.3
"""Primers within so many edits of each other are too alike: the decoder allows that many in a noisy read."""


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

    @property
    def as_ordered(self) -> tuple[bytes, bytes]:
        """The forward and the reverse primer, each from its 5' end."""
        return self.before, reverse_complement(self.after)

    @property
    def spelled(self) -> list[str]:
        return [letters(primer).decode() for primer in self.as_ordered]

    @property
    def ends(self) -> "Primers":
        """The bases next to the codeword."""
        return Primers(self.before[-PRIMER_END:], self.after[:PRIMER_END])

    def __str__(self) -> str:
        return ",".join(self.spelled)

    def are_in(self, other: "Primers") -> bool:
        """Whether these are the other pair, in either order, or the 3' ends of it."""
        orders = other.as_ordered, other.as_ordered[::-1]
        return any(all(map(bytes.endswith, order, self.as_ordered)) for order in orders)


@cache
def designed_pairs() -> list[Primers]:
    """From `scripts/design-primers`. The first is that of every catalogue."""
    rows = Path(__file__).with_suffix(".tsv").read_text().splitlines()[1:]
    return [Primers.parse(row.split()[:2]) for row in rows]


def catalogue_pair() -> Primers:
    return designed_pairs()[0]


def pairs_in(text: str) -> list[list[str]]:
    """The words of a sheet or a FASTA file that are mostly bases, taken two by two."""
    lines = (line for line in text.splitlines() if not line.lstrip().startswith(("#", ">")))
    words = (word for line in lines for word in re.findall(r"[^\s,;\"]+", line) if _looks_like_bases(word))
    if len(primers := list(words)) % 2 or not primers:
        raise ParameterError(
            f"the table has {len(primers)} primer(s); give a forward and a reverse one on each line"
        )
    return [primers[first : first + 2] for first in range(0, len(primers), 2)]


def _looks_like_bases(word: str) -> bool:
    """One with a slip in it counts too, so that it is refused, and does not shift all the pairs after it."""
    return len(word) > PRIMER_END // 2 and len(re.findall("(?i)[ACGTU]", word)) > 3 / 4 * len(word)


def own_pairs(table: Sequence[Sequence[str]]) -> list[Primers]:
    """Without the catalogue's pair, so that the primer sheet of one library can serve the next."""
    pairs = [pair for pair in map(Primers.parse, table) if pair != catalogue_pair()]
    if not pairs:
        raise ParameterError("the table of primers has no pair for the files; add one")
    if short := next((pair for pair in pairs if min(map(len, pair)) < PRIMER_END), None):
        raise ParameterError(f"a library's primers need at least {PRIMER_END} bases each, unlike {short}")
    return pairs[:MOST_PAIRS]


def are_near(one: Primers, other: Primers) -> bool:
    """Whether they may be one pair, read with errors."""
    return all(map(_are_few_edits_apart, one.ends, other.ends))


def _are_few_edits_apart(first: bytes, second: bytes) -> bool:
    import edlib

    allowed = int(ALIKE_SHARE * min(len(first), len(second)))
    return first == second or 0 <= edlib.align(first, second, k=allowed)["editDistance"] <= allowed


def too_alike(pairs: Sequence[Primers]) -> Iterator[str]:
    """A line for each two pairs of which one might amplify the oligos of the other."""

    def are_alike(first: bytes, second: bytes) -> bool:
        short, long = sorted([first, second], key=len)
        strands = (each[-len(short) :] for each in (long, reverse_complement(long)))
        return first[-PRIMER_END:] == second[-PRIMER_END:] or any(
            _are_few_edits_apart(short, each) for each in strands
        )

    for one, other in combinations(pairs, 2):
        if any(are_alike(first, second) for first in one.as_ordered for second in other.as_ordered):
            yield f"the primers {one} and {other} are too alike, so a PCR with one pair may give both files"


def ends_of(pairs: Sequence[Primers]) -> bytes:
    """The set of their 3' ends on both strands: a bit for each string of bases, as a number in base 4."""
    found = bytearray(4**PRIMER_END // 8)
    for end in (primer[-PRIMER_END:] for pair in pairs for primer in pair.as_ordered):
        for strand in (end, reverse_complement(end)):
            number = int("".join(map(str, strand)), 4)
            found[number // 8] |= 1 << number % 8
    return bytes(found)
