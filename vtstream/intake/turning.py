"""A stream on the other strand has its start at the end of its file. So that is held, and read backwards."""

from vtstream.errors import UnsupportedStreamError
from vtstream.formats.alphabet import Buffer
from vtstream.formats.records import other_strand

LONGEST_OTHER_STRAND = 2**27
"""In bytes. It bounds the memory."""


class Turning:
    def __init__(self) -> None:
        self.is_holding = False
        self._held, self._as_it_came = bytearray(), b""
        self.end = 0
        """The offset at which the input ends that was turned last."""

    def hold(self, data: Buffer) -> None:
        self.is_holding = True
        self._held += data
        if len(self._held) > LONGEST_OTHER_STRAND:
            raise UnsupportedStreamError(
                f"the stream is on the other strand, and longer than {LONGEST_OTHER_STRAND:,} bytes; "
                "turn it first, as with `tac FILE | rev | tr ACGT TGCA`"
            )

    def turn(self, end: int) -> bytes:
        """All that was held, which ends at this offset."""
        self._as_it_came, self._held = bytes(self._held), bytearray()
        self.is_holding, self.end = False, end
        return other_strand(self._as_it_came)

    def as_it_came(self, start: int, stop: int) -> bytes:
        """The turned input between these offsets, on its first strand again."""
        return self._as_it_came[max(0, self.end - stop) : max(0, self.end - start)]
