from collections.abc import Sequence

from vtstream.frame._frames import Frames
from vtstream.frame._repair import Repairer

def repair_gaps(
    repairer: Repairer, symbols: bytes | memoryview, gaps: Sequence[tuple[int, int]]
) -> Frames: ...
