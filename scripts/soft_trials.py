"""Sends soft frames through simulated channels. The scripts that tune and measure them share this."""

import random
from functools import lru_cache

from common import Mix, model

from vtstream import Channel
from vtstream.frame._frames import payload_size, write_frames
from vtstream.schemes.scheme import frames_on
from vtstream.schemes.soft._codec import SoftCodec
from vtstream.schemes.soft._walk import SoftScan
from vtstream.schemes.soft.sizes import Mixture

ALONE: dict[str, Mix] = {
    "insertions": (0, 1, 0),
    "deletions": (1, 0, 0),
    "substitutions": (0, 0, 1),
    "thirds": (1, 1, 1),
}
ALL: dict[str, Mix] = ALONE | {"no substitutions": (1, 1, 0), "runs": 1.25}
"""Dense layouts are for the first set."""


@lru_cache(maxsize=2)
def sent(
    q: int, n: int, strength: int, mixture: Mixture | None, frames: int, seed: int
) -> tuple[SoftCodec, bytes]:
    codec = SoftCodec(n, q, 0, strength, mixture)
    symbols = bytearray(frames * (n + codec.marker_length))
    rows = random.Random(seed).randbytes(frames * payload_size(codec.message_bytes))
    write_frames(codec, 0, rows, False, memoryview(symbols))
    return codec, codec.marker_symbols + symbols


def trial(
    q: int,
    n: int,
    strength: int,
    rate: float,
    mix: Mix,
    frames: int,
    seed: int = 0,
    mixture: Mixture | None = None,
) -> tuple[int, int]:
    """The frames lost, and the turns taken."""
    codec, symbols = sent(q, n, strength, mixture, frames, seed)
    received = Channel(model(rate, mix), q, seed).feed(symbols)
    scan = SoftScan(codec, 0, len(received), is_thorough=True)
    return frames - frames_on(scan, codec, received).count, scan.turns
