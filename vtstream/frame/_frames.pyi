from vtstream.frame._codec import Codec

LABEL_BYTES: int

def payload_size(message_bytes: int) -> int: ...
def write_frames(
    codec: Codec, label: int, rows: bytes | memoryview, last_row_first: bool, symbols: memoryview
) -> None: ...

class Frames:
    count: int
    payload_bytes: int
    origin: int
    edits: int
    def __init__(self, codec: Codec, span: int) -> None: ...
    def drop_before(self, position: int) -> None: ...
    def __getitem__(self, index: int) -> tuple[int, int, int]: ...
