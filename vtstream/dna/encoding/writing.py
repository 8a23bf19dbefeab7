"""The bytes of one volume to its oligos."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from vtstream.dna.constraints import Constraints
from vtstream.dna.descriptor import (
    DESCRIPTOR_BYTES,
    DESCRIPTOR_FLAG,
    DESCRIPTOR_LABEL_BYTES,
    announcing_codec,
    descriptor_parts,
    first_label_for,
)
from vtstream.dna.encoding._oligos import OligoWriter
from vtstream.dna.encoding.design import PoolDesign
from vtstream.dna.volume import Volume
from vtstream.group._parity import make_parity
from vtstream.group.chunker import Chunker
from vtstream.group.trailer import TRAILER_BYTES
from vtstream.workers import Line, Workers

ROWS_PER_BLOCK = 16
BLOCKS_PER_JOB = 16
"""Few enough that strict constraints, at thousands of tries an oligo, still answer Ctrl-C."""
JOBS_AHEAD = 64


class Block(NamedTuple):
    oligos: list[bytes]
    first: int | None = None
    """The index of the first of them. Descriptors have none."""


def groups_of(data: bytearray, design: PoolDesign, volume: Volume) -> list[bytes]:
    """The rows of each group, data and then parity. The data is used up, which frees its memory."""
    width, groups = design.descriptor.width(design.codec), []
    chunker = Chunker(
        width, volume.group_rows, lambda _: volume.parity_count, design.checks.kind.format_version
    )
    for _ in range(volume.groups):
        piece = bytes(data[: volume.group_rows * width - TRAILER_BYTES])
        del data[: len(piece)]
        chunker.hold(piece)
        rows = chunker.take(len(piece), last=not data).rows
        groups.append(b"".join([rows, make_parity(rows, width, volume.parity_count)]))
    return groups


class VolumeWriter:
    def __init__(self, design: PoolDesign, volume: Volume, constraints: Constraints) -> None:
        self._design, self._volume, self._constraints = design, volume, constraints
        self._writer = OligoWriter(design.codec, constraints)
        self._descriptors = self._write_descriptors()

    def blocks(self, groups: list[bytes], workers: Workers) -> Iterator[list[Block]]:
        """Groups take turns and descriptors are spread out, so that losing one plate hurts all alike."""
        design, descriptors = self._design, self._descriptors
        pool, line = design.descriptor, Line[list[Block]](workers, JOBS_AHEAD)
        width, seeds = pool.width(design.codec), pool.seeds(design.codec)
        # One more descriptor stands in for an oligo that finds no seed, so that the plan's count holds.
        stand_in = descriptors[0] if design.unwritten else None
        rows_first = range(0, len(groups[0]) // width, ROWS_PER_BLOCK)
        places = [(number, row) for row in rows_first for number in range(len(groups))]

        def write(first: int) -> list[Block]:
            blocks = []
            for count, (number, row) in enumerate(places[first : first + BLOCKS_PER_JOB], first):
                rows = groups[number][row * width : (row + ROWS_PER_BLOCK) * width]
                index = self._volume.place_of(number)[0] + row
                oligos = self._writer.write(rows, width, pool.label_bytes, index * seeds, seeds, stand_in)
                start, stop = (len(descriptors) * each // len(places) for each in (count, count + 1))
                blocks += [Block(self._split(oligos), index), Block(descriptors[start:stop])]
            return blocks

        yield [Block(self._write_announcements())]
        for first in range(0, len(places), BLOCKS_PER_JOB):
            line.add(partial(write, first))
            yield from line.results(wait=False)
        yield from line.results(wait=True)

    def _write_descriptors(self) -> list[bytes]:
        """Every copy, with its parts in turn."""
        pool, volume, parts = self._design.descriptor, self._volume, descriptor_parts(self._design.codec)
        payloads = [(part.payload_of(pool.to_bytes()), part.labels[0]) for part in parts]
        if pool.is_library:
            payloads.append((volume.sealed(parts[0].seal_bytes), first_label_for(volume, parts[0])))
        copies = self._design.descriptor_copies(volume)
        written = (
            self._split(self._writer.write(payload * copies, len(payload), DESCRIPTOR_LABEL_BYTES, label, 0))
            for payload, label in payloads
        )
        return [oligo for copy in zip(*written, strict=True) for oligo in copy]

    def _write_announcements(self) -> list[bytes]:
        """Where their words are shorter than the pool's, the end of another oligo fills them up."""
        design, constraints = self._design, self._constraints
        if (codec := announcing_codec(design.checks.kind)) is None:
            return []
        filler = self._descriptors[0][len(constraints.primers.before) :][codec.n : design.codec.n]
        writer, copies = (
            OligoWriter(codec, constraints, filler),
            design.descriptor.to_bytes() * design.announcements,
        )
        return self._split(writer.write(copies, DESCRIPTOR_BYTES, DESCRIPTOR_LABEL_BYTES, DESCRIPTOR_FLAG, 0))

    def _split(self, oligos: bytes) -> list[bytes]:
        length = self._writer.length
        return [oligos[start : start + length] for start in range(0, len(oligos), length)]
