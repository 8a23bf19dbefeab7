"""BAM, once it is decompressed, as FASTA. It is fed in pieces, and dnaio reads their whole records."""

import io
import struct
from collections import Counter

from vtstream.formats.alphabet import Buffer
from vtstream.formats.queue import ByteQueue, Contents, Damaged

MAGIC = b"BAM\x01"
MAX_RECORD_BYTES = 2**26
"""Beside the bases of the longest read, a record may hold a basecaller's tables."""
_NUMBER = struct.Struct("<I")
_FIXED = struct.Struct("<I8xB3xHHI12x")  # its size, the lengths of name and CIGAR, flags, and bases
_FLAGS, _FLAGS_AT = struct.Struct("<H"), 18
_UNALIGNED, _REVERSED, _REPEATED = 0x4, 0x10, 0x900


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
        import dnaio

        self._held += data
        records, turned = self._whole_records()
        try:
            reads = list(dnaio.readers.BamReader(io.BytesIO(records), with_header=False)) if records else []
        except (ValueError, EOFError, dnaio.FileFormatError) as error:
            raise Damaged("is damaged") from error
        reads = [
            read.reverse_complement() if turn else read for read, turn in zip(reads, turned, strict=True)
        ]
        return "".join([f">{read.name}\n{read.sequence}\n" for read in reads]).encode()

    def _whole_records(self) -> tuple[bytes, list[bool]]:
        """dnaio takes only single unaligned reads, so each record is marked as one."""
        held, place, records, turned = self._held, 0, [], []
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
                    _FLAGS.pack_into(held, place + _FLAGS_AT, _UNALIGNED)
                    records.append(held[place : place + self._to_skip])
                    turned.append(bool(flags & _REVERSED))
        del held[:place]
        return b"".join(records), turned
