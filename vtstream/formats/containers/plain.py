"""The plain bytes of a file, for those who do not search it: its containers are opened, but no disguise."""

from collections.abc import Iterable, Iterator
from itertools import chain

from vtstream.errors import BadCompressionError
from vtstream.formats.containers.unpack import Unpacker
from vtstream.formats.queue import Ending, LeftOut, Mark


def decompressed(pieces: Iterable[bytes | None]) -> Iterator[bytes]:
    """The plain bytes of one file. Raises at any damage, once the bytes before it are out."""
    unpacker = Unpacker(LeftOut())

    def drain() -> Iterator[bytes]:
        while (data := unpacker.take(2**31)) or (mark := unpacker.mark):
            if data:
                whole = data.obj
                yield whole if isinstance(whole, bytes) and len(whole) == len(data) else bytes(data)
            elif mark and mark.ending in (Ending.DAMAGE, Ending.SUSPECT):
                raise BadCompressionError(f"{mark.text}; get a whole copy")
            else:
                unpacker.pass_mark()

    for piece in filter(None, pieces):
        unpacker.push(piece)
        yield from drain()
    unpacker.push(Mark(Ending.FILE))
    yield from drain()


def members_of(pieces: Iterable[bytes], limit: int) -> Iterator[tuple[str, bytes]]:
    """The plain bytes of one file, or of each file in it with its path, up to `limit` in all.

    Damage ends only the container that it is in.
    """
    unpacker, path, contents = Unpacker(LeftOut()), "", bytearray()
    for piece in chain(pieces, [None]):
        unpacker.push(Mark(Ending.FILE) if piece is None else piece)
        while limit > 0 and ((data := unpacker.take(limit)) or (mark := unpacker.mark)):
            contents += data
            limit -= len(data)
            if not data:
                unpacker.pass_mark()
            if not limit or (not data and mark and mark.ending in (Ending.FILE, Ending.MEMBER)):
                yield path, bytes(contents)
                path, contents = mark.text if limit and mark else "", bytearray()
