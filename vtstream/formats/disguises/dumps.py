"""Bytes that were written down as text: hex dumps in their usual shapes, and base64.

Each line is read by itself, so that damage stays within it. A few lines of another kind are passed over, and
the dump ends where more follow.
"""

import binascii
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

from vtstream.formats.alphabet import PAPER
from vtstream.formats.queue import ByteQueue, Contents
from vtstream.formats.terminal import plain_text

SAMPLED_LINES = 64
LONGEST_INTERRUPTION = 400
"""In bytes. It has room for a few messages of a logger, and hardly for a stream."""
COLUMN_SLACK = 3
"""A counter in front of the bytes may grow by so many digits."""

LineReader: TypeAlias = Callable[[bytes], bytes | None]
_HEX = rb"[0-9A-Fa-f]"
_TEXT_COLUMN = re.compile(rb"\s\|.*\|\s*$|\s>.*<\s*$")
_WRAPPING = re.compile(rb"0[xX]|\\x|[<\[{(](?=%b{2}[>\]})])|(?<=[<\[{(]%b{2})[>\]})]" % (_HEX, _HEX))
_HEX_SHAPES = [
    rb"(?<![^\s,])(?:%b{2}(?:[ ,\t]{1,4}|$))+" % _HEX,
    *(rb"(?<!\S)(?:%b{%d}(?: |$))*(?:%b{2}){1,%d}(?!\S)" % (_HEX, size, _HEX, size // 2) for size in (4, 8)),
    rb"(?<![\w:-])%b{2}(?:[:-]%b{2})*[:-]?(?!\w)" % (_HEX, _HEX),
    rb"(?<!\w)%b{2,}(?!\w)" % _HEX,
]
"""Single bytes; groups of two and of four; bytes joined by a sign; and digits with nothing between them."""
_BASE64 = re.compile(rb"[A-Za-z0-9+/_=-]+")
_PLAIN_STREAM = re.compile(rb"[ACGT]{32,}|[0-9A-F]{32,}|[%b]{32,}" % PAPER)


def likely_dumps(sample: bytes) -> Iterator[tuple[str, Callable[[ByteQueue], Contents]]]:
    lines = [line[:1024] for line in plain_text(sample).replace(b"\0", b"").splitlines() if line.strip()]
    lines = lines[-SAMPLED_LINES:]
    size = sum(map(len, lines))
    runs = {shape: [_longest_run(shape, line) for line in lines] for shape in _HEX_SHAPES}
    shape = max(runs, key=lambda each: sum(len(run[0]) for run in runs[each] if run))
    if 4 * sum(len(run[0]) for run in runs[shape] if run) > size:
        column = Counter(run.start() for run in runs[shape] if run).most_common(1)[0][0]
        for swapped in (False, True)[: 1 + (shape == _HEX_SHAPES[1])]:
            yield "a hex dump", partial(_read_lines, partial(_HexLines, shape, column, swapped))
    words = b"".join(max(_BASE64.findall(line), key=len, default=b"") for line in lines)
    if 2 * len(words) > size and words != words.upper() and words != words.lower():
        yield "base64", partial(_read_lines, _Base64Lines)


def _longest_run(shape: bytes, line: bytes) -> re.Match[bytes] | None:
    line = _WRAPPING.sub(b" ", _TEXT_COLUMN.sub(b"", line.rstrip()))
    return max(re.finditer(shape, line), key=lambda run: len(run[0].rstrip()), default=None)


class _HexLines:
    """The bytes begin at about that `column`. `hexdump` and `od -x` show each two of them `swapped`."""

    def __init__(self, shape: bytes, column: int, swapped: bool) -> None:
        self._shape, self._column, self._swapped = shape, column, swapped

    def __call__(self, line: bytes) -> bytes | None:
        run = _longest_run(self._shape, line)
        if not run or (abs(run.start() - self._column) > COLUMN_SLACK and 2 * len(run[0]) < len(line)):
            return None
        digits = re.sub(rb"\W", b"", run[0])
        data = bytearray(binascii.unhexlify(digits[: len(digits) & ~1]))
        if self._swapped and len(data) % 2 == 0:
            data[::2], data[1::2] = data[1::2], data[::2]
        return bytes(data)


class _Base64Lines:
    def __init__(self) -> None:
        self._rest, self._lengths = b"", Counter[int]()

    def __call__(self, line: bytes) -> bytes | None:
        word = max(_BASE64.findall(line), key=len, default=b"")
        is_prose = len(line.split()) > 1 and 2 * len(word) < len(line)
        if is_prose or word.startswith(b"--") or _PLAIN_STREAM.fullmatch(word):
            return None
        # A line is whole groups of four, unless the text was wrapped at some other width.
        self._lengths[len(word) % 4] += len(word)
        rest = self._rest if self._lengths.most_common(1)[0][0] else b""
        *padded, last = re.split(b"=+", rest + word.translate(bytes.maketrans(b"-_", b"+/")))
        self._rest = last[len(last) & ~3 :]
        parts = [*padded, last[: len(last) & ~3]]
        return b"".join(
            binascii.a2b_base64(part[: len(part) - (len(part) % 4 == 1)] + b"==") for part in parts
        )


def _read_lines(new_reader: Callable[[], LineReader], source: ByteQueue) -> Contents:
    """What comes before the first line of the dump is passed on as it is."""
    reader, has_begun, others = new_reader(), False, b""
    for line in source.lines():
        text = None if line is None else plain_text(line).replace(b"\0", b"").strip(b"\r\n")
        data = reader(text) if text else None
        if line is None:
            yield None
        elif data is None and not has_begun:
            yield line
        elif data is None and len(others := others + line) > LONGEST_INTERRUPTION:
            break
        elif data is not None:
            has_begun, others = True, b""
            yield data
    source.give_back([others])
