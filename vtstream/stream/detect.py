"""Finding a stream's format, q and n from its frames. Markers suggest them, and the checks confirm."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations, islice, pairwise
from operator import eq
from typing import NamedTuple

from vtstream.errors import ParameterError
from vtstream.formats.alphabet import Alphabet
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames, payload_size
from vtstream.frame._scan import scan
from vtstream.frame.codecs import codec_for
from vtstream.frame.layout import MAX_N, marker_for, message_bytes
from vtstream.group.label import SLOTS
from vtstream.stream._markers import SHORTEST_N, read_markers
from vtstream.stream.probing import FRAME_REACH, SAMPLE, Prober, frames_behind, frames_under, likely_alphabet
from vtstream.stream.readings import BASES, with_margins

MAX_MARKERS = 512
MAX_GUESSES = 48
MAX_PROBES = 32
"""These three bound the work on each reading of a window."""
MARKER_ODDS = 4096
"""Random symbols hold a marker about once in this many, or less often."""
FRAME_STRETCH = 1.2
"""Insertions and line breaks may make the frames before the first readable one this much longer."""
HEAD_BYTES = 10
"""A marker, and a codeword up to its first fixed symbol."""
FRAMES_COMPARED = 8
"""Under each choice of margins."""


class FirstFrame(NamedTuple):
    """The first frame found. `phase` is the byte at which symbols start; the others count bytes too."""

    alphabet: Alphabet
    codec: Codec
    phase: int
    begin: int
    end: int
    label: int

    @property
    def bytes_per_symbol(self) -> float:
        return (
            max(1, (self.end - self.begin) / self.codec.n)
            if self.alphabet.has_lines
            else self.alphabet.bits / 8
        )

    @property
    def earliest_start(self) -> float:
        """How far back the frames that were sent before it in its group may reach."""
        marker = self.codec.marker_length
        return self.begin - self.label % SLOTS * FRAME_STRETCH * (self.end - self.begin + marker) - 2 * marker


class Survey(NamedTuple):
    first: FirstFrame | None
    unreadable: int | None
    """Where markers first march in step, before any frame: a stream too damaged to read."""


def survey(window: bytes, readings: list[Alphabet], seen_before: int, prober: Prober) -> Survey:
    """Look for the earliest frame in the window, under each reading of it."""
    first, unreadable = None, []
    for reading in readings:
        for phase in range(reading.unit):
            raw = memoryview(window)[phase : first.begin if first else None]
            if len(raw) * 8 < SHORTEST_N * reading.bits:
                continue
            view = _View(reading, raw, phase, seen_before)
            first = view.first_frame(prober) or first
            unreadable += view.unreadable
    before = [place for place in unreadable if not first or place < first.begin]
    return Survey(first and _with_best_margins(first, window), min(before, default=None))


def first_of_codec(window: bytes, known: FirstFrame) -> FirstFrame | None:
    """A few frames may not reveal their codec, and yet be readable with that of another part of the input."""
    alphabet, frames = known.alphabet, frames_under(known.alphabet, window, known.codec)
    if not frames.count:
        return None
    begin, end, label = frames[0]
    begin, end = (alphabet.offset_of(window, position) for position in (begin, end))
    return FirstFrame(alphabet, known.codec, 0, begin, end, label)


def has_other_codec(symbols: bytes, codec: Codec) -> bool:
    """Whether a gap among a stream's frames holds frames of another length, as those of a flush may be."""
    first = survey(symbols, [Alphabet("raw", codec.q)], 0, Prober()).first
    return first is not None and (first.codec.n, first.codec.strength) != (codec.n, codec.strength)


def _with_best_margins(first: FirstFrame, window: bytes) -> FirstFrame:
    """A frame can be found under the wrong ones, if it lies within one line or is repaired."""
    if not first.alphabet.has_lines:
        return first
    start = window.rfind(b"\n", 0, first.begin) + 1
    stop = first.begin + FRAMES_COMPARED * (first.end - first.begin)
    plain = first.alphabet._replace(margins=None)
    choices = list(dict.fromkeys([plain, first.alphabet, *with_margins(window[start:], [plain])]))
    if len(choices) == 1:
        return first
    sample = window[start : max(stop, window.find(b"\n", first.end) + stop - first.begin)]
    found = {choice: frames_under(choice, sample, first.codec) for choice in choices}
    best = max(choices, key=lambda choice: (found[choice].count, -found[choice].edits))
    return first._replace(alphabet=best) if found[best].count else first


def opens_like_a_stream(head: bytes) -> bool:
    """Weak evidence, for input in which nothing else was found: it starts as encode's output does."""
    head = head[:HEAD_BYTES]
    if head.startswith((marker_for(4), b"110100")):
        return True
    symbols = bytes(BASES.read(head))
    return head.isalpha() and symbols[:6] == marker_for(4) and symbols[9:10] == b"\3"


