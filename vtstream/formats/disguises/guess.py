"""Which disguises any part of a sample may wear. Its shape suggests them, and what they reveal decides."""

import re
from collections.abc import Iterator
from functools import partial

from vtstream.formats.alphabet import BASES, Alphabet
from vtstream.formats.disguises import columns, dumps
from vtstream.formats.disguises.span import STEP, Disguise, Pieces
from vtstream.formats.queue import ByteQueue
from vtstream.formats.records import without_reads
from vtstream.formats.terminal import plain_text

COLUMNS = "columns"
SHORTEST_RUN = 40
"""So many bytes in a row have to fit. Chance does not give that, and noise that frames survive allows it."""
SAMPLED_LINES, LONGEST_SAMPLED = 32, 1024
"""So many lines from either end of a sample, and as many from between, show its shapes."""
_PARITY = bytes(byte.bit_count() & 1 for byte in range(256))
_TEXT = re.compile(rb"[\t -~]{16,}")
_TOP_BIT = bytes(byte >> 7 for byte in range(256))


def _translated(table: bytes, source: ByteQueue) -> Pieces:
    while (data := source.take(STEP)) or not source.is_over:
        yield (bytes(data).translate(table), len(data)) if data else None


_PARITY_BIT = Disguise("a parity bit", partial(_translated, bytes(range(128)) * 2))
_INVERTED = Disguise("inverted bits", partial(_translated, bytes(range(255, -1, -1))))


def likely_disguises(sample: bytes, own: Alphabet | None) -> Iterator[Disguise]:
    if not sample.isascii():
        parities, high = sample.translate(_PARITY), sample.translate(_TOP_BIT)
        if _has_run(parities, 0) or _has_run(parities, 1) or _has_run(high, 1):
            yield _PARITY_BIT
        yield _INVERTED
    for letters in dict.fromkeys([b"01", b"\0\1", BASES, b"0123", own.letters if own else BASES]):
        is_letter = bytes(byte in letters for byte in range(256))
        if letters[1] in sample and _has_run(sample.translate(is_letter, b" ,\r\n"), 1):
            table = bytes.maketrans(letters, letters[::-1])
            yield Disguise(_INVERTED.name, partial(_translated, table), hides_letters=False)
    lines = _some_lines(without_reads(sample))
    yield from (Disguise(name, undo) for name, undo in dumps.likely_dumps(lines))
    yield from _likely_columns(lines)


def likely_columns(sample: bytes) -> Iterator[Disguise]:
    return _likely_columns(_some_lines(sample))


def _likely_columns(lines: list[bytes]) -> Iterator[Disguise]:
    for width in columns.likely_widths(lines):
        yield Disguise(COLUMNS, partial(columns.read_down, width), hides_letters=False, keeps_order=False)


def _has_run(data: bytes, value: int) -> bool:
    return bytes([value]) * SHORTEST_RUN in data


def _some_lines(text: bytes) -> list[bytes]:
    lines = list(filter(bytes.strip, text.splitlines()))
    between = lines[SAMPLED_LINES:-SAMPLED_LINES]
    lines[SAMPLED_LINES:-SAMPLED_LINES] = between[:: 1 + len(between) // SAMPLED_LINES]
    # A line may be several things with no break between them, and binary data among them.
    ends = (end for line in lines for end in dict.fromkeys([line[:LONGEST_SAMPLED], line[-LONGEST_SAMPLED:]]))
    return [text for end in ends for text in _TEXT.findall(plain_text(end).replace(b"\0", b""))]
