from vtstream.frame._codec import Codec

class CrcCodec(Codec):
    def __init__(self, n: int, q: int, salt: int = 0, strength: int = 0, check_bits: int = 32) -> None: ...
