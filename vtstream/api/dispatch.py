"""Moves input to whoever is to look at it next: the stream being read, or else the Identifier."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from vtstream.api.identify import Identifier, Kind
from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.dna.constraints import Primers
from vtstream.dna.decoder import PoolDecoder
from vtstream.errors import DataLossError, ParameterError, VTStreamError
from vtstream.formats.alphabet import Buffer, as_bytes
from vtstream.stream.decoder import StreamDecoder
from vtstream.stream.search import WINDOW_BYTES
from vtstream.workers import Workers


class Dispatcher:
    def __init__(self, options: Options, primers: Sequence[str] | None, threads: int | None) -> None:
        workers = Workers(threads)
        self.ledger = Ledger(options)
        self._pool = PoolDecoder(self.ledger, options, Primers.parse(primers), workers)
        self._stream = StreamDecoder(self.ledger, options, workers)
        self._identifier = Identifier(self._stream, self._pool)
        self._unread: deque[Buffer] = deque()
        self._failure: VTStreamError | None = None

    def pipe(self, inputs: Iterable[Iterable[bytes | None]]) -> Iterator[Buffer]:
        for pieces in inputs:
            yield from self.push(pieces)
            with self._recording_failure():
                self._pool.end_file()
        yield from self._finish()

    def push(self, pieces: Iterable[bytes | None]) -> Iterator[Buffer]:
        """A None is a pause in the input: all that can be output then is."""
        with self._recording_failure():
            for piece in pieces:
                if piece:
                    self._unread.append(as_bytes(piece))
                yield from self._work(wait=piece is None, final=False)

    def _work(self, *, wait: bool, final: bool) -> Iterator[Buffer]:
        stream = self._stream
        while True:
            was_reading = stream.reading
            data = self._take(stream.piece_bytes if was_reading else WINDOW_BYTES)
            idle = not self._unread
            if was_reading:
                yield from stream.read(data, wait=wait and idle, final=final and idle)
                self._unread.extendleft(reversed(stream.unread()))
            elif first := self._identifier.look(data, final=final and idle):
                self._unread.appendleft(stream.begin(first))
            if idle and stream.reading == was_reading:
                return

    def _take(self, limit: int) -> Buffer:
        data = memoryview(self._unread.popleft() if self._unread else b"")
        if len(data) > limit:
            self._unread.appendleft(data[limit:])
        return data[:limit]

    def _finish(self) -> Iterator[Buffer]:
        with self._recording_failure():
            yield from self._work(wait=True, final=True)
            self._pool.end_file()
            kind = self._identifier.verdict()
            if kind is Kind.POOL:
                yield from self._pool.finish()
            else:
                yield from self._stream.finish(unreadable=kind is Kind.STREAM_ENDING_UNREADABLE)
        self.ledger.finished = True

    @contextmanager
    def _recording_failure(self) -> Iterator[None]:
        if self._failure:
            raise self._failure
        if self.ledger.finished:
            raise ParameterError("the decoder has finished; make a new one")
        try:
            yield
        except VTStreamError as error:
            self._failure, self.ledger.error = error, str(error)
            self.ledger.close_all()
            if isinstance(error, DataLossError):
                error.report = self.ledger.report()
            raise
