SHORTEST_N: int

def read_markers(
    symbols: bytes | memoryview, marker: bytes, longer: bytes, sizes: list[int], limit: int
) -> tuple[list[int], list[tuple[int, int]], list[int]]: ...
