"""What zip and tar share: the copy that their libraries can seek in, and their members as a folder."""

import posixpath
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

from vtstream.errors import UnsupportedStreamError, temporary_space
from vtstream.formats.containers.folder import (
    MOST_MEMBERS,
    Node,
    broken_link_warning,
    list_files,
    worth_reading,
)
from vtstream.formats.queue import ByteQueue, Contents, Damaged, Ending, LeftOut, Mark

STEP = 2**20
LARGEST_IN_MEMORY = 2**24
LONGEST_PATH, MOST_LINKS = 4096, 40
"""As on Linux: the bytes of a path, and the links that are followed within it."""


class Spool:
    """A copy of the input from the start of an archive on. It is taken only as far as it is asked for."""

    def __init__(self, source: ByteQueue) -> None:
        self._source, self.size = source, 0
        self.file = SpooledTemporaryFile(LARGEST_IN_MEMORY)  # noqa: SIM115 (its owner closes it)

    def fill(self, size: int) -> Generator[None, None, bool]:
        """Waits for so many bytes in all, and returns whether they came."""
        while self.size < size:
            if data := self._source.take(size - self.size):
                with temporary_space("an archive"):
                    self.file.seek(self.size)
                    self.size += self.file.write(data)
                    self.file.flush()
            elif self._source.is_over:
                return False
            else:
                yield None
        return True

    def between(self, start: int, stop: int) -> bytes:
        self.file.seek(start)
        return self.file.read(stop - start)

    def end_at(self, size: int) -> None:
        """What has been taken beyond this goes back to the input."""
        if size < self.size:
            self._source.give_back([self.between(size, self.size)])
            self.file.truncate(size)
            self.size = size


class Entry(NamedTuple):
    """A file, which has `contents`, or else a symbolic `link`."""

    contents: Callable[[], Iterator[bytes | memoryview | None]] | None = None
    link: str = ""


class Members:
    """The tree that extracting an archive would give. So a later member replaces one of the same name."""

    def __init__(self) -> None:
        self._entries: dict[str, Entry] = {}
        self._folders: defaultdict[str, set[str]] = defaultdict(set, {"/": set()})
        self._count = 0

    def add(self, name: str, entry: Entry) -> None:
        self._count += 1
        if len(name) > LONGEST_PATH or self._count + len(self._folders) > 2 * MOST_MEMBERS:
            raise UnsupportedStreamError(
                "the archive has too many files, or too long a name; unpack it first"
            )
        path = _from_the_top(name)
        self._entries[path] = entry
        while path != "/":
            path, child = posixpath.split(path)
            self._folders[path].add(child)

    def get(self, name: str) -> Entry | None:
        return self._entries.get(_from_the_top(name))

    def names_in(self, folder: str) -> set[str]:
        return self._folders[folder]

    def follow(self, path: str) -> tuple[str, Node]:
        real, names, links = "/", path.split("/")[::-1], 0
        while names:
            name = names.pop()
            step = posixpath.normpath(posixpath.join(real, name))
            link = self._entries.get(step, Entry()).link
            if (name, real) == ("..", "/") or link.startswith("/") or links > MOST_LINKS:
                return path, Node.NOTHING
            if link:
                names, links = names + link.split("/")[::-1], links + 1
            else:
                real = step
        if real in self._folders and real in self._entries:
            raise Damaged("has a file and a folder of one name")
        return real, Node.FOLDER if real in self._folders else Node.FILE if self.get(real) else Node.NOTHING

    def read(self, kind: str, left_out: LeftOut) -> Contents:
        """Its files, in the order in which they are stored. Damage to one does not stop the others."""
        top = "/"  # The folder that was packed is read even if it is hidden itself.
        while len(self._folders[top]) == 1 and posixpath.join(top, *self._folders[top]) in self._folders:
            top = posixpath.join(top, *self._folders[top])
        files, skipped, broken_links = list_files(self, top)
        left_out.counts["files"] += len(skipped) + len(broken_links)
        left_out.warnings += [broken_link_warning(path[1:]) for path in broken_links]
        places = {path: place for place, path in enumerate(self._entries)}
        for path in sorted(files, key=lambda path: places.get(path, places[files[path]])):
            yield Mark(Ending.MEMBER, path[1:])
            try:
                if contents := self._entries[files[path]].contents:
                    yield from worth_reading(contents(), path)
            except Damaged as damage:
                yield damage.mark(kind)


def _from_the_top(name: str) -> str:
    return posixpath.normpath("/" + name.lstrip("/"))
