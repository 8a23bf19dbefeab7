"""The files of the input, and what is known of each. Their bytes follow each other in one capture."""

from bisect import bisect_right
from collections.abc import Iterator

from vtstream.formats.alphabet import Buffer
from vtstream.formats.foreign import describe_foreign

HEAD_BYTES = 2**12
"""So much of a file's start is kept, to say what it is if it gives nothing. It holds a few dozen lines."""
LONGEST_PATH = 200
LEAST_USE = 32
"""A stream's ends are not known to the byte, so a file counts if so many of its bytes are used, or half."""


class InputFile:
    def __init__(self, name: str | None, start: int) -> None:
        self.name, self.start, self.size = name, start, 0
        self.head = b""
        self.stream_bytes = 0
        self.is_member = self.gave_oligos = self.has_unreadable_stream = self.was_turned = False

    @property
    def gave_frames(self) -> bool:
        return self.stream_bytes > min(LEAST_USE, self.size // 2)

    @property
    def foreign_kind(self) -> str | None:
        return describe_foreign(self.head, self.name)


class Files:
    def __init__(self) -> None:
        self.all = [InputFile(None, 0)]
        self.seams = [0]
        """The offset at which each file begins."""
        self._archive: str | None = None

    @property
    def current(self) -> InputFile:
        return self.all[-1]

    def note(self, offset: int, data: Buffer) -> None:
        """These bytes lie at that offset. They may have come before, and been given back."""
        file = self.current
        if len(file.head) < HEAD_BYTES and (known := file.start + len(file.head) - offset) >= 0:
            file.head += data[known : known + HEAD_BYTES - len(file.head)]

    def end_file(self, offset: int, *, keep_archive: bool = False) -> None:
        self._archive = self._archive if keep_archive else None
        self.current.size = offset - self.current.start
        self.all.append(InputFile(None, offset))
        self.seams.append(offset)

    def begin_member(self, offset: int, path: str) -> None:
        """A file within an archive is named after both. With no path, the archive itself goes on."""
        self.current.is_member |= offset == self.current.start
        self._archive = self._archive or self.current.name or "the input"
        self.end_file(offset, keep_archive=True)
        self.current.name = f"{self._archive}:{_printable(path)}" if path else self._archive
        self.current.is_member = True

    def parts(self, start: int, stop: int) -> Iterator[tuple[InputFile, int, int]]:
        """The files within these offsets, each with its part of them."""
        index = max(0, bisect_right(self.seams, start) - 1)
        for file, end in zip(self.all[index:], [*self.seams[index + 1 :], stop], strict=True):
            if file.start >= stop:
                return
            if (last := min(end, stop)) > (first := max(file.start, start)):
                yield file, first, last


def _printable(path: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in path[:LONGEST_PATH])
