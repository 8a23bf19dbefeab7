"""The few numbers that a pool's decoder needs before parity can work. Many oligos repeat them."""

from functools import lru_cache
from typing import NamedTuple

from vtstream import versions
from vtstream.errors import UnsupportedStreamError
from vtstream.frame._codec import Codec
from vtstream.frame.layout import FrameKind
from vtstream.group._parity import MAX_ROWS
from vtstream.schemes.table import codec_for

LENGTHS = range(80, 301)
DEFAULT_LENGTH = 150
SHORTEST_READ = LENGTHS[0] * 3 // 4
MAX_OLIGOS = 2**22
DESCRIPTOR_BYTES = 10
DESCRIPTOR_LABEL_BYTES = 3
DESCRIPTOR_FLAG = 1 << (8 * DESCRIPTOR_LABEL_BYTES - 1)
SECOND_HALF = DESCRIPTOR_FLAG >> 1
"""In the label, where a descriptor takes two oligos."""
SHORTEST_MESSAGE = DESCRIPTOR_LABEL_BYTES + DESCRIPTOR_BYTES // 2
TAG_BITS = 11
_WIDTHS = (4, 6, 24, 13, 14, TAG_BITS)
POOL_SALT = 0x706F6F6C


@lru_cache(maxsize=512)
def oligo_codec(kind: FrameKind) -> Codec:
    return codec_for(kind, POOL_SALT)


def first_version_codec(n: int) -> Codec:
    """Every pool has some oligos in the first version, if only to announce a later one."""
    return oligo_codec(FrameKind(versions.FIRST_VERSION, n, 4))


def descriptor_parts(codec: Codec) -> list[tuple[int, slice]]:
    """The first label of each part of a descriptor, and its bytes. Strong checks leave room for only half."""
    if codec.message_bytes >= DESCRIPTOR_LABEL_BYTES + DESCRIPTOR_BYTES:
        return [(DESCRIPTOR_FLAG, slice(0, DESCRIPTOR_BYTES))]
    half = DESCRIPTOR_BYTES // 2
    return [(DESCRIPTOR_FLAG, slice(0, half)), (DESCRIPTOR_FLAG | SECOND_HALF, slice(half, DESCRIPTOR_BYTES))]


class Descriptor(NamedTuple):
    label_bytes: int
    seed_bits: int
    data_rows: int
    """In the whole pool."""
    group_rows: int
    """Data rows in each group; the last has what is left."""
    parity_count: int
    tag: int = 0
    """From the digest, to tell the pools of two files apart."""
    version: int = 1

    @property
    def groups(self) -> int:
        return -(-self.data_rows // self.group_rows)

    @property
    def oligos(self) -> int:
        """Data and parity oligos. Their indexes run through the groups, data before parity in each."""
        return self.data_rows + self.groups * self.parity_count

    def width(self, codec: Codec) -> int:
        return (codec.message_bytes - self.label_bytes) & ~1

    def place_of(self, group: int) -> tuple[int, int]:
        """A group's first index, and its number of data rows."""
        first = group * (self.group_rows + self.parity_count)
        return first, min(self.group_rows, self.data_rows - group * self.group_rows)

    def to_bytes(self) -> bytes:
        number = self.version
        for value, width in zip(self[:-1], _WIDTHS, strict=True):
            number = number << width | value
        return number.to_bytes(DESCRIPTOR_BYTES)

    @staticmethod
    def from_bytes(payload: bytes, codec: Codec) -> "Descriptor":
        versions.require_known(payload[0])
        number = int.from_bytes(payload)
        fields = (number >> sum(_WIDTHS[i + 1 :]) & (2**bits - 1) for i, bits in enumerate(_WIDTHS))
        found = Descriptor._make([*fields, payload[0]])
        if not (
            found.seed_bits < 8 * found.label_bytes <= 64
            and found.width(codec) > 0
            and 0 < found.group_rows <= min(MAX_ROWS, found.data_rows)
            and found.parity_count <= MAX_ROWS
            and found.oligos <= MAX_OLIGOS
            and found.groups <= MAX_OLIGOS // 64
        ):
            raise UnsupportedStreamError(
                f"the pool declares sizes beyond the limits ({MAX_OLIGOS:,} oligos, {MAX_ROWS} data and "
                f"{MAX_ROWS} parity oligos in a group); it was not written by vtstream"
            )
        return found
