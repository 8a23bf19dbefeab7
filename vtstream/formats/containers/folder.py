"""Which files of a folder are read, and in what order. A directory and an archive both go by these rules."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple, Protocol, TypeVar

from vtstream.formats.foreign import Role, foreign_kind

MOST_MEMBERS = 10**5
"""Of an archive. A sequencing run has some thousand files, so more than this is a trap."""
Piece = TypeVar("Piece", bytes, bytes | None, bytes | memoryview | None)


class Node(Enum):
    FILE = auto()
    FOLDER = auto()
    NOTHING = auto()
    """What a broken link leads to."""
    SPECIAL = auto()
    """A device or a pipe."""


class Tree(Protocol):
    def names_in(self, folder: str) -> Iterable[str]: ...

    def follow(self, path: str) -> tuple[str, Node]:
        """The path without its links, and what is there."""


class Listing(NamedTuple):
    files: dict[str, str]
    """Each path by which a file was reached, and its path without links."""
    skipped: list[str]
    broken_links: list[str]


def list_files(tree: Tree, top: str) -> Listing:
    """In the order of their names. Hidden ones are skipped, links are followed, and nothing comes twice."""
    listing, seen, paths = Listing({}, [], []), set[str](), [top]
    while paths:
        real, node = tree.follow(path := paths.pop())
        is_hidden = path != top and path.rpartition("/")[2].startswith(".")
        if real in seen and node is Node.FOLDER:
            continue
        if is_hidden or real in seen or node is Node.SPECIAL:
            listing.skipped.append(path)
            continue
        seen.add(real)
        if node is Node.FOLDER:
            names = sorted(tree.names_in(real), key=natural_order, reverse=True)
            paths += [f"{path.rstrip('/')}/{name}" for name in names]
        elif node is Node.FILE:
            listing.files[path] = real
        else:
            listing.broken_links.append(path)
    return listing


def natural_order(path: str) -> list[list[tuple[int, str]]]:
    """A key for sorting by which page 2 comes before page 10."""
    parts = (re.findall("([0-9]{0,99})([^0-9]*)", name) for name in path.split("/"))
    return [[(int(digits or -1), text) for digits, text in part] for part in parts]


def broken_link_warning(path: str) -> str:
    return f"{path!r} is a link to a file that is not there, and was left out"


def worth_reading(pieces: Iterator[Piece], path: str) -> Iterator[Piece]:
    """A sequencer's raw signal is most of its run's folder, so only its start is read, to name it."""
    for head in pieces:
        yield head
        if not ((kind := foreign_kind(head or b"", path)) and kind.role is Role.SIGNAL):
            yield from pieces
        return
