"""The quick scan of one stream's bytes, spread over threads, and the recent input that it keeps."""

from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from vtstream.formats.alphabet import Alphabet, Buffer, SymbolReader
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.frame._scan import first_clean, scan
from vtstream.workers import Line, Workers

SYMBOLS_PER_PIECE = 2**21
PIECES_IN_FLIGHT = 8
WORTH_SHARING = 2**16


class _Piece(NamedTuple):
    origin: int
    raw: Buffer
    symbols: memoryview


class _Scanned(NamedTuple):
    """A piece scanned from its first clean frame on. What comes before needs the piece before."""

    symbols: memoryview
    anchor: int = -1
    rest: tuple[Frames, int, int] | None = None


class Scanner:
    """Positions count symbols, starting at `origin`."""

    def __init__(self, alphabet: Alphabet, codec: Codec, origin: int, workers: Workers) -> None:
        self.alphabet, self.codec = alphabet, codec
        self.end = origin
        self._reader = SymbolReader(alphabet)
        self._line: Line[_Scanned] = Line(workers, PIECES_IN_FLIGHT)
        self._in_flight: deque[Buffer] = deque()
        self._kept: deque[_Piece] = deque()
        self._place = self._floor = self._start = origin

    @property
    def piece_bytes(self) -> int:
        """Pieces start small, since a short stream leaves the rest of its piece to be read again."""
        return min(SYMBOLS_PER_PIECE, WORTH_SHARING // 4 + self.end - self._start) * self.alphabet.bits // 8

    @property
    def kept_bytes(self) -> int:
        return sum(len(piece.raw) for piece in self._kept)

    def push(self, data: Buffer) -> None:
        self._submit(self._reader.whole_units(data))

    def frames(self, *, wait: bool, final: bool = False) -> Iterator[Frames]:
        if final:
            self._submit(self._reader.held)
            self._reader.held = b""
        for symbols, anchor, rest in self._line.results(wait=wait):
            origin, raw = self.end, self._in_flight.popleft()
            if raw:
                self._kept.append(_Piece(origin, raw, symbols))
                self.end += len(symbols)
            if rest is None:
                yield self._scan_to(self.end, final=False)
            else:
                yield self._scan_to(origin + anchor + self.codec.marker_length, final=True)
                yield self._advance(origin, *rest)
        if final:
            yield self._scan_to(self.end, final=True)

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

    def forget_before(self, position: int) -> None:
        position = min(position, self._window_start())
        while self._kept and self._kept[0].origin + len(self._kept[0].symbols) < position:
            self._kept.popleft()
        # Input that trickles in would otherwise leave countless tiny pieces.
        if len(self._kept) > 1 and len(self._kept[-2].raw) + len(self._kept[-1].raw) < WORTH_SHARING // 4:
            last, before = self._kept.pop(), self._kept.pop()
            raw, symbols = b"".join([before.raw, last.raw]), b"".join([before.symbols, last.symbols])
            self._kept.append(_Piece(before.origin, raw, memoryview(symbols)))

    def _submit(self, raw: Buffer) -> None:
        self._in_flight.append(raw)
        large = len(raw) * 8 >= WORTH_SHARING * self.alphabet.bits
        self._line.add(partial(_scan_piece, self.alphabet, self.codec, raw, large), share=large)

    def _window_start(self) -> int:
        return max(self._start, self._place - self.codec.n - 2 * self.codec.marker_length)

    def _scan_to(self, stop: int, *, final: bool) -> Frames:
        start = self._window_start()
        symbols = self.symbols(start, stop)
        return self._advance(
            start, *scan(self.codec, symbols, self._place - start, max(0, self._floor - start), final)
        )

    def _advance(self, origin: int, frames: Frames, place: int, floor: int) -> Frames:
        frames.origin, self._place, self._floor = origin, origin + place, origin + floor
        return frames


def _scan_piece(alphabet: Alphabet, codec: Codec, raw: Buffer, large: bool) -> _Scanned:
    symbols = alphabet.read(raw)
    anchor = first_clean(codec, symbols) if large else -1
    return _Scanned(symbols, anchor, scan(codec, symbols, anchor, anchor, False) if anchor >= 0 else None)
