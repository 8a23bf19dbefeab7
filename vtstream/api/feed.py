"""Moves input to whoever is to look at it next: the stream being read, or else the Identifier."""

from collections.abc import Iterable, Iterator
from typing import Any, Generic, TypeVar

from vtstream.api.identify import Identifier
from vtstream.delivery.ledger import Ledger
from vtstream.dna.intake import PoolIntake
from vtstream.errors import BadCompressionError
from vtstream.formats.alphabet import as_symbols
from vtstream.formats.queue import Ending
from vtstream.formats.unpack import Unpacker
from vtstream.stream.decoder import Alternation
from vtstream.stream.reader import Pause
from vtstream.stream.search import WINDOW_BYTES

T = TypeVar("T")
_PAUSE_AT = {
    Ending.INPUT: Pause.FINAL,
    Ending.DAMAGED_MEMBER: Pause.FINAL,
    Ending.FILE: Pause.SEAM,
    Ending.MEMBERS: Pause.SEAM,
}


class Feed(Generic[T]):
    """Gives what the stream's reader gives."""

    def __init__(
        self, stream: Alternation[Any, T], pool: PoolIntake, ledger: Ledger, *, stop_at_damage: bool
    ) -> None:
        self._stream, self._stop_at_damage = stream, stop_at_damage
        self._input = Unpacker()
        self.identifier = Identifier(self._input, stream, pool, ledger)

    def file(self, pieces: Iterable[Any], number: int) -> Iterator[T]:
        self.identifier.name_file(str(getattr(pieces, "name", f"input {number}")))
        yield from self.push(pieces)
        yield from self.end(Ending.FILE)

    def push(self, pieces: Iterable[Any]) -> Iterator[T]:
        """A None is a pause in the input: all that can be output then is."""
        if self._stream.wants_no_more:
            return
        for piece in pieces:
            if piece is not None:
                self._input.push(as_symbols(piece))
            yield from self._work(Pause.WAITING if piece is None else None)
            if self._stream.wants_no_more:
                return

    def end(self, ending: Ending) -> Iterator[T]:
        self._input.end(ending)
        return self._work(None)

    def damage_error(self) -> BadCompressionError:
        return BadCompressionError(f"{self.identifier.damage}; get a whole copy, or try decode --salvage")

    def _work(self, when_dry: Pause | None) -> Iterator[T]:
        stream, identifier = self._stream, self.identifier
        while not stream.wants_no_more:
            was_reading = stream.reading
            data = self._input.take(stream.piece_bytes if was_reading else WINDOW_BYTES)
            mark = None if data else self._input.mark
            pause = None if data else _PAUSE_AT[mark.ending] if mark else when_dry
            if not (data or pause):
                return
            if was_reading:
                yield from stream.read(data, pause)
                if stream.frames_stopped:
                    identifier.resume(*stream.end_reading())
            else:
                identifier.look(data, final=mark is not None)
            if not data and stream.reading == was_reading:
                if mark is None:
                    return
                if self._input.mark:  # unless input was given back
                    identifier.pass_mark(mark)
            # What comes after damage would not be a prefix of the data, since a stream may be lost in it.
            if identifier.damage and stream.found and self._stop_at_damage:
                raise self.damage_error()
