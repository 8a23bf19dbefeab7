"""Moves input to whoever is to look at it next: the stream being read, or else the Identifier."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from vtstream.api.identify import Identifier, Kind
from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.dna.constraints import Primers
from vtstream.dna.decoder import PoolDecoder
from vtstream.errors import (
    BadCompressionError,
    DataLossError,
    ParameterError,
    SalvagedCompressionError,
    require_between,
)
from vtstream.formats.alphabet import Buffer, as_symbols
from vtstream.formats.queue import Ending
from vtstream.formats.unpack import Unpacker
from vtstream.frame.layout import MAX_EDITS
from vtstream.stream.decoder import StreamDecoder
from vtstream.stream.reader import Pause
from vtstream.stream.search import WINDOW_BYTES
from vtstream.workers import Workers

_PAUSE_AT = {
    Ending.INPUT: Pause.FINAL,
    Ending.DAMAGED_MEMBER: Pause.FINAL,
    Ending.FILE: Pause.SEAM,
    Ending.MEMBERS: Pause.SEAM,
}


class Dispatcher:
    def __init__(self, options: Options, primers: Sequence[str] | None, threads: int | None) -> None:
        require_between("edits per frame", options.max_edits, 1, MAX_EDITS)
        require_between("the longest gap", options.max_gap, 0, 2**48, " bytes")
        workers = Workers(threads)
        self.ledger, self._options = Ledger(options), options
        self._pool = PoolDecoder(self.ledger, options, Primers.parse(primers), workers)
        self._stream = StreamDecoder(self.ledger, options, workers)
        self._input = Unpacker()
        self._identifier = Identifier(self._input, self._stream, self._pool, self.ledger)
        self._failure: Exception | None = None
        self._busy = False

    def pipe(self, inputs: Iterable[Iterable[Any]]) -> Iterator[Buffer]:
        """Take whole files, and finish."""
        with self._recording_failure():
            for number, pieces in enumerate(inputs, 1):
                self._identifier.name_file(str(getattr(pieces, "name", f"input {number}")))
                yield from self._push(pieces)
                self._input.end(Ending.FILE)
                yield from self._work(None)
            self._input.end(Ending.INPUT)
            yield from self._work(None)
            yield from self._finish()
        self.ledger.finished = True

    def push(self, pieces: Iterable[Any]) -> Iterator[Buffer]:
        """A None is a pause in the input: all that can be output then is."""
        with self._recording_failure():
            yield from self._push(pieces)

    def _push(self, pieces: Iterable[Any]) -> Iterator[Buffer]:
        for piece in pieces:
            if piece is not None:
                self._input.push(as_symbols(piece))
            yield from self._work(Pause.WAITING if piece is None else None)

    def _work(self, when_dry: Pause | None) -> Iterator[Buffer]:
        stream = self._stream
        while True:
            was_reading = stream.reading
            data = self._input.take(stream.piece_bytes if was_reading else WINDOW_BYTES)
            mark = None if data else self._input.mark
            pause = None if data else _PAUSE_AT[mark.ending] if mark else when_dry
            if not (data or pause):
                return
            if was_reading:
                yield from stream.read(data, pause)
                if stream.frames_stopped:
                    self._identifier.resume(*stream.end_reading())
            else:
                self._identifier.look(data, final=mark is not None)
            if not data and stream.reading == was_reading:
                if mark is None:
                    return
                self._identifier.pass_mark(mark)
            # What comes after damage would not be a prefix of the data, since a stream may be lost in it.
            if self._identifier.damage and stream.found and not self._options.salvage:
                raise self._damage_error()

    def _finish(self) -> Iterator[Buffer]:
        identifier = self._identifier
        kind, damage = identifier.verdict(), identifier.damage
        try:
            if kind is Kind.POOL:
                yield from self._pool.finish()
            else:
                yield from self._stream.finish(
                    open_ended=bool(damage) or kind is Kind.STREAM_ENDING_UNREADABLE
                )
        except DataLossError as loss:
            if not damage:
                raise
            if not self._options.salvage:
                raise self._damage_error() from None
            raise SalvagedCompressionError(f"{damage}, so {self.ledger.losses()}; get a whole copy") from loss
        finally:
            self.ledger.warnings += identifier.warnings()
        if damage:
            self.ledger.warnings.append(f"{damage}, but the reads that came through were enough")

    def _damage_error(self) -> BadCompressionError:
        return BadCompressionError(f"{self._identifier.damage}; get a whole copy, or try decode --salvage")

    @contextmanager
    def _recording_failure(self) -> Iterator[None]:
        """Whatever interrupts the decoder may have cost it input or output, so it must not succeed later."""
        if self._failure:
            raise self._failure
        if self.ledger.finished or self._busy:
            state = "was interrupted" if self._busy else "has finished"
            raise ParameterError(f"the decoder {state}; make a new one")
        self._busy = True
        try:
            yield
        except Exception as error:
            self._failure, self.ledger.error = error, str(error)
            self.ledger.close_all()
            if isinstance(error, DataLossError):
                error.report = self.ledger.report()
            raise
        self._busy = False
