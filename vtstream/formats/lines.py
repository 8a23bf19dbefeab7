"""Tells the lines that a printer or a logger has put among those of a stream, by their letters and shape.

A stream's lines are alike: they have one width and one case, and are spaced out or not. That *style* is
learned from the text itself. A line that departs from it is a suspect, and only frames can tell for sure.
"""

import re
from collections import Counter
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from vtstream.formats._symbols import Character, unusual_lines
from vtstream.formats.alphabet import BASES, NOT_SYMBOLS, Alphabet, Buffer
from vtstream.formats.tuning import FOREIGN_SHARE, LONGEST_FOREIGN, ODD_SHARE, SAMPLE_BYTES, WIDTH_SLACK


class Suspicion(IntEnum):
    SLIGHT = 0
    """Only its width or its case is unusual, as that of a stream's last line may be."""
    LIKELY = 1
    SURE = 2


class Suspect(NamedTuple):
    start: int
    stop: int
    suspicion: Suspicion


class Style(NamedTuple):
    width: int = 0
    """In symbols, or in characters for numbers. It is 0 if the lines are long, or none have been seen."""
    is_lower: bool = False
    is_spaced: bool = False

    @staticmethod
    def of(text: Buffer, alphabet: Alphabet) -> "Style":
        """The one that most symbols have, in a sample from the middle."""
        start = max(0, len(text) - SAMPLE_BYTES) // 2
        sample, votes = alphabet.body(text[start : start + SAMPLE_BYTES]), Counter[Style]()
        for _, _, upper, lower, strays, spaces in unusual_lines(sample, _kinds(alphabet, False), 0)[1:-1]:
            if (strays + min(upper, lower)) < ODD_SHARE * (width := upper + lower + strays):
                style = Style(width if width <= LONGEST_FOREIGN else 0, lower > upper, 16 * spaces > width)
                # Prose is spaced out and in lower case, so such lines must be many more to win.
                votes[style] += width // (1 + 2 * [style.is_lower, style.is_spaced].count(True))
        return votes.most_common(1)[0][0] if votes else Style()


def suspects_in(text: Buffer, alphabet: Alphabet, style: Style) -> list[Suspect]:
    body, suspects = alphabet.body(text), []
    is_spaced = style.is_spaced or alphabet.format == "numbers"
    for start, stop, usual, other_case, strays, spaces in unusual_lines(
        body, _kinds(alphabet, style.is_lower), style.width
    ):
        width, marks = usual + other_case + strays, strays if is_spaced else strays + spaces
        has_width = abs(width - style.width) <= 2 + WIDTH_SLACK * style.width
        if width > LONGEST_FOREIGN or (has_width and marks + other_case < ODD_SHARE * width):
            continue
        if not has_width and strays >= FOREIGN_SHARE * width:
            suspicion = Suspicion.SURE
        elif has_width:
            suspicion = Suspicion(marks > 0 and marks + other_case >= FOREIGN_SHARE * width)
        else:
            is_set_apart = _BLANK_LINE.search(bytes(text[max(0, start - 16) : stop + 16]))
            suspicion = Suspicion(
                marks + min(usual, other_case) > width // 16
                or (bool(is_set_apart) and 4 * width < style.width)
            )
        suspects.append(Suspect(start, stop, suspicion))
    return suspects


def without(text: Buffer, lines: Iterable[Suspect], offset: int = 0) -> bytes:
    """With NUL in place of those lines. The text begins at `offset`."""
    kept = bytearray(text)
    for start, stop, _ in lines:
        kept[start - offset : stop - offset] = bytes(stop - start)
    return bytes(kept)


def tidied_forms(text: bytes, alphabet: Alphabet) -> list[bytes]:
    """For a search that has no frame to go by: without the likely suspects, and without all of them."""
    style = Style.of(text, alphabet)
    suspects = suspects_in(text, alphabet, style) if style.width else []
    likely = [each for each in suspects if each.suspicion >= Suspicion.LIKELY]
    return [
        without(text, lines) for lines in ([likely] if suspects == likely else [likely, suspects]) if lines
    ]


_BLANK_LINE = re.compile(rb"\n[ \t\r]*\n|\f")


@lru_cache(maxsize=64)
def _kinds(alphabet: Alphabet, is_lower: bool) -> bytes:
    is_numbers = alphabet.format == "numbers"
    letters = (
        b"0123456789.+-,;" if is_numbers else BASES + b"U" if alphabet.letters == BASES else alphabet.letters
    )
    kinds = bytearray([Character.STRAY]) * 256
    for kind, characters in (
        (Character.BINARY, bytes([*range(1, 7), *range(14, 32)])),
        (Character.UNSEEN, NOT_SYMBOLS + b"\a"),
        (Character.SPACE, b" \t"),
        (Character.BREAK, b"\n\v\f\r"),
        (Character.OTHER_CASE, letters + letters.swapcase() + (b"e" if is_numbers else b"")),
        (Character.USUAL, letters.swapcase() if is_lower else letters),
    ):
        for character in characters:
            kinds[character] = kind
    return bytes(kinds)
