"""Tries the disguises on input in which the plain search has found nothing, or only scraps of a stream."""

from vtstream.formats.alphabet import Alphabet
from vtstream.formats.containers.compression import FORMATS, has_header
from vtstream.formats.disguises.guess import COLUMNS, Disguise, likely_columns, likely_disguises
from vtstream.stream.finding.search import StreamSearch
from vtstream.stream.finding.survey import FirstFrame

SMALLEST_SAMPLE, LARGEST_SAMPLE = 128, 2**15
"""No frame hides in less, and even a wide hex dump of the longest one fits in more."""
SHORT_FRAMES = 8
"""A stream opens with fewer frames than this that are short enough to lie within one column."""


def disguise_before(search: StreamSearch, start: int, stop: int, own: Alphabet | None) -> Disguise | None:
    """What the input between these offsets of the search wears, if it is anything of ours."""
    first = max(start, stop - LARGEST_SAMPLE)
    sample = search.between(first + (start - first) % 4, stop)  # One long line of base64 stays in step so.
    disguises = likely_disguises(sample, own) if len(sample) >= SMALLEST_SAMPLE else ()
    return next((each for each in disguises if _reveals_something(each, sample, own)), None)


def columns_around(search: StreamSearch, first: FirstFrame, own: Alphabet | None) -> Disguise | None:
    """A frame may lie within one column, or have been found with the others taken for margins."""
    is_one_word = len(search.between(first.begin, first.end).split()) == 1
    if not (first.alphabet.margins or (first.alphabet.has_lines and is_one_word)):
        return None
    sample = search.between(first.begin - SMALLEST_SAMPLE, first.end + LARGEST_SAMPLE // 4)
    return next((each for each in likely_columns(sample) if _reveals_something(each, sample, own)), None)


def _reveals_something(disguise: Disguise, sample: bytes, own: Alphabet | None) -> bool:
    plain = disguise.undone(sample)
    is_records = plain[:1] in (b">", b"@") and plain.isascii() and b"\n" in plain and plain[:1] != sample[:1]
    if is_records or any(has_header(format, plain) for format in FORMATS):
        return True
    for _ in range(SHORT_FRAMES):
        search = StreamSearch(own)
        search.push(plain)
        if not (first := search.look(final=True)):
            return False
        if disguise.name != COLUMNS:
            return True
        if len(words := plain[first.begin : first.end].split(b"\n")) > 1:
            return not first.alphabet.margins and all(len(word.split()) <= 1 for word in words[1:-1])
        plain = plain[first.end :]
    return False
