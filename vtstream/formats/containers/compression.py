"""How each kind of container begins, and engines that read and write the compressed ones."""

import re
import struct
import sys
from typing import Any, NamedTuple, Protocol

LONGEST_MAGIC = 21
ZSTD_WINDOW_BITS = 31
"""The most that `zstd --long` writes. The window takes memory only as far as it is filled."""


class Engine(Protocol):
    """Reads one member. It is the interface of the standard library's lzma and bz2."""

    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes | memoryview, max_length: int) -> bytes: ...


class Compressor(Protocol):
    def compress(self, data: bytes | memoryview, /) -> bytes: ...
    def flush(self) -> bytes: ...


class Format(NamedTuple):
    name: str
    opening: bytes
    """The fixed first bytes."""
    magic: bytes
    """A pattern for the rest of the header, so that junk has one in 2^33 bytes, or fewer."""
    suffixes: tuple[str, ...]


GZIP = Format("gzip", b"\x1f\x8b\x08", rb"[\0-\x1f].{4}[\0\2\4].", (".gz",))
BZIP2 = Format("bzip2", b"BZh", rb"[1-9](?:1AY&SY|\x17rE8P\x90)", (".bz2",))
XZ = Format("xz", b"\xfd7zXZ\0", b"", (".xz",))


def _zstd_header() -> bytes:
    """The flags; the window, dictionary and size that they call for; and a first block of at most 128 KiB."""
    flags_by_length: dict[int, bytes] = {}
    for flags in (flags for flags in range(256) if not flags & 0x18):
        is_one_segment = flags >> 5 & 1
        length = (1 - is_one_segment) + (0, 1, 2, 4)[flags & 3] + (is_one_segment, 2, 4, 8)[flags >> 6]
        flags_by_length[length] = flags_by_length.get(length, b"") + b"\\x%02x" % flags
    return rb"(?:%b)..[\0-\x10]" % b"|".join(b"[%b].{%d}" % each[::-1] for each in flags_by_length.items())


ZSTD = Format("zstd", b"\x28\xb5\x2f\xfd", _zstd_header(), (".zst", ".zstd"))
ZIP = Format("zip", b"PK\3\4", rb"[\0-\x3f]...[\0-\x63]\0", ())
FORMATS = (GZIP, BZIP2, XZ, ZSTD, ZIP)
BGZF = Format("BGZF", b"\x1f\x8b\x08\x04", rb".{6}\x06\0BC\x02", (".bgz",))
"""gzip in small blocks, each of which says how long it is. The last one is empty."""
DEFLATE, ZIP_LZMA = Format("deflate", b"", b"", ()), Format("LZMA", b"", b"", ())
"""These have no header, and occur only within zip archives."""
BAM = Format("BAM", b"BAM\1", rb"...[\0-\7]", ())
NPY = Format("NumPy", b"\x93NUMPY", rb"[\1-\3]\0", ())
TAR, TAR_MAGIC_AT = Format("tar", b"ustar", rb".{100}[0-7 \0]{8}.{149}ustar(?:  )?\0", ()), 257
"""These are not compressed. The fixed bytes of a tar archive come after the rest of its header."""
HEAD_BYTES = TAR_MAGIC_AT + len(b"ustar  \0")
"""So many bytes tell any container."""
_SKIPPABLE_ZSTD = rb"[\x50-\x5f]\x2a\x4d\x18"
_SHORTEST_STUMP = 3


def format_at(head: bytes) -> Format | None:
    """The format of a member where one is expected, so that its first bytes are enough."""
    for format in FORMATS:
        if head.startswith(format.opening) and (format is not BZIP2 or has_header(format, head)):
            return format
    return ZSTD if head[3:4] == b"\x18" and re.match(_SKIPPABLE_ZSTD, head) else None


def has_header(format: Format, head: bytes) -> bool:
    pattern = format.magic if format is TAR else re.escape(format.opening) + format.magic
    return bool(re.match(pattern, head, re.DOTALL))


def stump_of(tail: bytes) -> Format | None:
    """The format of a member that the end of the input cut off within its header."""
    for format in FORMATS:
        stumps = (format.opening[:size] for size in range(_SHORTEST_STUMP, len(format.opening) + 1))
        if tail.endswith(tuple(stumps)) or (not format.opening.isascii() and format.opening in tail):
            return format
    return BZIP2 if re.search(rb"BZh[1-9](1A?Y?&?S?)?\Z", tail) else None


