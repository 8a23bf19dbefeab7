from vtstream.dna.constraints import Constraints
from vtstream.frame._codec import Codec

class OligoWriter:
    length: int
    def __init__(self, codec: Codec, constraints: Constraints, filler: bytes = b"") -> None: ...
    def sample(self, enough: int, most: int) -> tuple[int, int, tuple[int, int, int, int]]: ...
    def write(
        self,
        rows: bytes | memoryview,
        width: int,
        label_bytes: int,
        label: int,
        seeds: int,
        stand_in: bytes | None = None,
    ) -> bytes: ...
    def choices(self, payload: bytes, label_bytes: int, label: int, count: int, seeds: int) -> bytes: ...
