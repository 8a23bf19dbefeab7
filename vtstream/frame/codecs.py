"""The codec for a kind of frame."""

from functools import lru_cache

from vtstream.frame._codec import Codec


@lru_cache(maxsize=4)
def codec_for(n: int, q: int, strength: int = 0, salt: int = 0) -> Codec:
    """Version 2 has a strength, and version 1 has none. Raises ParameterError if n has no room."""
    if strength:
        from vtstream.frame._band_codec import BandCodec

        return BandCodec(n, q, salt, strength)
    from vtstream.frame._crc_codec import CrcCodec

    return CrcCodec(n, q, salt)
