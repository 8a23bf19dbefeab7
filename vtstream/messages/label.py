"""What a frame of a message says about itself, in front of its data.

run (4 bytes) | number and flags | which part, if there are several | data | padding, if there is any
"""

from enum import IntEnum
from typing import NamedTuple

from xxhash import xxh3_64_intdigest

from vtstream.errors import UnsupportedStreamError

LONGEST_MESSAGE = 2**17
RUN_BYTES, DIGEST_BYTES = 4, 8
LONGEST_LABEL = RUN_BYTES + 8 + 2
"""Eight bytes hold a number below 2^52 with its flags, and two hold any part of the longest message."""
_PADDED, _HAS_PARTS, _KIND_SHIFT, _NUMBER_SHIFT = 1, 2, 2, 4
_MORE_BYTES = 0x80


class Kind(IntEnum):
    LINE = 0
    """A message that ends with a newline, which is not sent."""
    PLAIN = 1
    ALONE = 2
    """A message that is a whole run."""
    END = 3
    """The end of a run. Its number counts the messages, and its data is their digest."""


class Label(NamedTuple):
    run: int
    number: int
    kind: Kind
    part: int = 0
    is_last_part: bool = True

    @property
    def has_parts(self) -> bool:
        return bool(self.part) or not self.is_last_part

    def packed(self, data: bytes, padding: int = 0) -> bytes:
        """The last byte of the padding says how long it is."""
        flags = self.kind << _KIND_SHIFT | (_HAS_PARTS if self.has_parts else 0) | (_PADDED if padding else 0)
        head = self.run.to_bytes(RUN_BYTES) + _varint(self.number << _NUMBER_SHIFT | flags)
        if self.has_parts:
            head += _varint(2 * self.part + self.is_last_part)
        return head + data + (padding.to_bytes(padding) if padding else b"")


def unpacked(payload: bytes) -> tuple[Label, bytes]:
    flags, start = _read_varint(payload, RUN_BYTES)
    parts, start = _read_varint(payload, start) if flags & _HAS_PARTS else (1, start)
    stop = len(payload) - (payload[-1] if flags & _PADDED else 0)
    if start > min(stop, LONGEST_LABEL):
        raise UnsupportedStreamError(
            "a message has a label that this vtstream does not know; install a newer one"
        )
    run, kind = int.from_bytes(payload[:RUN_BYTES]), Kind(flags >> _KIND_SHIFT & 3)
    return Label(run, flags >> _NUMBER_SHIFT, kind, parts // 2, bool(parts % 2)), payload[start:stop]


def digest_after(digest: int, message: bytes) -> int:
    """Of a run's messages so far. It is 0 before the first."""
    return xxh3_64_intdigest(message, digest)


def _varint(number: int) -> bytes:
    """Seven bits to a byte, the lowest first."""
    return (
        bytes([number])
        if number < _MORE_BYTES
        else bytes([number & 0x7F | _MORE_BYTES]) + _varint(number >> 7)
    )


def _read_varint(payload: bytes, start: int) -> tuple[int, int]:
    """The number, and where it ends. That is beyond the payload if it is cut off."""
    number = 0
    for count, byte in enumerate(payload[start:]):
        number |= (byte & 0x7F) << 7 * count
        if byte < _MORE_BYTES:
            return number, start + count + 1
    return number, len(payload) + 1
