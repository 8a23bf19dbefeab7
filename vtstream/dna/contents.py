"""Names the files that some reads hold, hands over those that are whole, and words what is missing."""

from collections.abc import Iterator
from itertools import groupby

from vtstream.delivery.advice import Advice
from vtstream.delivery.ledger import Ledger
from vtstream.delivery.notices import StoredFile
from vtstream.delivery.options import Options
from vtstream.delivery.received import Fate
from vtstream.dna.descriptor import Descriptor
from vtstream.dna.finding.pool import Pool
from vtstream.dna.library import Library
from vtstream.dna.primers import Primers, catalogue_pair
from vtstream.dna.strays import Findings
from vtstream.dna.tube import primers_seen
from vtstream.errors import DataLossError, ParameterError
from vtstream.formats.alphabet import Buffer

DIGEST_IN_NAME = 4
"""A pool has no name, so it is called after so many bytes of its digest."""


class Contents:
    """Its methods give the output, unless the options take the files one by one."""

    def __init__(self, ledger: Ledger, options: Options) -> None:
        self._ledger, self._options = ledger, options
        self._primers = Primers.parse(options.primers)
        self._is_choice = options.is_choice
        self._missing: list[StoredFile] = []
        self._gaps: list[str] = []  # what is missing and has no name
        self._names: set[str] = set()
        self._entries: list[dict[str, object]] = []

    def of_library(self, library: Library) -> Iterator[Buffer]:
        options, listings = self._options, library.listings_for(self._options.file, self._primers)
        count = sum(len(each.entries) for each in listings)
        self._count_groups(library.pool)
        if self._is_choice and library.has_catalogue and not listings:
            wanted = "those primers" if options.file is None else f"the name {options.file!r}"
            raise ParameterError(f"no file in the library has {wanted}; decode --list shows them all")
        if not (options.on_file or options.exhaustive) and (count > 1 or not self._is_choice):
            files = f"{count:,} files" if self._is_choice or library.has_catalogue else "files"
            holder = "those primers are shared by" if self._is_choice else "the reads hold a library of"
            raise ParameterError(f"{holder} {files}; give -o DIRECTORY/, --file NAME or --list")
        if not (library.has_catalogue or (self._is_choice and listings)):
            self._gaps.append(self._without_catalogue())
        for file in library.files(listings):
            self._enter(file)
            if file.data is not None and not options.on_file:
                yield file.data

    def of_all(self, found: list[Findings]) -> Iterator[Buffer]:
        """A file may show in several of them, so only what none has given counts as lost."""
        given: set[Descriptor | None] = set()
        for pool in (each.pool for findings in found for each in findings.gatherers if each.pool):
            descriptor = pool.descriptor()
            if pool.is_library and descriptor not in given:
                yield from self.of_library(Library(pool))
            elif pool.is_library or not (groups := pool.stretches and pool.stretches[0].verified):
                continue
            elif (name := f"pool_{groups[-1].trailer.digest[:DIGEST_IN_NAME].hex()}.bin") not in self._names:
                data = memoryview(b"".join([group.data for group in groups]))
                self._enter(_file_of(pool, name, len(data), data))
                self._count_groups(pool)
            given.add(descriptor)
        for findings in found:
            if findings.is_mixed or not findings.main.is_whole:
                self._note_lost(findings, given, is_only_one=len(found) == 1)

    def finish(self) -> None:
        """Raises unless nothing is missing."""
        self._ledger.lists_every_file = not self._gaps
        if not (self._missing or self._gaps):
            return
        by_primers = groupby(self._missing, lambda file: file.primers)
        named = [
            ", ".join(repr(file.name) for file in files)
            + (f" (primers {','.join(primers)})" if primers else "")
            for primers, files in by_primers
        ]
        whole, missing = len(self._entries) - len(self._missing), "; ".join(named + self._gaps)
        if any(file.seen is None for file in self._missing):
            advice = Advice("mixture", "", "give the reads of one file at a time")
        else:
            advice = Advice("few-reads", "", "amplify what is missing, and add its reads")
        raise DataLossError(f"{whole:,} file(s) are whole; missing: {missing}; {self._ledger.advise(advice)}")

    def _note_lost(self, findings: Findings, given: set[Descriptor | None], *, is_only_one: bool) -> None:
        descriptors = findings.descriptors
        for descriptor, pool in descriptors.items():
            if descriptor not in given:
                given.add(descriptor)
                self._enter(self._lost_pool(pool, descriptor))
        if findings.is_mixed and findings.others.files >= len(descriptors):
            self._gaps.append("a file that no primers tell apart from another")
        elif is_only_one and not descriptors:
            self._gaps.append("a pool with too few oligos even to tell its size")

    def _without_catalogue(self) -> str:
        if any(self._primers) and not self._primers.are_in(catalogue_pair()):
            return f"the file that has the primers {self._primers}"
        catalogue = f"the catalogue (primers {catalogue_pair()})"
        if self._options.file is not None:
            return f"{self._options.file!r}, and {catalogue}, which would tell its primers"
        return f"{catalogue}, and any other file that it names"

    def _lost_pool(self, pool: Pool, descriptor: Descriptor) -> StoredFile:
        """Its size is known only to within a row."""
        name, size = f"pool {len(self._entries) + 1}", descriptor.sizes(pool.codec)[-1]
        if len(pool.descriptors()) > 1:  # Nothing says which of the oligos are its own.
            return StoredFile(name, size, None, None, None)
        self._count_groups(pool)
        return _file_of(pool, name, size, None)

    def _enter(self, file: StoredFile) -> None:
        self._names.add(file.name)
        self._entries.append(file.as_dict())
        self._ledger.files = self._entries
        if self._options.on_file:
            self._options.on_file(file)
        if file.data is None:
            self._missing.append(file)
        else:
            self._ledger.bytes += file.size

    def _count_groups(self, pool: Pool) -> None:
        for group in pool.groups:
            group.fate, group.overruled = Fate.EXACT if group.verified else Fate.LOST, 0
            self._ledger.open(group)
            self._ledger.close(group)


def _file_of(pool: Pool, name: str, size: int, data: memoryview | None) -> StoredFile:
    primers = next((each.spelled for each in primers_seen(pool)), None)
    seen = sum(each.found for each in pool.stretches) / sum(len(each.indexes) for each in pool.stretches)
    return StoredFile(name, size, primers, seen, data)
