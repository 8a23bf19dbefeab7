"""Takes foreign lines, escape codes and the like out of a stream's text as it arrives.

Where a line is only suspected, the frames decide: the text around it is scanned with it and without it, and
the form with more frames wins. So a suspect is held back until the frame that it lies in has come. Text that
ends with a marker, as each flush does, is never held.
"""

from typing import NamedTuple

from vtstream.formats.alphabet import Alphabet
from vtstream.formats.lines import Style, Suspect, Suspicion, suspects_in, without
from vtstream.formats.terminal import plain_text, unfinished_bytes
from vtstream.formats.tuning import LONGEST_FOREIGN
from vtstream.frame._codec import Codec
from vtstream.schemes.table import frames_in
from vtstream.stream.tuning import FRAME_REACH, MOST_FOREIGN_BYTES

_BREAKS = b"\n\r\f"


class Tidied(NamedTuple):
    raw: bytes
    text: bytes
    """As long as `raw`, with NUL for all that was taken out."""
    foreign: list[Suspect]


class Tidier:
    def __init__(self, alphabet: Alphabet, codec: Codec) -> None:
        self._alphabet, self._codec, self._style = alphabet, codec, Style()
        self._reach = round(FRAME_REACH * (codec.n + 2 * codec.marker_length))
        self._recent = self._sample = b""  # the latest symbols and text that were let through
        self._run = 0
        self.held = b""
        self.is_in_own_line = False
        """Whether the line that has begun is known to be the stream's."""

    def push(self, data: bytes, *, final: bool) -> Tidied:
        """As much as can be settled. The rest is `held`."""
        raw = self.held + data
        text = plain_text(raw)
        last_line = 1 + max(map(text.rfind, _BREAKS))
        is_flushed = self._ends_with_marker(text, len(text))
        goes_on = is_flushed or self._has_marker(text, last_line, len(text))
        goes_on |= len(text) - last_line > LONGEST_FOREIGN or (self.is_in_own_line and not last_line)
        stop = len(text) if final else len(text) - unfinished_bytes(text) if goes_on else last_line
        suspects = self._suspects(text[: stop if final else last_line])
        foreign, undecided = self._decide(text, suspects, stop, may_wait=not (final or is_flushed))
        stop = stop if undecided is None else undecided
        self.held, self.is_in_own_line = raw[stop:], stop > last_line or (self.is_in_own_line and not stop)
        return Tidied(raw[:stop], without(text[:stop], foreign) if foreign else text[:stop], foreign)

    def _suspects(self, text: bytes) -> list[Suspect]:
        suspects = suspects_in(text, self._alphabet, self._style) if self._style.width else None
        if suspects is None or 2 * sum(each.stop - each.start for each in suspects) > len(text):
            self._sample = (self._sample + text[: 2**12])[-(2**12) :]
            style = Style.of(self._sample, self._alphabet)
            self._style = style if style.width else self._style
            suspects = suspects_in(text, self._alphabet, self._style)
        return [
            each
            for each in suspects
            if not (self.is_in_own_line and not each.start)
            and not (self._ends_with_marker(text, each.stop) or self._has_marker(text, each.start, each.stop))
        ]

    def _decide(
        self, text: bytes, suspects: list[Suspect], stop: int, *, may_wait: bool
    ) -> tuple[list[Suspect], int | None]:
        """The foreign lines, and where the first suspect begins that has to wait for more text."""
        foreign: list[Suspect] = []
        done = 0
        for index, suspect in enumerate(suspects):
            if suspect.start < done:
                continue
            self._let_through(text, done, suspect.start)
            near, end = self._within_reach(text, suspects, index, stop)
            if suspect.suspicion is Suspicion.SURE:
                near = chosen = [suspect]
            elif end is None and may_wait:
                return foreign, suspect.start
            else:
                chosen = self._best_to_drop(text[suspect.start : end or stop], near)
                # The later ones only gave a fair trial to these, and get their own.
                near = [each for each in near if each.start - suspect.start < self._reach // 2]
            done = suspect.start
            for each in near:
                if each in chosen and self._run < MOST_FOREIGN_BYTES:
                    self._let_through(text, done, each.start)
                    self._run, done = self._run + each.stop - each.start, each.stop
                    foreign.append(each)
            self._let_through(text, done, done := near[-1].stop, is_own=False)
        self._let_through(text, done, stop)
        return foreign, None

    def _within_reach(
        self, text: bytes, suspects: list[Suspect], first: int, stop: int
    ) -> tuple[list[Suspect], int | None]:
        """The suspects from `first` on that share its frame or the next, and where those frames end."""
        lacking, index = 3 * self._reach // 2, first
        if suspects[first].suspicion is Suspicion.SURE:
            return [], None
        while True:
            start, index = suspects[index].stop, index + 1
            end = suspects[index].start if index < len(suspects) else stop
            end = min(end, start + _WIDEST_SYMBOL * lacking)
            if (count := len(self._alphabet.read(text[start:end]))) >= lacking:
                return suspects[first:index], start + self._alphabet.offset_of(text[start:end], lacking)
            lacking -= count
            if end - suspects[first].start > _WIDEST_SYMBOL * self._reach:
                return suspects[first:index], end
            if index == len(suspects):
                return suspects[first:index], None

    def _best_to_drop(self, text: bytes, suspects: list[Suspect]) -> list[Suspect]:
        def worth(dropped: list[Suspect]) -> tuple[int, int]:
            symbols = self._read(without(text, dropped, suspects[0].start))
            frames = frames_in(self._recent + symbols, self._codec)
            return frames.count, -frames.edits

        likely, sure = ([each for each in suspects if each.suspicion >= least] for least in _LEVELS)
        choices = [likely, *(each for each in (sure, suspects, suspects[1:]) if each != likely)]
        return max(choices, key=worth)

    def _let_through(self, text: bytes, start: int, stop: int, *, is_own: bool = True) -> None:
        symbols = self._read(text[max(start, stop - _WIDEST_SYMBOL * self._reach) : stop])
        self._recent = (self._recent + symbols)[-self._reach :]
        if symbols and is_own:
            self._run = 0

    def _ends_with_marker(self, text: bytes, stop: int) -> bool:
        length = self._codec.marker_length
        symbols = self._recent + self._read(text[max(0, stop - _WIDEST_SYMBOL * length) : stop])
        return symbols.endswith(self._codec.marker_symbols)

    def _has_marker(self, text: bytes, start: int, stop: int) -> bool:
        return self._codec.marker_symbols in self._read(text[max(start, stop - LONGEST_FOREIGN) : stop])

    def _read(self, text: bytes) -> bytes:
        return bytes(self._alphabet.read(text, mark_strays=self._codec.many_edits))


_LEVELS = Suspicion.LIKELY, Suspicion.SURE
_WIDEST_SYMBOL = 32
"""In bytes: a number as NumPy saves it, or a letter among long margins."""
