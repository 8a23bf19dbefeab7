"""The files of the input, and what is known of each. Their bytes follow each other in one capture."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import TYPE_CHECKING

from vtstream.formats.alphabet import Buffer
from vtstream.formats.foreign import Foreign, foreign_kind
from vtstream.intake.tuning import HEAD_BYTES, LEAST_USE

if TYPE_CHECKING:
    from vtstream.formats._reads import ReadSplitter

LONGEST_PATH = 200


class InputFile:
    """A member of a directory or an archive may be anything. Only an archive's has a `path` within it."""

    def __init__(self, name: str | None, start: int, path: str = "") -> None:
        self.name, self.start, self.path = name, start, path
        self.is_member = bool(path)
        self.head = b""
        self.size = self.stream_bytes = 0
        self.unexplained = self.first_unexplained = 0
        """Its bytes that no stream explains, and the offset of the first of them."""
        self.other_line_bytes = self.skipped_lines = self.long_reads = self.repeated_reads = 0
        """What splitting it into reads has left out."""
        self.has_reads = self.has_long_line = self.gave_oligos = False
        self.has_unreadable_stream = self.was_turned = False
        self.visits: list[tuple[int, int, int]] = []
        """In a merge: about where a row of frames of one group began and ended, and that group's index."""

    @property
    def shown_name(self) -> str:
        return self.name or "the input"

    @property
    def gave_frames(self) -> bool:
        return self.stream_bytes > min(LEAST_USE, self.size // 2)

    @property
    def was_used(self) -> bool:
        return self.gave_frames or self.gave_oligos

    @property
    def is_note(self) -> bool:
        """Whether it is one of the other files of a folder, such as a report."""
        return self.is_member and not (self.was_used or self.has_reads)

    @property
    def foreign(self) -> Foreign | None:
        return foreign_kind(self.head, self.name)

    def note_frame(self, offset: int, group: int) -> None:
        offset = max(0, offset - self.start)
        if self.visits and self.visits[-1][2] == group:
            self.visits[-1] = self.visits[-1][0], offset, group
        else:
            self.visits.append((offset, offset, group))

    def note_split(self, splitter: "ReadSplitter") -> None:
        self.other_line_bytes += splitter.junk_bytes
        self.skipped_lines += splitter.skipped_lines
        self.long_reads += splitter.too_long
        self.repeated_reads += splitter.repeated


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

    def end_file(self, offset: int) -> None:
        self._archive = None
        self._begin(InputFile(None, offset))

    def begin_member(self, offset: int, path: str) -> None:
        """A file within an archive is named after both. With no path, what follows the archive begins."""
        self.current.is_member |= offset == self.current.start
        self._archive = self._archive or self.current.shown_name
        self._begin(InputFile(member_name(self._archive, path) if path else self._archive, offset, path))
        self.current.is_member = True

    def go_back_to(self, offset: int) -> None:
        """The input from there on will come again, in another length. It then counts as this file's."""
        for index in range(bisect_right(self.seams, offset), len(self.all)):
            self.seams[index] = self.all[index].start = offset

    def parts(self, start: int, stop: int) -> Iterator[tuple[InputFile, int, int]]:
        """The files within these offsets, each with its part of them."""
        for index in range(max(0, bisect_right(self.seams, start) - 1), len(self.all)):
            if (file := self.all[index]).start >= stop:
                return
            end = min([*self.seams[index + 1 : index + 2], stop])
            if end > (first := max(file.start, start)):
                yield file, first, end

    def _begin(self, file: InputFile) -> None:
        self.go_back_to(file.start)  # A reader may have given back input from before the end of a file.
        self.current.size = file.start - self.current.start
        self.all.append(file)
        self.seams.append(file.start)


def member_name(archive: str, path: str) -> str:
    return f"{archive}:" + "".join(each if each.isprintable() else "?" for each in path[:LONGEST_PATH])
