"""Bytes that were written down as text: hex dumps in their usual shapes, and base64.

Each line is read by itself, so that damage stays within it.
"""

import binascii
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

from vtstream.formats.disguises.span import Disguise, Pieces
from vtstream.formats.queue import ByteQueue
from vtstream.formats.terminal import plain_text
from vtstream.formats.tuning import (
    COLUMN_SLACK,
    FEWEST_CHARACTERS,
    FEWEST_IN_LINE,
    LONGEST_MARGIN,
    WIDEST_ROW,
)


class Field(NamedTuple):
    """The part of a line that holds data."""

    start: int
    stop: int
    data: bytes


LineReader: TypeAlias = Callable[[bytes], Field | None]
_HEX = rb"[0-9A-Fa-f]"
_TEXT_COLUMN = re.compile(rb"\s\|.*\|\s*$|\s>.*<\s*$")
_WRAPPING = re.compile(rb"[^\t-~]|0[xX]|\\x|[<\[{(](?=%b{2}[>\]})])|(?<=[<\[{(]%b{2})[>\]})]" % (_HEX, _HEX))
_BYTES, _SHORT_BYTES = (
    rb"(?<![^\s,])(?:%b{%b}(?:[ ,\t]{1,5}|$)(?:%b{2}(?=%b{2}[ ,]%b{%b}\b))?)+"
    % (_HEX, digits, *[_HEX] * 3, digits)
    for digits in (b"2", b"1,2")
)
_HEX_SHAPES = [
    _BYTES,
    *(rb"(?<!\S)(?:%b{%d}(?: |$))*(?:%b{2}){1,%d}(?!\S)" % (_HEX, size, _HEX, size // 2) for size in (4, 8)),
    rb"(?<![\w:-])%b{2}(?:[:-]%b{2})*[:-]?(?!\w)" % (_HEX, _HEX),
    rb"(?<!\w)%b{2,}(?!\w)" % _HEX,
    _SHORT_BYTES,
]
"""Single bytes, of which two may touch where dumps were joined; groups of two and of four; bytes joined by a
sign; digits with nothing between them; and single bytes without their leading zeros."""
_BASE64 = re.compile(rb"[A-Za-z0-9+/_=-]+")


def likely_dumps(lines: list[bytes]) -> Iterator[Disguise]:
    """Each shape that suits enough of these lines."""
    columns: defaultdict[bytes, Counter[int]] = defaultdict(Counter)  # the characters, by where they begin
    may_run_on = False
    for line in lines:
        runs = [(run, shape) for shape in _HEX_SHAPES if (run := _longest_run(shape, line))]
        for run, shape in sorted(runs, key=lambda each: -len(each[0][0]))[:1]:
            if len(run[0]) >= max(FEWEST_IN_LINE, len(line) // 4):
                columns[shape][run.start()] += len(run[0])
                may_run_on |= _start_if_run_on(run) < run.start()
    for shape, starts in columns.items():
        for column, _ in starts.most_common(1) if starts.total() >= FEWEST_CHARACTERS else ():
            for swapped in (False, True) if shape == _HEX_SHAPES[1] else (False,):
                yield _dump("a hex dump", partial(_HexLines, shape, column, swapped))
            if may_run_on:  # A container needs its first byte, and so may the marker of a message.
                yield _dump("a hex dump", partial(_HexLines, shape, column, False, runs_on=True))
    words = [
        word[0] for word in map(_base64_word, lines) if word and not (word[0].isupper() or word[0].islower())
    ]
    longest = max(map(len, words), default=0)
    if longest > LONGEST_MARGIN or sum(map(len, words)) > 4 * FEWEST_CHARACTERS:
        # A line may follow other characters without a break, which puts its groups of four out of step.
        for shift in range(4) if longest > WIDEST_ROW // 2 else sorted({0, longest % 4}):
            yield _dump("base64", partial(_Base64Lines, shift))


def _dump(name: str, new_reader: Callable[[], LineReader]) -> Disguise:
    return Disguise(name, partial(_read_lines, new_reader), input_bytes=_input_bytes)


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
    """Where the bytes begin if the first one touches what stands before it, and so is not in the run."""
    first = re.search(rb"%b{2} \Z" % _HEX, run.string[: run.start()][-3:])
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
        if not run:
            return None
        # Binary data may have run into the line.
        column = len(re.split(rb"[^\t-~]", line[: run.start()])[-1])
        if abs(column - self._column) > COLUMN_SLACK and 2 * len(run[0]) < min(len(line), WIDEST_ROW):
            return None
        width = 2 if self._shape == _SHORT_BYTES else 0
        start = _start_if_run_on(run) if self._runs_on else run.start()
        digits = b"".join(word.zfill(width) for word in re.findall(rb"\w+", run.string[start : run.end()]))
        data = bytearray(binascii.unhexlify(digits[: len(digits) & ~1]))
        if self._swapped and len(data) % 2 == 0:
            data[::2], data[1::2] = data[1::2], data[::2]
        return Field(start, run.end(), bytes(data))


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


def _read_lines(new_reader: Callable[[], LineReader], source: ByteQueue) -> Pieces:
    reader, ended = new_reader(), True
    for line in source.lines():
        if line is None:
            yield None
            continue
        # A very long line comes in parts, and its last one is no row, however short it is.
        begins_line, ended = ended, line.endswith((b"\n", b"\r"))
        if field := reader((plain := plain_text(line)).replace(b"\0", b"")):
            start, stop = (_with_zeros(plain, offset) for offset in field[:2])
            is_row = begins_line and len(field.data) <= WIDEST_ROW
            shown = len(field.data) if _is_shown(field.data, plain[stop:]) else 0
            longest_margin = LONGEST_MARGIN + shown if is_row else FEWEST_IN_LINE
            start = 0 if _is_margin(plain[:start], LONGEST_MARGIN) else start
            stop = len(line) if _is_margin(plain[stop:], longest_margin) else stop
            yield from [(None, start), (field.data, stop - start), (None, len(line) - stop)]
        else:
            yield None, len(line)


def _with_zeros(line: bytes, offset: int) -> int:
    """The offset in a line, given that in the line without its zeros."""
    before = re.match(rb"(?:\0*+[^\0]){%d}" % offset, line) if b"\0" in line else None
    return before.end() if before else offset


def _is_shown(data: bytes, margin: bytes) -> bool:
    """Whether the margin may be the column in which a dump shows its bytes as text."""
    return max(re.findall(rb"\w*", data), key=len) in margin.replace(b"\0", b"").replace(b" ", b"")


def _is_margin(text: bytes, longest: int) -> bool:
    visible = text.replace(b"\0", b"")
    return len(visible) <= longest and not re.search(rb"[^\t-\r -~]", visible)
