from vtstream.lab.channel import ChannelModel

MAX_RUN: int
KINDS: tuple[str, str, str]

class Noise:
    position: int
    counts: dict[str, int]
    def __init__(self, model: ChannelModel, q: int, seed: int) -> None: ...
    def scale_rates(self, scale: float) -> None: ...
    def apply(
        self, symbols: bytes | memoryview, log: list[tuple[int, str, int]] | None = None
    ) -> memoryview: ...
