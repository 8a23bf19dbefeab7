"""One frame of a message: a marker, and a word that holds some bytes and their hash."""

from bisect import bisect_left
from functools import cache, lru_cache
from typing import NamedTuple

from xxhash import xxh3_64_intdigest

from vtstream.frame._codec import Codec
from vtstream.frame._edits import Tally
from vtstream.schemes.messages._words import write_word
from vtstream.schemes.messages.sizes import HASH_BYTES, MARKER_BITS, SALT, lengths_for, marker_for
from vtstream.schemes.running_checks._band import Band
from vtstream.schemes.running_checks._codec import BandCodec


class Frame(NamedTuple):
    """One that has passed its hash. Its word lies from `begin` to `end`, which count symbols."""

    payload: bytes
    codec: Codec
    begin: int
    end: int
    tally: Tally
    is_turned: bool = False
    """Whether it was on the other strand."""


def hash_of(payload: bytes) -> int:
    return xxh3_64_intdigest(payload) % (1 << 8 * HASH_BYTES)


@cache
def band_for(q: int, strength: int) -> Band:
    return Band(q, strength, lengths_for(q)[-1])


@lru_cache(maxsize=32)
def codec_for(q: int, strength: int, n: int) -> Codec:
    return BandCodec(n, q, SALT, strength)


@cache
def room_in(q: int, strength: int, n: int) -> int:
    """The bytes of payload in a word of this length, which are below 0 if not even the hash fits."""
    return band_for(q, strength).message_bits(n) // 8 - HASH_BYTES


@cache
def length_for(q: int, strength: int, size: int) -> int:
    """Of the shortest word with room for so many bytes. Room may shrink as n grows, so it counts up."""
    lengths, bits_per_symbol = lengths_for(q), (q.bit_length() - 1) * (1 - strength / 64)
    too_short = bisect_left(lengths, 8 * size / bits_per_symbol / 2)
    return next(n for n in lengths[too_short:] if room_in(q, strength, n) >= size)


def word_of(codec: Codec, payload: bytes) -> bytes:
    return write_word(codec, hash_of(payload), payload)


def write_frame(q: int, strength: int, n: int, payload: bytes) -> bytes:
    return marker_for(q, MARKER_BITS[strength]) + word_of(codec_for(q, strength, n), payload)
