"""Bytes to a stream."""

from collections.abc import Iterable, Iterator
from functools import partial

from vtstream.formats._symbols import new_buffer
from vtstream.formats.alphabet import Alphabet, Buffer, SymbolWriter
from vtstream.frame._codec import Codec
from vtstream.frame._frames import write_frames
from vtstream.frame.layout import marker_for
from vtstream.group._parity import make_parity
from vtstream.group.chunker import Chunker
from vtstream.group.label import NUMBERS, SLOTS, GroupKey
from vtstream.group.trailer import Verified
from vtstream.plan.layout import Layout
from vtstream.workers import Line, Workers

SYMBOLS_IN_FLIGHT = 2**24


class StreamEncoder:
    def __init__(self, layout: Layout, alphabet: Alphabet, wrap: int, workers: Workers) -> None:
        self._alphabet = alphabet
        self._writer = SymbolWriter(alphabet, wrap)
        self._codec = Codec(layout.n, layout.q)
        self._width, self._pitch = layout.width, layout.pitch
        rows = layout.full_rows()
        self._chunker = Chunker(layout.width, rows, layout.parity_for, self._codec.version)
        group_symbols = (rows + layout.parity_for(rows)) * layout.pitch
        self._line: Line[memoryview] = Line(workers, SYMBOLS_IN_FLIGHT // group_symbols)
        self._groups = 0
        self.symbols = 0

    def push(self, data: bytes) -> Iterator[Buffer]:
        return self._send(self._chunker.add(data))

    def drain(self) -> Iterator[Buffer]:
        return self._collect(wait=True)

    def flush(self) -> Iterator[Buffer]:
        yield from self._send(self._chunker.close(last=False))
        yield from self.drain()

    def finish(self) -> Iterator[Buffer]:
        yield from self._send(self._chunker.close(last=True))
        yield from self.drain()
        yield self._writer.finish()

    def _send(self, groups: Iterable[Verified]) -> Iterator[Buffer]:
        for group in groups:
            self._line.add(partial(self._write_group, group, self._groups), share=len(group.rows) > 2**14)
            self._groups += 1
            yield from self._collect(wait=False)

    def _collect(self, *, wait: bool) -> Iterator[Buffer]:
        for symbols in self._line.results(wait=wait):
            self.symbols += len(symbols)
            yield self._writer.write(symbols)

    def _write_group(self, group: Verified, index: int) -> memoryview:
        data_count, parity_count = len(group.rows) // self._width, group.trailer.parity_count
        key = GroupKey(group.trailer.padding > 0, index % NUMBERS, data_count)
        opening = b"" if index else marker_for(self._codec.q)
        middle = len(opening) + data_count * self._pitch
        symbols = new_buffer(middle + parity_count * self._pitch)
        symbols[: len(opening)] = opening
        parity = make_parity(group.rows, self._width, parity_count)
        write_frames(self._codec, key.label(0), group.rows, False, symbols[len(opening) : middle])
        if parity_count:
            write_frames(self._codec, key.label(SLOTS - parity_count), parity, True, symbols[middle:])
        return self._alphabet.spell(symbols)
