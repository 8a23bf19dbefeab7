"""Pages in several columns that were read across, as OCR does. They are put back in order, page by page.

A page ends at a form feed, at a line of another shape such as a header, or at a blank line after many rows.
"""

import re
from collections import Counter

from vtstream.formats.queue import ByteQueue, Contents
from vtstream.formats.terminal import plain_text

NARROWEST = 8
SHORTEST_PAGE, LONGEST_PAGE = 20, 2**14
"""In rows. OCR leaves blank lines here and there, so one that comes sooner ends no page."""
SLACK = 1 / 6
"""OCR changes the width of a line by less than this share."""


def column_width(sample: bytes) -> int:
    """0 unless most of the sample is lines with several words of one length."""
    rows = [line.split() for line in _visible(sample).splitlines()[-64:]]
    widths = Counter(len(word) for row in rows if len(row) > 1 for word in row if len(word) >= NARROWEST)
    for width, _ in widths.most_common(1):
        fitting = sum(size * count for size, count in widths.items() if abs(size - width) <= SLACK * width)
        if 2 * fitting > sum(len(word) for row in rows for word in row):
            return width
    return 0


def read_down(width: int, source: ByteQueue) -> Contents:
    page: list[list[bytes]] = []
    for line in source.lines():
        if line is None:
            yield None
            continue
        cells = _cells(_visible(line).split(), width)
        is_row = bool(cells) and (len(cells) > 1 or len(cells[0]) >= (1 - SLACK) * width)
        if b"\f" in line or len(page) >= (LONGEST_PAGE if is_row else 0 if line.strip() else SHORTEST_PAGE):
            yield _in_order(page)
            page = []
        if is_row:
            page.append(cells)
        elif line.strip():
            yield b"\n" + line + b"\n"
    yield _in_order(page)


def _visible(text: bytes) -> bytes:
    return plain_text(text).replace(b"\0", b"")


def _cells(words: list[bytes], width: int) -> list[bytes]:
    """OCR adds spaces within a cell, and loses some between two. A line of many short words has no cells."""
    if len(words) > 2 + 2 * sum(map(len, words)) // width or (len(words) > 2 and _is_prose(words)):
        return []
    cells = [b""]
    for word in words:
        if abs(len(cells[-1]) - width) <= abs(len(cells[-1] + word) - width) and cells[-1]:
            cells.append(b"")
        cells[-1] += word
        while len(cells[-1]) > (2 - 2 * SLACK) * width:
            cells[-1:] = cells[-1][:width], cells[-1][width:]
    return cells if words else []


def _is_prose(words: list[bytes]) -> bool:
    return 2 * sum(len(word) for word in words if re.search(rb"[a-z]{2}|\d[-:/]\d", word)) > sum(
        map(len, words)
    )


def _in_order(page: list[list[bytes]]) -> bytes:
    count = max(map(len, page), default=0)
    return b"".join(row[column] + b"\n" for column in range(count) for row in page if column < len(row))
