"""Finding the n and the strength of frames with running checks, from one damaged frame or read."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from vtstream.errors import ParameterError
from vtstream.formats.alphabet import Alphabet
from vtstream.formats.records import either_strand
from vtstream.frame._frames import payload_size
from vtstream.frame._scan import find_markers
from vtstream.frame.layout import FULL_CHECK_BITS, MAX_N, SHORTEST_N, FrameKind
from vtstream.schemes.running_checks.sizes import LEAN_OPEN_CHECKS, VERSION, marker_for
from vtstream.schemes.running_checks.tuning import (
    LEAN_WITNESSES,
    LONE_EFFORT,
    LONE_OFFSETS,
    LONE_TRIES,
    MAX_MARKERS,
    MAX_PROBES,
    SAMPLE,
)
from vtstream.schemes.scheme import OligoGuess, OligoSearch, Scheme, Sighting, View, frames_on

REMEMBERED = 4096
FRAME_REACH = 2 * MAX_N + 128
"""No frame that can be repaired is received longer than this."""


class Prober:
    """A search looks at the same input many times, so this remembers the markers that led nowhere."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        self._fruitless: set[tuple[bytes, int]] = set()

    def first_frame(self, view: View) -> Sighting | None:
        reading, symbols = view.reading, view.symbols
        if not (view.has_marker_start and (reading.is_open_ended or self._scheme.supports(reading.q))):
            return None
        markers = {marker_for(q) for q in (reading.q, 2 if reading.is_open_ended else reading.q)}
        places = sorted(
            at for each in markers for at in find_markers(symbols[: view.stop], each, MAX_MARKERS)
        )
        for place in islice(self._worth_trying(view, places), MAX_PROBES):
            if isinstance(found := self._frame_at(view, place), Sighting):
                return found
            if not found:
                if len(self._fruitless) >= REMEMBERED:
                    self._fruitless.clear()
                self._fruitless.add(_attempt_at(symbols, place))
        # A lone frame has no neighbour to fall back on. If only its last marker is whole, it opens the view.
        if view.is_thorough and 0 < len(places) <= 2 and SHORTEST_N < places[-1] < FRAME_REACH:
            found = self._frame_at(view, [0, *places][-2], is_lone=True)
            return found if isinstance(found, Sighting) else None
        return None

    def _worth_trying(self, view: View, places: list[int]) -> Iterator[int]:
        """Long junk has markers by chance, but hardly two together, as every stream has."""
        for index, place in enumerate(places):
            neighbours = places[max(0, index - 1) : index + 2]
            is_alone = sum(abs(other - place) < FRAME_REACH for other in neighbours) < 2
            is_known = _attempt_at(view.symbols, place) in self._fruitless
            is_futile = is_known or (is_alone and len(self._fruitless) >= LONE_TRIES)
            if place < view.stop - SHORTEST_N and not is_futile:
                yield place

    def _frame_at(self, view: View, place: int, *, is_lone: bool = False) -> Sighting | bool:
        """What this marker leads to; or else whether more symbols could still make it a frame."""
        from vtstream.schemes.running_checks._probe import probe

        reading, sample = (
            view.reading,
            view.symbols[place + SHORTEST_N :][: 2 * SAMPLE if is_lone else SAMPLE],
        )
        if not (alphabet := _likely_alphabet(reading, sample) if reading.is_open_ended else reading):
            return len(view.symbols) < place + 2 * SAMPLE
        symbols, q = bytes(view.marked(alphabet)[place : place + FRAME_REACH]), alphabet.q
        offsets, effort = (LONE_OFFSETS, LONE_EFFORT) if is_lone else (1, 1)
        found = probe(symbols[len(marker_for(q)) - is_lone :], q, 0, offsets, effort=effort)
        if not (found and found[0]):
            return found is not None
        try:
            codec = self._scheme.codec(FrameKind(VERSION, found[0], q, found[1]), 0)
        except ParameterError:
            return False
        if not payload_size(codec.message_bytes):
            return False
        frames = frames_on(self._scheme.walk(codec, place, place + codec.n, effort=2), codec, symbols)
        if not frames.count or frames[0][1] > view.stop:
            return bool(frames.count) or len(symbols) < 2 * codec.n
        view.stop = frames[0][0]
        return Sighting(alphabet, codec, *frames[0])


def _attempt_at(symbols: memoryview, place: int) -> tuple[bytes, int]:
    """A frame that is cut off can mislead the probe, so it gets another try each time its symbols double."""
    return bytes(symbols[place : place + 2 * SAMPLE]), min(len(symbols) - place, FRAME_REACH).bit_length()


def guess_oligos(search: OligoSearch) -> Iterator[OligoGuess]:
    if not search.effort:
        return
    from vtstream.schemes.running_checks._probe import probe

    if len(search.reads) < search.effort:  # A long read is probed in several places.
        step = search.reach
        parts = [read[start : start + step] for read in search.reads for start in range(0, len(read), step)]
        search = search._replace(reads=parts)
    witnesses: defaultdict[FrameKind, list[bytes]] = defaultdict(list)
    sample = search.spread(search.effort)
    if 2 * len(sample) <= search.effort:
        sample = [read for read in sample for _ in range(2)]
    for number, whole in enumerate(sample):
        read = whole[: search.reach]
        # Lean and full checks take turns, and every fourth pair is taken to lack a few bases at its ends.
        check_bits = FULL_CHECK_BITS if number % 2 else LEAN_OPEN_CHECKS
        padding = search.padding if number // 2 % 4 == 3 else b""
        offsets = max(1, min(len(read) - search.lengths[0], search.most_before)) + len(padding)
        if found := probe(either_strand(padding + read + padding), 4, search.salt, offsets, check_bits):
            kind = FrameKind(VERSION, found[0], 4, found[1], check_bits)
            witnesses[kind].append(read)
            others = search.spread(LEAN_WITNESSES) if kind.is_lean else []
            yield OligoGuess(kind, witnesses[kind] + others, repair=True)


def _likely_alphabet(reading: Alphabet, sample: memoryview) -> Alphabet | None:
    """For a reading that stands for many q: about half of the symbols lie in the upper half of theirs.

    Zeros are left out, since the label of a stream's first frame is a long row of them.
    """
    others = bytes(sample).replace(b"\0", b"")
    for bits in range(reading.q.bit_length() - 1, 0, -1):
        if 4 * sum(symbol >> (bits - 1) == 1 for symbol in others) >= len(others) > 0:
            return reading.narrowed(1 << bits)
    return None
