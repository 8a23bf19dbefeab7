from array import array
from collections.abc import Iterable

SHORTEST_MATE: int
LONGEST_MATE: int
MOST_WAITING: int

def overlap(first: bytes, second: bytes) -> int: ...

class Mates:
    limit: int
    count: int
    turned_away: int
    def pair(
        self, reads: list[bytes], keys: array[int], numbers: Iterable[int]
    ) -> tuple[list[bytes], list[bytes]]: ...
    def release(self, most: int) -> list[bytes]: ...
