from vtstream.formats._reads import Read

SHORTEST_MATE: int
LONGEST_MATE: int
MOST_WAITING: int

def overlap(first: bytes, second: bytes) -> int: ...

class Mates:
    limit: int
    count: int
    turned_away: int
    def pair(self, reads: list[Read]) -> tuple[list[Read], list[Read]]: ...
    def release(self, most: int) -> list[Read]: ...
