"""Bytes to a pool of oligos. The index width depends on the size, so all input comes first."""

from collections.abc import Iterator
from functools import partial

from vtstream.dna.descriptor import (
    DESCRIPTOR_BYTES,
    DESCRIPTOR_FLAG,
    DESCRIPTOR_LABEL_BYTES,
    TAG_BITS,
    Descriptor,
    announcing_codec,
    descriptor_parts,
)
from vtstream.dna.encoding._oligos import OligoWriter
from vtstream.dna.encoding.design import PoolDesign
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
            self._layout.design(len(self._data) + len(data))  # refuses endless input in good time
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
        design = layout.design(len(self._data))
        writer = OligoWriter(design.codec, layout.constraints)
        pool, groups = self._groups(design)
        descriptors = _descriptors(design, pool, writer)
        width, length, seeds = pool.width(design.codec), writer.length, pool.seeds(design.codec)
        # One more descriptor stands in for an oligo that finds no seed, so that the plan's count holds.
        stand_in = descriptors[:length] if design.unwritten else None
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
                parts.append(writer.write(rows, width, pool.label_bytes, label, seeds, stand_in))
                parts.append(descriptors[start * length : stop * length])
            return b"".join(parts)

        yield layout.header
        yield self._records(self._announcements(design, pool, descriptors[:length]))
        for first in range(0, len(blocks), BLOCKS_PER_JOB):
            self._line.add(partial(write_blocks, first))
            yield from map(self._records, self._line.results(wait=False))
        yield from map(self._records, self._line.results(wait=True))

    def _announcements(self, design: PoolDesign, pool: Descriptor, other_oligo: bytes) -> bytes:
        """Where their words are shorter than the pool's, the end of another oligo fills them up."""
        if (codec := announcing_codec(design.checks.kind)) is None:
            return b""
        constraints, primers = self._layout.constraints, self._layout.constraints.primers
        writer = OligoWriter(codec, constraints, other_oligo[len(primers.before) :][codec.n : self._layout.n])
        copies = pool.to_bytes() * design.announcements
        return writer.write(copies, DESCRIPTOR_BYTES, DESCRIPTOR_LABEL_BYTES, DESCRIPTOR_FLAG, 0)

    def _groups(self, design: PoolDesign) -> tuple[Descriptor, list[bytes]]:
        """The rows of each group, data and then parity."""
        pool = design.descriptor
        width, groups = pool.width(design.codec), []
        chunker = Chunker(width, pool.group_rows, lambda _: pool.parity_count, pool.version)
        for _ in range(pool.groups):
            data = bytes(self._data[: pool.group_rows * width - TRAILER_BYTES])
            del self._data[: len(data)]
            chunker.hold(data)
            group = chunker.take(len(data), last=not self._data)
            groups.append(b"".join([group.rows, make_parity(group.rows, width, pool.parity_count)]))
        return pool._replace(tag=int.from_bytes(group.trailer.digest) % 2**TAG_BITS), groups

    def _records(self, oligos: bytes) -> bytes:
        length, first = self._layout.length, self._oligos + 1
        self._oligos += len(oligos) // length
        starts = enumerate(range(0, len(oligos), length), first)
        return self._layout.records(
            [(oligo_name(number), oligos[start : start + length]) for number, start in starts]
        )


def _descriptors(design: PoolDesign, pool: Descriptor, writer: OligoWriter) -> bytes:
    """Every copy, with its parts in turn."""
    copies, parts = design.descriptor_copies, []
    for part in descriptor_parts(design.codec):
        payloads = part.payload_of(pool.to_bytes()) * copies
        parts.append(writer.write(payloads, part.payload_bytes, DESCRIPTOR_LABEL_BYTES, part.labels[0], 0))
    starts = range(0, copies * writer.length, writer.length)
    return b"".join(part[start : start + writer.length] for start in starts for part in parts)
