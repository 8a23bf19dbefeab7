"""Many files in one tube."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from vtstream.api.settings import Settings
from vtstream.delivery.notices import StoredFile
from vtstream.delivery.options import Options
from vtstream.errors import DataLossError, ParameterError
from vtstream.formats.alphabet import as_bytes
from vtstream.intake.decoding import Decoding
from vtstream.workers import Workers


class Order(NamedTuple):
    """What to send to the maker: the `oligos` as FASTA or CSV, and the `primers` as CSV."""

    oligos: bytes
    primers: bytes
    warnings: list[str]


def encode_library(
    files: Mapping[str, bytes],
    *,
    primer_table: Sequence[Sequence[str]] | None = None,
    threads: int | None = None,
    **settings: Any,
) -> Order:
    """A library of these files, whose names are paths such as "a/b.txt".

    `primer_table` has the (forward, reverse) pairs to use in place of ours. The settings are those of
    `Encoder` for a pool, and the format is "fasta" unless they say "csv".
    """
    if unknown := settings.keys() - {*Settings._fields, "model"}:
        raise ParameterError(f"a library has no setting {min(unknown)!r}")
    contents = {os.fsencode(name): as_bytes(data) for name, data in files.items()}
    laid_out = Settings.of({"format": "fasta"} | settings, is_library=True)
    layout = laid_out.library_layout({name: len(data) for name, data in contents.items()}, primer_table)
    return Order(
        b"".join(layout.order(contents, Workers(threads))),
        layout.primer_sheet(),
        layout.warnings + layout.forecast().warnings(),
    )


def decode_library(
    *reads: Any, file: str | None = None, primers: Sequence[str] | None = None, threads: int | None = None
) -> dict[str, bytes]:
    """Every file in the reads by its name, or those with this name or these primers.

    Each argument is the content of one file of reads. If anything is missing, it raises a DataLossError
    whose `files` has what is whole, and whose `report.files` lists all that is known.
    """
    files: dict[str, bytes] = {}

    def keep(stored: StoredFile) -> None:
        if stored.data is not None:
            files[stored.name] = bytes(stored.data)

    try:
        list(
            Decoding(Options(primers=primers, file=file, on_file=keep), threads).pipe(
                [[each] for each in reads]
            )
        )
    except DataLossError as error:
        error.files = files
        raise
    return files
