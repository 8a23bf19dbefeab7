from vtstream.frame._codec import Codec
from vtstream.frame._edits import Tally
from vtstream.frame._frames import Frames
from vtstream.repair._damage import Gap

class SoftScan:
    needs_from: int
    reach: int
    is_done: bool
    turns: int
    def __init__(self, codec: Codec, start: int, stop: int, is_thorough: bool = False) -> None: ...
    def scan(
        self, symbols: bytes | memoryview, final: bool, frames: Frames, likelihoods: bytes | memoryview = ...
    ) -> None: ...

def repair_gaps(
    codec: Codec, seen: Tally, gaps: list[Gap], is_thorough: bool
) -> tuple[Frames, list[Gap]]: ...
