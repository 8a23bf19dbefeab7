"""Which disguises a sample of input may wear. Its shape only suggests them; frames then decide."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from vtstream.formats.alphabet import BASES, Alphabet
from vtstream.formats.disguises import columns, dumps
from vtstream.formats.queue import ByteQueue, Contents, Ending, Mark

COLUMNS = "columns"
NEARLY_ALL = 0.8
"""The share of a sample that must fit, which leaves room for a title and for noise."""
_PARITY = bytes(byte.bit_count() & 1 for byte in range(256))
_INVERTED, _SEVEN_BITS = bytes(range(255, -1, -1)), bytes(range(128)) * 2


class Disguise(NamedTuple):
    name: str
    undo: Callable[[ByteQueue], Contents]

    def undone(self, sample: bytes) -> bytes:
        source = ByteQueue()
        source.add(sample)
        source.add(Mark(Ending.FILE))
        return b"".join(piece for piece in self.undo(source) if isinstance(piece, bytes))


def likely_disguises(sample: bytes, own: Alphabet | None) -> Iterator[Disguise]:
    most, high = NEARLY_ALL * len(sample), len(sample.translate(None, _SEVEN_BITS[:128]))
    if high > len(sample) // 16:
        odd = sample.translate(_PARITY).count(1)
        if max(odd, len(sample) - odd, high) >= most:
            yield Disguise("a parity bit", partial(_translated, _SEVEN_BITS))
        yield Disguise("inverted bits", partial(_translated, _INVERTED))
        return
    symbols = sample.translate(None, b" ,\r\n")
    for letters in (b"01", b"\0\1", BASES, b"0123", own.letters if own else b""):
        if letters and len(symbols.translate(None, letters)) <= (1 - NEARLY_ALL) * len(symbols):
            yield Disguise("inverted bits", partial(_translated, bytes.maketrans(letters, letters[::-1])))
    yield from (Disguise(name, undo) for name, undo in dumps.likely_dumps(sample))
    yield from likely_columns(sample)


def likely_columns(sample: bytes) -> Iterator[Disguise]:
    if width := columns.column_width(sample):
        yield Disguise(COLUMNS, partial(columns.read_down, width))


def _translated(table: bytes, source: ByteQueue) -> Contents:
    while (data := source.take(2**20)) or not source.is_over:
        yield bytes(data).translate(table) if data else None
