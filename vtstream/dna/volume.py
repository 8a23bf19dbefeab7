"""A volume is a row of groups that holds one string of bytes. A pool has one, and a library many."""

from typing import NamedTuple

from xxhash import xxh3_64_digest

from vtstream.group._parity import MAX_ROWS

VOLUME_BYTES = 10
_WIDTHS = (24, 24, 16, 16)
_SEAL_SEED = 4
"""It differs from that of a descriptor's seal, so that neither is ever taken for the other."""


class Volume(NamedTuple):
    first: int
    """The index of its first oligo. The others follow, group by group, with data before parity in each."""
    data_rows: int
    group_rows: int
    """Data rows in each group; the last has what is left."""
    parity_count: int

    @property
    def groups(self) -> int:
        return -(-self.data_rows // self.group_rows)

    @property
    def oligos(self) -> int:
        """Data and parity oligos."""
        return self.data_rows + self.groups * self.parity_count

    @property
    def indexes(self) -> range:
        return range(self.first, self.first + self.oligos)

    @property
    def is_within_limits(self) -> bool:
        return 0 < self.group_rows <= min(MAX_ROWS, self.data_rows) and self.parity_count <= MAX_ROWS

    def place_of(self, group: int) -> tuple[int, int]:
        """A group's first index, and its number of data rows."""
        first = self.first + group * (self.group_rows + self.parity_count)
        return first, min(self.group_rows, self.data_rows - group * self.group_rows)

    def to_bytes(self) -> bytes:
        return b"".join(value.to_bytes(bits // 8) for value, bits in zip(self, _WIDTHS, strict=True))

    @staticmethod
    def from_bytes(data: bytes) -> "Volume":
        return Volume._make(bit_fields(data[:VOLUME_BYTES], _WIDTHS))

    def sealed(self, seal_bytes: int) -> bytes:
        """The payload of the oligos that tell of it."""
        return self.to_bytes() + xxh3_64_digest(self.to_bytes(), _SEAL_SEED)[:seal_bytes]


def bit_fields(data: bytes, widths: tuple[int, ...]) -> list[int]:
    """The numbers of so many bits each with which the data ends."""
    number = int.from_bytes(data)
    return [number >> sum(widths[i + 1 :]) & (2**bits - 1) for i, bits in enumerate(widths)]
