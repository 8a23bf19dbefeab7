"""The few numbers that a pool's decoder needs before parity can work. Many oligos repeat them."""

from functools import cache, lru_cache
from typing import NamedTuple

from xxhash import xxh3_64_digest

from vtstream import versions
from vtstream.dna.volume import Volume, bit_fields
from vtstream.errors import ParameterError, UnsupportedStreamError
from vtstream.frame._codec import Codec
from vtstream.frame.layout import FULL_CHECK_BITS, FrameKind
from vtstream.group._parity import MAX_ROWS
from vtstream.group.trailer import TRAILER_BYTES
from vtstream.schemes.table import SCHEMES, codec_for

LENGTHS = range(60, 351)
FULL_CHECK_LENGTHS = range(80, 301)
"""Those of the oligos that are not lean."""
DEFAULT_LENGTH = 150
SHORTEST_READ = LENGTHS[0] * 3 // 4
SMALLEST_POOL = 4 * LENGTHS[0]
"""In bases. Even an empty file takes four oligos."""
MAX_OLIGOS, MAX_LIBRARY_OLIGOS, MAX_GROUPS = 2**22, 2**24 - 1, 2**16
DESCRIPTOR_BYTES = 10
DESCRIPTOR_LABEL_BYTES = 3
DESCRIPTOR_FLAG = 1 << (8 * DESCRIPTOR_LABEL_BYTES - 1)
FEWEST_SEAL_BYTES, MOST_SEAL_BYTES = 2, 4
"""In a lean oligo, a hash follows the descriptor, since no parity could correct a wrong one."""
TAG_BITS = 11
_WIDTHS = (4, 6, 24, 13, 14, TAG_BITS)
POOL_SALT = 0x706F6F6C


@lru_cache(maxsize=2048)
def oligo_codec(kind: FrameKind) -> Codec:
    return codec_for(kind, POOL_SALT)


def pool_codec(kind: FrameKind) -> Codec | None:
    """None if no pool can have such oligos."""
    try:
        codec = oligo_codec(kind) if kind.n in (LENGTHS if kind.is_lean else FULL_CHECK_LENGTHS) else None
    except ParameterError:
        return None
    return codec if codec and _bytes_for_descriptor(codec) >= DESCRIPTOR_BYTES // 2 else None


@cache
def whole_word_codecs(n: int) -> list[Codec]:
    """Those of this length that have one check for the whole word, the strongest first."""
    widths = FULL_CHECK_BITS, *SCHEMES[versions.FIRST_VERSION].short_check_bits
    return list(
        filter(None, (pool_codec(FrameKind(versions.FIRST_VERSION, n, 4, 0, bits)) for bits in widths))
    )


def announcing_codec(kind: FrameKind) -> Codec | None:
    """That of the few oligos with which a later version stops older decoders, which read no short ones."""
    if kind.format_version == versions.FIRST_VERSION:
        return None
    return pool_codec(FrameKind(versions.FIRST_VERSION, min(kind.n, FULL_CHECK_LENGTHS[-1]), 4))


class DescriptorPart(NamedTuple):
    """All of a descriptor, or half of it where strong checks leave no more room."""

    labels: range
    span: slice
    seal_bytes: int

    @property
    def payload_bytes(self) -> int:
        return int(self.span.stop - self.span.start + self.seal_bytes)

    def payload_of(self, descriptor: bytes) -> bytes:
        return self._sealed(descriptor[self.span])

    def read(self, label: int, payload: bytes) -> bytes | None:
        """This part's bytes, if that oligo has them."""
        part = payload[: self.span.stop - self.span.start]
        return part if label in self.labels and payload.startswith(self._sealed(part)) else None

    def _sealed(self, part: bytes) -> bytes:
        return part + xxh3_64_digest(part)[: self.seal_bytes]


