"""A group's data rows: its bytes, zero padding, and a trailer that places and verifies them."""

import struct
from collections.abc import Iterable
from typing import NamedTuple

from xxhash import xxh3_128

from vtstream import versions

FIRST_LINK = bytes(8)
_FIELDS = struct.Struct(">6sHH?8sB")
_DIGEST_BYTES = 16
TRAILER_BYTES = _FIELDS.size + _DIGEST_BYTES


class Trailer(NamedTuple):
    offset: int
    padding: int
    parity_count: int
    last: bool
    link: bytes
    """The start of the previous group's digest, so that groups of two streams never join up."""
    version: int
    digest: bytes

    @staticmethod
    def of(rows: bytes | memoryview) -> "Trailer":
        offset, padding, parity, last, link, version = _FIELDS.unpack(rows[-TRAILER_BYTES:-_DIGEST_BYTES])
        digest = bytes(rows[-_DIGEST_BYTES:])
        return Trailer(int.from_bytes(offset), padding, parity, last, link, version, digest)

    @property
    def next_link(self) -> bytes:
        return self.digest[: len(FIRST_LINK)]


class Verified(NamedTuple):
    rows: memoryview
    trailer: Trailer

    @property
    def data(self) -> memoryview:
        return self.rows[: len(self.rows) - TRAILER_BYTES - self.trailer.padding]


def rows_needed(size: int, width: int) -> int:
    return -(-(size + TRAILER_BYTES) // width)


def seal(
    pieces: Iterable[bytes | memoryview],
    width: int,
    offset: int,
    parity_count: int,
    last: bool,
    link: bytes,
    version: int = 1,
) -> Verified:
    parts = list(pieces)
    padding = -(sum(map(len, parts)) + TRAILER_BYTES) % width
    parts += (
        bytes(padding),
        _FIELDS.pack(offset.to_bytes(6), padding, parity_count, last, link, version),
    )
    digest = xxh3_128()
    for part in parts:
        digest.update(part)
    rows = memoryview(b"".join([*parts, digest.digest()]))
    return Verified(rows, Trailer.of(rows))


def verify(rows: bytes | memoryview) -> Verified | None:
    """The group, if its digest holds."""
    rows = memoryview(rows)
    if len(rows) < TRAILER_BYTES or xxh3_128(rows[:-_DIGEST_BYTES]).digest() != rows[-_DIGEST_BYTES:]:
        return None
    trailer = Trailer.of(rows)
    versions.require_known(trailer.version)
    return Verified(rows, trailer) if trailer.padding <= len(rows) - TRAILER_BYTES else None
