from array import array
from typing import Generic, Literal, TypeVar, overload

MAX_READ: int
_Read = TypeVar("_Read")

class ReadSplitter(Generic[_Read]):
    too_long: int
    repeated: int
    skipped_lines: int
    junk_bytes: int
    plain: bool
    keys: array[int]
    @overload
    def __init__(self: ReadSplitter[bytes]) -> None: ...
    @overload
    def __init__(self: ReadSplitter[tuple[bytes, bytes]], with_names: Literal[True]) -> None: ...
    def split(self, data: bytes | bytearray | memoryview, final: bool = False) -> list[_Read]: ...
