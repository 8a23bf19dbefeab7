"""The ways in which some input could be numbers: text, perhaps in columns, or raw samples."""

import re
import struct
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from vtstream.formats.terminal import TEXT_BYTES
from vtstream.formats.tuning import GLANCE_BYTES, MOST_BYTE_VALUES, NUMBER_LINES, SAMPLED_BYTES, SPOTS
from vtstream.formats.values._numbers import read_samples, read_text, unevenness

Numbers: TypeAlias = "memoryview[float]"
SAMPLE_TYPES = "dfhbB"
"""As Python's `struct` names them. The widest come first, as their upper bytes pass for narrower samples."""
MOST_COLUMNS, LONGEST_ROW = 17, 2**10
"""A table has room for 16 symbols and a counter."""
_WORD = re.compile(rb"""[^\s,;\[\](){}"']+""")
_NUMBERS = re.compile(rb"""\d[\s,;\]"']""")


class Syntax(NamedTuple):
    """Samples of a `type`, of which the first begins at the byte `phase`. Without a type, it is text.

    Text may have so many `columns`, of which some are `taken`, from the `first` on. Several make a table.
    """

    type: str = ""
    phase: int = 0
    columns: int = 0
    first: int = 0
    taken: int = 1
    point: bytes = b"."

    def whole_bytes(self, data: bytes) -> int:
        """Those that no more input can add to."""
        if self.type:
            return len(data) - len(data) % struct.calcsize(self.type)
        whole = 1 + max(map(data.rfind, b"\r\n" if self.columns else b"\r\n\t ,;".replace(self.point, b"")))
        return whole if len(data) - whole <= LONGEST_ROW else len(data)

    def parts(self, data: bytes) -> Iterator[tuple["Numbers | None", int]]:
        """Numbers, or None for something else, each with the bytes that they take."""
        rest = memoryview(self._plain(data))
        while rest:
            if self.type:
                numbers, other = read_samples(rest, self.type), len(rest) % struct.calcsize(self.type)
                used = len(rest) - other
            else:
                numbers, used, other = read_text(rest, self.columns, self.first, self.taken, len(rest))
            yield from (part for part in [(numbers, used), (None, other)] if part[1])
            rest = rest[used + other :]

    def numbers_in(self, data: bytes) -> Numbers:
        parts = (numbers for numbers, _ in self.parts(data[self.phase :]) if numbers)
        return memoryview(b"".join(parts)).cast("d")

    def bytes_for(self, data: bytes, symbols: int) -> int:
        """Of a part that has numbers."""
        if self.type:
            return symbols * struct.calcsize(self.type)
        return read_text(self._plain(data), self.columns, self.first, self.taken, symbols * self.taken)[1]

    def _plain(self, data: bytes) -> bytes:
        """With the signs that the kernel knows, and just as long."""
        return (
            data if self.type else data.replace(self.point, b".").replace("\N{MINUS SIGN}".encode(), b"  -")
        )


def likely_syntaxes(sample: bytes) -> Iterator[Syntax]:
    """Cheap signs rule out most input at once."""
    spots = range(0, len(sample), SAMPLED_BYTES * (1 + len(sample) // SAMPLED_BYTES // SPOTS))
    some = [sample[start : start + SAMPLED_BYTES] for start in spots]
    text = b"\n".join(each for each in some if _has_numbers(each[:GLANCE_BYTES]))
    for point in [b"."] + ([b","] if b"," in text and b"." not in text else []) if text else ():
        columns = columns_of(text.replace(point, b"."))
        yield from (
            Syntax("", 0, columns, first, columns - first, point) for first in (0, 1) if columns - first > 1
        )
        yield Syntax(point=point)
        yield from (Syntax("", 0, columns, first, 1, point) for first in reversed(range(columns)))
    some = list(filter(_may_be_samples, some))
    for type in SAMPLE_TYPES if some else ():
        width = struct.calcsize(type)
        for phase in range(width):
            if any(_has_width(each[phase:], width) for each in some):
                yield Syntax(type, phase)


def columns_of(text: bytes) -> int:
    """The words that most lines have, if those are a few; or else 0."""
    lines = text.splitlines()
    lines = lines[:: 1 + len(lines) // NUMBER_LINES]
    counts = Counter(len(_WORD.findall(line)) for line in lines if 1 < len(line) <= LONGEST_ROW)
    return next(
        (
            words
            for words, lines in counts.items()
            if 1 < words <= MOST_COLUMNS and 2 * lines > counts.total() > 2
        ),
        0,
    )


def _has_numbers(text: bytes) -> bool:
    """At least one in each 64 bytes, which leaves room for time stamps and names."""
    text = text.replace(b"\0", b"")
    return text.translate(None, b"0123456789") != text and 64 * len(_NUMBERS.findall(text)) > len(text)


def _has_width(data: bytes, width: int) -> bool:
    """The top bytes of samples are uneven, and all about alike in that. Those of wider samples differ."""
    if width == 1 and len(set(data[:256])) > MOST_BYTE_VALUES:
        return False
    first, second = (unevenness(data[start :: 2 * width]) for start in (width - 1, 2 * width - 1))
    third = unevenness(data[3 * width - 1 :: 4 * width])
    return not _is_random(data[width - 1 :: width]) and max(first, second, third) < 2 * min(
        first, second, third
    )


def _is_random(data: bytes) -> bool:
    """By the chi-squared test, for which chance gives 255, give or take 23."""
    return (unevenness(data) - 1) * len(data) < 400 - 255


def _may_be_samples(data: bytes) -> bool:
    """Bytes that are all printable may be, but only if they leave no gaps as letters do."""
    if data.translate(None, TEXT_BYTES):
        return data.count(data[0]) < len(data) and not _is_random(data)
    values = set(data[:GLANCE_BYTES])
    return len(values) > max(16, 0.9 * (max(values) - min(values)))
