"""Bytes to a pool of oligos, as FASTA. The index width depends on the size, so all input comes first."""

from collections.abc import Iterator
from functools import partial

from vtstream.dna.descriptor import DESCRIPTOR_BYTES, DESCRIPTOR_FLAG, DESCRIPTOR_LABEL_BYTES, TAG_BITS
from vtstream.dna.layout import PoolLayout, oligo_name
from vtstream.errors import ParameterError
from vtstream.formats.alphabet import Buffer
from vtstream.formats.records import fasta
from vtstream.group._parity import make_parity
from vtstream.group.chunker import Chunker
from vtstream.group.trailer import TRAILER_BYTES
from vtstream.workers import Line, Workers

ROWS_PER_JOB = 256
"""Few enough that strict constraints, at thousands of tries an oligo, still answer Ctrl-C."""


class PoolEncoder:
    def __init__(self, layout: PoolLayout, workers: Workers) -> None:
        self._layout = layout
        self._line: Line[bytes] = Line(workers, 64)
        self._data = bytearray()
        self._oligos = 0

    @property
    def symbols(self) -> int:
        return self._oligos * self._layout.n

    def push(self, data: bytes) -> Iterator[Buffer]:
        if (len(self._data) + len(data)) >> 20 > len(self._data) >> 20:
            self._layout.describe(len(self._data) + len(data))  # refuses endless input in good time
        self._data += data
        return iter(())

    def drain(self) -> Iterator[Buffer]:
        return iter(())

    def flush(self) -> Iterator[Buffer]:
        raise ParameterError(
            "a pool is written whole and cannot be flushed; use a stream format for live data"
        )

    def finish(self) -> Iterator[Buffer]:
        layout, size = self._layout, len(self._data)
        pool = layout.describe(size)
        width, seeds = pool.width(layout.n), 2**pool.seed_bits
        chunker = Chunker(width, pool.group_rows, lambda _: pool.parity_count)
        capacity = pool.group_rows * width - TRAILER_BYTES
        for number in range(pool.groups):
            chunker.hold(bytes(self._data[number * capacity : (number + 1) * capacity]))
            group = chunker.take(min(capacity, size - number * capacity), last=number + 1 == pool.groups)
            rows = b"".join([group.rows, make_parity(group.rows, width, pool.parity_count)])
            for row in range(0, len(rows) // width, ROWS_PER_JOB):
                part = rows[row * width : (row + ROWS_PER_JOB) * width]
                label = (pool.place_of(number)[0] + row) * seeds
                self._line.add(partial(layout.writer.write, part, width, pool.label_bytes, label, seeds))
                yield from map(self._records, self._line.results(wait=False))
        yield from map(self._records, self._line.results(wait=True))
        pool = pool._replace(tag=int.from_bytes(group.trailer.digest) % 2**TAG_BITS)
        copies = pool.to_bytes() * layout.descriptor_copies(pool)
        yield self._records(
            layout.writer.write(copies, DESCRIPTOR_BYTES, DESCRIPTOR_LABEL_BYTES, DESCRIPTOR_FLAG, 0)
        )

    def _records(self, oligos: bytes) -> bytes:
        length, first = self._layout.writer.length, self._oligos + 1
        self._oligos += len(oligos) // length
        starts = enumerate(range(0, len(oligos), length), first)
        return fasta([(oligo_name(number), oligos[start : start + length]) for number, start in starts])