def _codec(n: int, q: int) -> Codec | None:
    try:
        codec = codec_for(n, q)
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
        self._long_markers: list[int] = []
        self._allowed = range(2 if reading.is_open_ended else reading.q, reading.q + 1)

    def first_frame(self, prober: Prober) -> FirstFrame | None:
        first = self._first_with_crc()
        places = sorted(place for place in self._long_markers if place < self._stop - SHORTEST_N)
        for place in islice(prober.worth_trying(self._symbols, places), MAX_PROBES):
            alphabet: Alphabet | None = self._reading
            if len(self._allowed) > 1:
                alphabet = likely_alphabet(self._reading, self._symbols[place + SHORTEST_N :][:SAMPLE])
            found: tuple[Codec, Frames] | bool = len(self._symbols) < place + 2 * SAMPLE
            if alphabet:
                found = frames_behind(self._marked(alphabet, place), alphabet.q)
            if alphabet and isinstance(found, tuple):
                begin, end, label = found[1][0]
                if place + end <= self._stop:
                    span = self._byte(place + begin), self._byte(place + end)
                    return FirstFrame(alphabet, found[0], self._phase, *span, label)
            elif not found:
                prober.give_up(self._symbols, place)
        return first

    def _marked(self, alphabet: Alphabet, place: int) -> bytes:
        """The symbols from here on, as far as a frame can reach, with strays marked."""
        symbols = self._symbols if alphabet.format == "packed" else alphabet.read(self._raw, mark_strays=True)
        return bytes(symbols[place : place + FRAME_REACH])

    def _first_with_crc(self) -> FirstFrame | None:
        first = None
        tried: set[tuple[int, int]] = set()
        for n, q in self._guesses():
            if (n, q) in tried or not SHORTEST_N <= n <= MAX_N or len(tried) >= MAX_GUESSES:
                continue
            tried.add((n, q))
            if q not in self._allowed or (codec := _codec(n, q)) is None:
                continue
            alphabet = self._reading.narrowed(q)
            symbols = self._symbols if alphabet == self._reading else alphabet.read(self._raw)
            frames, _, _ = scan(codec, symbols[: self._stop], 0, 0, True)
            if frames.count:
                self._stop, end, label = frames[0]
                first = FirstFrame(
                    alphabet, codec, self._phase, self._byte(self._stop), self._byte(end), label
                )
        return first

    def _byte(self, position: int) -> int:
        return self._phase + self._reading.offset_of(self._raw, position)

    def _guesses(self) -> Iterator[tuple[int, int]]:
        """Lazily, since each frame found leaves only what lies before it to be guessed at."""
        ends = (self._allowed[-1], self._allowed[0])
        for marker, longer in {marker_for(q): marker_for(q, 2) for q in ends}.items():
            sizes = [q for q in self._allowed[:2] if marker_for(q) == marker]
            symbols = self._symbols[: self._stop]
            places, codes, long_places = read_markers(symbols, marker, longer, sizes, MAX_MARKERS)
            self._long_markers += long_places
            yield from codes
            for guess in (self._from_steady_pitch, self._from_lone_frame):
                yield from guess([place for place in places if place < self._stop], len(marker), sizes)

    def _likely_sizes(self, begins: list[int]) -> list[int]:
        """From q = 4 up, the encoder sets the fourth symbol to q - 1."""
        fourths = Counter(self._fourth(begin) + 1 for begin in begins)
        return [q for q, _ in fourths.most_common(3) if q >= 4]

    def _fourth(self, begin: int) -> int:
        """The fourth symbol of the word after a short marker, or after version 2's longer one."""
        head = bytes(self._symbols[begin : begin + 8]).ljust(8, b"\0")
        is_longer = self._reading.q > 4 and head[0] == marker_for(8, 2)[-1] and head[4] > head[3]
        return head[3 + is_longer]

    def _from_steady_pitch(
        self, places: list[int], marker: int, sizes: list[int]
    ) -> Iterator[tuple[int, int]]:
        steps = [(place, later - place) for place, later in pairwise(places)]
        guesses: Counter[tuple[int, int]] = Counter()
        for index in range(0, len(steps), 1 + len(steps) // 32):
            place, step = steps[index]
            slack, ahead = 3 + int(2 * math.sqrt(step / 20)), steps[index : index + 24]
            begins = [start + marker for start, other in ahead if abs(other - step) <= slack]
            matches, near = len(begins) - 1, (2 * slack + 1) / MARKER_ODDS
            by_chance = math.comb(len(ahead) - 1, matches) * near**matches
            if by_chance > 1e-3 or step > MAX_N + 64:
                continue
            for q in sizes or self._likely_sizes(begins)[:1]:
                if not self._looks_like_frames(begins, step - marker, q):
                    continue
                guesses.update({(step - marker + off, q): 5 - abs(off) for off in range(-4, 5)})
                # The longer the input, the more a coincidence must surprise.
                if by_chance * (self._seen_before + place + 1000) < 1e-3 and not self.unreadable:
                    self.unreadable.append(self._byte(place))
        return (guess for guess, _ in guesses.most_common(MAX_GUESSES // 2))

    def _looks_like_frames(self, begins: list[int], n: int, q: int) -> bool:
        """Tables of fixed-size records have a steady pitch too, but their records resemble each other."""
        words = [self._symbols[begin : begin + min(n, 256)] for begin in begins[:10]]
        if n < SHORTEST_N or not payload_size(message_bytes(n + 4, q)):
            return False
        if q > 3 and 2 * sum(self._fourth(begin) == q - 1 for begin in begins[:10]) <= len(words):
            return False
        expected = (len(words[0]) - 6) / q
        return all(
            abs(sum(map(eq, one[6:], other[6:])) - expected) < 2 + 4 * math.sqrt(expected * (1 - 1 / q))
            for one, other in combinations(words, 2)
        )

    def _from_lone_frame(self, places: list[int], marker: int, sizes: list[int]) -> Iterator[tuple[int, int]]:
        """A stream of a frame or two, without parity, may have no clean frame between whole markers."""
        if not 0 < len(places) <= 6 or self._stop > 3 * MAX_N:
            return
        if not sizes:
            begins = [places[0] + marker, marker, marker - 1, marker + 1]
            sizes = [max(self._symbols[: self._stop]) + 1, *self._likely_sizes(begins)]
        for span in dict.fromkeys([places[-1] - places[0], self._stop - marker]):
            for n in (span - marker, span // 2 - marker):
                yield from ((n + off, q) for off in (0, 1, -1) for q in sizes)
