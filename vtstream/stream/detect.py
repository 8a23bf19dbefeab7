"""Finding a stream's format, q and n from its frames. Markers suggest them, and the check confirms."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

from vtstream.errors import ParameterError
from vtstream.formats.alphabet import DIGITS, Alphabet, Buffer
from vtstream.frame._codec import Codec
from vtstream.frame._frames import payload_size
from vtstream.frame._scan import is_codeword, marker_places, scan
from vtstream.frame.layout import MAX_N, marker_for

SHORTEST_N = 16
MAX_MARKERS = 2048
MAX_GUESSES = 48
"""These two bound the work on each reading of a window."""
MARKER_ODDS = 4096
"""Random symbols hold a marker about once in this many, or less often."""

# Each way of reading the bytes, with the largest q that it stands for.
_READINGS = [
    Alphabet("text", 4),
    Alphabet("text", len(DIGITS)),
    Alphabet("raw", 256),
    *(Alphabet("packed", 2**bits) for bits in range(1, 8)),
]


class Sighting(NamedTuple):
    """The first frame found. `phase` is the byte at which symbols start; the others count bytes too."""

    alphabet: Alphabet
    codec: Codec
    phase: int
    begin: int
    end: int
    label: int


class Survey(NamedTuple):
    sighting: Sighting | None
    unreadable: int | None
    """Where markers first march in step, before any sighting: a stream too damaged to read."""


def survey(window: Buffer, seen_before: int = 0) -> Survey:
    """Look for the earliest frame in the window, under every reading of it."""
    window = memoryview(window)
    sighting, unreadable = None, []
    for reading in _READINGS:
        for phase in range(reading.unit):
            raw = window[phase : sighting.begin if sighting else None]
            if len(raw) * 8 < SHORTEST_N * reading.bits:
                continue
            view = _View(reading, raw, phase, seen_before)
            sighting = view.first_frame() or sighting
            unreadable += view.unreadable
    before = [place for place in unreadable if not sighting or place < sighting.begin]
    return Survey(sighting, min(before, default=None))


@lru_cache(maxsize=4)
def _codec(n: int, q: int) -> Codec | None:
    try:
        codec = Codec(n, q)
    except ParameterError:
        return None
    return codec if payload_size(codec.message_bytes) else None


class _View:
    """The window under one reading."""

    def __init__(self, reading: Alphabet, raw: memoryview, phase: int, seen_before: int) -> None:
        self._reading, self._raw, self._phase, self._seen_before = reading, raw, phase, seen_before
        self._symbols = reading.read(raw)
        self._stop = len(self._symbols)
        self.unreadable: list[int] = []
        open_ended = reading.format == "raw" or reading == _READINGS[1]
        self._allowed = range(2 if open_ended else reading.q, reading.q + 1)

    def first_frame(self) -> Sighting | None:
        sighting, tried = None, set()
        for n, q in self._guesses():
            if (n, q) in tried or not SHORTEST_N <= n <= MAX_N:
                continue
            if len(tried) >= MAX_GUESSES:
                break
            tried.add((n, q))
            alphabet = Alphabet(self._reading.format, q)
            if (codec := _codec(n, q)) is None or (alphabet == _READINGS[0]) != (
                self._reading == _READINGS[0]
            ):
                continue
            symbols = self._symbols if alphabet == self._reading else alphabet.read(self._raw)
            frames, _, _ = scan(codec, symbols[: self._stop], 0, 0, True)
            if frames.count:
                self._stop, end, label = frames[0]
                sighting = Sighting(
                    alphabet, codec, self._phase, self._byte(self._stop), self._byte(end), label
                )
        return sighting

    def _byte(self, position: int) -> int:
        return self._phase + self._reading.offset_of(self._raw, position)

    def _guesses(self) -> Iterator[tuple[int, int]]:
        for marker in dict.fromkeys([marker_for(self._allowed[-1]), marker_for(self._allowed[0])]):
            places = marker_places(self._symbols[: self._stop], marker, MAX_MARKERS)
            for guess in (self._from_clean_frames, self._from_steady_pitch, self._from_lone_frame):
                yield from guess(places, len(marker))
                places = [place for place in places if place + SHORTEST_N < self._stop]

    def _sizes(self, marker_length: int, begins: list[int]) -> list[int]:
        """Likely values of q. From q = 4 up, the encoder sets the fourth symbol to q - 1."""
        if len(self._allowed) == 1:
            return [*self._allowed]
        if marker_length > len(marker_for(4)):
            return [2, 3]
        fourths = Counter(self._symbols[begin + 3] + 1 for begin in begins if begin + 3 < len(self._symbols))
        return [q for q, _ in fourths.most_common(3) if q >= 4 and q in self._allowed]

    def _from_clean_frames(self, places: list[int], marker_length: int) -> Iterator[tuple[int, int]]:
        for index, place in enumerate(places):
            if place + SHORTEST_N >= self._stop:
                return
            begin = place + marker_length
            for q in self._sizes(marker_length, [begin]):
                for n in (later - begin for later in places[index + 1 : index + 5]):
                    if SHORTEST_N <= n <= MAX_N and is_codeword(self._symbols, begin, n, q):
                        yield n, q

    def _from_steady_pitch(self, places: list[int], marker_length: int) -> Iterator[tuple[int, int]]:
        steps = [(place, later - place) for place, later in pairwise(places)]
        guesses: Counter[tuple[int, int]] = Counter()
        for index, (place, step) in enumerate(steps):
            if not SHORTEST_N <= step <= MAX_N + 64:
                continue
            slack = 3 + int(2 * math.sqrt(step / 20))
            ahead = steps[index : index + 24]
            begins = [start + marker_length for start, other in ahead if abs(other - step) <= slack]
            by_chance = math.comb(len(ahead) - 1, len(begins) - 1) * ((2 * slack + 1) / MARKER_ODDS) ** (
                len(begins) - 1
            )
            if by_chance > 1e-3:
                continue
            for q in self._sizes(marker_length, begins)[: 2 if marker_length > len(marker_for(4)) else 1]:
                guesses.update({(step - marker_length + off, q): 5 - abs(off) for off in range(-4, 5)})
                # The longer the input, the more a coincidence must surprise.
                surprising = by_chance * (self._seen_before + place + 1000) < 1e-3
                if surprising and not self.unreadable and self._looks_whitened(begins, step, q):
                    self.unreadable.append(self._byte(place))
        return (guess for guess, _ in guesses.most_common(MAX_GUESSES // 2))

    def _looks_whitened(self, begins: list[int], step: int, q: int) -> bool:
        """Tables of fixed-size records have a steady pitch too, but not evenly used symbols."""
        words = {bytes(self._symbols[begin : begin + min(step, 256)]) for begin in begins}
        counts = Counter(b"".join(words))
        return len(words) == len(begins) and max(counts.values()) < counts.total() * (1.1 / q + 0.06)

    def _from_lone_frame(self, places: list[int], marker_length: int) -> Iterator[tuple[int, int]]:
        """A stream of a frame or two, without parity, may have no clean frame between whole markers."""
        if not 0 < len(places) <= 4 or self._stop > 3 * MAX_N:
            return
        edges = sorted({0, *places, self._stop - marker_length})
        spans = [later - place for place in edges for later in edges if later > place + SHORTEST_N]
        sizes = self._sizes(marker_length, [edges[0] + marker_length + off for off in (0, -1, 1)])
        if len(sizes) != 1 and (largest := max(self._symbols[: self._stop]) + 1) in self._allowed:
            sizes.append(largest)
        for span, frames in islice(((span, frames) for frames in (1, 2) for span in spans), 6):
            yield from ((span // frames - marker_length + off, q) for off in (0, 1, -1) for q in sizes)
