"""The scan of a version 2 stream, where no frame need be clean. Threads take blocks at fixed positions."""

from collections.abc import Iterator
from functools import partial

from vtstream.formats.alphabet import Alphabet, Buffer
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.repair._placing import BlockScan
from vtstream.repair.running_checks import quick_budget
from vtstream.stream.scanner import JOBS_IN_FLIGHT, Scanner
from vtstream.workers import Line, Workers

BLOCK_SYMBOLS = 2**18


class BlockScanner(Scanner):
    def __init__(self, alphabet: Alphabet, codec: Codec, origin: int, workers: Workers) -> None:
        super().__init__(alphabet, codec, origin)
        self._line: Line[tuple[Frames, int]] = Line(workers, JOBS_IN_FLIGHT)
        self._last_end = origin
        self._begin_block(origin)

    def push(self, data: Buffer) -> None:
        self._read(self._reader.whole_units(data))

    def frames(self, *, wait: bool, final: bool = False) -> Iterator[Frames]:
        if final:
            self._read(self._reader.held)
            self._reader.held = b""
        while self._kept_end > (self._stop - BLOCK_SYMBOLS if final else self._stop + self._block.reach):
            symbols = self.symbols(self._block.needs_from, self._stop + self._block.reach)
            self._line.add(partial(_scan, self._block, symbols, min(self._stop, self._kept_end)))
            self._begin_block(self._stop)
            yield from map(self._joined, self._line.results(wait=False))
        yield from map(self._joined, self._line.results(wait=wait))
        while wait and not final:
            symbols = self.symbols(self._block.needs_from, self._kept_end)
            yield self._joined((self._block.scan(symbols, False), self._kept_end))
            if not self._block.is_done:
                return
            self._begin_block(self._stop)

    def _needs_from(self) -> int:
        return min(self._block.needs_from, self._stop)

    def _read(self, raw: Buffer) -> None:
        self._keep(raw, self.alphabet.read(raw, mark_strays=True))

    def _begin_block(self, start: int) -> None:
        self._stop = start + BLOCK_SYMBOLS
        self._block = BlockScan(self.codec, start, self._stop, quick_budget(self.codec))

    def _joined(self, scanned: tuple[Frames, int]) -> Frames:
        """A frame at the edge of two blocks may have been found in both."""
        frames, self.end = scanned[0], max(self.end, scanned[1])
        frames.drop_before(self._last_end - self.codec.n // 2)
        if frames.count:
            self._last_end = frames[frames.count - 1][1]
        return frames


def _scan(block: BlockScan, symbols: bytes, stop: int) -> tuple[Frames, int]:
    return block.scan(symbols, True), stop
