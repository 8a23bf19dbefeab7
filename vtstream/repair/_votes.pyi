LONGEST_DRAFT: int
MOST_COPIES: int

class Votes:
    def __init__(self, q: int) -> None: ...
    def combine(
        self, draft: bytes | memoryview, copies: list[tuple[bytes, int]]
    ) -> tuple[bytes, list[tuple[int, memoryview]]]: ...
