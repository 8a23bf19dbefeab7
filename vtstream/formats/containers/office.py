"""The text that the reader of a workbook or a document would see. Either is a zip archive of XML parts."""

import posixpath
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from vtstream.errors import UnsupportedStreamError
from vtstream.formats.queue import Contents, Damaged, LeftOut

MOST_ROWS, LARGEST_DOCUMENT = 2**20, 2**29
"""A sheet has no more rows, and 500 bytes for each hold the longest oligo and its markup."""
PROLOGUE_BYTES = 2**12
_AROUND_THE_BODY = ("header", "footer", "footnotes", "endnotes")
_UNSEEN = ("del", "moveFrom", "Fallback", "pPr")
"""Text that was deleted or moved away, the second copy of a text box, and a paragraph's tab stops."""
_SIGNS = {"br": "\n", "cr": "\n", "tab": "\t", "noBreakHyphen": "-"}


def text_of(archive: ZipFile, left_out: LeftOut) -> Contents | None:
    """None unless the archive names a workbook or a document as its main part."""
    if not {"[Content_Types].xml", "_rels/.rels"} <= set(archive.namelist()):
        return None
    with _as_damage():
        _require_harmless(archive)
        for part in _related(archive, "", ("officeDocument",)):
            with archive.open(part) as file:
                root = _name_of(next(ElementTree.iterparse(file, ["start"]))[1])
            if root in ("workbook", "document"):
                return _encoded(_rows(archive, left_out) if root == "workbook" else _pages(archive, part))
    return None


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (Damaged, UnsupportedStreamError, MemoryError):
        raise
    except Exception as error:  # The libraries have exceptions of their own, with no common base.
        raise Damaged(f"is a damaged document ({error})") from None


def _require_harmless(archive: ZipFile) -> None:
    """The libraries read whole parts into memory, and would expand entities."""
    parts = [info for info in archive.infolist() if "/media/" not in info.filename]
    if sum(info.file_size for info in parts) > LARGEST_DOCUMENT:
        raise UnsupportedStreamError(
            f"the document is over {LARGEST_DOCUMENT:,} bytes; save it as CSV or text"
        )
    if any(info.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for info in parts):
        raise Damaged("has a part that is packed as in no office document")
    for info in parts:
        with archive.open(info) as file:
            if b"<!DOCTYPE" in file.read(PROLOGUE_BYTES).replace(b"\0", b"") and info.filename.endswith(
                (".xml", ".rels")
            ):
                raise Damaged("has a part that declares entities, as no office document does")


def _encoded(text: Iterator[str]) -> Contents:
    with _as_damage():
        while lines := list(islice(text, 1024)):
            yield "".join(lines).encode(errors="replace")


def _rows(archive: ZipFile, left_out: LeftOut) -> Iterator[str]:
    """A line for each row of the visible sheets, with tabs between its cells."""
    import openpyxl

    assert archive.fp
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
        book = openpyxl.load_workbook(archive.fp, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            left_out.warnings.append(f"the hidden sheet {sheet.title!r} was left out")
            continue
        sheet.reset_dimensions()  # Many programs write wrong ones.
        for row in islice(sheet.iter_rows(values_only=True), MOST_ROWS):
            cells = (str(cell).replace("_x000D_", "").replace("\n", " ") for cell in row if cell is not None)
            yield "\t".join(cells) + "\n"


def _pages(archive: ZipFile, body: str) -> Iterator[str]:
    for part in [body, *_related(archive, body, _AROUND_THE_BODY)]:
        depth, paragraph_depth = 0, 2 if part == body else 1
        with archive.open(part) as file:
            for event, element in ElementTree.iterparse(file, ["start", "end"]):
                depth += 1 if event == "start" else -1
                if event == "end" and depth == paragraph_depth:  # Only one at a time is kept in memory.
                    yield from _visible_text(element)
                    element.clear()


def _visible_text(element: ElementTree.Element) -> Iterator[str]:
    name = _name_of(element)
    if name in _UNSEEN or (name == "r" and _is_hidden(element)):
        return
    yield (element.text or "") if name == "t" else _SIGNS.get(name, "")
    for child in element:
        yield from _visible_text(child)
    if name == "p":
        yield "\n"


def _is_hidden(run: ElementTree.Element) -> bool:
    vanish = run.find("{*}rPr/{*}vanish")
    return vanish is not None and not {"0", "false", "off"} & set(vanish.attrib.values())


def _related(archive: ZipFile, part: str, kinds: tuple[str, ...]) -> list[str]:
    """The parts of these kinds that a part refers to. The archive itself is the part with no name."""
    folder, name = posixpath.split(part)
    if (listing := posixpath.join(folder, "_rels", f"{name}.rels")) not in archive.namelist():
        return []
    return [
        posixpath.normpath(posixpath.join("/", folder, each.get("Target", "")))[1:]
        for each in ElementTree.fromstring(archive.read(listing))
        if each.get("Type", "").rpartition("/")[2] in kinds
    ]


def _name_of(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]
