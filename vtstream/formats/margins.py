"""What tools add to both ends of each line, such as numbers and time stamps, and guessing it from lines.

Margins are counted in words, since their width varies. The guesses need not be right: frames confirm them.
"""

import re
from collections import Counter
from itertools import takewhile
from typing import NamedTuple

from vtstream.formats.tuning import AGREEING, LONG_WORD, MARGIN_LINES

_ENDS_A_PREFIX = re.compile(rb".*[]:|>\t]")


class Margins(NamedTuple):
    before: int
    after: int


def likely_margins(lines: list[bytes], word_characters: bytes) -> list[Margins]:
    """From some lines at the start, in the middle and at the end."""
    starts = dict.fromkeys([0, len(lines) // 2, max(0, len(lines) - MARGIN_LINES)])
    samples = (lines[start : start + MARGIN_LINES] for start in starts)
    return list(dict.fromkeys(each for sample in samples for each in _shared_by(sample, word_characters)))


def _shared_by(lines: list[bytes], word_characters: bytes) -> list[Margins]:
    words_in = re.compile(b"[%b]+" % re.escape(word_characters)).findall
    votes: Counter[Margins] = Counter()
    for line in lines:
        line = line.replace(b"\0", b"")
        if not (line.translate(None, word_characters) and (words := words_in(line))):
            continue
        longest = max(words, key=len)
        if len(longest) >= LONG_WORD and sum(len(word) == len(longest) for word in words) == 1:
            votes[Margins(words.index(longest), len(words) - 1 - words.index(longest))] += 1
        else:
            prefix = _ENDS_A_PREFIX.match(line)
            counts = dict.fromkeys([0, 1, len(words_in(prefix[0])) if prefix else 0])
            votes.update(Margins(count, 0) for count in counts if count < len(words))
    return [margins for margins, count in votes.items() if count >= max(2, AGREEING * len(lines))]


def describe_joined_prefix(text: bytes) -> str | None:
    """Advice, if the lines begin alike or count up, with nothing that sets this apart from their symbols."""
    lines = text.splitlines()[1:-1]
    if len(lines) < MARGIN_LINES // 2 or not all(line.isalnum() and len(line) > LONG_WORD for line in lines):
        return None
    columns = takewhile(lambda column: len(set(column)) == 1, zip(*lines, strict=False))
    common = bytes(column[0] for column in columns)
    # Two symbols of a binary stream agree half of the time, so a few lines may well begin alike.
    is_alike = 0 < len(common) < min(map(len, lines)) - 2 and len(common) * len(lines) >= MARGIN_LINES
    counts_up = any(
        all(line.startswith(b"%d" % number) for number, line in enumerate(lines, second)) for second in (1, 2)
    )
    if not (is_alike or counts_up):
        return None
    start = repr(common[:LONG_WORD].decode()) if is_alike else "its number"
    return (
        f"each line begins with {start}, and a prefix that cannot be told from symbols is the likely cause: "
        "remove it, or put a space after it"
    )
