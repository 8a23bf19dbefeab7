"""One look at a window of unknown input: each kind of frame is tried under each way of reading it."""

from itertools import chain
from typing import NamedTuple

from vtstream.formats.alphabet import Alphabet, Buffer
from vtstream.formats.lines import tidied_forms
from vtstream.formats.terminal import plain_text
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.frame.layout import MARKER_START, SHORTEST_N
from vtstream.group.label import SLOTS
from vtstream.schemes.messages.frames import Frame
from vtstream.schemes.scheme import Finder, RoughRate, View
from vtstream.schemes.table import SCHEMES, frames_in
from vtstream.stream.finding.readings import BASES, phases_of, with_margins
from vtstream.stream.tuning import FRAME_STRETCH, FRAMES_COMPARED


class FirstFrame(NamedTuple):
    """The first frame found. `phase` is the byte at which symbols start; the others count bytes too."""

    alphabet: Alphabet
    codec: Codec
    phase: int
    begin: int
    end: int
    label: int
    message: Frame | None = None
    """The whole frame, if it is that of a message."""

    @property
    def bytes_per_symbol(self) -> float:
        if self.alphabet.has_lines:
            return max(1, (self.end - self.begin) / self.codec.n)
        return self.alphabet.bits / 8

    @property
    def earliest_start(self) -> float:
        """How far back the frames that were sent before it in its group may reach."""
        marker = self.codec.marker_length * self.bytes_per_symbol
        return self.begin - self.label % SLOTS * FRAME_STRETCH * (self.end - self.begin + marker) - 2 * marker

    def moved(self, by: int) -> "FirstFrame":
        return self._replace(begin=self.begin + by, end=self.end + by, phase=self.phase + by)


class Findings(NamedTuple):
    first: FirstFrame | None
    unreadable: int | None
    """Where markers first march in step, before any frame: a stream too damaged to read."""


def stream_finders() -> list[Finder]:
    """A later version's marker begins like an earlier one's, and would send its finder on a long chase."""
    return [scheme.finder() for scheme in reversed(SCHEMES.values())]


class Surveyor:
    """Serves one search, since a finder may remember what it has tried in vain."""

    def __init__(self, *finders: Finder) -> None:
        self._finders = finders
        self.rough_rate: RoughRate | None = None
        """From the window with the most markers."""

    def survey(
        self,
        window: bytes,
        readings: list[Alphabet],
        start: int = 0,
        *,
        thorough: bool = False,
        final: bool = False,
    ) -> Findings:
        """Look for the earliest frame. The window begins at the offset `start` of the input.

        If it is `thorough`, text that shows none is also tried without the lines that look foreign.
        """
        first: FirstFrame | None = None
        unreadable = []
        text = found_in = plain_text(window)
        forms = [(reading, text if reading.has_lines else window) for reading in readings]
        tidied = (
            (each, form)
            for each in readings
            if thorough and each.has_lines and not first
            for form in tidied_forms(text, each)
        )
        for reading, form in chain(forms, tidied):
            for phase in phases_of(reading, form):
                raw = memoryview(form)[phase : first.begin if first else None]
                if len(raw) * 8 < SHORTEST_N * reading.bits:
                    continue
                view = View(reading, raw, start + phase, is_thorough=thorough, is_final=final)
                for found in filter(None, (find(view) for find in self._finders)):
                    begin, end = (phase + reading.offset_of(raw, at) for at in (found.begin, found.end))
                    first = FirstFrame(
                        found.alphabet, found.codec, phase, begin, end, found.label, found.message
                    )
                    found_in = form
                if rate := view.rough_rate:
                    self.rough_rate = max(rate, self.rough_rate or rate, key=lambda each: each.markers)
                if view.unreadable is not None:
                    unreadable.append(phase + reading.offset_of(raw, view.unreadable))
        before = [start + place for place in unreadable if not first or place < first.begin]
        return Findings(first and _with_best_margins(first, found_in).moved(start), min(before, default=None))


def first_of_codec(window: bytes, known: FirstFrame) -> FirstFrame | None:
    """A few frames may not reveal their codec, and yet be readable with that of another part of the input."""
    alphabet, frames = known.alphabet, _frames_under(known.alphabet, window, known.codec)
    if not frames.count:
        return None
    begin, end, label = frames[0]
    begin, end = (alphabet.offset_of(window, position) for position in (begin, end))
    return FirstFrame(alphabet, known.codec, 0, begin, end, label)


def opens_like_a_stream(head: bytes) -> bool:
    """Weak evidence, for input in which nothing else was found: it starts as encode's output does."""
    if head.startswith((MARKER_START, bytes(ord("0") + symbol for symbol in MARKER_START))):
        return True
    # In DNA letters the marker alone is too common, so the word's fourth symbol must be right too.
    head, symbols = head[:10], bytes(BASES.read(head[:10]))
    return head.isalpha() and symbols.startswith(MARKER_START) and symbols[9:] == b"\3"


def _frames_under(alphabet: Alphabet, text: Buffer, codec: Codec) -> Frames:
    return frames_in(alphabet.read(text, mark_strays=codec.many_edits), codec)


def _with_best_margins(first: FirstFrame, window: bytes) -> FirstFrame:
    """A frame can be found under the wrong ones, if it lies within one line or is repaired."""
    if first.message or not first.alphabet.has_lines:
        return first
    start = window.rfind(b"\n", 0, first.begin) + 1
    stop = first.begin + FRAMES_COMPARED * (first.end - first.begin)
    plain = first.alphabet._replace(margins=None)
    choices = list(dict.fromkeys([plain, first.alphabet, *with_margins(window[start:], [plain])]))
    if len(choices) == 1:
        return first
    sample = window[start : max(stop, window.find(b"\n", first.end) + stop - first.begin)]
    found = {choice: _frames_under(choice, sample, first.codec) for choice in choices}
    best = max(choices, key=lambda choice: (found[choice].count, -found[choice].edits))
    return first._replace(alphabet=best) if found[best].count else first
