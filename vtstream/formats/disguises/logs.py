"""A device's log, in which data stands in one field of some lines.

The *shape* of a line is the text around its longest field, with any word that has a digit left open. Lines of
one shape are taken for the packets, and the check decides whether that was right.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from vtstream.formats.disguises.span import Disguise, Pieces
from vtstream.formats.queue import ByteQueue
from vtstream.formats.records import READ
from vtstream.formats.terminal import plain_text
from vtstream.formats.tuning import (
    FEWEST_LINES,
    LONGEST_AROUND,
    LONGEST_REPORT,
    MIXED_SHARE,
    OWN_SHARE,
    SHAPES_TRIED,
    SHORTEST_FIELD,
)

_FIELD = re.compile(
    rb"(?<![\w.])(?:(?:0x)?[0-9A-Fa-f]{1,3}[ ,]{1,2}){5,}+(?:(?:0x)?[0-9A-Fa-f]{1,3}\b)?|[A-Za-z0-9+/]{%d,}=*"
    % SHORTEST_FIELD
)
"""A row of short numbers, or one long word."""
_AROUND = re.compile(rb"(?P<open>[-+]?[A-Za-z]*+\d[A-Za-z0-9]*+)|(?P<space>\s+)|[A-Za-z]+|.")


def likely_logs(lines: list[bytes]) -> Iterator[tuple[Disguise, bool]]:
    """Each with whether many of the lines have other shapes."""
    fields: defaultdict[tuple[bytes, bytes], list[bytes]] = defaultdict(list)
    for line in map(bytes.strip, lines):
        field = max(_FIELD.finditer(line), key=lambda each: len(each[0]), default=None)
        if field and len(line) - len(field[0]) <= LONGEST_AROUND:
            stop = field.start() + len(field[0].rstrip(b" ,"))
            fields[_pattern_of(line[: field.start()]), _pattern_of(line[stop:])].append(field[0])
    ranked = sorted(fields.items(), key=lambda each: -sum(map(len, each[1])))
    for (before, after), packets in ranked[:SHAPES_TRIED]:
        is_mixed = len(packets) < MIXED_SHARE * len(lines)
        if len(packets) >= FEWEST_LINES and (before or after or is_mixed):
            shape = re.compile(rb"[ \t]*+%b(?P<field>.+?)%b\s*" % (before, after))
            characters = bytes(set(b"".join(packets)))
            # Reads are found among other text as they stand, so only frames need their lines picked out.
            may_hide_more = not any(map(READ.search, packets))
            undo = partial(_read_fields, shape, characters)
            yield Disguise("the lines of a log", undo, may_hide_more, patience=LONGEST_REPORT), is_mixed


def _pattern_of(text: bytes) -> bytes:
    patterns = {"open": rb"[-+]?[A-Za-z0-9]++", "space": rb"\s++"}
    return b"".join(
        patterns.get(part.lastgroup or "") or re.escape(part[0]) for part in _AROUND.finditer(text)
    )


def _read_fields(shape: re.Pattern[bytes], characters: bytes, source: ByteQueue) -> Pieces:
    for line in source.lines():
        if line is None:
            yield None
            continue
        match = shape.fullmatch(plain_text(line).replace(b"\0", b""))
        field = match["field"] if match else b""
        is_own = field and len(field.translate(None, characters)) <= (1 - OWN_SHARE) * len(field)
        yield (field + b"\n" if is_own else None), len(line)
