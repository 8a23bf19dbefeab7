from vtstream.frame._codec import Codec
from vtstream.frame._edits import Tally
from vtstream.schemes.running_checks._band import Band

MIXED: int
IN_RUNS: int

def write_word(codec: Codec, label: int, payload: bytes) -> bytes: ...

class WordSearch:
    nodes: int
    bits: int
    has_run_out: bool
    def begin(
        self, band: Band, symbols: bytes | memoryview, starts: list[tuple[int, int]], kind: int
    ) -> None: ...
    def add_ends(self, lengths: list[int], hints: list[int], anywhere: bool) -> None: ...
    def find(self, budget: int) -> int: ...
    def read(self, codec: Codec) -> tuple[int, bytes, int, int, Tally]: ...
