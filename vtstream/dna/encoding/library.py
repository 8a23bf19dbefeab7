"""Files to a library: which of them share a volume, which primers each volume gets, and the two sheets."""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, count, islice

from xxhash import xxh3_64_digest

from vtstream.dna import catalogue
from vtstream.dna.catalogue import Entry, Listing, shown
from vtstream.dna.constraints import Constraints
from vtstream.dna.encoding.layout import PoolForecast, PoolLayout, oligo_name
from vtstream.dna.encoding.writing import Block, VolumeWriter, groups_of
from vtstream.dna.primers import Primers, catalogue_pair, designed_pairs, ends_of, own_pairs, too_alike
from vtstream.dna.tuning import SHARED_BYTES, SMALL_BYTES
from vtstream.errors import ParameterError
from vtstream.formats.records import SHEET_HEADER, fasta, sheet_rows
from vtstream.group.trailer import TRAILER_BYTES
from vtstream.workers import Workers

WARNINGS_SHOWN = 8
BETWEEN_NAMES = b" | "


class LibraryLayout:
    """For files of these names and sizes. `layout_for` is given the constraints of each volume."""

    def __init__(
        self,
        sizes: Mapping[bytes, int],
        table: Sequence[Sequence[str]] | None,
        constraints: Constraints,
        layout_for: Callable[[list[Constraints]], PoolLayout],
    ) -> None:
        if not sizes:
            raise ParameterError("there is no file to store; give a folder that has some")
        catalogue.check_names(list(sizes))
        if max(sizes.values()) > catalogue.LARGEST_FILE:
            raise ParameterError(
                f"a file of {max(sizes.values()):,} bytes is too large for a library; split it"
            )
        pairs = _pairs_that_meet(constraints) if table is None else own_pairs(table)
        shares = _share_out([Entry(name, sizes[name]) for name in sorted(sizes)], len(pairs))
        listings = list(map(Listing, pairs, shares))
        self.pairs = [catalogue_pair(), *pairs[: len(listings)]]
        constraints = constraints._replace(primer_ends=ends_of(self.pairs))
        self.pool = layout_for([constraints._replace(primers=pair) for pair in self.pairs])
        self.files, self.size = len(sizes), sum(sizes.values())
        volume_sizes = [len(catalogue.to_bytes([each])) + _size_of(each.entries) for each in listings]
        self.design = self.pool.design(len(catalogue.to_bytes(listings)), *volume_sizes)
        volumes = self.design.volumes[1:]
        self.listings = [each._replace(volume=volume) for each, volume in zip(listings, volumes, strict=True)]
        warnings = [*self.pool.warnings, *(() if table is None else too_alike(self.pairs))]
        self.warnings = warnings[:WARNINGS_SHOWN]
        if more := len(warnings[WARNINGS_SHOWN:]):
            self.warnings.append(f"there are {more:,} more such warnings about the primers")

    def forecast(self) -> PoolForecast:
        return self.pool.forecast_for(self.design, self.size)

    def primer_sheet(self) -> bytes:
        names = [BETWEEN_NAMES.join(_names_of(each)) for each in self.listings]
        rows = (
            (b"pair_%03d_%b" % (number, which), primer, files)
            for number, (pair, files) in enumerate(zip(self.pairs, [b"(catalogue)", *names], strict=True))
            for which, primer in zip((b"forward", b"reverse"), pair.as_ordered, strict=True)
        )
        return SHEET_HEADER.replace(b"\n", b",Files\n") + b"".join(
            sheet_rows([row[:2]], row[2]) for row in rows
        )

    def order(
        self,
        files: Mapping[bytes, bytes],
        workers: Workers,
        on_oligos: Callable[[int], None] = lambda _: None,
    ) -> Iterator[bytes]:
        """The order sheet, in pieces. `on_oligos` is told how many each has."""
        listings = [
            each._replace(entries=[Entry.of(entry.name, files[entry.name]) for entry in each.entries])
            for each in self.listings
        ]
        index, numbers = catalogue.to_bytes(listings), count(1)
        design = self.design.tagged(xxh3_64_digest(index))
        yield self.pool.header.replace(b"\n", b",File\n")
        for listing, volume, constraints in zip(
            [None, *listings], design.volumes, self.pool.constraints, strict=True
        ):
            data = bytearray(catalogue.to_bytes([listing]) if listing else index)
            naming = _Naming(listing, len(data), design.descriptor.width(design.codec))
            for entry in listing.entries if listing else ():
                data += files[entry.name]
            for blocks in VolumeWriter(design, volume, constraints).blocks(
                groups_of(data, design, volume), workers
            ):
                on_oligos(sum(len(block.oligos) for block in blocks))
                parts = (part for block in blocks for part in naming.parts_of(block))
                yield b"".join([self._records(oligos, numbers, note) for oligos, note in parts])

    def _records(self, oligos: list[bytes], numbers: Iterator[int], note: bytes) -> bytes:
        records = zip(map(oligo_name, islice(numbers, len(oligos))), oligos, strict=True)
        return sheet_rows(records, note) if self.pool.format == "csv" else fasta(records, note)


