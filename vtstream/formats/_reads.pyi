MAX_READ: int

class Read:
    bases: bytes
    file: int
    key: int
    def __init__(self, bases: bytes, file: int = 0, key: int = 0) -> None: ...

def total_length(reads: list[Read]) -> int: ...

class ReadSplitter:
    too_long: int
    repeated: int
    skipped_lines: int
    junk_bytes: int
    plain: bool
    names: list[bytes]
    def __init__(self, with_names: bool = False) -> None: ...
    def split(
        self, data: bytes | bytearray | memoryview, final: bool = False, file: int = 0
    ) -> list[Read]: ...
