"""Seeing through gzip, bzip2, xz and zstd, which are told by their first bytes."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, Literal

_MAGIC: dict[Literal["gz", "bz2", "xz", "zst"], bytes] = {
    "gz": rb"\x1f\x8b\x08[\0-\x1f]",
    "bz2": rb"BZh[1-9]1A",
    "xz": rb"\xfd7zXZ\0",
    "zst": rb"\x28\xb5\x2f\xfd",
}
_MAGIC_BYTES = 6
_PIECE_BYTES = 2**20


class BadCompressionError(OSError):
    """Compressed input is damaged or cut short."""


class _Joined(io.RawIOBase):
    def __init__(self, pieces: Iterable[bytes | None]) -> None:
        self._pieces = filter(None, pieces)
        self._piece = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self._piece or memoryview(next(self._pieces, b""))
        count = min(len(buffer), len(piece))
        buffer[:count], self._piece = piece[:count], piece[count:]
        return count


def decompressed(pieces: Iterable[bytes | None]) -> Iterator[bytes | None]:
    """The pieces themselves, pauses (None) included, unless they are compressed."""
    pieces, head = iter(pieces), b""
    for piece in filter(None, pieces):
        head += piece
        if len(head) >= _MAGIC_BYTES:
            break
    pieces = chain([head], pieces)
    kind = next(
        (kind for kind, magic in _MAGIC.items() if head[:1] in b"\x1fB\xfd(" and re.match(magic, head)), None
    )
    if kind is None:
        yield from pieces
        return
    from xopen import xopen

    try:
        with xopen(io.BufferedReader(_Joined(pieces)), "rb", threads=0, format=kind) as file:
            yield from iter(lambda: file.read(_PIECE_BYTES), b"")
    except Exception as error:  # Each library has exceptions of its own, with no common base.
        if isinstance(error, OSError) and error.errno:
            raise
        raise BadCompressionError(
            f"the {kind} input is damaged or cut short ({error}); get a whole copy, or try decode --salvage"
        ) from None
