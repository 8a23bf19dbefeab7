"""Follows the messages of one capture, by turns with the search, as a `StreamFollower` follows streams.

It reads only frames that come right after one another and need little work, as nearly all do. At anything
else it gives the input back. So whatever lies between two frames is searched like any other input.
"""

import math
from collections.abc import Iterator

from vtstream.delivery.account import Reading
from vtstream.formats.alphabet import Alphabet, Buffer
from vtstream.formats.queue import Pause
from vtstream.messages.inbox import Inbox
from vtstream.messages.label import RUN_BYTES
from vtstream.schemes.messages._markers import SLIP
from vtstream.schemes.messages.finding import MessageFinder
from vtstream.schemes.messages.frames import Frame, word_of
from vtstream.schemes.messages.reading import Miss
from vtstream.schemes.messages.sizes import reach_of

MOST_STRAYS = 16
"""Numbers take any word for one symbol, so a whole line of something else could hide between two frames."""
LIKENESS_BITS, LIKENESS_COUNT = 28, 8
"""Frames are copies if they share so many stretches of so many bits. Other frames look unrelated."""


class MessageFollower:
    wanted_bytes = 2**15

    def __init__(self, inbox: Inbox) -> None:
        self.finder, self._inbox = MessageFinder(), inbox
        self.frames = self._symbols_read = 0
        self.is_reading = self.frames_stopped = False
        self._alphabet = Alphabet("text", 4)
        self._first: Frame | None = None
        self._unread = self._last_bytes = b""
        self._last: Frame | None = None

    def begin(self, alphabet: Alphabet, frame: Frame, offset: int) -> None:
        """Reading goes on from the end of this frame, whose marker begins at that offset of the search."""
        self._judge_unreadable(frame, offset)
        self._alphabet, self._first, self._symbols_read = alphabet, frame, frame.end - frame.begin
        self.is_reading, self.frames_stopped = True, False

    def read(self, data: Buffer, pause: Pause | None) -> Iterator[Buffer]:
        alphabet, text, done = self._alphabet, self._unread + data, 0
        if first := self._first:
            self._first = None
            yield from self._accept(first)
        assert self._last
        # Margins can be told only from the start of a line, and the other strand only from a frame's end.
        self.frames_stopped = bool(alphabet.margins) or self._last.is_turned
        if alphabet.format == "numbers" and len(text.translate(None, alphabet.characters)) > MOST_STRAYS:
            self.frames_stopped = True
        symbols, reader = alphabet.read(text, mark_strays=True), self.finder.reader_for(alphabet.q)
        while not (self.frames_stopped or self._inbox.is_done):
            frame = reader.read_next(symbols[done:])
            if isinstance(frame, Miss):
                left = len(text) - alphabet.offset_of(text, done)
                is_short = left < self.wanted_bytes + reach_of(alphabet.q)
                self.frames_stopped = not (frame.is_arriving and is_short and pause in (None, Pause.WAITING))
                break
            if pause is None and done + frame.end == len(symbols):
                break  # Its last symbols may be yet to come, and would be counted as deleted.
            done += frame.end
            yield from self._accept(frame)
        size = alphabet.offset_of(text, done) if done else 0
        self.frames_stopped |= self._inbox.is_done
        self._symbols_read += done
        self._unread, self._last_bytes = text[size:], text[:size][-SLIP:] or self._last_bytes

    def overlook(self, offset: int) -> None:
        """From this offset of the search on stand a stream's frames. A damaged one can look like ours."""
        self.finder.unreadable = {at: frame for at, frame in self.finder.unreadable.items() if at < offset}

    def end_reading(self) -> Reading:
        """A frame can be read before its last symbols, so some of those may still follow."""
        alphabet, unread, last_bytes = self._alphabet, self._unread, self._last_bytes
        self.is_reading, self._unread, self._last_bytes = False, b"", b""
        symbols = self._symbols_read if alphabet.has_lines else None
        return Reading([unread], last_bytes, symbols, alphabet.bytes_for(2 * SLIP))

    def finish(self) -> None:
        self._judge_unreadable(None, math.inf)

    def _accept(self, frame: Frame) -> Iterator[Buffer]:
        self._last = frame
        self.frames += 1
        return self._inbox.add(frame, self._alphabet)

    def _judge_unreadable(self, following: Frame | None, offset: float) -> None:
        """Within a run, the numbers show what is lost. Elsewhere such a frame is a loss, or a copy."""
        neighbours = list(filter(None, [self._last, following]))
        unreadable = [symbols for at, symbols in self.finder.unreadable.items() if at < offset]
        self.finder.unreadable.clear()
        if len(neighbours) < 2 or len({frame.payload[:RUN_BYTES] for frame in neighbours}) > 1:
            for symbols in unreadable:
                self._inbox.has_unreadable |= not any(_is_copy(symbols, frame) for frame in neighbours)


def _is_copy(symbols: bytes, frame: Frame) -> bool:
    word, size = word_of(frame.codec, frame.payload), LIKENESS_BITS // (frame.codec.q.bit_length() - 1)
    own = symbols[: 2 * len(word)]
    return sum(word[at : at + size] in own for at in range(len(word) - size)) >= LIKENESS_COUNT
