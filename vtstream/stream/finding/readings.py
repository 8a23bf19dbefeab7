"""The ways in which some input could be symbols. Cheap signs rule most of them out, and frames decide."""

from functools import cache, partial

from vtstream.formats.alphabet import DIGITS, PAPER, Alphabet
from vtstream.formats.margins import likely_margins
from vtstream.formats.terminal import plain_text

BASES = Alphabet("text", 4)
# Each of these has the largest q that it stands for.
_DIGITS, _NUMBERS, _RAW = Alphabet("text", len(DIGITS)), Alphabet("numbers", 256), Alphabet("raw", 256)
_PACKED = [Alphabet("packed", 2**bits) for bits in range(1, 8)]
_PAPER = Alphabet.of_letters(PAPER)
_TOP_BITS = bytes(byte >> 7 for byte in range(256))
_SHORTEST_TEXT = bytes(48)
"""Random bytes never have so many in a row without their top bit."""
LONGEST_NUMBER = 26
"""In bytes, as NumPy saves one by default."""
SAMPLE_BYTES = 1024


def readings_for(window: bytes, given: Alphabet | None) -> list[Alphabet]:
    """The likeliest first. `given` is the user's own alphabet."""
    binary = [_RAW] if b"\1" in window else []
    if not window.isascii():  # A packed stream uses all eight bits of its bytes.
        binary += _PACKED
    if not has_text(window):
        return [BASES, _DIGITS, *binary]
    texts, window = [given] if given else [], plain_text(window)
    # Every marker has the symbol 1, so a reading needs its letter for that to be there.
    texts += [_NUMBERS, BASES, _DIGITS] if b"1" in window else [BASES]
    if any(letter in window for letter in b"KWkw"):
        texts.append(_PAPER)
    return texts + binary + with_margins(window, texts)


def has_text(window: bytes) -> bool:
    return window.isascii() or _SHORTEST_TEXT in plain_text(window).replace(b"\0", b"").translate(_TOP_BITS)


def with_margins(window: bytes, alphabets: list[Alphabet]) -> list[Alphabet]:
    """Each of them, with each of the margins that the lines may have."""
    if not (b"\n" in window or b"\r" in window):
        return []
    margins_for = cache(partial(likely_margins, [line for line in window.splitlines() if len(line) > 1]))
    return [
        each._replace(margins=margins) for each in alphabets for margins in margins_for(each.word_characters)
    ]


def bytes_per_number(text: bytes) -> int:
    """If the text ends in numbers, a frame may take so many bytes for each symbol. Else this is 1."""
    sample = text[-SAMPLE_BYTES:]
    if b"1" not in sample or 4 * len(sample.translate(None, _NUMBERS.characters)) > len(sample):
        return 1
    width = len(sample) // max(len(_NUMBERS.read(sample)), 1)
    return width if width <= 2 * LONGEST_NUMBER else 1