class _Naming:
    """Says whose each oligo of a volume is. Its files begin at the byte `start`. The catalogue has none."""

    def __init__(self, listing: Listing | None, start: int, width: int) -> None:
        self._listing, self._width = listing, width
        self._names = _names_of(listing) if listing else [b"(catalogue)"]
        self._starts = list(
            accumulate([each.size for each in listing.entries] if listing else [], initial=start)
        )
        self._of_all = b"(shared by %b and %d more)" % (self._names[0], len(self._names) - 1)

    def parts_of(self, block: Block) -> Iterator[tuple[list[bytes], bytes]]:
        """Its oligos, in parts that have one note each."""
        if len(self._names) == 1:
            yield block.oligos, self._names[0]
        elif block.first is None:
            yield block.oligos, self._of_all
        else:
            for index, oligo in enumerate(block.oligos, block.first):
                yield [oligo], BETWEEN_NAMES.join(self._files_in(index)) or self._of_all

    def _files_in(self, index: int) -> list[bytes]:
        assert self._listing
        volume = self._listing.volume
        group, row = divmod(index - volume.first, volume.group_rows + volume.parity_count)
        group_bytes = volume.group_rows * self._width - TRAILER_BYTES
        start = group * group_bytes + row * self._width
        stop = min(start + self._width, (group + 1) * group_bytes, self._starts[-1] + 1)
        if start >= stop:  # It is parity, or the group's trailer.
            return []
        # An empty file counts for the oligo in which it would begin.
        first = min(bisect_left(self._starts, start), bisect_right(self._starts, start) - 1)
        return self._names[max(first, 0) : bisect_left(self._starts, stop)]


def _names_of(listing: Listing) -> list[bytes]:
    return [shown(entry.name).encode() for entry in listing.entries]


def _size_of(entries: list[Entry]) -> int:
    return sum(entry.size for entry in entries)


def _pairs_that_meet(constraints: Constraints) -> list[Primers]:
    """Those of the table that ships. The encoder chooses them, so the rules apply."""
    pairs = [each for each in designed_pairs()[1:] if not any(constraints._replace(primers=each).warnings())]
    if not pairs:
        raise ParameterError("none of the primers that ship meets the constraints; give a --primer-table")
    return pairs


def _share_out(entries: list[Entry], most: int) -> list[list[Entry]]:
    """Into at most so many volumes. If there are too few, the largest files get one each, and every other
    joins the volume that has the least so far."""
    parcels, shared, shared_bytes = [[each] for each in entries if each.size >= SMALL_BYTES], list[Entry](), 0
    for entry in (each for each in entries if each.size < SMALL_BYTES):
        if not shared or shared_bytes >= SHARED_BYTES:
            parcels.append(shared := [])
            shared_bytes = 0
        shared.append(entry)
        shared_bytes += entry.size + len(entry.name)
    volumes: list[list[Entry]] = [[] for _ in parcels[:most]]
    loads = [(0, number) for number in range(len(volumes))]
    for parcel in sorted(parcels, key=_size_of, reverse=True):
        load, number = loads[0]
        volumes[number] += parcel
        heapq.heapreplace(loads, (load + _size_of(parcel) + 1, number))
    return sorted(map(sorted, volumes))
