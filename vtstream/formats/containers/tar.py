"""The files of a tar archive."""

import tarfile
from collections.abc import Generator, Iterator
from functools import partial

from vtstream.formats.containers.archive import STEP, Entry, Members, Spool
from vtstream.formats.queue import ByteQueue, Contents, Damaged, LeftOut

LONGEST_HEADER = 2**20
"""With the extensions in front of it, which hold a long name or the holes of a sparse file."""
_BAD_HEADER = tarfile.TarError, ValueError, LookupError, OverflowError, MemoryError, RecursionError
"""The library lets all of these through when a header has nonsense in it."""


def read_tar(source: ByteQueue, left_out: LeftOut) -> Contents:
    """The files before any damage are read too."""
    spool, members = Spool(source), Members()
    with spool.file:
        end = yield from _list_members(spool, members)
        last_block = spool.between(end, end + tarfile.BLOCKSIZE)
        spool.end_at(end + tarfile.BLOCKSIZE)
        yield from members.read("tar", left_out)
    if len(last_block) < tarfile.BLOCKSIZE:
        raise Damaged("is cut short")
    if any(last_block):
        raise Damaged("is damaged (a header is wrong)")


def _list_members(spool: Spool, members: Members) -> Generator[None, None, int]:
    """Returns where the first block stands that is no header. In a whole archive, that one is all zeros."""
    archive, end = None, 0
    while True:
        yield from spool.fill(end + LONGEST_HEADER)
        spool.file.seek(min(end, spool.size))
        try:
            archive = archive or tarfile.TarFile(fileobj=spool.file, encoding="utf-8", errors="replace")
            header = archive.next()
        except _BAD_HEADER:
            return min(end, spool.size)
        if header is None or archive.offset <= end:
            return min(end, spool.size)
        end = archive.offset
        if header.isreg():
            members.add(header.name, Entry(partial(_contents, archive, header, spool)))
        elif header.issym():
            members.add(header.name, Entry(link=header.linkname))
        elif header.islnk():
            members.add(header.name, members.get(header.linkname) or Entry(link="/"))


def _contents(archive: tarfile.TarFile, header: tarfile.TarInfo, spool: Spool) -> Iterator[bytes]:
    if not header.issparse():  # Of a file that is cut short, the library would not give the last piece.
        header.size = min(header.size, spool.size - header.offset_data)
    try:
        if file := archive.extractfile(header):
            yield from iter(partial(file.read, STEP), b"")
    except _BAD_HEADER:
        raise Damaged("is cut short") from None
