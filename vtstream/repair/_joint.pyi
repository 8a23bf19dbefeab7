from collections.abc import Sequence

from vtstream.frame._codec import Codec
from vtstream.repair._damage import Cluster

class JointDecoder:
    def __init__(self, codec: Codec | None, width: int, most_copies: int, rates: Sequence[float]) -> None: ...
    def decode(self, clusters: list[Cluster]) -> None: ...
