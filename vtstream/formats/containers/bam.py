"""BAM, once it is decompressed, as FASTA. It is fed in pieces, and needs only names and bases."""

import struct
from binascii import hexlify
from collections import Counter

from vtstream.formats.alphabet import Buffer
from vtstream.formats.containers.compression import BAM
from vtstream.formats.queue import ByteQueue, Contents, Damaged

MAGIC = BAM.opening
MAX_RECORD_BYTES = 2**26
"""Beside the bases of the longest read, a record may hold a basecaller's tables."""
_NUMBER = struct.Struct("<I")
_FIXED = struct.Struct("<I8xB3xHHI12x")  # its size, the lengths of name and CIGAR, flags, and bases
_REVERSED, _REPEATED = 0x10, 0x900
# A base takes four bits, and so is one hexadecimal digit.
_BASES = bytes.maketrans(b"0123456789abcdef", b"=ACMGRSVTWYHKDBN")
_COMPLEMENTS = bytes.maketrans(b"0123456789abcdef", b"=TGKCYSBAWRDMHVN")


def read_bam(source: ByteQueue, skipped: Counter[str]) -> Contents:
    """It ends where something else than a record follows."""
    reader = BamReader(skipped)
    while reader.rest is None and ((data := source.take(2**20)) or not source.is_over):
        yield reader.convert(data) if data else None
    if reader.rest is not None:
        source.give_back([reader.rest])
    elif reader.is_cut_short:
        raise Damaged("is cut short")


class BamReader:
    """Files may follow each other. Records that repeat an aligned read are counted as `skipped`."""

    def __init__(self, skipped: Counter[str]) -> None:
        self._held = bytearray()
        self._to_skip = 0
        self._references: int | None = 0  # that the header has yet to list; None before their number
        self._skipped = skipped
        self.rest: bytes | None = None
        """Once something that is no record has come: the input from there on."""

    @property
    def is_cut_short(self) -> bool:
        return bool(self._held or self._to_skip or self._references != 0)

    def convert(self, data: Buffer) -> bytes:
        self._held += data
        held, place, records = self._held, 0, []
        while True:
            step = min(self._to_skip, len(held) - place)
            place, self._to_skip = place + step, self._to_skip - step
            left = len(held) - place
            if left < _NUMBER.size:
                break
            (size,) = _NUMBER.unpack_from(held, place)
            if self._references is None:
                self._to_skip, self._references = _NUMBER.size, size
            elif self._references:  # a name between two lengths
                self._to_skip, self._references = size + 2 * _NUMBER.size, self._references - 1
            elif held.startswith(MAGIC, place):
                if left < 2 * _NUMBER.size:
                    break
                self._to_skip = 2 * _NUMBER.size + _NUMBER.unpack_from(held, place + len(MAGIC))[0]
                self._references = None
            elif not _FIXED.size - _NUMBER.size <= size <= MAX_RECORD_BYTES:
                self.rest = bytes(held[place:])
                break
            elif left < _NUMBER.size + size:
                break
            else:
                _, name, cigar, flags, bases = _FIXED.unpack_from(held, place)
                if not name or _FIXED.size + name + 4 * cigar + (3 * bases + 1) // 2 > _NUMBER.size + size:
                    self.rest = bytes(held[place:])
                    break
                self._to_skip = _NUMBER.size + size
                self._skipped["reads"] += bool(flags & _REPEATED)
                if not flags & _REPEATED:
                    records.append(_as_fasta(held, place + _FIXED.size, name, cigar, flags, bases))
        del held[:place]
        return b"".join(records)


def _as_fasta(held: bytearray, start: int, name_bytes: int, cigar: int, flags: int, bases: int) -> bytes:
    """The record whose name begins at `start`, as it was before it was aligned."""
    name, first = bytes(held[start : start + name_bytes - 1]), start + name_bytes + 4 * cigar
    if not name.isascii() or b"\n" in name:
        raise Damaged("is damaged")
    digits = hexlify(held[first : first + (bases + 1) // 2])[:bases]
    return b">%b\n%b\n" % (
        name,
        digits.translate(_COMPLEMENTS)[::-1] if flags & _REVERSED else digits.translate(_BASES),
    )
