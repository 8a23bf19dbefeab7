"""Bytes to a stream."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

from vtstream.formats._symbols import new_buffer
from vtstream.formats.alphabet import Alphabet, Buffer, SymbolWriter
from vtstream.formats.rules import Rules
from vtstream.frame._frames import write_frames
from vtstream.group._parity import make_parity
from vtstream.group.chunker import Chunker
from vtstream.group.label import NUMBERS, SLOTS, GroupKey
from vtstream.group.trailer import FIRST_LINK, Verified, seal
from vtstream.plan.layout import Layout
from vtstream.schemes.table import announcement_for, codec_for
from vtstream.stream.tuning import SMALL_INPUT
from vtstream.workers import Line, Workers

SYMBOLS_IN_FLIGHT = 2**24
"""Threads work so far ahead of the output, which bounds the memory."""
FLUSH_BYTES = (32, 2048)
"""What the layouts for small flushes are chosen for. More would have the decoder search more often."""


class LayoutChoice(NamedTuple):
    usual: Layout
    for_size: Callable[[int], Layout]
    may_vary: bool
    """Whether the layout may change from group to group."""


class StreamEncoder:
    def __init__(
        self, layouts: LayoutChoice, alphabet: Alphabet, wrap: int, workers: Workers, rules: Rules
    ) -> None:
        self._layouts, self._alphabet = layouts, alphabet
        self._layout = layout = layouts.usual
        self._writer = SymbolWriter(alphabet, wrap)
        self._keep_rules = rules.keeper(layout.kind.q) if rules else None
        self._chunker = Chunker(layout.width, layout.full_rows(), layout.parity_for, layout.kind.version)
        rows = layout.full_rows()
        group_symbols = (rows + layout.parity_for(rows)) * layout.pitch
        self._line: Line[memoryview] = Line(workers, max(1, SYMBOLS_IN_FLIGHT // group_symbols))
        self._groups = self._announced = 0
        self._marker = b""  # the one that was written last
        self.symbols = 0

    def push(self, data: bytes) -> Iterator[Buffer]:
        return self._send(self._chunker.add(data))

    def drain(self) -> Iterator[Buffer]:
        return self._collect(wait=True)

    def flush(self) -> Iterator[Buffer]:
        if self._chunker.held_size:
            yield from self._close(self._cheapest_layout(), last=False)
        yield from self.drain()

    def finish(self) -> Iterator[Buffer]:
        layout = self._cheapest_layout() if self._groups else self._layouts.for_size(self._chunker.held_size)
        yield from self._close(layout, last=True)
        yield from self.drain()
        yield self._writer.finish()

    @cached_property
    def _short_layouts(self) -> list[Layout]:
        return list(map(self._layouts.for_size, FLUSH_BYTES))

    def _cheapest_layout(self) -> Layout:
        size, usual = self._chunker.held_size, self._layouts.usual
        if size > SMALL_INPUT or not self._layouts.may_vary:
            return usual
        return min(usual, *self._short_layouts, key=lambda layout: layout.symbols_for(size))

    def _close(self, layout: Layout, *, last: bool) -> Iterator[Buffer]:
        self._use(layout)
        yield from self._send(self._chunker.close(last=last))
        self._use(self._layouts.usual)

    def _use(self, layout: Layout) -> None:
        if layout != self._layout:
            self._layout = layout
            self._chunker.reshape(layout.width, layout.full_rows(), layout.parity_for, layout.kind.version)

    def _send(self, groups: Iterable[Verified]) -> Iterator[Buffer]:
        layout = self._layout
        for group in groups:
            announcement = announcement_for(layout.kind._replace(q=self._alphabet.q))
            if announcement and layout.kind.version > self._announced:
                self._announced = layout.kind.version
                empty = seal([], announcement.width, 0, 0, False, FIRST_LINK, layout.kind.version)
                self._line.add(partial(self._write_group, announcement, empty, 0, True), share=False)
            opens, self._marker = layout.marker != self._marker, layout.marker
            write = partial(self._write_group, layout, group, self._groups, opens)
            self._line.add(write, share=len(group.rows) > 2**14)
            self._groups += 1
            yield from self._collect(wait=False)

    def _collect(self, *, wait: bool) -> Iterator[Buffer]:
        for symbols in self._line.results(wait=wait):
            self.symbols += len(symbols)
            yield self._writer.write(
                self._alphabet.spell(self._keep_rules(symbols)) if self._keep_rules else symbols
            )

    def _write_group(self, layout: Layout, group: Verified, index: int, opens: bool) -> memoryview:
        """Each frame is followed by its marker. If the group `opens`, one stands in front too."""
        codec, width, pitch = codec_for(layout.kind), layout.width, layout.pitch
        data_count, parity_count = len(group.rows) // width, group.trailer.parity_count
        key = GroupKey(group.trailer.padding > 0, index % NUMBERS, data_count)
        opening = layout.marker if opens else b""
        middle = len(opening) + data_count * pitch
        symbols = new_buffer(middle + parity_count * pitch)
        symbols[: len(opening)] = opening
        parity = make_parity(group.rows, width, parity_count)
        write_frames(codec, key.label(0), group.rows, False, symbols[len(opening) : middle])
        if parity_count:
            write_frames(codec, key.label(SLOTS - parity_count), parity, True, symbols[middle:])
        # Rules must see the groups in order, so they and the spelling after them cannot be left to a thread.
        return symbols if self._keep_rules else self._alphabet.spell(symbols)
