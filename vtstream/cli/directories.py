"""Finding the read files beneath a directory, among the other files of a sequencing run."""

import contextlib
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from vtstream.cli.inputs import Input
from vtstream.cli.options import records_named
from vtstream.errors import BadCompressionError, NoStreamError, UnsupportedStreamError
from vtstream.formats import foreign
from vtstream.formats.containers.unpack import decompressed

FILES_NAMED = 8
SAMPLE_BYTES = 2**16
COMPRESSED_SAMPLE_BYTES = 2**20
"""Enough for a block of bzip2, which gives nothing before it is whole."""
LEAST_BASES, SHORTEST_READ = 1 / 8, 50
"""The share of a read file that is bases, in reads longer than any barcode or identifier."""
_CONTAINER_NAME = re.compile(r"(\.bam|(?<!_fastqc)\.zip|\.tar|\.tgz|\.tar\.\w+)$")
"""Their first bytes may be a header or a note, so they go by their names. FastQC's archives are reports."""


class FoundFiles(NamedTuple):
    inputs: list[Input]
    skipped: int
    warnings: list[str]
    """For skipped files that may hold reads, in a form that is not read."""

    @property
    def note(self) -> str:
        return f"skipped {self.skipped:,} file{'s' * (self.skipped != 1)} with no reads"


def inputs_from(sources: list[str] | None, *, any_file: bool = False) -> FoundFiles:
    """With `any_file`, all but hidden files and known other kinds count, as pages or captures may."""
    inputs, skipped, warnings = [], 0, list[str]()
    for source in sources or ["-"]:
        if source == "-" or not os.path.isdir(source):
            inputs.append(Input(source))
            continue
        paths = list(_files_beneath(source, set()))
        wanted = [path for path in paths if _is_wanted(path, os.path.relpath(path, source), any_file)]
        others = filter(os.path.isfile, sorted(set(paths) - set(wanted)))
        kinds = list(filter(None, (foreign.describe_foreign(_head_of(path), path) for path in others)))
        warnings += filter(foreign.may_hold_reads, kinds)
        if not wanted:
            advice = next(iter(warnings + kinds), "name a directory with FASTQ, FASTA, BAM or SAM files")
            raise NoStreamError(f"none of the {len(paths):,} files beneath {source} holds reads; {advice}")
        inputs += map(Input, wanted)
        skipped += len(paths) - len(wanted)
    return FoundFiles(inputs, skipped, warnings[:FILES_NAMED])


def _files_beneath(directory: str, seen: set[str]) -> Iterator[str]:
    """In the order of the numbers in their names. Links are followed, and nothing comes twice."""
    seen.add(os.path.realpath(directory))
    for name in sorted(os.listdir(directory), key=_in_natural_order):
        path = os.path.join(directory, name)
        if os.path.realpath(path) in seen:
            continue
        if os.path.isdir(path):
            yield from _files_beneath(path, seen)
        else:
            seen.add(os.path.realpath(path))
            yield path


def _in_natural_order(name: str) -> list[tuple[int, str]]:
    return [(int(digits or -1), text) for digits, text in re.findall("([0-9]*)([^0-9]*)", name)]


def _is_wanted(path: str, relative: str, any_file: bool) -> bool:
    if not os.path.isfile(path) or any(part.startswith(".") for part in relative.split(os.sep)):
        return False
    if records_named(path) in ("fasta", "fastq"):
        return True
    head = _head_of(path)
    if foreign.describe_foreign(head, path):
        return False
    if any_file or _CONTAINER_NAME.search(path.lower()) or re.match(rb"@[A-Z]{2}\t", head):
        return True
    from vtstream.formats._reads import ReadSplitter

    reads = ReadSplitter().split(head, True)
    bases = sum(sum(map(read.count, range(4))) for read in reads if len(read) >= SHORTEST_READ)
    return bases > LEAST_BASES * len(head) and 4 * bases > 3 * sum(map(len, reads))


def _head_of(path: str) -> bytes:
    head = b""
    with open(path, "rb") as file, contextlib.suppress(BadCompressionError, UnsupportedStreamError):
        starts = range(0, COMPRESSED_SAMPLE_BYTES, SAMPLE_BYTES)
        for piece in decompressed(file.read(SAMPLE_BYTES) for _ in starts):
            if len(head := head + piece) >= SAMPLE_BYTES:
                break
    return head[:SAMPLE_BYTES]
