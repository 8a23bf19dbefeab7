"""Pages in several columns that were read across, as OCR does. They are put back in order, page by page.

A page ends at a form feed, at a line of another shape such as a header, or at a blank line after many rows.
"""

import re
from collections import Counter
from itertools import pairwise

from vtstream.formats.disguises.span import Pieces
from vtstream.formats.queue import ByteQueue
from vtstream.formats.terminal import plain_text
from vtstream.formats.tuning import (
    COLUMN_WIDTH_SLACK,
    LONGEST_PAGE,
    NARROWEST,
    SHORTEST_COLUMN,
    SHORTEST_PAGE,
)


def likely_widths(lines: list[bytes]) -> list[int]:
    """The commonest widths among lines that have two words of about one length."""
    widths = Counter(
        len(word)
        for line in lines
        for word, following in pairwise(line.split())
        if len(word) >= NARROWEST and abs(len(following) - len(word)) <= COLUMN_WIDTH_SLACK * len(word)
    )
    return [width for width, count in widths.most_common(2) if count * width >= SHORTEST_COLUMN]


def read_down(width: int, source: ByteQueue) -> Pieces:
    """Lines that are no rows come out as they are."""
    page: list[list[bytes]] = []
    size, had_spaces = 0, False
    for line in source.lines():
        if line is None:
            yield None
            continue
        words = _visible(line).split()
        cells = _cells(words, width)
        # One long word is a row that has lost its spaces only if it stands among rows that have them.
        is_whole = len(words) > 1 or len(cells) == 1 or (had_spaces and len(cells) <= len(page[0]))
        is_row = (
            bool(cells) and is_whole and (len(cells) > 1 or len(cells[0]) >= (1 - COLUMN_WIDTH_SLACK) * width)
        )
        if b"\f" in line or len(page) >= (LONGEST_PAGE if is_row else 0 if words else SHORTEST_PAGE):
            yield _in_order(page), size
            page, size, had_spaces = [], 0, False
        if is_row:
            page.append(cells)
            had_spaces = len(words) > 1
        if is_row or (page and not words):
            size += len(line)
        else:
            yield line, len(line)
    yield _in_order(page), size


def _visible(text: bytes) -> bytes:
    return plain_text(text).replace(b"\0", b"")


def _cells(words: list[bytes], width: int) -> list[bytes]:
    """OCR adds spaces within a cell, and loses some between two. A line of many short words has no cells."""
    if len(words) > 2 + 2 * sum(map(len, words)) // width or (len(words) > 2 and _is_prose(words)):
        return []
    if any(re.search(rb"[\0-\x07\x0e-\x1f]", word) for word in words):  # binary data
        return []
    cells = [b""]
    for word in words:
        if abs(len(cells[-1]) - width) <= abs(len(cells[-1] + word) - width) and cells[-1]:
            cells.append(b"")
        cells[-1] += word
        while len(cells[-1]) > (2 - 2 * COLUMN_WIDTH_SLACK) * width:
            cells[-1:] = cells[-1][:width], cells[-1][width:]
    return cells if words else []


def _is_prose(words: list[bytes]) -> bool:
    return 2 * sum(len(word) for word in words if re.search(rb"[a-z]{2}|\d[-:/]\d", word)) > sum(
        map(len, words)
    )


def _in_order(page: list[list[bytes]]) -> bytes:
    count = max(map(len, page), default=0)
    return b"".join(row[column] + b"\n" for column in range(count) for row in page if column < len(row))
