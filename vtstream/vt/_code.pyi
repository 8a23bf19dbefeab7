from collections.abc import Sequence

class Code:
    n: int
    q: int
    a: int
    b: int
    free_count: int
    side_count: int
    side_bits: int
    def __init__(
        self, n: int, q: int, a: int = 0, b: int = 0, parity_positions: Sequence[int] | None = None
    ) -> None: ...
    def carrying_positions(self) -> list[int]: ...
