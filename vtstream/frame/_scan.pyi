from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames

def scan(
    codec: Codec, symbols: bytes | memoryview, place: int, floor: int, final: bool
) -> tuple[Frames, int, int]: ...
def find_markers(symbols: bytes | memoryview, marker: bytes, limit: int) -> list[int]: ...
