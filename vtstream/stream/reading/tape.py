"""The recent input of a stream, both as bytes and as symbols. Repair and the next search go back to it."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from vtstream.formats.alphabet import Alphabet, Buffer, SymbolReader

SMALLEST_PIECE = 2**14
"""Smaller pieces are joined, or input that trickles in would leave countless tiny ones."""


class Segment(NamedTuple):
    position: int
    """Of its first symbol in the stream."""
    offset: int
    """Of its first byte in the capture."""
    raw: Buffer
    symbols: memoryview

    @property
    def end(self) -> int:
        return self.position + len(self.symbols)


def symbols_between(pieces: Sequence[Segment], start: int, stop: int) -> Buffer:
    """They are copied only if they lie in more than one piece."""
    parts = [
        piece.symbols[max(0, start - piece.position) : stop - piece.position]
        for piece in pieces
        if start < piece.end and piece.position < stop
    ]
    return parts[0] if len(parts) == 1 else b"".join(parts)


class Tape:
    """It begins at the symbol `position` and the byte `offset`. `seams` are the bytes at which files meet."""

    def __init__(
        self, alphabet: Alphabet, position: int, offset: int, seams: list[int], *, mark_strays: bool
    ) -> None:
        self.alphabet, self._seams, self._mark_strays = alphabet, seams, mark_strays
        self.start = self.end = position
        self.pieces: list[Segment] = []
        self._offset = offset
        self._reader = SymbolReader(alphabet)

    @property
    def kept_bytes(self) -> int:
        return sum(len(piece.raw) for piece in self.pieces)

    def push(self, data: Buffer, *, final: bool) -> None:
        if not (raw := self._reader.whole_units(data, final=final)):
            return
        piece = Segment(self.end, self._offset, raw, self.alphabet.read(raw, mark_strays=self._mark_strays))
        self.end, self._offset = piece.end, piece.offset + len(raw)
        if self.pieces and len(self.pieces[-1].raw) + len(raw) < SMALLEST_PIECE:
            before = self.pieces.pop()
            symbols = memoryview(b"".join([before.symbols, piece.symbols]))
            piece = before._replace(raw=b"".join([before.raw, raw]), symbols=symbols)
        self.pieces.append(piece)

    def forget_before(self, position: int) -> None:
        self.pieces = [piece for piece in self.pieces if piece.end >= position]

    def symbols(self, start: int, stop: int) -> bytes:
        return bytes(symbols_between(self.pieces, start, stop))

    def bytes_from(self, position: int) -> list[Buffer]:
        """All the input from a position on, to be read in some other way."""
        kept = [self._raw(piece, position, None) for piece in self.pieces if position <= piece.end]
        return [*kept, self._reader.held]

    def cuts(self, start: int, stop: int) -> list[int]:
        """Where input may have been cut, within these positions: at the ends of files, or else of lines."""
        pieces = [piece for piece in self.pieces if piece.position <= stop and start <= piece.end]
        seams = []
        for piece in pieces:
            first = piece.offset + self.alphabet.offset_of(piece.raw, max(0, start - piece.position))
            raw = self._raw(piece, start, stop + 1)
            within = self._seams[
                bisect_left(self._seams, first) : bisect_right(self._seams, first + len(raw))
            ]
            position = max(start, piece.position)
            seams += [position + len(self.alphabet.read(raw[: seam - first])) for seam in within]
        if seams or not self.alphabet.has_lines:
            return sorted({seam for seam in seams if seam <= stop})
        lines = b"".join(self._raw(piece, start, stop) for piece in pieces).splitlines(keepends=True)
        ends = [start := start + len(self.alphabet.read(line)) for line in lines]
        return sorted(set(ends[:-1]))

    def _raw(self, piece: Segment, start: int, stop: int | None) -> memoryview:
        first = self.alphabet.offset_of(piece.raw, max(0, start - piece.position))
        last = None if stop is None else self.alphabet.offset_of(piece.raw, stop - piece.position)
        return memoryview(piece.raw)[first:last]
