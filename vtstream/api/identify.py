"""The one place that says what an input is: compressed, a stream, reads of a pool, both, or neither.

Input that no stream is being read from comes here. It is searched for a stream's frame or a compressed
member, and whatever lies before the first of them is offered to the pool as reads. Once there is a pool,
only what the pool cannot account for is searched, which keeps plain reads fast.
"""

from enum import Enum, auto
from typing import Any

from vtstream.delivery.ledger import Ledger
from vtstream.dna.intake import PoolIntake, has_clean_oligos
from vtstream.errors import BadCompressionError, NoStreamError, ParameterError, UnsupportedStreamError
from vtstream.formats import bam, foreign
from vtstream.formats.alphabet import Buffer
from vtstream.formats.compression import LONGEST_MAGIC, find_member, stump_of
from vtstream.formats.margins import describe_joined_prefix
from vtstream.formats.queue import Ending, Mark
from vtstream.formats.records import other_strand
from vtstream.formats.unpack import Unpacker
from vtstream.stream.decoder import Alternation
from vtstream.stream.detect import opens_like_a_stream
from vtstream.stream.search import WINDOW_BYTES, StreamSearch

FILES_NAMED = 8
LINES_BYTES = 2**12
"""Of a file's start, so many are looked at for a prefix."""
LONGEST_OTHER_STRAND = 2**27
"""Such a stream has its start at the end of the file, so all of it is held."""
_BOTH = "the input holds both a stream and a pool; decode them one at a time"


class Kind(Enum):
    STREAM = auto()
    STREAM_ENDING_UNREADABLE = auto()
    POOL = auto()


class _File:
    def __init__(self, stream: Alternation[Any, Any]) -> None:
        self.name: str | None = None
        self.frames_before = stream.frames
        self.search, self.start = stream.search, stream.search.size
        self.head = b""
        self.head_size = 0 if stream.reading else foreign.HEAD_BYTES
        """Its first bytes tell nothing if a stream that began earlier runs on into it."""
        self.gave_frames = False
        self.has_unreadable_stream = False
        self.lines = b""
        self.prefix: str | None = None
        self.to_turn: bytearray | None = None
        """The input so far, once it is known to be a stream on the other strand."""
        self.was_turned = False
        self.bam: bam.BamReader | None = None
        self.is_spoiled = False
        """Whether it is BAM whose records can no longer be told apart."""

    @property
    def foreign_kind(self) -> str | None:
        return foreign.describe_foreign(self.head, self.name)


