"""Bytes to a pool of oligos. The index width depends on the size, so all input comes first."""

from collections.abc import Iterator

from vtstream.dna.encoding.layout import PoolLayout, oligo_name
from vtstream.dna.encoding.writing import VolumeWriter, groups_of
from vtstream.errors import ParameterError
from vtstream.formats.alphabet import Buffer
from vtstream.group.trailer import Trailer
from vtstream.workers import Workers


class PoolEncoder:
    def __init__(self, layout: PoolLayout, workers: Workers) -> None:
        self._layout, self._workers = layout, workers
        self.warnings, self._data = layout.warnings, bytearray()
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
        layout = self._layout
        design = layout.design(len(self._data))
        volume, width = design.volumes[0], design.descriptor.width(design.codec)
        groups = groups_of(self._data, design, volume)
        trailer = Trailer.of(groups[-1][: volume.place_of(len(groups) - 1)[1] * width])
        writer = VolumeWriter(design.tagged(trailer.digest), volume, layout.constraints[0])
        yield layout.header
        for blocks in writer.blocks(groups, self._workers):
            oligos = [oligo for block in blocks for oligo in block.oligos]
            numbered = enumerate(oligos, self._oligos + 1)
            self._oligos += len(oligos)
            yield layout.records([(oligo_name(number), oligo) for number, oligo in numbered])
