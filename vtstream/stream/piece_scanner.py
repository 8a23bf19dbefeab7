"""The scan of a version 1 stream. Threads take each piece from its first clean frame on, so they join up."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from vtstream.formats.alphabet import Alphabet, Buffer
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.frame._scan import first_clean, scan
from vtstream.stream.scanner import JOBS_IN_FLIGHT, Scanner
from vtstream.workers import Line, Workers

WORTH_SHARING = 2**16


class _Scanned(NamedTuple):
    """A piece scanned from its first clean frame on. What comes before needs the piece before."""

    symbols: memoryview
    anchor: int = -1
    rest: tuple[Frames, int, int] | None = None


class PieceScanner(Scanner):
    def __init__(self, alphabet: Alphabet, codec: Codec, origin: int, workers: Workers) -> None:
        super().__init__(alphabet, codec, origin)
        self._line: Line[_Scanned] = Line(workers, JOBS_IN_FLIGHT)
        self._place = self._floor = origin

    def push(self, data: Buffer) -> None:
        self._submit(self._reader.whole_units(data))

    def frames(self, *, wait: bool, final: bool = False) -> Iterator[Frames]:
        if final:
            self._submit(self._reader.held)
            self._reader.held = b""
        for symbols, anchor, rest in self._line.results(wait=wait):
            origin = self.end
            self._keep(self._in_flight.popleft(), symbols)
            self.end = self._kept_end
            if rest is None:
                yield self._scan_to(self.end, final=False)
            else:
                yield self._scan_to(origin + anchor + self.codec.marker_length, final=True)
                yield self._advance(origin, *rest)
        if final:
            yield self._scan_to(self.end, final=True)

    def _submit(self, raw: Buffer) -> None:
        self._in_flight.append(raw)
        large = len(raw) * 8 >= WORTH_SHARING * self.alphabet.bits
        self._line.add(partial(_scan_piece, self.alphabet, self.codec, raw, large), share=large)

    def _needs_from(self) -> int:
        return max(self.start, self._place - self.codec.n - 2 * self.codec.marker_length)

    def _scan_to(self, stop: int, *, final: bool) -> Frames:
        start = self._needs_from()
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
