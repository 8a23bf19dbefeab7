"""Which disguises any part of a sample may wear. Its shape suggests them, and what they reveal decides."""

import codecs
import re
from collections.abc import Iterator
from functools import partial

from vtstream.formats.alphabet import BASES, Alphabet
from vtstream.formats.disguises import columns, dumps, logs
from vtstream.formats.disguises.span import STEP, Disguise, Pieces
from vtstream.formats.queue import ByteQueue
from vtstream.formats.records import without_reads
from vtstream.formats.terminal import plain_text
from vtstream.formats.tuning import LONGEST_SAMPLED, SAMPLED_LINES, SHORTEST_RUN

COLUMNS = "columns"
_PARITY = bytes(byte.bit_count() & 1 for byte in range(256))
_TEXT = re.compile(rb"[\t -~]{16,}")
_RESPELT = re.compile(
    rb"[\xc2\xc3][\x80-\xbf](?:[\0-\x7f]{0,8}+(?:[\xc2\xc3\xc5\xc6\xcb]|\xe2[\x80-\xbf])[\x80-\xbf]){15}"
)
"""Sixteen characters of Windows-1252 beyond ASCII, close together, in UTF-8."""
_FROM_WINDOWS = {
    ord(each): byte for byte in range(128, 160) for each in bytes([byte]).decode("cp1252", "ignore")
}
UTF_8_STEP = 64
"""A place in the input is found by proportion within a piece, so pieces are short."""
_TOP_BIT = bytes(byte >> 7 for byte in range(256))


def _translated(table: bytes, source: ByteQueue) -> Pieces:
    while (data := source.take(STEP)) or not source.is_over:
        yield (bytes(data).translate(table), len(data)) if data else None


def _from_utf_8(source: ByteQueue) -> Pieces:
    """A logger takes each byte for a character of Latin-1, or of Windows-1252, which has 27 others."""
    decoder, held = codecs.getincrementaldecoder("utf-8")("replace"), 0
    while (data := source.take(UTF_8_STEP)) or not source.is_over:
        text = decoder.decode(data).translate(_FROM_WINDOWS)
        size, held = len(data) + held - len(decoder.getstate()[0]), len(decoder.getstate()[0])
        yield (text.encode("latin-1", "replace"), size) if data else None


_PARITY_BIT = Disguise("a parity bit", partial(_translated, bytes(range(128)) * 2))
_INVERTED = Disguise("inverted bits", partial(_translated, bytes(range(255, -1, -1))))
_MIRRORED = Disguise(
    "bits in the other order", partial(_translated, bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256)))
)
_UTF_8 = Disguise("bytes written as UTF-8", _from_utf_8)


def likely_disguises(sample: bytes, own: Alphabet | None) -> Iterator[Disguise]:
    if not sample.isascii():
        parities, high = sample.translate(_PARITY), sample.translate(_TOP_BIT)
        if _has_run(parities, 0) or _has_run(parities, 1) or _has_run(high, 1):
            yield _PARITY_BIT
        yield _INVERTED
        yield _MIRRORED
        if _RESPELT.search(sample):
            yield _UTF_8
    for letters in dict.fromkeys([b"01", b"\0\1", BASES, b"0123", own.letters if own else BASES]):
        is_letter = bytes(byte in letters for byte in range(256))
        if letters[1] in sample and _has_run(sample.translate(is_letter, b" ,\r\n"), 1):
            table = bytes.maketrans(letters, letters[::-1])
            yield Disguise(_INVERTED.name, partial(_translated, table), hides_letters=False)
    lines, in_logs = _some_lines(without_reads(sample)), list(logs.likely_logs(_some_lines(sample)))
    # The reader of a dump would take something from the lines of other shapes too.
    yield from (log for log, is_mixed in in_logs if is_mixed)
    yield from dumps.likely_dumps(lines)
    yield from _likely_columns(lines)
    yield from (log for log, is_mixed in in_logs if not is_mixed)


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
