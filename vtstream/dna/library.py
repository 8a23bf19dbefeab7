"""The files of a library, from the volumes that its pool has verified."""

import os
from collections.abc import Iterator

from vtstream.delivery.notices import StoredFile
from vtstream.dna import catalogue
from vtstream.dna.catalogue import Entry, Listing
from vtstream.dna.finding.groups import Stretch
from vtstream.dna.finding.pool import Pool
from vtstream.dna.primers import Primers, catalogue_pair


class Library:
    """`listings` is its catalogue, if that was read apart from this pool."""

    def __init__(self, pool: Pool, listings: list[Listing] | None = None) -> None:
        descriptor = pool.descriptor()
        assert descriptor
        self.pool, self.descriptor = pool, descriptor
        pool.verify()
        if listings is None and pool.stretches[0].indexes.start == 0 and (read := _read(pool.stretches[0])):
            listings = read[0]
        self.has_catalogue = listings is not None
        if listings is None:
            listings = [each for stretch in pool.stretches if (read := _read(stretch)) for each in read[0]]
        pool.tell_of([each.volume for each in listings])
        pool.verify()
        self.listings = listings
        """Without the catalogue, those of the volumes that are whole."""

    def listings_for(self, name: str | None, primers: Primers) -> list[Listing]:
        """With only the files that have this name and these primers. Either may be left out."""
        listings = self.listings
        if any(primers) and not primers.are_in(catalogue_pair()):
            listings = [each for each in listings if primers.are_in(each.primers)] or self._behind_primers()
        if name is None:
            return listings
        wanted = os.fsencode(os.path.normpath(name))
        narrowed = (
            each._replace(entries=[one for one in each.entries if one.name == wanted]) for each in listings
        )
        return [each for each in narrowed if each.entries]

    def files(self, listings: list[Listing]) -> Iterator[StoredFile]:
        stretches = {stretch.volume: stretch for stretch in self.pool.stretches}
        for primers, entries, volume in listings:
            stretch = stretches.get(volume)
            contents, seen = (_files_in(stretch), stretch.seen) if stretch else ({}, 0)
            for entry in entries:
                # An empty file is all in its entry, whatever became of its volume.
                data = contents.get(entry) if entry.size else memoryview(b"")
                yield StoredFile(os.fsdecode(entry.name), entry.size, primers.spelled, seen, data)

    def _behind_primers(self) -> list[Listing]:
        """Primers that are not quite the library's own pick the volume that most of their reads gave."""
        best = max(self.pool.stretches, key=lambda stretch: stretch.seen)
        return [
            each for each in self.listings if each.volume == best.volume and self.pool.finder.primers_seen
        ]


def _read(stretch: Stretch) -> tuple[list[Listing], memoryview] | None:
    groups = stretch.verified
    return catalogue.from_bytes(b"".join([group.data for group in groups])) if groups else None


def _files_in(stretch: Stretch) -> dict[Entry, memoryview]:
    """Each is keyed by its own size and digest, so it meets the catalogue's entry only if it is exact."""
    (listings, rest), files = _read(stretch) or ([], memoryview(b"")), {}
    for name, size, _ in (entry for listing in listings for entry in listing.entries):
        files[Entry.of(name, rest[:size])], rest = rest[:size], rest[size:]
    return files
