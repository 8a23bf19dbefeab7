import numpy as np
from numpy.typing import NDArray

from vtstream.vt._code import Code

class Words:
    k: int
    def __init__(self, code: Code) -> None: ...
    def encode(self, messages: NDArray[np.uint8]) -> bytes: ...
    def complete(self, partial: bytes) -> bytes: ...
    def sums(self, word: NDArray[np.uint8]) -> tuple[int, int]: ...
    def correct(
        self,
        symbols: NDArray[np.uint8],
        lengths: NDArray[np.int64],
        words: NDArray[np.uint8],
        places: NDArray[np.int32],
    ) -> None: ...
    def extract(
        self, words: NDArray[np.uint8], messages: NDArray[np.uint8], emitted: NDArray[np.uint8]
    ) -> None: ...
