"""Finds the first frame of a message in input of which nothing is known.

The first symbols of a search get a close look, which finds damaged markers too. Further on, that would make
long junk slow. So there a window gets it only if it has a whole marker, as a run of messages soon does.
"""

from functools import cache

from vtstream.formats.alphabet import BASES, Alphabet
from vtstream.formats.records import reverse_complement
from vtstream.frame._scan import find_markers
from vtstream.frame.layout import MARKER_START
from vtstream.schemes.messages._markers import SLIP, Markers
from vtstream.schemes.messages._words import WordSearch
from vtstream.schemes.messages.frames import Frame
from vtstream.schemes.messages.reading import MessageReader, Miss
from vtstream.schemes.messages.sizes import MARKER_SIZES, marker_for, reach_of, usable_q
from vtstream.schemes.messages.tuning import (
    CLOSE_SYMBOLS,
    LOST_FRAME_BITS,
    MOST_CREDIT,
    MOST_HINTS,
    PLAUSIBLE_BITS,
    REMEMBERED,
    SAMPLE,
    START_BITS,
    STRAY_BITS,
    SURE_MARKER_BITS,
)
from vtstream.schemes.scheme import Sighting, View

_markers_for = cache(Markers)


class MessageFinder:
    """One serves all the searches of a capture, since they share the credit for hard frames."""

    def __init__(self, close_symbols: int = CLOSE_SYMBOLS, credit: int = MOST_CREDIT) -> None:
        self._close_symbols, search = close_symbols, cache(WordSearch)
        self.reader_for = cache(lambda q: MessageReader(q, search(), credit))
        self._misses: dict[tuple[int, int, bytes], Miss] = {}
        self.unreadable: dict[int, bytes] = {}
        """The symbols of frames that are surely there and cannot be read, by their offset in the search."""

    def first_frame(self, view: View, origin: int = 0) -> Sighting | None:
        """The look is closest at the offset `origin`."""
        reading, first = view.reading, None
        before = (view.bytes_before - origin) * len(view.symbols) // len(view.raw)
        strands = (False, True) if reading.format == "text" and reading.letters == BASES else (False,)
        for marker_q in (2, 4) if reading.is_open_ended else (min(usable_q(reading.q), 4),):
            for is_turned in strands:
                if found := self._first_of(view, before, marker_q, is_turned):
                    first, view.stop = found, found.begin
        return first

    def _first_of(self, view: View, before: int, marker_q: int, is_turned: bool) -> Sighting | None:
        """On the other strand, it is the last marker that belongs to the first frame."""
        symbols, marker = view.symbols[: view.stop], marker_for(marker_q, MARKER_SIZES[0])
        close = min(self._close_symbols - before, len(symbols))
        if find_markers(symbols, reverse_complement(marker) if is_turned else marker, 1):
            close = len(symbols)
        if close <= 0:
            return None
        if is_turned:
            symbols = memoryview(reverse_complement(bytes(symbols[:close])))
        sites = _markers_for(marker_q).sites(symbols, 0, close)
        # A frame whose marker was destroyed is still likely at the very start.
        if not (before or is_turned or (sites and sites[0][0] <= SLIP)) and _may_open_a_frame(view):
            sites.insert(0, (0, 0))
        marked = cache(lambda alphabet: _symbols_under(alphabet, view, len(symbols), is_turned))
        is_final = view.is_final or is_turned or view.stop < len(view.symbols)
        for index in reversed(range(len(sites))) if is_turned else range(len(sites)):
            site, nearby = sites[index][0], sites[index : index + 1 + MOST_HINTS]
            place = len(symbols) - site if is_turned else site
            for alphabet in _likely_alphabets(view.reading, marker_q, symbols[site + len(marker) :][:SAMPLE]):
                frame = self._read(alphabet.q, marked(alphabet), nearby, before + place, is_final)
                if isinstance(frame, Frame):
                    begin, end = (len(symbols) - frame.end, place) if is_turned else (frame.begin, frame.end)
                    return Sighting(alphabet, frame.codec, begin, end, 0, frame._replace(is_turned=is_turned))
                if frame and len(self.unreadable) < REMEMBERED:
                    self.unreadable[view.bytes_before + view.reading.offset_of(view.raw, place)] = frame
        return None

    def _read(
        self, q: int, symbols: memoryview, sites: list[tuple[int, int]], distance: int, is_final: bool
    ) -> Frame | bytes | None:
        """The frame at the first of the sites, or its symbols if it is surely there and cannot be read.

        A lone frame is taken to be as likely in each doubling of the `distance` from the search's start.
        """
        (site, marker_bits), start = sites[0], max(0, sites[0][0] - SLIP)
        window = symbols[start : start + reach_of(q)]
        hints = [(place - start, bits) for place, bits in sites[1:] if place < start + len(window)]
        sure_ends = [place for place, bits in hints if bits >= SURE_MARKER_BITS]
        places, is_cut = [place for place, _ in hints], len(window) < reach_of(q)
        if is_cut:
            places.append(len(window))
        if not (marker_bits or sure_ends or (is_cut and is_final)):
            return None
        stop = sure_ends[0] if sure_ends else None if is_cut and not is_final else len(window)
        own, odds_bits = bytes(window[site - start : stop]), distance.bit_length()
        found = self._misses.get((q, odds_bits, own)) or self.reader_for(q).read(
            window,
            site - start,
            places,
            odds_bits if distance > SLIP else -START_BITS,
            may_go_on=stop is None,
        )
        if isinstance(found, Frame):
            return found._replace(begin=start + found.begin, end=start + found.end)
        if stop is None or (found.is_arriving and is_cut and not is_final):  # A word may hold a marker too.
            return None
        if len(self._misses) >= REMEMBERED:
            self._misses.clear()
        self._misses[q, odds_bits, own] = found
        return own if max(found.bits, marker_bits) - odds_bits >= LOST_FRAME_BITS else None


def _may_open_a_frame(view: View) -> bool:
    """A damaged marker still has many symbols below 4, and does not turn into that of a stream.

    The bytes must also be of the kind that this reading is for.
    """
    head, raw, reading = bytes(view.symbols[:SLIP]), bytes(view.raw[: 2 * SAMPLE]), view.reading
    if reading.format == "packed":
        fits = 1 / 4 < sum(byte >> 7 for byte in raw) / len(raw) < 3 / 4
    else:
        fits = 4 * len(raw.translate(None, reading.characters)) < len(raw)
    return fits and 3 * sum(symbol < 4 for symbol in head) >= SLIP and not head.startswith(MARKER_START)


def _symbols_under(alphabet: Alphabet, view: View, count: int, is_turned: bool) -> memoryview:
    symbols = view.marked(alphabet)[:count]
    return memoryview(reverse_complement(bytes(symbols))) if is_turned else symbols


def _likely_alphabets(reading: Alphabet, marker_q: int, sample: memoryview) -> list[Alphabet]:
    """A reading may stand for many q. The likeliest is that in which the sample takes the fewest bits."""
    if not reading.is_open_ended or marker_q == 2:
        q = 2 if marker_q == 2 else usable_q(reading.q)
        return [reading if q == reading.q else reading.narrowed(q)]
    costs = {
        1 << bits: sum(STRAY_BITS if symbol >> bits else bits for symbol in sample)
        for bits in range(2, reading.q.bit_length())
    }
    plausible = [q for q in costs if costs[q] <= min(costs.values()) + PLAUSIBLE_BITS]
    return [reading.narrowed(q) for q in sorted(plausible, key=lambda q: costs[q])]
