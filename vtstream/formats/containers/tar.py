"""The files of a tar archive, read as it arrives. The standard library's reader must pull from a file."""

import re

from vtstream.formats.queue import ByteQueue, Contents, Damaged, Ending, Mark

BLOCK = 512
HEAD_BYTES = 262
"""So many bytes tell a tar archive."""
LONGEST_EXTENSION = 2**20
_HEADER = re.compile(rb".{100}[0-7 \0]{8}.{149}ustar", re.DOTALL)
_START_OF_HEADER = re.compile(rb"(?=[^\0])[^\0-\x1f]{0,100}\0*(?:\Z|(?<=.{100})[0-7 \0]{1,8})", re.DOTALL)


def opens_tar(head: bytes) -> bool:
    return bool(_HEADER.match(head))


def may_open_tar(head: bytes) -> bool:
    """Whether these first bytes are a name and a mode, so that it is worth waiting for more."""
    return bool(_START_OF_HEADER.fullmatch(head[:108]))


def read_tar(source: ByteQueue) -> Contents:
    import tarfile

    extensions: dict[bytes, bytes] = {}  # A long name, or a large size, comes in a member before its own.
    while any(block := (yield from source.read(BLOCK))):
        try:
            header = tarfile.TarInfo.frombuf(block, "utf-8", "replace")
            size = int(extensions.get(b"size", header.size)) * (
                header.isreg() or header.type not in b"123456"
            )
        except (tarfile.HeaderError, ValueError):
            size = -1
        if size < 0 or (header.type in b"LKxg" and size > LONGEST_EXTENSION):
            raise Damaged("is damaged (a header is wrong)")
        if header.type in b"LKxg":
            text = yield from source.read(size)
            extensions |= dict(re.findall(rb"(?m)^\d+ (path|size)=(.*)$", text) * (header.type == b"x"))
            extensions |= {b"path": text.rstrip(b"\0")} if header.type == b"L" else {}
        else:
            if size:
                yield Mark(
                    Ending.MEMBER, extensions.get(b"path", b"").decode(errors="replace") or header.name
                )
                yield from source.pieces(size)
            extensions = {}
        yield from source.read(-size % BLOCK)
    yield Mark(Ending.MEMBER)
