"""What a receiver knows of one run: which messages it has had, and whether they were all of them."""

from collections import defaultdict
from itertools import islice

from vtstream.messages.label import DIGEST_BYTES, LONGEST_MESSAGE, Kind, Label, digest_after

FRAMES_COMPARED, FRAMES_KEPT = 2**10, 8
"""To tell a repeat from a new run with the same number: the first frames of a run, and of an old one."""
GAPS_REMEMBERED = 2**10
UNFINISHED_KEPT = 4
"""Messages that lack some of their frames. A repeat may still bring those."""


class Run:
    def __init__(self, number: int) -> None:
        self.number = number
        self.next = 0
        self.end: tuple[int, bytes] | None = None
        """The count and the digest with which its sender ended it."""
        self.is_open = True
        """Whether its end must still come. It must come again after repeats that could not be compared."""
        self.has_stopped = False
        """Whether another run, or the end of the input, came while it was open."""
        self._gaps: list[range] = []
        self._digest: int | None = 0  # unknown once a message has been missed
        self._prints: dict[tuple[int, int], int] = {}
        self._parts: dict[int, dict[int, bytes]] = defaultdict(dict)
        self._last_parts: dict[int, int] = {}

    @property
    def is_spliced(self) -> bool:
        """Whether all of its numbers came in order, and yet they are not what its sender sent."""
        return bool(
            self.end and self._digest is not None and self.end[1] != self._digest.to_bytes(DIGEST_BYTES)
        )

    @property
    def is_complete(self) -> bool:
        return not (self.is_open or self._gaps or self.is_spliced)

    def has_had(self, number: int) -> bool:
        return number < self.next and not any(number in gap for gap in self._gaps)

    def agrees_with(self, label: Label, data: bytes) -> bool:
        """Whether the frame can be of this run. A sender that fixes its run's number may begin another."""
        if label.kind is Kind.END:
            return self.end == (label.number, data) if self.end else label.number >= self.next
        if self.end and label.number >= self.end[0]:
            return False
        key, fingerprint = (label.number, label.part), hash((label, data))
        if key not in self._prints and self.has_had(label.number):
            self.is_open = True
        elif len(self._prints) < FRAMES_COMPARED:
            self._prints.setdefault(key, fingerprint)
        return self._prints.get(key, fingerprint) == fingerprint

    def joined(self, label: Label, data: bytes) -> bytes | None:
        """The message, if this frame completes it. The parts of a long one end with a digest of the whole."""
        if label.has_parts:
            parts = self._parts[label.number]
            if sum(map(len, parts.values())) <= LONGEST_MESSAGE + DIGEST_BYTES and data:
                parts[label.part] = data
            if label.is_last_part:
                self._last_parts[label.number] = label.part
            if len(self._parts) > UNFINISHED_KEPT:
                self._forget(next(iter(self._parts)))
            if len(parts) != self._last_parts.get(label.number, -2) + 1:
                return None
            self._forget(label.number)
            whole = b"".join(parts[part] for part in sorted(parts))
            data = whole[:-DIGEST_BYTES]
            if whole[-DIGEST_BYTES:] != digest_after(0, data).to_bytes(DIGEST_BYTES):
                return None
        return data + b"\n" if label.kind is Kind.LINE else data

    def skip_to(self, number: int) -> range:
        """The messages that this leaves out."""
        if gap := range(self.next, number):
            self._gaps = [*self._gaps[-GAPS_REMEMBERED:], gap]
            self.next, self._digest = number, None
        return gap

    def add(self, number: int, message: bytes) -> None:
        """It is the next one, or one that was missing."""
        if number < self.next:
            halves = (
                (range(gap.start, min(number, gap.stop)), gap[max(0, number + 1 - gap.start) :])
                for gap in self._gaps
            )
            self._gaps = [half for pair in halves for half in pair if half][-GAPS_REMEMBERED:]
            return
        self.next += 1
        if self._digest is not None:
            self._digest = digest_after(self._digest, message)

    def close(self, count: int, digest: bytes) -> None:
        self.end, self.is_open, self.has_stopped = (count, digest), False, False

    def shrink(self) -> None:
        """Keep only what tells a repeat of its start, and whether anything is missing."""
        self._prints, self._gaps = dict(islice(self._prints.items(), FRAMES_KEPT)), self._gaps[-1:]
        self._parts.clear()
        self._last_parts.clear()

    def _forget(self, number: int) -> None:
        del self._parts[number]
        self._last_parts.pop(number, None)
