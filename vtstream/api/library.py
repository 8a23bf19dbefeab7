"""Many files in one tube."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Unpack

from vtstream.api.arguments import Data, PoolSettings, Symbols, checked, require_known
from vtstream.api.settings import Settings
from vtstream.delivery.notices import StoredFile
from vtstream.delivery.options import Options
from vtstream.errors import ArgumentTypeError, DataLossError, ParameterError, text
from vtstream.formats.pieces import as_bytes
from vtstream.intake.decoding import Decoding
from vtstream.workers import Workers


class Order(NamedTuple):
    """What to send to the maker: the `oligos` as FASTA or CSV, and the `primers` as CSV."""

    oligos: bytes
    primers: bytes
    warnings: list[str]


def encode_library(
    files: Mapping[str, Data],
    *,
    primer_table: Sequence[Sequence[str]] | None = None,
    **settings: Unpack[PoolSettings],
) -> Order:
    """A library of these files, whose names are paths such as "a/b.txt".

    `primer_table` has the (forward, reverse) pairs to use in place of ours. The settings are those of
    `Encoder` for a pool, and the format is "fasta" unless they say "csv".
    """
    require_known(settings, PoolSettings.__annotations__, "a library")
    if not isinstance(files, Mapping):
        raise ArgumentTypeError(
            f"the files must be a dictionary of names and bytes, not {type(files).__name__}"
        )
    contents = {_as_stored(name): as_bytes(data) for name, data in files.items()}
    given = checked({"format": "fasta", "primer_table": primer_table, **settings})
    sizes, threads = {name: len(data) for name, data in contents.items()}, given.get("threads")
    layout = Settings.of(given, is_library=True).library_layout(sizes, given.get("primer_table"))
    return Order(
        b"".join(layout.order(contents, Workers(threads))),
        layout.primer_sheet(),
        layout.warnings + layout.forecast().warnings(),
    )


def decode_library(
    *reads: Symbols, file: str | None = None, primers: Sequence[str] | None = None, threads: int | None = None
) -> dict[str, bytes]:
    """Every file in the reads by its name, or those with this name or these primers.

    Each argument is the content of one file of reads. If anything is missing, it raises a DataLossError
    whose `files` has what is whole, and whose `report.files` lists all that is known.
    """
    given, files = checked(locals()), dict[str, bytes]()
    name = os.fsdecode(_as_stored(given["file"])) if "file" in given else None

    def keep(stored: StoredFile) -> None:
        if stored.data is not None:
            files[stored.name] = bytes(stored.data)

    decoding = Decoding(Options(primers=given.get("primers"), file=name, on_file=keep), threads)
    try:
        list(decoding.pipe([[each] for each in reads]))
    except DataLossError as error:
        error.files = files
        raise
    return files


def _as_stored(name: object) -> bytes:
    try:
        return os.fsencode(text("a file's name", name))
    except UnicodeEncodeError:
        raise ParameterError(f"the name {name!r} has a character that no file's name can have") from None
