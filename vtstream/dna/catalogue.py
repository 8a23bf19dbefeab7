"""What a library says of its files.

The bytes of each volume open with its own listing, and its files follow. So it can be read with no other. The
catalogue is the first volume: it has the listings of all the others, and no files.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from xxhash import xxh3_64_digest

from vtstream.dna.primers import Primers
from vtstream.dna.volume import VOLUME_BYTES, Volume
from vtstream.errors import ParameterError, UnsupportedStreamError

MOST_FILES, LONGEST_NAME, LONGEST_PART = 100_000, 1024, 255
"""A part of a name lies between two slashes. Common file systems allow none of more bytes."""
LARGEST_FILE = 2**32 - 1
"""What its field holds. The limit on oligos is met before this."""
DIGEST_BYTES = 8
_COUNT = struct.Struct(">H")
_LISTING = struct.Struct(f">{VOLUME_BYTES}sIBB")
_ENTRY = struct.Struct(f">I{DIGEST_BYTES}sH")


class Entry(NamedTuple):
    name: bytes
    """Its path within the library. That of an empty folder ends with a slash."""
    size: int
    digest: bytes = bytes(DIGEST_BYTES)

    @staticmethod
    def of(name: bytes, data: bytes | memoryview) -> "Entry":
        return Entry(name, len(data), xxh3_64_digest(data))


class Listing(NamedTuple):
    primers: Primers
    entries: list[Entry]
    volume: Volume = Volume(0, 0, 0, 0)


def to_bytes(listings: Sequence[Listing]) -> bytes:
    parts = [_COUNT.pack(len(listings))]
    for primers, entries, volume in listings:
        parts += [_LISTING.pack(volume.to_bytes(), len(entries), *map(len, primers))]
        parts += [primer.encode() for primer in primers.spelled]
        parts += [_ENTRY.pack(size, digest, len(name)) + name for name, size, digest in entries]
    return b"".join(parts)


def from_bytes(data: bytes | memoryview) -> tuple[list[Listing], memoryview]:
    """The listings with which a volume opens, and the bytes behind them."""
    rest = memoryview(data)

    def take(size: int) -> bytes:
        nonlocal rest
        taken, rest = bytes(rest[:size]), rest[size:]
        if len(taken) < size:
            raise ParameterError("it is cut short")
        return taken

    def entry() -> Entry:
        size, digest, length = _ENTRY.unpack(take(_ENTRY.size))
        return Entry(take(length), size, digest)

    def listing() -> Listing:
        volume, count, *lengths = _LISTING.unpack(take(_LISTING.size))
        primers = Primers.parse([take(length).decode("latin-1") for length in lengths])
        return Listing(primers, [entry() for _ in range(count)], Volume.from_bytes(volume))

    try:
        listings = [listing() for _ in range(*_COUNT.unpack(take(_COUNT.size)))]
        check_names([entry.name for each in listings for entry in each.entries])
    except ParameterError as error:
        problem = str(error).partition(";")[0]
        raise UnsupportedStreamError(f"the library was not written by vtstream: {problem}") from None
    return listings, rest


def check_names(names: Sequence[bytes]) -> None:
    """Each must be a plain path below the library's folder, and no two may need the same place."""
    if len(names) > MOST_FILES:
        raise ParameterError(f"a library has at most {MOST_FILES:,} files; put some of them in an archive")
    files, folders = set[bytes](), set[bytes]()
    for name in names:
        parts = name.removesuffix(b"/").split(b"/")
        if {b"", b".", b".."} & set(parts) or b"\0" in name:
            raise ParameterError(f"the name {shown(name)!r} is no path within a folder; write it as a/b.txt")
        if len(name) > LONGEST_NAME or max(map(len, parts)) > LONGEST_PART:
            raise ParameterError(f"the name {shown(name)!r} is too long; shorten it")
        if name in files:
            raise ParameterError(f"two files have the name {shown(name)!r}; rename one")
        files.add(name)
        folders.update(b"/".join(parts[:count]) for count in range(1, name.count(b"/") + 1))
    if both := files & folders:
        raise ParameterError(f"{shown(min(both))!r} is both a file and a folder; rename one")


def shown(name: bytes) -> str:
    """On one line, and with no character that a terminal would obey."""
    text = name.decode(errors="backslashreplace")
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