def descriptor_parts(codec: Codec) -> list[DescriptorPart]:
    count = 1 if _bytes_for_descriptor(codec) >= DESCRIPTOR_BYTES else 2
    size, labels = DESCRIPTOR_BYTES // count, (DESCRIPTOR_FLAG >> codec.unsent_bits) // count
    spare_bytes = codec.message_bytes - DESCRIPTOR_LABEL_BYTES - size
    seal_bytes = min(spare_bytes, MOST_SEAL_BYTES) if codec.kind.is_lean else 0
    firsts = ((DESCRIPTOR_FLAG + part * labels, part * size) for part in range(count))
    return [
        DescriptorPart(range(label, label + labels), slice(start, start + size), seal_bytes)
        for label, start in firsts
    ]


def first_label_for(volume: Volume, part: DescriptorPart) -> int:
    """Of the oligos that tell of it. Those of two volumes would be nearly alike under the same label."""
    return part.labels[int.from_bytes(xxh3_64_digest(volume.to_bytes())) % (len(part.labels) // 2)]


def is_announcement(payload: bytes, written_in: int) -> bool:
    return versions.is_announcement(payload[0], written_in, versions.LIBRARY_VERSION)


def _bytes_for_descriptor(codec: Codec) -> int:
    return codec.message_bytes - DESCRIPTOR_LABEL_BYTES - (FEWEST_SEAL_BYTES if codec.kind.is_lean else 0)


class Descriptor(NamedTuple):
    """That of a library counts all its oligos as data rows. Each of its volumes says how its own are used."""

    label_bytes: int
    seed_bits: int
    """0 for lean oligos, where `seeds` follows from their number."""
    data_rows: int
    """In the whole pool."""
    group_rows: int
    """Data rows in each group; the last has what is left."""
    parity_count: int
    tag: int = 0
    """From the digest, to tell the pools of two files apart."""
    version: int = 1

    @property
    def is_library(self) -> bool:
        return self.version == versions.LIBRARY_VERSION

    @property
    def volume(self) -> Volume:
        return Volume(0, self.data_rows, self.group_rows, self.parity_count)

    @property
    def oligos(self) -> int:
        """Data and parity oligos."""
        return self.volume.oligos

    @property
    def most_oligos(self) -> int:
        return MAX_LIBRARY_OLIGOS if self.is_library else MAX_OLIGOS

    def width(self, codec: Codec) -> int:
        return (codec.message_bytes - self.label_bytes) & ~1

    def seeds(self, codec: Codec) -> int:
        """The labels that each index has. Lean oligos share out all that there are."""
        labels = 1 << (8 * self.label_bytes - 1 - codec.unsent_bits)
        return labels // self.oligos if codec.kind.is_lean else 1 << self.seed_bits

    def sizes(self, codec: Codec) -> range:
        """Those that its file may have, in bytes."""
        most = self.data_rows * self.width(codec) - self.volume.groups * TRAILER_BYTES
        return range(max(most - self.width(codec) + 1, 0), max(most, 0) + 1)

    def to_bytes(self) -> bytes:
        number = self.version
        for value, width in zip(self[:-1], _WIDTHS, strict=True):
            number = number << width | value
        return number.to_bytes(DESCRIPTOR_BYTES)

    @staticmethod
    def from_bytes(payload: bytes, codec: Codec) -> "Descriptor":
        if payload[0] != versions.LIBRARY_VERSION:
            versions.require_known(payload[0])
        found = Descriptor._make([*bit_fields(payload, _WIDTHS), payload[0]])
        if not (
            found.seed_bits < 8 * found.label_bytes <= 64
            and found.width(codec) > 0
            and found.volume.is_within_limits
            and found.oligos <= found.most_oligos
            and found.volume.groups <= MAX_GROUPS
            and found.seeds(codec) > 0
            and (not found.is_library or (codec.kind.is_lean and len(descriptor_parts(codec)) == 1))
        ):
            raise UnsupportedStreamError(
                f"the pool declares sizes beyond the limits ({found.most_oligos:,} oligos, {MAX_ROWS} data "
                f"and {MAX_ROWS} parity oligos in a group); it was not written by vtstream"
            )
        return found
