"""The text of a workbook or a document, which is a zip archive of XML parts.

Only the strings matter, not the cells that they stand in. So the parts can be read in any order, as they
arrive, where a spreadsheet library would need the whole file.
"""

import re
from typing import NoReturn

from vtstream.formats.queue import Contents, Damaged

LARGEST_PART = 2**29
"""A sheet has a million rows at most, and 500 bytes for each hold the longest oligo and its markup."""
SHORTEST_CELL = 20
"""A shorter cell is a name or a note, since no read is that short."""
_PARTS = re.compile(
    r"\[Content_Types]\.xml|(_rels|docProps|xl|word|customXml)/.*\.(xml|rels|vml|bin|jpeg|wmf)"
)
_WITH_TEXT = re.compile(r"xl/(sharedStrings|worksheets/[^/]*)\.xml|word/document\.xml")


def is_part(name: str) -> bool:
    return bool(_PARTS.fullmatch(name))


def text_of(name: str, pieces: Contents) -> Contents:
    """A line for each cell or paragraph. Other parts, such as styles, give nothing."""
    from xml.parsers import expat

    parser, lines, has_text = expat.ParserCreate(), _Lines(), _WITH_TEXT.fullmatch(name)
    parser.StartElementHandler, parser.EndElementHandler = lines.start, lines.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = lines.add, _refuse_entities
    for piece in pieces:
        try:
            if has_text and isinstance(piece, bytes | memoryview):
                parser.Parse(bytes(piece))
        except expat.ExpatError as error:
            raise Damaged(f"is damaged ({error})") from None
        yield None if piece is None else "".join(lines.whole).encode()
        lines.whole.clear()


def _refuse_entities(*_: object) -> NoReturn:
    raise Damaged("has a part that declares entities, as no office document does")


class _Lines:
    def __init__(self) -> None:
        self.whole: list[str] = []
        self._parts: list[str] = []
        self._is_in_text = self._is_formula_of_text = False

    def start(self, element: str, attributes: dict[str, str]) -> None:
        element = element.rpartition(":")[2]
        if element == "c":
            self._is_formula_of_text = attributes.get("t") == "str"
        self._is_in_text = element == "t" or (element == "v" and self._is_formula_of_text)

    def add(self, text: str) -> None:
        if self._is_in_text:
            self._parts.append(text)

    def end(self, element: str) -> None:
        element, self._is_in_text = element.rpartition(":")[2], False
        if element in ("si", "c", "p"):  # a shared string, a cell, a paragraph
            line, self._parts = "".join(self._parts).replace("_x000D_", "").replace("\n", " "), []
            self.whole += [line, "\n"] * (element == "p" or len(line) >= SHORTEST_CELL)
