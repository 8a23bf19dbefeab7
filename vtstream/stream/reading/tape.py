"""The recent input of a stream, both as bytes and as symbols. Repair and the next search go back to it."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from vtstream.formats.alphabet import Alphabet, Buffer, SymbolReader
from vtstream.formats.lines import Suspect
from vtstream.frame._codec import Codec
from vtstream.stream.reading.tidier import Tidier
from vtstream.stream.tuning import SMALLEST_PIECE


class Written(NamedTuple):
    raw: Buffer
    text: Buffer
    """The same bytes, with NUL for what is not the stream's."""


class Segment(NamedTuple):
    position: int
    """Of its first symbol in the stream."""
    offset: int
    """Of its first byte in the capture."""
    symbols: memoryview
    written: Written | None
    """None if the symbols spell just those bytes. Not keeping them makes decoding quicker."""

    @property
    def end(self) -> int:
        return self.position + len(self.symbols)

    @property
    def size(self) -> int:
        return len(self.written.raw if self.written else self.symbols)


class Stretch(NamedTuple):
    symbols: Buffer
    likelihoods: Buffer
    """Empty unless the format has them."""


def stretch_between(pieces: Sequence[Segment], alphabet: Alphabet, start: int, stop: int) -> Stretch:
    """It is copied only if it lies in more than one piece."""
    parts = []
    for piece in pieces:
        if start < piece.end and piece.position < stop:
            first, last = max(0, start - piece.position), stop - piece.position
            raw = piece.written.raw if piece.written else b""
            parts.append(Stretch(piece.symbols[first:last], alphabet.likelihoods_in(raw, first, last)))
    if len(parts) == 1:
        return parts[0]
    return Stretch(b"".join(part.symbols for part in parts), b"".join(part.likelihoods for part in parts))


class Tape:
    """It begins at the symbol `position` and the byte `offset`. `seams` are the bytes at which files meet.

    `landmarks` has offsets, whose positions are filled in once the tape has passed them.
    """

    def __init__(
        self, alphabet: Alphabet, codec: Codec, position: int, offset: int, seams: list[int]
    ) -> None:
        self.alphabet, self._seams = alphabet, seams
        self._read = partial(alphabet.read, mark_strays=codec.many_edits)
        self.start = self.end = position
        self.pieces: list[Segment] = []
        self.landmarks: dict[int, int | None] = {}
        self.foreign_lines: deque[tuple[int, bytes]] = deque()
        """Those that were taken out, each with its position."""
        self._offset, self._is_over = offset, False
        self._reader = SymbolReader(alphabet)
        self._tidier = Tidier(alphabet, codec) if alphabet.has_lines else None

    @property
    def kept_bytes(self) -> int:
        return sum(piece.size for piece in self.pieces)

    @property
    def undecided_symbols(self) -> int:
        """Those beyond `end`, in lines that may yet turn out to be foreign."""
        return len(self._read(self._tidier.held)) if self._tidier else 0

    def push(self, data: Buffer, *, final: bool) -> None:
        raw, tidier, self._is_over = self._reader.whole_units(data, final=final), self._tidier, final
        if not tidier:
            self._append(self._read(raw), Written(raw, raw))
        elif tidier.held or not (tidier.is_in_own_line and self._append_untidied(raw)):
            self._append_tidied(*tidier.push(bytes(raw), final=final))

    def decide(self) -> None:
        """Judge the lines that are undecided by what has come so far."""
        if self._tidier and self._tidier.held:
            self._append_tidied(*self._tidier.push(b"", final=True))

    def _append_tidied(self, raw: bytes, text: bytes, foreign: list[Suspect]) -> None:
        position, done = self.end, 0
        for start, stop, _ in foreign:
            position, done = position + len(self._read(text[done:start])), start
            self.foreign_lines.append((position, raw[start:stop] + b"\n"))
        self._append(self._read(text), Written(raw, text))

    def _append_untidied(self, raw: Buffer) -> bool:
        """Within one long line, nothing needs tidying if every byte is a symbol. Says whether that held."""
        if symbols := self.alphabet.read_exactly(raw):
            self._append(symbols, None)
        elif len(symbols := self._read(raw)) == len(raw) and bytes(raw[-1:]) <= b"~":
            self._append(symbols, Written(raw, raw))
        else:
            return False
        return True

    def _append(self, symbols: memoryview, written: Written | None) -> None:
        piece = Segment(self.end, self._offset, symbols, written)
        if not piece.size:
            return
        self.end, self._offset = piece.end, piece.offset + piece.size
        for offset, position in self.landmarks.items():
            if position is None and offset <= self._offset:
                text = self._written(piece).text[: offset - piece.offset]
                self.landmarks[offset] = piece.position + len(self._read(text))
        if self.pieces and self.pieces[-1].size + piece.size < SMALLEST_PIECE:
            before = self.pieces.pop()
            written = Written(*map(b"".join, zip(self._written(before), self._written(piece), strict=True)))
            symbols = memoryview(b"".join([before.symbols, symbols]))
            piece = before._replace(symbols=symbols, written=written)
        self.pieces.append(piece)

    def forget_before(self, position: int) -> None:
        self.pieces = [piece for piece in self.pieces if piece.end >= position]

    def stretch(self, start: int, stop: int) -> Stretch:
        return stretch_between(self.pieces, self.alphabet, start, stop)

    def bytes_from(self, position: int) -> list[Buffer]:
        """All the input from a position on, to be read in some other way."""
        kept = []
        for piece in self.pieces:
            if position <= piece.end:
                raw, text = self._written(piece)
                kept.append(memoryview(raw)[self._offset_in(piece, text, position) :])
        return [*kept, self._tidier.held if self._tidier else b"", self._reader.held]

    def cuts(self, start: int, stop: int) -> list[int]:
        """Where input may have been cut, within these positions: at the ends of files, or else of lines."""
        seams, lines = [self.end] if self._is_over and self.end <= stop else [], b""
        for piece in self.pieces:
            if piece.position > stop or piece.end < start:
                continue
            text = memoryview(self._written(piece).text)
            first, last, beyond = (self._offset_in(piece, text, at) for at in (start, stop, stop + 1))
            lines += text[first:last]
            lowest = bisect_left(self._seams, piece.offset + first)
            for seam in self._seams[lowest : bisect_right(self._seams, piece.offset + beyond)]:
                before = self.alphabet.read(text[first : seam - piece.offset])
                seams.append(max(start, piece.position) + len(before))
        if seams or not self.alphabet.has_lines:
            return sorted({seam for seam in seams if seam <= stop})
        ends = [start := start + len(self.alphabet.read(line)) for line in lines.splitlines(keepends=True)]
        return sorted(set(ends[:-1]))

    def _offset_in(self, piece: Segment, text: Buffer, position: int) -> int:
        return self.alphabet.offset_of(text, max(0, position - piece.position))

    def _written(self, piece: Segment) -> Written:
        if piece.written:
            return piece.written
        text = self.alphabet.spell(memoryview(bytearray(piece.symbols)))
        return Written(text, text)
