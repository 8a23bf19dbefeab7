class Codec:
    n: int
    q: int
    message_bytes: int
    marker_length: int
    def __init__(self, n: int, q: int, salt: int = 0) -> None: ...
