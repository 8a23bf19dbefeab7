"""Bytes to a pool of oligos. The index width depends on the size, so all input comes first."""

from collections.abc import Iterator
from functools import partial

from vtstream.dna.descriptor import (
    DESCRIPTOR_BYTES,
    DESCRIPTOR_FLAG,
    DESCRIPTOR_LABEL_BYTES,
    TAG_BITS,
    Descriptor,
    descriptor_parts,
    first_version_codec,
)
from vtstream.dna.encoding._oligos import OligoWriter
from vtstream.dna.encoding.layout import PoolLayout, oligo_name
from vtstream.errors import ParameterError
from vtstream.formats.alphabet import Buffer
from vtstream.group._parity import make_parity
from vtstream.group.chunker import Chunker
from vtstream.group.trailer import TRAILER_BYTES
from vtstream.workers import Line, Workers

ROWS_PER_BLOCK = 16
BLOCKS_PER_JOB = 16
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
        """Groups take turns and descriptors are spread out, so that losing one plate hurts all alike."""
        layout = self._layout
        pool, groups = self._groups()
        descriptors = self._descriptors(pool)
        width, length, seeds = pool.width(layout.codec), layout.writer.length, 2**pool.seed_bits
        blocks = [
            (number, row)
            for row in range(0, len(groups[0]) // width, ROWS_PER_BLOCK)
            for number in range(pool.groups)
        ]

        def write_blocks(first: int) -> bytes:
            parts = []
            for index, (number, row) in enumerate(blocks[first : first + BLOCKS_PER_JOB], first):
                rows = groups[number][row * width : (row + ROWS_PER_BLOCK) * width]
                label = (pool.place_of(number)[0] + row) * seeds
                start, stop = (len(descriptors) // length * at // len(blocks) for at in (index, index + 1))
                parts.append(layout.writer.write(rows, width, pool.label_bytes, label, seeds))
                parts.append(descriptors[start * length : stop * length])
            return b"".join(parts)

        yield layout.header
        if layout.announcements:
            writer = OligoWriter(first_version_codec(layout.n), layout.constraints)
            copies = pool.to_bytes() * layout.announcements
            yield self._records(
                writer.write(copies, DESCRIPTOR_BYTES, DESCRIPTOR_LABEL_BYTES, DESCRIPTOR_FLAG, 0)
            )
        for first in range(0, len(blocks), BLOCKS_PER_JOB):
            self._line.add(partial(write_blocks, first))
            yield from map(self._records, self._line.results(wait=False))
        yield from map(self._records, self._line.results(wait=True))

    def _descriptors(self, pool: Descriptor) -> bytes:
        """Every copy, with its parts in turn."""
        writer, copies, parts = self._layout.writer, self._layout.descriptor_copies(pool), []
        for label, part in descriptor_parts(self._layout.codec):
            payload = pool.to_bytes()[part]
            parts.append(writer.write(payload * copies, len(payload), DESCRIPTOR_LABEL_BYTES, label, 0))
        starts = range(0, copies * writer.length, writer.length)
        return b"".join(part[start : start + writer.length] for start in starts for part in parts)

    def _groups(self) -> tuple[Descriptor, list[bytes]]:
        """The rows of each group, data and then parity."""
        pool = self._layout.describe(len(self._data))
        width, groups = pool.width(self._layout.codec), []
        chunker = Chunker(width, pool.group_rows, lambda _: pool.parity_count, pool.version)
        for _ in range(pool.groups):
            data = bytes(self._data[: pool.group_rows * width - TRAILER_BYTES])
            del self._data[: len(data)]
            chunker.hold(data)
            group = chunker.take(len(data), last=not self._data)
            groups.append(b"".join([group.rows, make_parity(group.rows, width, pool.parity_count)]))
        return pool._replace(tag=int.from_bytes(group.trailer.digest) % 2**TAG_BITS), groups

    def _records(self, oligos: bytes) -> bytes:
        length, first = self._layout.writer.length, self._oligos + 1
        self._oligos += len(oligos) // length
        starts = enumerate(range(0, len(oligos), length), first)
        return self._layout.records(
            [(oligo_name(number), oligos[start : start + length]) for number, start in starts]
        )
