from vtstream.frame._codec import Codec

class BandCodec(Codec):
    def __init__(self, n: int, q: int, salt: int, strength: int, check_bits: int = 32) -> None: ...
