"""What the scans of both versions share: the recent input, which repair and the next search may need."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from vtstream.formats.alphabet import Alphabet, Buffer, SymbolReader
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames

SYMBOLS_PER_PIECE = 2**21
SMALLEST_PIECE = 2**14
JOBS_IN_FLIGHT = 8


class _Piece(NamedTuple):
    origin: int
    raw: Buffer
    symbols: memoryview


class Scanner(ABC):
    """Positions count symbols, starting at `origin`. The frames before `end` have been given out."""

    def __init__(self, alphabet: Alphabet, codec: Codec, origin: int) -> None:
        self.alphabet, self.codec = alphabet, codec
        self.end = self.start = self._kept_end = origin
        self._reader = SymbolReader(alphabet)
        self._in_flight: deque[Buffer] = deque()
        self._kept: deque[_Piece] = deque()

    @abstractmethod
    def push(self, data: Buffer) -> None: ...

    @abstractmethod
    def frames(self, *, wait: bool, final: bool = False) -> Iterator[Frames]: ...

    @abstractmethod
    def _needs_from(self) -> int:
        """The earliest position that the scan will still look at."""

    @property
    def piece_bytes(self) -> int:
        """Pieces start small, since a short stream leaves the rest of its piece to be read again."""
        return min(SYMBOLS_PER_PIECE, SMALLEST_PIECE + self._kept_end - self.start) * self.alphabet.bits // 8

    @property
    def kept_bytes(self) -> int:
        return sum(len(piece.raw) for piece in self._kept)

    def symbols(self, start: int, stop: int) -> bytes:
        return b"".join(
            piece.symbols[max(0, start - piece.origin) : stop - piece.origin]
            for piece in self._kept
            if start < piece.origin + len(piece.symbols) and piece.origin < stop
        )

    def bytes_from(self, position: int) -> list[Buffer]:
        """All the input from a position on, to be read some other way."""
        kept = [
            memoryview(raw)[self.alphabet.offset_of(raw, max(0, position - origin)) :]
            for origin, raw, symbols in self._kept
            if position <= origin + len(symbols)
        ]
        return [*kept, *self._in_flight, self._reader.held]

    def line_starts(self, start: int, stop: int) -> list[int]:
        """The positions after `start`, and before `stop`, at which a line of text begins."""
        starts, place = [], start
        if not self.alphabet.has_lines:
            return []
        for origin, raw, symbols in self._kept:
            if origin < stop and start < origin + len(symbols):
                first, last = (self.alphabet.offset_of(raw, max(0, at - origin)) for at in (start, stop))
                for line in bytes(raw[first:last]).splitlines(keepends=True):
                    place += len(self.alphabet.read(line))
                    starts += [place] * line.endswith((b"\n", b"\r"))
        return [place for place in dict.fromkeys(starts) if start < place < stop]

    def forget_before(self, position: int) -> None:
        position = min(position, self._needs_from())
        while self._kept and self._kept[0].origin + len(self._kept[0].symbols) < position:
            self._kept.popleft()
        # Input that trickles in would otherwise leave countless tiny pieces.
        if len(self._kept) > 1 and len(self._kept[-2].raw) + len(self._kept[-1].raw) < SMALLEST_PIECE:
            last, before = self._kept.pop(), self._kept.pop()
            raw, symbols = b"".join([before.raw, last.raw]), b"".join([before.symbols, last.symbols])
            self._kept.append(_Piece(before.origin, raw, memoryview(symbols)))

    def _keep(self, raw: Buffer, symbols: memoryview) -> None:
        if raw:
            self._kept.append(_Piece(self._kept_end, raw, symbols))
            self._kept_end += len(symbols)
