"""Finding the n and q of frames with an end check. Markers suggest them, and the check confirms."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, pairwise
from operator import eq

from vtstream.formats.alphabet import Alphabet
from vtstream.frame._scan import QuickScan
from vtstream.frame.layout import FULL_CHECK_BITS, MAX_N, SHORTEST_N, FrameKind
from vtstream.schemes.end_check._codec import CrcCodec
from vtstream.schemes.end_check._markers import read_markers
from vtstream.schemes.end_check.sizes import LEAN_CHECK_BITS, VERSION, marker_for, payload_bytes
from vtstream.schemes.end_check.tuning import (
    BY_CHANCE,
    DRIFT,
    FEWEST_PAIRS,
    MAX_GUESSES,
    MAX_MARKERS,
    READS_AT_EVERY_LENGTH,
    READS_AT_USUAL_LENGTH,
    STRAY_SHARE,
)
from vtstream.schemes.scheme import OligoGuess, OligoSearch, RoughRate, Sighting, View, frames_on

MARKER_ODDS = 4096
"""Random symbols hold a marker about once in this many, or less often."""

_codec = lru_cache(maxsize=4)(CrcCodec)


def first_frame(view: View) -> Sighting | None:
    if not view.has_marker_start:
        return None
    first, reading = None, view.reading
    allowed = range(2 if reading.is_open_ended else reading.q, reading.q + 1)
    tried: set[tuple[int, int]] = set()
    for n, q in _guesses(view, allowed):
        if (n, q) in tried or not SHORTEST_N <= n <= MAX_N or len(tried) >= MAX_GUESSES:
            continue
        tried.add((n, q))
        if q not in allowed or not payload_bytes(n, q):
            continue
        alphabet, codec = reading.narrowed(q), _codec(n, q)
        symbols = view.symbols if alphabet == reading else alphabet.read(view.raw)
        frames = frames_on(QuickScan(codec, 0, view.stop), codec, symbols[: view.stop])
        if frames.count:
            first = Sighting(alphabet, codec, *frames[0])
            view.stop = first.begin
    return first


def guess_oligos(search: OligoSearch) -> Iterator[OligoGuess]:
    """For when no read is clean. Most likely, the reads are about as long as their oligos and primers."""
    reads, lengths = search.reads, search.lengths
    widths = (FULL_CHECK_BITS, *LEAN_CHECK_BITS)

    def guesses(n: int, sample: list[bytes]) -> Iterator[OligoGuess]:
        return (OligoGuess(FrameKind(VERSION, n, 4, 0, check_bits), sample) for check_bits in widths)

    for length, _ in Counter(map(len, reads)).most_common(1):
        for n in (length - search.primer_bases + off for off in (0, 1, -1, 2, -2)):
            yield from guesses(n, reads[:READS_AT_USUAL_LENGTH])
    sample = search.spread(READS_AT_EVERY_LENGTH) if search.effort >= READS_AT_EVERY_LENGTH else []
    sample = [read for read in sample if len(read) <= search.reach]
    for n in reversed(lengths) if sample else ():
        if n <= max(map(len, sample)) + len(search.padding):
            yield from guesses(n, sample)


def _guesses(view: View, allowed: range) -> Iterator[tuple[int, int]]:
    """Pairs (n, q). They are made lazily, since each frame found leaves only what lies before it."""
    for marker in dict.fromkeys(map(marker_for, (allowed[-1], allowed[0]))):
        sizes = [q for q in allowed[:2] if marker_for(q) == marker]
        places, codewords = read_markers(view.symbols[: view.stop], marker, sizes, MAX_MARKERS)
        yield from codewords
        for guess in (_from_steady_pitch, _from_lone_frame):
            yield from guess(view, [place for place in places if place < view.stop], len(marker), sizes)


def _likely_sizes(view: View, begins: list[int]) -> list[int]:
    """From q = 4 up, the encoder sets the fourth symbol to q - 1."""
    fourths = Counter(_fourth(view, begin) + 1 for begin in begins)
    return [q for q, _ in fourths.most_common(3) if q >= 4]


def _fourth(view: View, begin: int) -> int:
    """The fourth symbol of the word here. Above q = 4, the marker of a later version has one more 2."""
    head = bytes(view.symbols[begin : begin + 8]).ljust(8, b"\0")
    return head[3 + (view.reading.q > 4 and head[0] == 2 and head[4] > head[3])]


def _from_steady_pitch(
    view: View, places: list[int], marker: int, sizes: list[int]
) -> Iterator[tuple[int, int]]:
    """Without a clean frame, n still shows in the distance at which the markers follow each other."""
    steps = [(place, later - place) for place, later in pairwise(places)]
    guesses: Counter[tuple[int, int]] = Counter()
    for index in range(0, len(steps), 1 + len(steps) // 32):
        place, step = steps[index]
        slack, ahead = 3 + int(2 * math.sqrt(step / 20)), steps[index : index + 24]
        begins = [start + marker for start, other in ahead if abs(other - step) <= slack]
        matches, near = len(begins) - 1, (2 * slack + 1) / MARKER_ODDS
        by_chance = math.comb(len(ahead) - 1, matches) * near**matches
        if by_chance > BY_CHANCE or step > MAX_N + 64:
            continue
        for q in sizes or _likely_sizes(view, begins)[:1]:
            if not _looks_like_frames(view, begins, step - marker, q):
                continue
            guesses.update({(step - marker + off, q): 5 - abs(off) for off in range(-4, 5)})
            # The longer the input, the more a coincidence must surprise.
            if by_chance * (view.bytes_before + place + 1000) < BY_CHANCE and view.unreadable is None:
                view.unreadable = place
                if _is_all_symbols(view):
                    view.rough_rate = _rate_from_markers(places, step, marker, view.reading.narrowed(q))
    return (guess for guess, _ in guesses.most_common(MAX_GUESSES // 2))


def _is_all_symbols(view: View) -> bool:
    """Where other text lies among them, noise is not what has cost the frames."""
    strays = bytes(view.raw).translate(None, view.reading.characters) if view.reading.has_lines else b""
    return not view.reading.margins and len(strays) <= len(view.raw) * STRAY_SHARE


def _rate_from_markers(places: list[int], pitch: int, length: int, alphabet: Alphabet) -> RoughRate | None:
    """Two markers that follow each other are both whole only if none of their symbols had an edit."""
    slack = pitch // DRIFT
    pairs = [at for at in places if bisect(places, at + pitch + slack) > bisect(places, at + pitch - slack)]
    if len(pairs) < FEWEST_PAIRS:
        return None
    share = len(pairs) / ((pairs[-1] - pairs[0]) / pitch + 1)
    error = 2 * math.sqrt(max(1 - share, 1 / len(pairs)) / len(pairs))
    # About one edit in six leaves a marker as it was, or puts it together again with a neighbour.
    likely, most = (1 - min(each, 1) ** (1 / (2 * (length - 1))) for each in (share, share * (1 - error)))
    return RoughRate(len(pairs), alphabet, likely, most)


def _looks_like_frames(view: View, begins: list[int], n: int, q: int) -> bool:
    """Tables of fixed-size records have a steady pitch too, but their records resemble each other."""
    words = [view.symbols[begin : begin + min(n, 256)] for begin in begins[:10]]
    if n < SHORTEST_N or not payload_bytes(n + 4, q):
        return False
    if q > 3 and 2 * sum(_fourth(view, begin) == q - 1 for begin in begins[:10]) <= len(words):
        return False
    expected = (len(words[0]) - 6) / q
    return all(
        abs(sum(map(eq, one[6:], other[6:])) - expected) < 2 + 4 * math.sqrt(expected * (1 - 1 / q))
        for one, other in combinations(words, 2)
    )


def _from_lone_frame(
    view: View, places: list[int], marker: int, sizes: list[int]
) -> Iterator[tuple[int, int]]:
    """A stream of a frame or two, without parity, may have no clean frame between whole markers."""
    if not 0 < len(places) <= 6 or view.stop > 3 * MAX_N:
        return
    if not sizes:
        begins = [places[0] + marker, marker, marker - 1, marker + 1]
        sizes = [max(view.symbols[: view.stop]) + 1, *_likely_sizes(view, begins)]
    for span in dict.fromkeys([places[-1] - places[0], view.stop - marker]):
        for n in (span - marker, span // 2 - marker):
            yield from ((n + off, q) for off in (0, 1, -1) for q in sizes)
