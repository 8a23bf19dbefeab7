from vtstream.frame.layout import FrameKind

class Codec:
    kind: FrameKind
    version: int
    strength: int
    check_bits: int
    unsent_bits: int
    has_short_check: bool
    many_edits: bool
    n: int
    q: int
    message_bytes: int
    marker_length: int
    marker_symbols: bytes
    shortest: int
