from vtstream.frame._codec import Codec
from vtstream.repair._damage import DamagedRead

class Repairer:
    depth: int
    def __init__(self, codec: Codec, depth: int) -> None: ...
    def repair_reads(self, reads: list[DamagedRead]) -> None: ...
