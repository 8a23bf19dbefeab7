from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames

def scan(
    codec: Codec, symbols: bytes | memoryview, place: int, floor: int, final: bool
) -> tuple[Frames, int, int]: ...
def first_clean(codec: Codec, symbols: bytes | memoryview) -> int: ...
