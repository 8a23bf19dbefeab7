"""The files of a zip archive.

The library reads the directory at its end. Our own engines unpack the files, since they know zstd and xz,
bound what one call can give, and keep every byte before any damage.
"""

import copy
import stat
import struct
import zipfile
import zlib
from collections.abc import Generator, Iterator
from functools import partial

from vtstream.errors import UnsupportedStreamError
from vtstream.formats.containers import office
from vtstream.formats.containers.archive import LARGEST_IN_MEMORY, LONGEST_PATH, STEP, Entry, Members, Spool
from vtstream.formats.containers.compression import BZIP2, DEFLATE, XZ, ZIP, ZIP_LZMA, ZSTD
from vtstream.formats.containers.member import Member
from vtstream.formats.queue import ByteQueue, Contents, Damaged, Ending, LeftOut, Mark

MOST_FALSE_ENDS = 8
_END_SIGNATURE, _DESCRIPTOR_SIGNATURE = b"PK\5\6", b"PK\7\x08"
_END = struct.Struct("<12xIIH")  # the directory's size and offset, and the length of a comment
_ZIP64_END_BYTES = 76
"""Stand between the directory of a large archive and its end."""
_FILE_HEADER = struct.Struct("<8xH8xI4xHH")  # method, packed size, lengths of name and extras
_LONGEST_DESCRIPTOR = 24
"""A file that was packed through a pipe has its sizes behind it, in up to so many bytes."""
_ENCRYPTED = 1
_METHODS = {8: DEFLATE, 12: BZIP2, 14: ZIP_LZMA, 93: ZSTD, 95: XZ}
_BAD_HEADER = zipfile.BadZipFile, NotImplementedError, ValueError, EOFError, OSError, struct.error
"""The library lets all of these through when a header has nonsense in it."""


def read_zip(source: ByteQueue, left_out: LeftOut) -> Contents:
    spool, members = Spool(source), Members()
    with spool.file:
        if not (archive := (yield from _open(spool))):
            yield from _without_a_directory(spool)
            raise Damaged("is cut short, or its directory is damaged")
        for info in archive.infolist():
            contents = partial(_contents, archive, info)
            if stat.S_ISLNK(info.external_attr >> 16):
                target = bytes(next(filter(None, contents()), b"/")[:LONGEST_PATH])
                members.add(info.filename, Entry(link=target.decode(errors="replace")))
            elif not info.filename.endswith("/"):
                members.add(info.filename, Entry(contents))
        if (text := office.text_of(archive, left_out)) is not None:
            yield from text
        else:
            yield from members.read("zip", left_out)


def _open(spool: Spool) -> Generator[None, None, zipfile.ZipFile | None]:
    """Other input may follow the archive, and it may hold others. Its own end lists the file at its start."""
    searched = false_ends = 0
    while (yield from spool.fill(searched + _END.size)):
        yield from spool.fill(searched + STEP)
        if (found := spool.between(searched, spool.size).find(_END_SIGNATURE)) < 0:
            searched = spool.size - len(_END_SIGNATURE) + 1
            continue
        place, searched = searched + found, searched + found + 1
        if not (yield from spool.fill(place + _END.size)):
            break
        size, offset, comment = _END.unpack(spool.between(place, place + _END.size))
        if place - size - offset > _ZIP64_END_BYTES or false_ends == MOST_FALSE_ENDS:
            continue
        yield from spool.fill(place + _END.size + comment)
        spool.end_at(place + _END.size + comment)
        try:
            archive = zipfile.ZipFile(spool.file)
            if any(info.header_offset == 0 for info in archive.infolist()):
                return archive
        except _BAD_HEADER:
            pass
        false_ends += 1
    return None


def _contents(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[bytes | memoryview | None]:
    method, name = info.compress_type, info.filename
    if info.flag_bits & _ENCRYPTED or not (method == zipfile.ZIP_STORED or method in _METHODS):
        how = "encrypted" if info.flag_bits & _ENCRYPTED else f"packed by method {method}, which is not read"
        raise UnsupportedStreamError(f"{name!r} is {how}; unpack the archive with `7z x`, and give its files")
    pieces: Iterator[bytes | None] = _as_packed(archive, info)
    if method in _METHODS and info.compress_size:
        pieces = Member(_METHODS[method]).contents(ByteQueue(pieces))
    crc = 0
    for piece in filter(None, pieces):
        crc = zlib.crc32(piece, crc)
        yield piece
    if crc != info.CRC:
        raise Damaged("is damaged (a checksum is wrong)")


def _as_packed(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[bytes]:
    """The library gives them for a file that is said to be stored, and to have no checksum."""
    stored = copy.copy(info)
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, info.compress_size
    del stored.CRC
    try:
        with archive.open(stored) as file:
            yield from iter(partial(file.read, STEP), b"")
    except _BAD_HEADER:
        raise Damaged("is damaged (a header is wrong)") from None


def _without_a_directory(spool: Spool) -> Contents:
    """Each file also has a header in front of it. So those before a cut can still be read, as for salvage."""
    source = ByteQueue(spool.between(start, start + STEP) for start in range(0, spool.size, STEP))
    while (place := source.peek(_LONGEST_DESCRIPTOR + len(ZIP.opening))[0].find(ZIP.opening)) >= 0:
        header = (yield from source.read(place + _FILE_HEADER.size))[place:]
        method, packed, name_bytes, extra_bytes = _FILE_HEADER.unpack(header)
        name = (yield from source.read(name_bytes + extra_bytes))[:name_bytes]
        yield Mark(Ending.MEMBER, name.decode(errors="replace"))
        if method in _METHODS:
            yield from Member(_METHODS[method]).contents(source)
        elif not name.endswith(b"/"):
            # Without a size, it ends at its descriptor. If that is far off, it is taken to go on to the cut.
            descriptor = packed or source.peek(LARGEST_IN_MEMORY)[0].find(_DESCRIPTOR_SIGNATURE)
            yield from source.pieces(spool.size if descriptor < 0 else descriptor)
