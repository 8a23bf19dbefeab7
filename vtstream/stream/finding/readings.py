"""The ways in which some input could be symbols. Cheap signs rule most of them out, and frames decide."""

from functools import cache, partial

from vtstream.formats._likelihoods import LIKELIHOOD_BYTES, TAG
from vtstream.formats.alphabet import DIGITS, LIKELIHOODS, PAPER, Alphabet
from vtstream.formats.margins import likely_margins
from vtstream.formats.terminal import plain_text
from vtstream.formats.values.syntax import columns_of
from vtstream.frame.layout import SHORTEST_N
from vtstream.stream.tuning import LONG_WINDOW, SAMPLE_BYTES, SHORTEST_TEXT, SHORTEST_WORD

BASES = Alphabet("text", 4)
# Each of these has the largest q that it stands for.
_DIGITS, _NUMBERS, _RAW = Alphabet("text", len(DIGITS)), Alphabet("numbers", 256), Alphabet("raw", 256)
_PACKED = [Alphabet("packed", 2**bits) for bits in range(1, 8)]
_LIKELIHOODS = Alphabet(LIKELIHOODS, 256)
_PAPER = Alphabet.of_letters(PAPER)
_TOP_BITS = bytes(byte >> 7 for byte in range(256))
_NO_LETTER = bytes(not bytes([byte]).isalnum() for byte in range(256))
_TAGS = bytes([TAG]) * SHORTEST_N
LONGEST_NUMBER = 26
"""In bytes, as NumPy saves one by default."""


def readings_for(window: bytes, given: Alphabet | None) -> list[Alphabet]:
    """The likeliest first. `given` is the user's own alphabet."""
    binary = [_RAW] if b"\1" in window else []
    if not window.isascii():  # A packed stream uses all eight bits of its bytes.
        if are_all_likelihoods(window):
            return [_LIKELIHOODS]
        binary += [_LIKELIHOODS, *_PACKED] if phases_of(_LIKELIHOODS, window) else _PACKED
    if not has_text(window):
        has_word = len(window) < LONG_WINDOW or bytes(SHORTEST_WORD) in window.translate(_NO_LETTER, b"\0")
        return [BASES, _DIGITS, *binary] if has_word else binary
    texts, window = [given] if given else [], plain_text(window)
    # Every marker has the symbol 1, so a reading needs its letter for that to be there.
    texts += [_NUMBERS, BASES, _DIGITS] if b"1" in window else [BASES]
    if any(letter in window for letter in b"KWkw"):
        texts.append(_PAPER)
    return texts + binary + with_margins(window, texts)


def phases_of(reading: Alphabet, window: bytes) -> list[int]:
    """The bytes at which its first whole symbol may begin."""
    if reading.format != LIKELIHOODS:
        return list(range(reading.unit))
    return [phase for phase in range(reading.unit) if _TAGS in window[phase :: reading.unit]]


def are_all_likelihoods(window: bytes) -> bool:
    tag = _TAGS[:1]
    return len(window) > len(_TAGS) * LIKELIHOOD_BYTES and any(
        window[phase : phase + 1] == tag and not window[phase::LIKELIHOOD_BYTES].strip(tag)
        for phase in range(LIKELIHOOD_BYTES)
    )


def has_text(window: bytes) -> bool:
    return window.isascii() or bytes(SHORTEST_TEXT) in plain_text(window).translate(_TOP_BITS, b"\0")


def with_margins(window: bytes, alphabets: list[Alphabet]) -> list[Alphabet]:
    """Each of them, with each of the margins that the lines may have."""
    if not (b"\n" in window or b"\r" in window):
        return []
    margins_for = cache(partial(likely_margins, [line for line in window.splitlines() if len(line) > 1]))
    return [
        each._replace(margins=margins) for each in alphabets for margins in margins_for(each.word_characters)
    ]


def bytes_per_row(text: bytes) -> int:
    """As `bytes_per_symbol`, but numbers may also come in rows, of which each is one symbol."""
    sample = text[-SAMPLE_BYTES * 4 :]
    width = bytes_per_symbol(sample)
    return len(sample) // (sample.count(b"\n") or len(sample)) if width > 1 and columns_of(sample) else width


def bytes_per_symbol(text: bytes) -> int:
    """If it ends in numbers or likelihoods, a frame may take so many bytes for each symbol; or else 1."""
    sample = text[-SAMPLE_BYTES:]
    if are_all_likelihoods(sample):
        return LIKELIHOOD_BYTES
    if b"1" not in sample or 4 * len(sample.translate(None, _NUMBERS.characters)) > len(sample):
        return 1
    width = len(sample) // max(len(_NUMBERS.read(sample)), 1)
    return width if width <= 2 * LONGEST_NUMBER else 1
