class Codec:
    version: int
    strength: int
    n: int
    q: int
    message_bytes: int
    marker_length: int
    shortest: int
