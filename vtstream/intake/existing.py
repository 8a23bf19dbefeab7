"""What a file holds already, for those who would add to it."""

import os
from contextlib import suppress
from typing import NamedTuple

from vtstream.delivery.options import Options
from vtstream.errors import ParameterError, VTStreamError
from vtstream.formats.alphabet import Alphabet
from vtstream.formats.containers.compression import format_at
from vtstream.intake.decoding import Decoding
from vtstream.stream.finding.search import first_frame_in

SAMPLE_BYTES = 2**20


class Existing(NamedTuple):
    alphabet: Alphabet | None = None
    """That of a stream or of messages, as they stand in the file."""
    is_ours: bool = False
    is_pool: bool = False
    compression: str | None = None

    @staticmethod
    def in_file(path: str | bytes | os.PathLike[str], own: Alphabet | None = None) -> "Existing":
        """By its start. A file that cannot be read counts as empty."""
        sample = b""
        with suppress(OSError):
            if os.path.isfile(path):
                with open(path, "rb") as file:
                    sample = file.read(SAMPLE_BYTES)
        if not sample:
            return Existing()
        decoding = Decoding(Options(max_edits=1, alphabet=own), threads=1)
        with suppress(VTStreamError, OSError):
            list(decoding.pipe([[sample]]))
        compression, is_ours = format_at(sample), decoding.has_found_something
        first = first_frame_in(sample, own) if is_ours and not compression else None
        return Existing(
            first and first.alphabet, is_ours, decoding.has_pool, compression and compression.name
        )

    def require_room_for(self, *, is_pool: bool) -> None:
        """A pool and a stream in one file could not be decoded."""
        if self.is_ours and is_pool != self.is_pool:
            there, new = ("a pool", "a stream") if self.is_pool else ("a stream", "a pool")
            raise ParameterError(
                f"the file holds {there}, so {new} cannot be added to it; write to another file"
            )
