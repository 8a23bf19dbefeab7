from vtstream.frame._codec import Codec

class Gap:
    origin: int
    start: int
    stop: int
    most_frames: int
    slots: range
    def __init__(
        self,
        codec: Codec,
        symbols: bytes,
        origin: int,
        start: int,
        stop: int,
        slots: range = ...,
        likelihoods: bytes = ...,
    ) -> None: ...

class DamagedRead:
    symbols: bytes
    message: bytes | None
    begin: int
    score: int
    most_frames: int
    def __init__(self, symbols: bytes, begin: int, score: int) -> None: ...

class Cluster:
    reads: list[bytes]
    consensus: bytes
    word: bytes | None
    most_frames: int
    def __init__(self, reads: list[bytes], turned: bytes | None = None) -> None: ...
