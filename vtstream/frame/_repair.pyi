from vtstream.frame._codec import Codec

class Repairer:
    depth: int
    def __init__(self, codec: Codec, depth: int) -> None: ...