def find_container(data: bytes) -> int | None:
    """Where the first one begins, anywhere in the data."""
    formats: tuple[Format, ...] = (*FORMATS, BAM, NPY, TAR)
    if data.isascii():  # as reads are, which must not be slowed down
        formats = (BAM, TAR, BZIP2) if b"\0" in data else (BZIP2,) if b"h" in data else ()
    places = []
    for format in formats:
        before = TAR_MAGIC_AT if format is TAR else 0
        place = data.find(format.opening, before)
        while place >= 0 and not has_header(format, data[place - before : place + LONGEST_MAGIC]):
            place = data.find(format.opening, place + 1)
        if place >= 0:
            places.append(place - before)
    return min(places, default=None)


def format_named(path: str) -> Format | None:
    return next((format for format in (*FORMATS, BGZF) if path.lower().endswith(format.suffixes)), None)


def new_engine(format: Format) -> Engine:
    engine: Engine
    if format in (GZIP, DEFLATE):
        from zlib_ng import zlib_ng

        engine = GzipEngine(zlib_ng.decompressobj(wbits=31 if format is GZIP else -15))
    elif format is ZIP_LZMA:
        engine = _ZipLzmaEngine()
    elif format is BZIP2:
        import bz2

        engine = bz2.BZ2Decompressor()
    elif format is XZ:
        import lzma

        engine = lzma.LZMADecompressor(lzma.FORMAT_XZ)
    else:
        zstd = _zstd()
        engine = zstd.ZstdDecompressor(options={zstd.DecompressionParameter.window_log_max: ZSTD_WINDOW_BITS})
    return engine


def new_compressor(format: Format) -> Compressor:
    """At the fastest level: symbols are close to random, so higher ones gain little."""
    compressor: Compressor
    if format is GZIP:
        import zlib

        compressor = zlib.compressobj(1, wbits=31)
    elif format is BGZF:
        compressor = _BgzfCompressor()
    elif format is BZIP2:
        import bz2

        compressor = bz2.BZ2Compressor(1)
    elif format is XZ:
        import lzma

        compressor = lzma.LZMACompressor(preset=0)
    else:
        zstd = _zstd()
        compressor = zstd.ZstdCompressor(options={zstd.CompressionParameter.checksum_flag: 1})
    return compressor


class GzipEngine:
    """zlib's decompressor, behind the interface of the others."""

    def __init__(self, inflater: Any) -> None:
        self._inflater = inflater
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes | memoryview, max_length: int) -> bytes:
        inflater = self._inflater
        output: bytes = inflater.decompress(data or inflater.unconsumed_tail, max_length)
        self.eof, self.unused_data = inflater.eof, inflater.unused_data
        self.needs_input = len(output) < max_length and not inflater.unconsumed_tail
        return output

    def copy(self) -> "GzipEngine":
        return GzipEngine(self._inflater.copy())


class _ZipLzmaEngine:
    """A zip archive has nine bytes of its own in front, whose last five begin the header of an LZMA file."""

    def __init__(self) -> None:
        import lzma

        self._engine, self._header = lzma.LZMADecompressor(lzma.FORMAT_ALONE), b""
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes | memoryview, max_length: int) -> bytes:
        if (lacking := 9 - len(self._header)) > 0:
            self._header += data[:lacking]
            unknown_size = b"\xff" * 8
            data = self._header[4:] + unknown_size + data[lacking:] if len(data) >= lacking else b""
        output = (engine := self._engine).decompress(data, max_length)
        self.eof, self.needs_input, self.unused_data = engine.eof, engine.needs_input, engine.unused_data
        return output


class _BgzfCompressor:
    BLOCK_BYTES = 0xFF00
    """As samtools has it, so that a block stays below 64 KiB even if it does not shrink."""

    def __init__(self) -> None:
        self._held = b""

    def compress(self, data: bytes | memoryview, /) -> bytes:
        data, size = self._held + data, self.BLOCK_BYTES
        self._held = data[len(data) - len(data) % size :]
        return b"".join(self._block(data[end - size : end]) for end in range(size, len(data) + 1, size))

    def flush(self) -> bytes:
        return (self._block(self._held) if self._held else b"") + self._block(b"")

    @staticmethod
    def _block(data: bytes) -> bytes:
        import zlib

        header, packed = BGZF.opening + b"\0\0\0\0\0\xff\6\0BC\2\0", zlib.compress(data, 1, wbits=-15)
        trailer = struct.pack("<II", zlib.crc32(data), len(data))
        return header + struct.pack("<H", len(header + packed + trailer) + 1) + packed + trailer


def _zstd() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd
