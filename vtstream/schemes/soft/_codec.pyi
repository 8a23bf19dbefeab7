from vtstream.frame._codec import Codec
from vtstream.schemes.soft.sizes import Mixture

class SoftCodec(Codec):
    message_bits: int
    check_count: int
    def __init__(self, n: int, q: int, salt: int, strength: int, mixture: Mixture | None = None) -> None: ...

def message_bytes_for(n: int, q: int, strength: int) -> int: ...
def marker_for(n: int, q: int, strength: int) -> bytes: ...
