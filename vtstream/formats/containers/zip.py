"""The files of a zip archive, read as it arrives, so that it may come through a pipe.

Each file has a header of its own in front. The directory at the end repeats those, and is passed over. The
standard library's reader starts from that directory, and so needs a file that it can seek in.
"""

import re
import struct
import zlib
from collections.abc import Generator, Iterator

from vtstream.errors import UnsupportedStreamError
from vtstream.formats.containers import office
from vtstream.formats.containers.compression import BZIP2, DEFLATE, XZ, ZIP_LZMA, ZSTD
from vtstream.formats.containers.member import INPUT_STEP, Member
from vtstream.formats.queue import ByteQueue, Contents, Damaged, Ending, Mark

_FILE, _DESCRIPTOR, _END = b"PK\3\4", b"PK\7\x08", b"PK\5\6"
_FILE_HEADER = struct.Struct("<2xHH4xIIIHH")  # flags, method, CRC, both sizes, lengths of name and extras
_DIRECTORY = {b"PK\1\2": "<24xHHH12x", b"PK\6\6": "<Q", b"PK\6\7": "<16x", b"PK\5\5": "<H", _END: "<16xH"}
"""The other records, each with the fields that give the length of what follows it."""
_ENCRYPTED, _SIZES_FOLLOW = 1, 8
_STORED, _METHODS = 0, {8: DEFLATE, 12: BZIP2, 14: ZIP_LZMA, 93: ZSTD, 95: XZ}
_LARGE = 2**32 - 1
"""Stands for a size that is among the extras, under the tag 1."""


def read_zip(source: ByteQueue) -> Contents:
    while (signature := (yield from source.read(4))) == _FILE:
        yield from _read_file(source)
    while signature in _DIRECTORY:
        fields = yield from source.read(struct.calcsize(_DIRECTORY[signature]))
        rest = source.pieces(sum(struct.unpack(_DIRECTORY[signature], fields)))
        yield from (None for piece in rest if piece is None)
        if signature == _END:
            yield Mark(Ending.MEMBER)
            return
        signature = yield from source.read(4)
    raise Damaged("is damaged (a header is wrong)")


def _read_file(source: ByteQueue) -> Contents:
    flags, method, crc, packed, size, *lengths = _FILE_HEADER.unpack(
        (yield from source.read(_FILE_HEADER.size))
    )
    name = (yield from source.read(lengths[0])).decode(errors="replace")
    large_sizes = _large_sizes((yield from source.read(lengths[1])))
    packed = large_sizes[-1] if large_sizes and packed == _LARGE else packed
    if flags & _ENCRYPTED or not (method == _STORED or method in _METHODS):
        how = "encrypted" if flags & _ENCRYPTED else f"packed by zip's method {method}, which is not read"
        raise UnsupportedStreamError(f"{name!r} is {how}; unpack the archive with `7z x`, and give its files")
    data: Contents
    if method != _STORED and (packed or flags & _SIZES_FOLLOW):
        data = Member(_METHODS[method]).contents(source)
    else:
        data = _up_to_descriptor(source) if flags & _SIZES_FOLLOW and not packed else source.pieces(packed)
    found = size = 0

    def checked() -> Contents:
        nonlocal found, size
        for piece in data:
            if isinstance(piece, bytes | memoryview):
                found, size = zlib.crc32(piece, found), size + len(piece)
            if size > office.LARGEST_PART and office.is_part(name):
                raise UnsupportedStreamError(
                    f"{name!r} is over {office.LARGEST_PART:,} bytes; save it as CSV"
                )
            yield piece

    yield Mark(Ending.MEMBER, name)
    yield from office.text_of(name, checked()) if office.is_part(name) else checked()
    if flags & _SIZES_FOLLOW:
        crc = yield from _read_descriptor(source, is_large=bool(large_sizes) or size >= _LARGE)
    if found != crc:
        raise Damaged("is damaged (a checksum is wrong)")


def _large_sizes(extras: bytes) -> list[int]:
    while len(extras) >= 4:
        tag, length = struct.unpack_from("<HH", extras)
        body, extras = extras[4 : 4 + length], extras[4 + length :]
        if tag == 1:
            return [int.from_bytes(body[at : at + 8], "little") for at in (0, 8) if len(body) >= at + 8]
    return []


def _read_descriptor(source: ByteQueue, *, is_large: bool) -> Generator[None, None, int]:
    """Its CRC. Its signature is optional, and some writers use large sizes without saying so."""
    if (crc := (yield from source.read(4))) == _DESCRIPTOR:
        crc = yield from source.read(4)
    yield from source.read(8)
    if is_large or (yield from source.wait_for(2)) != b"PK":
        yield from source.read(8)
    return int.from_bytes(crc, "little")


def _up_to_descriptor(source: ByteQueue) -> Iterator[bytes | None]:
    """A file that was stored through a pipe ends at a descriptor which names the size so far."""
    size, reach = 0, len(_DESCRIPTOR) + 8
    while len(data := (yield from source.wait_for(INPUT_STEP))) >= reach:
        places = (found.start() for found in re.finditer(_DESCRIPTOR, data))
        ends = (at for at in places if data[at + 8 : at + reach] == struct.pack("<I", (size + at) & _LARGE))
        end = next(ends, None)
        yield (piece := (yield from source.read(len(data) - reach + 1 if end is None else end)))
        size += len(piece)
        if end is not None:
            return
    raise Damaged("is cut short")
