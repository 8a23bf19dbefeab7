"""The recent input of a stream, both as bytes and as symbols. Repair and the next search go back to it."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from vtstream.formats.alphabet import Alphabet, Buffer, SymbolReader
from vtstream.frame._codec import Codec
from vtstream.stream.reading.tidier import Tidier

SMALLEST_PIECE = 2**14
"""Smaller pieces are joined, or input that trickles in would leave countless tiny ones."""


class Segment(NamedTuple):
    position: int
    """Of its first symbol in the stream."""
    end: int
    offset: int
    """Of its first byte in the capture."""
    raw: Buffer
    text: Buffer
    """The same bytes, with NUL for what is not the stream's."""
    symbols: memoryview


def symbols_between(pieces: Sequence[Segment], start: int, stop: int) -> Buffer:
    """They are copied only if they lie in more than one piece."""
    parts = [
        piece.symbols[max(0, start - piece.position) : stop - piece.position]
        for piece in pieces
        if start < piece.end and piece.position < stop
    ]
    return parts[0] if len(parts) == 1 else b"".join(parts)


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
        self._offset = offset
        self._reader = SymbolReader(alphabet)
        self._tidier = Tidier(alphabet, codec) if alphabet.has_lines else None

    @property
    def kept_bytes(self) -> int:
        return sum(len(piece.raw) for piece in self.pieces)

    @property
    def undecided_symbols(self) -> int:
        """Those beyond `end`, in lines that may yet turn out to be foreign."""
        return len(self._read(self._tidier.held)) if self._tidier else 0

    def push(self, data: Buffer, *, final: bool) -> None:
        raw = text = self._reader.whole_units(data, final=final)
        tidier = self._tidier
        symbols = self._read(raw) if not tidier or (tidier.is_in_own_line and not tidier.held) else None
        # Within one long line, nothing needs tidying if every byte is a symbol.
        if tidier and (symbols is None or len(symbols) != len(raw) or bytes(raw[-1:]) > b"~"):
            raw, text, foreign = tidier.push(bytes(raw), final=final)
            symbols, position, done = self._read(text), self.end, 0
            for start, stop, _ in foreign:
                position, done = position + len(self._read(text[done:start])), start
                self.foreign_lines.append((position, raw[start:stop] + b"\n"))
        if raw and symbols is not None:
            self._append(Segment(self.end, self.end + len(symbols), self._offset, raw, text, symbols))

    def _append(self, piece: Segment) -> None:
        self.end, self._offset = piece.end, piece.offset + len(piece.raw)
        for offset, position in self.landmarks.items():
            if position is None and offset <= self._offset:
                self.landmarks[offset] = piece.position + len(self._read(piece.text[: offset - piece.offset]))
        if self.pieces and len(self.pieces[-1].raw) + len(piece.raw) < SMALLEST_PIECE:
            before = self.pieces.pop()
            raw, text, symbols = map(b"".join, zip(before[-3:], piece[-3:], strict=True))
            piece = before._replace(end=piece.end, raw=raw, text=text, symbols=memoryview(symbols))
        self.pieces.append(piece)

    def forget_before(self, position: int) -> None:
        self.pieces = [piece for piece in self.pieces if piece.end >= position]

    def symbols(self, start: int, stop: int) -> bytes:
        return bytes(symbols_between(self.pieces, start, stop))

    def bytes_from(self, position: int) -> list[Buffer]:
        """All the input from a position on, to be read in some other way."""
        pieces = [piece for piece in self.pieces if position <= piece.end]
        kept = [
            memoryview(each.raw)[len(each.raw) - len(self._text(each, position, None)) :] for each in pieces
        ]
        return [*kept, self._tidier.held if self._tidier else b"", self._reader.held]

    def cuts(self, start: int, stop: int) -> list[int]:
        """Where input may have been cut, within these positions: at the ends of files, or else of lines."""
        pieces = [piece for piece in self.pieces if piece.position <= stop and start <= piece.end]
        seams = []
        for piece in pieces:
            first = piece.offset + self.alphabet.offset_of(piece.text, max(0, start - piece.position))
            raw = self._text(piece, start, stop + 1)
            within = self._seams[
                bisect_left(self._seams, first) : bisect_right(self._seams, first + len(raw))
            ]
            position = max(start, piece.position)
            seams += [position + len(self.alphabet.read(raw[: seam - first])) for seam in within]
        if seams or not self.alphabet.has_lines:
            return sorted({seam for seam in seams if seam <= stop})
        lines = b"".join(self._text(piece, start, stop) for piece in pieces).splitlines(keepends=True)
        ends = [start := start + len(self.alphabet.read(line)) for line in lines]
        return sorted(set(ends[:-1]))

    def _text(self, piece: Segment, start: int, stop: int | None) -> memoryview:
        first = self.alphabet.offset_of(piece.text, max(0, start - piece.position))
        last = None if stop is None else self.alphabet.offset_of(piece.text, stop - piece.position)
        return memoryview(piece.text)[first:last]
