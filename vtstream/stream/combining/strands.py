"""The symbols of captures that may show no frame, so that only their looks can tell their format."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

from vtstream.formats._likelihoods import from_symbols, inverted
from vtstream.formats._symbols import UNKNOWN
from vtstream.formats.alphabet import LIKELIHOODS, Alphabet
from vtstream.formats.disguises.soft import likelihoods_of_read
from vtstream.formats.terminal import plain_text
from vtstream.formats.values.slicing import Slicing, likely_slicings
from vtstream.stream.finding.readings import BASES, has_text, phases_of, readings_for
from vtstream.stream.tuning import HEAD_BYTES, STRAY_BITS

PACKED_SIZES = (4, 2, 256, 16, 8, 32, 64, 128)
"""Packed bytes look alike for any q, so these are tried in turn."""
_RECORDS = re.compile(rb"(?m)^@.*\n(.*)\n\+.*\n(.*)|^>.*\n([^>]*)")


class Strand:
    """One read, or one file. `other` is the same on the other strand of DNA, or with inverted values."""

    def __init__(self, q: int, symbols: bytes, likelihoods: bytes | None = None) -> None:
        self.q, self.symbols, self._likelihoods = q, symbols, likelihoods
        self.other: Strand | None = None
        self.is_backward = False
        """Whether it runs against the input."""

    @staticmethod
    def of(q: int, likelihoods: bytes) -> "Strand":
        return Strand(q, bytes(Alphabet(LIKELIHOODS, q).read(likelihoods)), likelihoods)

    def likelihoods(self, start: int, stop: int) -> bytes:
        if self._likelihoods is None:
            return from_symbols(self.symbols[start:stop], self.q)
        return bytes(Alphabet(LIKELIHOODS, self.q).likelihoods_in(self._likelihoods, start, stop))

    def with_other(self, *, backward: bool) -> "Strand":
        q, own = self.q, self._likelihoods
        symbols = self.symbols.translate(bytes.maketrans(bytes(range(q)), bytes(reversed(range(q)))))
        self.other = Strand(q, symbols[::-1] if backward else symbols, own and inverted(own, q, backward))
        self.other.is_backward = backward
        return self


Reader: TypeAlias = Callable[[bytes], Iterator[Strand]]


class Guess(NamedTuple):
    """Files can be combined under any guess that they share."""

    q: int
    are_values: bool = False


def readers_for(file: bytes, own: Alphabet | None) -> dict[Guess, Reader]:
    """The likeliest first. `own` is the user's alphabet."""
    head, readers = file[:HEAD_BYTES], dict[Guess, Reader]()
    if phases_of(table := Alphabet(LIKELIHOODS, 256), head) == [0]:
        q = _size_of(table.read(head))
        return {Guess(q, are_values=True): lambda records: iter([Strand.of(q, records)])}
    if has_text(head) and (letters := _best_letters(head, own)):
        alphabets = [letters]
    elif (q := _size_of(head)) < 256:
        alphabets = [Alphabet("raw", q)]
    else:
        alphabets = [Alphabet("packed", q) for q in PACKED_SIZES]
    for slicing in () if _is_dna(alphabets[0]) else likely_slicings(head):
        readers.setdefault(Guess(slicing.q, are_values=True), partial(_read_values, slicing))
    return readers | {Guess(each.q): partial(_read_symbols, each) for each in alphabets}


def _is_dna(alphabet: Alphabet) -> bool:
    return alphabet.format == "text" and alphabet.letters == BASES.letters


def _best_letters(text: bytes, own: Alphabet | None) -> Alphabet | None:
    """The reading that saves the most bits, against eight for each byte."""

    def saving(reading: Alphabet) -> float:
        symbols = bytes(reading.read(text, mark_strays=True))
        strays = symbols.count(UNKNOWN)
        bits = 8 * reading.bytes_for(1000) / 1000
        return (len(symbols) - strays) * (bits - math.log2(reading.q)) - strays * STRAY_BITS

    text = b"\n".join(each[1] or each[3] or b"" for each in _RECORDS.finditer(text)) or plain_text(text)
    readings = [
        each.narrowed(_size_of(each.read(text))) if each.is_open_ended else each
        for each in readings_for(text, own)
        if each.has_lines
    ]
    return max((each for each in readings if saving(each) > 0), key=saving, default=None)


def _size_of(symbols: bytes | memoryview) -> int:
    """Of their alphabet. A symbol that is far rarer than its share is a stray."""
    counts = Counter(symbols[: 2**15])
    return max([2, *(each + 1 for each, count in counts.items() if 3 * count * (each + 1) > counts.total())])


def _read_symbols(alphabet: Alphabet, file: bytes) -> Iterator[Strand]:
    is_dna = _is_dna(alphabet)
    records = [(each[1] or each[3] or b"", each[2]) for each in _RECORDS.finditer(file)] if is_dna else []
    for text, qualities in records or [(plain_text(file) if alphabet.has_lines else file, None)]:
        if qualities:
            strand = Strand.of(alphabet.q, likelihoods_of_read(text, qualities.strip()))
        else:
            strand = Strand(alphabet.q, bytes(alphabet.read(text, mark_strays=alphabet.q <= UNKNOWN)))
        yield strand.with_other(backward=True) if is_dna else strand


def _read_values(slicing: Slicing, file: bytes) -> Iterator[Strand]:
    strand = Strand.of(slicing.q, slicing.converter()(slicing.syntax.numbers_in(file)))
    yield strand.with_other(backward=False) if slicing.syntax.taken == 1 else strand
