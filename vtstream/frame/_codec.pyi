class Codec:
    version: int
    n: int
    q: int
    message_bytes: int
    marker_length: int
    shortest: int
    def __init__(self, n: int, q: int, salt: int = 0) -> None: ...