class Identifier:
    def __init__(
        self, input: Unpacker, stream: Alternation[Any, Any], pool: PoolIntake, ledger: Ledger
    ) -> None:
        self._ledger = ledger
        self._input, self._stream, self._pool = input, stream, pool
        self._files = [_File(stream)]
        self._beside_pool = StreamSearch()
        self._tail = b""  # the last bytes looked at, in which a member may have begun
        self._after_members: tuple[str, int] | None = None  # the problem, unless more frames than so many
        self._unreadable_seen: tuple[StreamSearch, int | None] = stream.search, None
        self.damage: str | None = None
        """The first problem with compressed input."""

    def name_file(self, name: str) -> None:
        self._files[-1].name = name

    def resume(self, last_read: bytes, unread: list[Buffer]) -> None:
        """A stream has ended. Its last frame may have been repaired with the first bytes of a member."""
        self._tail = last_read
        self._input.give_back(unread)

    def look(self, data: Buffer, *, final: bool) -> None:
        """Start reading a stream or open a member, if one is there."""
        file = self._files[-1]
        data = self._without_bam(file, data)
        joined = self._tail + data
        member = find_member(joined)
        plain = data if member is None else data[: max(0, member - len(self._tail))]
        self._tail = joined[1 - LONGEST_MAGIC :]
        file.head += plain[: file.head_size - len(file.head)]
        self._note_prefix(file, plain)
        search, first, ends = self._stream.search, None, final or member is not None
        if file.to_turn is not None:
            file.to_turn += plain
        elif not self._pool.found:
            search.push(plain)
            first = search.look(final=ends)
            if search.shows_other_strand(first, final=ends):
                file.to_turn = search.take_back()
        if file.to_turn is not None:
            self._turn(file, file.to_turn, b"" if member is None else joined[member:], now=ends)
            return
        if first:
            file.gave_frames = True
            for earlier in self._files[:-1]:  # A stream may be split before its first readable frame.
                if earlier.head and earlier.search is search and earlier.start >= first.earliest_start:
                    earlier.gave_frames = True
            self._pool.push(plain[: max(0, len(plain) - (search.size - first.begin))])
            self._input.give_back([self._stream.begin(first), data[len(plain) :]])
            self._tail = b""
            return
        self._search_beside_pool(self._pool.push(plain), final=False)
        if member is not None:
            self._end_part()
            self._input.open_member(joined[member:])

    def pass_mark(self, mark: Mark) -> None:
        """Everything before this mark has been read or looked at."""
        self._input.pass_mark()
        if mark.ending in (Ending.FILE, Ending.INPUT) and (format := stump_of(self._tail)):
            self._note_damage(f"the {format.name} input is cut short")
        self._end_part()
        if mark.ending is Ending.DAMAGED_MEMBER:
            self._note_damage(mark.problem)
        elif mark.ending is Ending.MEMBERS:
            self._after_members = mark.problem, self._stream.frames
        else:
            self._end_file()

    def verdict(self) -> Kind:
        """What all of the input was. Raises if that cannot be decoded."""
        stream, pool = self._stream, self._pool
        if not stream.found:
            pool.decoder().end_input()
        if pool.found:
            for file, gave_oligos in zip(self._files, pool.decoder().files_with_oligos(), strict=False):
                opens_as_one = opens_like_a_stream(file.head) and not gave_oligos
                if opens_as_one or (
                    file.has_unreadable_stream and (pool.decoder().may_hide_a_stream or not gave_oligos)
                ):
                    raise ParameterError(_BOTH)
            if stream.found:
                raise ParameterError(_BOTH)
            return Kind.POOL
        cut_off = (opens_like_a_stream(file.head) and not file.gave_frames for file in self._files)
        if not stream.found and (
            kind := next(filter(None, (each.foreign_kind for each in self._files)), None)
        ):
            raise NoStreamError(kind)
        if not stream.found and self.damage:
            raise BadCompressionError(f"{self.damage}, and nothing could be read from it; get a whole copy")
        if stream.search.unreadable is not None or any(cut_off):
            return Kind.STREAM_ENDING_UNREADABLE
        if stream.found:
            return Kind.STREAM
        if (
            self._ledger.likely_cause and not pool.decoder().sees_starts_of_oligos()
        ):  # Primers are a prefix too.
            raise NoStreamError(f"no stream or pool was found; {self._ledger.likely_cause}")
        if not self._stream.search.size:
            raise NoStreamError("no stream or pool was found, as the input is empty; check what feeds it")
        raise NoStreamError(
            pool.decoder().why_not_found()
            or f"no stream or pool was found in the input's {self._stream.search.size:,} bytes, and next "
            "to no reads; check that it comes from `vtstream encode`, that any letters of your own are given "
            "with --alphabet, and that its channel was no noisier than planned"
        )

    def require_no_pool(self) -> None:
        """For when the pool has not been listening."""
        if any(has_clean_oligos(file.lines) for file in self._files if file.lines and not file.gave_frames):
            raise ParameterError(
                "--merge is for streams, and an input holds a pool, whose reads need no --merge"
            )

    def useless_files(self) -> list[str]:
        """A line for each named file that gave nothing."""
        named = [file for file in self._files if file.name is not None]
        if self._pool.found:
            useful, what = self._pool.decoder().files_with_oligos(), "oligo"
        else:
            useful, what = [file.gave_frames for file in named], "frame"
        return [
            f"{file.name} gave nothing: {file.foreign_kind or f'no {what} was found in it'}"
            for file, gave in zip(named, useful, strict=False)
            if not gave
        ]

    def warnings(self) -> list[str]:
        has_several = sum(file.name is not None for file in self._files) > 1
        warnings = warnings_for(self.useless_files()) if has_several else []
        if self._ledger.streams > 1 and any(file.was_turned for file in self._files):
            warnings.append(
                "a file on the other strand was read from its end, so check the order of its streams"
            )
        if self._pool.found and any(file.has_unreadable_stream for file in self._files):
            warnings.append(
                "some of the input looks like a stream that is too noisy to read, and was left out"
            )
        return warnings

    def _note_prefix(self, file: _File, plain: Buffer) -> None:
        if len(file.lines) < LINES_BYTES:
            file.lines += plain[: LINES_BYTES - len(file.lines)]
            if self._ledger.likely_cause in (None, file.prefix):  # More lines may also rule it out.
                self._ledger.likely_cause = file.prefix = describe_joined_prefix(file.lines)

    def _turn(self, file: _File, held: bytearray, following: Buffer, *, now: bool) -> None:
        if file.was_turned:
            raise ParameterError("the input holds streams on both strands; put them in separate files")
        if len(held) > LONGEST_OTHER_STRAND:
            raise UnsupportedStreamError(
                f"the stream is on the other strand, and longer than {LONGEST_OTHER_STRAND:,} bytes; "
                "turn it first, as with `tac FILE | rev | tr ACGT TGCA`"
            )
        if now:
            file.to_turn, file.was_turned, self._tail = None, True, b""
            self._input.give_back([other_strand(held), following])

    def _without_bam(self, file: _File, data: Buffer) -> Buffer:
        """A BAM file goes on as FASTA."""
        is_at_start = len(file.head) < len(bam.MAGIC) <= file.head_size
        if is_at_start and (file.head + data[: len(bam.MAGIC)]).startswith(bam.MAGIC):
            file.bam, data, file.head = bam.BamReader(), file.head + data, bam.MAGIC
            self._end_part()
        if not file.bam:
            return data
        try:
            return b"" if file.is_spoiled else file.bam.convert(data)
        except BadCompressionError as error:
            file.is_spoiled = True
            self._note_damage(str(error))
            return b""

    def _search_beside_pool(self, pieces: list[bytes], *, final: bool) -> None:
        search = self._beside_pool
        for piece in pieces:
            for start in range(0, len(piece), WINDOW_BYTES):
                search.push(piece[start : start + WINDOW_BYTES])
                if search.look(final=False):
                    raise ParameterError(_BOTH)
        if final and search.look(final=True):
            raise ParameterError(_BOTH)

    def _end_part(self) -> None:
        self._tail = b""
        self._search_beside_pool(self._pool.end_part(), final=True)
        if self._after_members and self._after_members[1] == self._stream.frames:
            self._note_damage(self._after_members[0])
        self._after_members = None

    def _end_file(self) -> None:
        file, search = self._files[-1], self._stream.search
        file.gave_frames |= self._stream.frames > file.frames_before
        if file.bam:
            self._ledger.skipped["reads"] += file.bam.skipped
            if file.bam.is_cut_short:
                self._note_damage("the BAM input is cut short")
        is_new = search.unreadable is not None and self._unreadable_seen != (search, search.unreadable)
        file.has_unreadable_stream = self._beside_pool.unreadable is not None or (
            is_new and not (self._pool.found or self._pool.decoder().is_only_records())
        )
        self._unreadable_seen, self._beside_pool = (search, search.unreadable), StreamSearch()
        self._pool.end_file()
        self._files.append(_File(self._stream))

    def _note_damage(self, problem: str) -> None:
        name = self._files[-1].name
        self.damage = self.damage or (f"{name}: {problem}" if name else problem)


def warnings_for(useless_files: list[str]) -> list[str]:
    more = len(useless_files) - FILES_NAMED
    return useless_files[:FILES_NAMED] + [f"{more:,} more files gave nothing"] * (more > 0)
