"""Bytes that were written down as text: hex dumps in their usual shapes, and base64.

Each line is read by itself, so that damage stays within it. The first row may share its line with whatever
stood before the dump and had no line end. It is cut out of that by the length that the other rows have.
"""

import binascii
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

from vtstream.formats.disguises.span import Disguise, Pieces
from vtstream.formats.queue import ByteQueue
from vtstream.formats.terminal import TEXT_BYTES, plain_text
from vtstream.formats.tuning import (
    COLUMN_SLACK,
    FEWEST_CHARACTERS,
    FEWEST_IN_LINE,
    LONGEST_MARGIN,
    LONGEST_SAMPLED,
    WIDEST_ROW,
)


class Field(NamedTuple):
    """The part of a line that holds data."""

    start: int
    stop: int
    data: bytes


class Row(NamedTuple):
    """What the full lines of a dump have in common."""

    length: int
    outline: bytes
    """Of its first half, as the second may show the bytes as text."""

    @staticmethod
    def of(line: bytes) -> "Row":
        return Row(len(line), line[: len(line) // 2].translate(_OUTLINE))

    def start_in(self, line: bytes) -> int:
        """Where such a row begins at the end of a longer line, or else 0."""
        start = len(line := line.rstrip(b"\r\n")) - self.length
        return start if start > COLUMN_SLACK and Row.of(line[start:]) == self else 0


LineReader: TypeAlias = Callable[[bytes], Field | None]
_HEX = rb"[0-9A-Fa-f]"
_TEXT_COLUMN = re.compile(rb"\s\|.*\|\s*$|\s>.*<\s*$")
_BYTE = _HEX + b"{2}"
_BINARY = re.compile(b"[^%b]" % re.escape(TEXT_BYTES))
_WRAPPING = re.compile(
    rb"%b|0[xX]|\\x|[<\[{(](?=%b[>\]})])|(?<=[<\[{(]%b)[>\]})]" % (_BINARY.pattern, _BYTE, _BYTE)
)
_BYTES, _SHORT_BYTES = (
    rb"(?<![^\s,])(?:%b(?:[ ,\t]{1,5}|$)(?:%b(?=%b[ ,]%b\b))?)+" % (byte, _BYTE, _BYTE, byte)
    for byte in (_BYTE, _HEX + b"{1,2}")
)
"""Single bytes, with their leading zeros and without. Two may touch, where dumps were joined."""
_PAIRS, _FOURS = (
    rb"(?<!\S)(?:(?:%b){%d}(?: |$))*(?:%b){1,%d}(?!\S)" % (_BYTE, size, _BYTE, size) for size in (2, 4)
)
_MANY_JOINED = rb"(?<=[:-])(?=(?:%b[:-]){%d})" % (_BYTE, FEWEST_CHARACTERS // 2)
_JOINED = rb"(?:(?<![\w:-])|%b)%b(?:[:-]%b(?:%b(?=[:-]))?)*[:-]?(?!\w)" % (_MANY_JOINED, _BYTE, _BYTE, _BYTE)
_DIGITS = rb"(?<!\w)%b{2,}(?!\w)|%b{%d,}" % (_HEX, _HEX, FEWEST_CHARACTERS)
"""Bytes joined by a sign, and by nothing. A run that is long enough to hold a frame may touch other text."""
_HEX_SHAPES = [_BYTES, _PAIRS, _FOURS, _JOINED, _DIGITS, _SHORT_BYTES]
_BASE64 = re.compile(rb"[A-Za-z0-9+/_=-]+")
_OUTLINE = _BASE64.sub(lambda word: b"x" * len(word[0]), bytes(range(256)))


def likely_dumps(lines: list[bytes]) -> Iterator[Disguise]:
    """Each shape that suits enough of these lines."""
    by_shape: defaultdict[bytes, list[tuple[bytes, re.Match[bytes]]]] = defaultdict(list)
    for line in lines:
        runs = [(run, shape) for shape in _HEX_SHAPES if (run := _longest_run(shape, line))]
        for run, shape in sorted(runs, key=lambda each: -len(each[0][0]))[:1]:
            if len(run[0]) >= max(FEWEST_IN_LINE, len(line) // 4):
                by_shape[shape].append((line, run))
    for shape, found in by_shape.items():
        if sum(len(run[0]) for _, run in found) >= FEWEST_CHARACTERS:
            yield from _hex_dumps(shape, found)
    words = [
        word for word in map(_base64_word, lines) if word and not (word[0].isupper() or word[0].islower())
    ]
    lengths = [len(word[0]) for word in words]
    if (longest := max(lengths, default=0)) > LONGEST_MARGIN or sum(lengths) > 4 * FEWEST_CHARACTERS:
        # A line may follow other characters without a break, which puts its groups of four out of step.
        for shift in range(4) if longest > WIDEST_ROW // 2 else sorted({0, longest % 4}):
            yield _dump("base64", partial(_Base64Lines, shift), [word.string for word in words])


def _hex_dumps(shape: bytes, found: list[tuple[bytes, re.Match[bytes]]]) -> Iterator[Disguise]:
    """The ways to read these lines, each of which comes with its run of digits."""
    lines = [line for line, _ in found]
    ((column, _),) = Counter(run.start() for _, run in found).most_common(1)
    for swapped in (False, True) if shape == _PAIRS else (False,):
        yield _dump("a hex dump", partial(_HexLines, shape, column, swapped), lines)
    # A container needs its first byte, and so may the marker of a message. The sample has only the ends of
    # a long line, which do not show if it has a digit too many.
    if any(_start_if_run_on(run) != run.start() or len(line) == LONGEST_SAMPLED for line, run in found):
        yield _dump("a hex dump", partial(_HexLines, shape, column, False, runs_on=True), lines)


def _dump(name: str, new_reader: Callable[[], LineReader], lines: list[bytes]) -> Disguise:
    rows = Counter(Row.of(line) for line in lines if len(line) < LONGEST_SAMPLED)
    usual = next((row for row, count in rows.most_common(1) if count > 1), None)
    return Disguise(name, partial(_read_lines, new_reader, usual), input_bytes=_input_bytes)


def _input_bytes(line: bytes, done: int, size: int) -> int:
    """In proportion to its characters. Zeros give no output, and a line may have thousands as padding."""
    return _with_zeros(line, done * (len(line) - line.count(0)) // size)


def _longest(runs: Iterator[re.Match[bytes]]) -> re.Match[bytes] | None:
    """Of several that are longer than any row, the first: they are dumps that were joined without a break."""
    return max(runs, key=lambda run: min(len(run[0].rstrip()), 4 * WIDEST_ROW), default=None)


def _longest_run(shape: bytes, line: bytes) -> re.Match[bytes] | None:
    line = _WRAPPING.sub(lambda sign: b" " * len(sign[0]), _TEXT_COLUMN.sub(b"", line.rstrip()))
    return _longest(re.finditer(shape, line))


def _start_if_run_on(run: re.Match[bytes]) -> int:
    """Where the bytes begin if the first one touches what stands before it.

    That byte is then not in the run, or else a letter before it has been taken for one more digit.
    """
    if run[0].isalnum():
        return run.start() + len(run[0]) % 2
    first = re.search(rb"%b{2}[ :-]\Z" % _HEX, run.string[: run.start()][-3:])
    return run.start() - (len(first[0]) if first else 0)


def _base64_word(line: bytes) -> re.Match[bytes] | None:
    word = _longest(_BASE64.finditer(line))
    is_prose = word and len(word[0]) <= LONGEST_MARGIN and 2 * len(word[0]) < len(line.strip())
    return None if not word or is_prose or word[0].startswith(b"---") else word


class _HexLines:
    """The bytes begin at about that `column`. `hexdump` and `od -x` show each two of them `swapped`."""

    def __init__(self, shape: bytes, column: int, swapped: bool, *, runs_on: bool = False) -> None:
        self._shape, self._column, self._swapped, self._runs_on = shape, column, swapped, runs_on

    def __call__(self, line: bytes) -> Field | None:
        run = _longest_run(self._shape, line)
        # Binary data has a few digits here and there.
        if not run or (len(run[0].rstrip()) < FEWEST_IN_LINE and _BINARY.search(line)):
            return None
        # Binary data may have run into the line.
        column = len(_BINARY.split(line[: run.start()])[-1])
        if abs(column - self._column) > COLUMN_SLACK and 2 * len(run[0]) < min(len(line), WIDEST_ROW):
            return None
        width = 2 if self._shape == _SHORT_BYTES else 0
        start = _start_if_run_on(run) if self._runs_on else run.start()
        digits = b"".join(word.zfill(width) for word in re.findall(rb"\w+", run.string[start : run.end()]))
        self._runs_on &= len(digits) < FEWEST_CHARACTERS  # Only a dump's first bytes touch other text.
        data = bytearray(binascii.unhexlify(digits[: len(digits) & ~1]))
        if self._swapped and len(data) % 2 == 0:
            data[::2], data[1::2] = data[1::2], data[::2]
        return Field(start, run.start() + len(run[0].rstrip()), bytes(data))


class _Base64Lines:
    """It leaves out the first `shift` characters of each line that is long, or has so many to spare."""

    def __init__(self, shift: int) -> None:
        self._shift, self._rest = shift, b""
        self._widths, self._is_within_word = (0, 0), False

    def __call__(self, line: bytes) -> Field | None:
        word = _base64_word(line)
        goes_on, self._is_within_word = self._is_within_word, bool(word and word.end() == len(line))
        if not word:
            return None
        # A line is whole groups of four, unless the text was wrapped at some other width.
        (earlier, previous), width = self._widths, len(word[0])
        is_wrapped, self._widths = width == previous or width < previous == earlier, (previous, width)
        is_shifted = not goes_on and (width > WIDEST_ROW // 2 or width % 4 == self._shift)
        text = word[0][self._shift :] if is_shifted else word[0]
        text = (self._rest if goes_on or is_wrapped else b"") + text.translate(bytes.maketrans(b"-_", b"+/"))
        *padded, last = re.split(b"=+", text)
        self._rest = last[len(last) & ~3 :]
        parts = (part[: len(part) - (len(part) % 4 == 1)] for part in [*padded, last[: len(last) & ~3]])
        # If much else follows in the line, the characters that make no group are the start of that.
        stop = word.end() - (len(self._rest) if len(line) - word.end() > LONGEST_MARGIN else 0)
        return Field(word.start(), stop, b"".join(binascii.a2b_base64(part + b"==") for part in parts))


def _read_lines(new_reader: Callable[[], LineReader], usual: Row | None, source: ByteQueue) -> Pieces:
    reader, ended = new_reader(), True
    for line in source.lines():
        if line is None:
            yield None
            continue
        # A very long line comes in parts, and its last one is no row, however short it is.
        begins_line, ended, plain = ended, line.endswith((b"\n", b"\r")), plain_text(line)
        if usual and ended and (start := usual.start_in(plain.replace(b"\0", b""))):
            start = _with_zeros(plain, start)
            yield from _pieces_of(plain[:start], reader, begins_line=begins_line)
            reader, plain, begins_line = new_reader(), plain[start:], True
        yield from _pieces_of(plain, reader, begins_line=begins_line)


def _pieces_of(line: bytes, reader: LineReader, *, begins_line: bool) -> list[tuple[bytes | None, int]]:
    """Its data with the margin before it, the margin after it, and whatever else stands at either end."""
    if not (field := reader(line.replace(b"\0", b""))):
        return [(None, len(line))]
    start, stop = (_with_zeros(line, offset) for offset in field[:2])
    is_row = begins_line and len(field.data) <= WIDEST_ROW
    shown = len(field.data) if _is_shown(field.data, line[stop:]) else 0
    longest_margin = LONGEST_MARGIN + shown if is_row else FEWEST_IN_LINE
    start = 0 if _is_margin(line[:start], LONGEST_MARGIN) else start
    margin = b"" if _is_margin(line[stop:], longest_margin) else None
    return [(None, start), (field.data, stop - start), (margin, len(line) - stop)]


def _with_zeros(line: bytes, offset: int) -> int:
    """The offset in a line, given that in the line without its zeros."""
    before = re.match(rb"(?:\0*+[^\0]){%d}" % offset, line) if b"\0" in line else None
    return before.end() if before else offset


def _is_shown(data: bytes, margin: bytes) -> bool:
    """Whether the margin may be the column in which a dump shows its bytes as text."""
    return max(re.findall(rb"\w*", data), key=len) in margin.replace(b"\0", b"").replace(b" ", b"")


def _is_margin(text: bytes, longest: int) -> bool:
    visible = text.replace(b"\0", b"")
    return len(visible) <= longest and not _BINARY.search(visible)
