"""Bytes to a stream."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from vtstream.formats._symbols import new_buffer
from vtstream.formats.alphabet import Alphabet, Buffer, SymbolWriter
from vtstream.frame._codec import Codec
from vtstream.frame._frames import payload_size, write_frames
from vtstream.frame.codecs import codec_for
from vtstream.frame.layout import marker_for
from vtstream.group._parity import make_parity
from vtstream.group.chunker import Chunker
from vtstream.group.label import NUMBERS, SLOTS, GroupKey
from vtstream.group.trailer import FIRST_LINK, Verified, seal
from vtstream.plan.layout import Layout, announcement_n
from vtstream.workers import Line, Workers

SYMBOLS_IN_FLIGHT = 2**24


class StreamEncoder:
    """`layout_for` gives the layout for a size, in case the input ends before any group has been sent."""

    def __init__(
        self,
        layout: Layout,
        layout_for: Callable[[int], Layout],
        alphabet: Alphabet,
        wrap: int,
        workers: Workers,
    ) -> None:
        self._layout_for, self._alphabet = layout_for, alphabet
        self._writer = SymbolWriter(alphabet, wrap)
        self._use(layout)
        rows = layout.full_rows()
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
        if not self._groups and (layout := self._layout_for(self._chunker.held_size)) != self._layout:
            data = self._chunker.held()
            self._use(layout)
            yield from self.push(data)
        yield from self._send(self._chunker.close(last=True))
        yield from self.drain()
        yield self._writer.finish()

    def _use(self, layout: Layout) -> None:
        self._layout = layout
        self._chunker = Chunker(layout.width, layout.full_rows(), layout.parity_for, layout.version)

    def _send(self, groups: Iterable[Verified]) -> Iterator[Buffer]:
        layout = self._layout
        for group in groups:
            if not self._groups:
                self._codec = codec_for(layout.n, layout.q, layout.strength)
                if layout.version > 1:
                    self._line.add(partial(self._announce, layout), share=False)
            self._line.add(
                partial(self._write_group, self._codec, group, self._groups), share=len(group.rows) > 2**14
            )
            self._groups += 1
            yield from self._collect(wait=False)

    def _collect(self, *, wait: bool) -> Iterator[Buffer]:
        for symbols in self._line.results(wait=wait):
            self.symbols += len(symbols)
            yield self._writer.write(symbols)

    def _announce(self, layout: Layout) -> memoryview:
        """An empty group in version 1, whose trailer names the version that follows."""
        codec = codec_for(announcement_n(layout.q), layout.q)
        group = seal([], payload_size(codec.message_bytes), 0, 0, False, FIRST_LINK, layout.version)
        return self._write_group(codec, group, 0)

    def _write_group(self, codec: Codec, group: Verified, index: int) -> memoryview:
        width, pitch = payload_size(codec.message_bytes), codec.n + codec.marker_length
        data_count, parity_count = len(group.rows) // width, group.trailer.parity_count
        key = GroupKey(group.trailer.padding > 0, index % NUMBERS, data_count)
        opening = b"" if index else marker_for(codec.q, codec.version)
        middle = len(opening) + data_count * pitch
        symbols = new_buffer(middle + parity_count * pitch)
        symbols[: len(opening)] = opening
        parity = make_parity(group.rows, width, parity_count)
        write_frames(codec, key.label(0), group.rows, False, symbols[len(opening) : middle])
        if parity_count:
            write_frames(codec, key.label(SLOTS - parity_count), parity, True, symbols[middle:])
        return self._alphabet.spell(symbols)
