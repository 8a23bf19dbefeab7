"""Gives input to the stream decoder and the pool decoder until one of them knows it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from vtstream.dna.constraints import Primers
from vtstream.dna.decoder import PoolDecoder
from vtstream.errors import DataLossError, NoStreamError, ParameterError, VTStreamError
from vtstream.formats.alphabet import Buffer, as_bytes
from vtstream.stream.decoder import StreamDecoder
from vtstream.stream.options import Options
from vtstream.stream.report import Ledger
from vtstream.stream.search import WINDOW_BYTES
from vtstream.workers import Workers


class Dispatcher:
    def __init__(self, options: Options, primers: Sequence[str] | None, threads: int | None) -> None:
        workers = Workers(threads)
        self.ledger = Ledger(options)
        self._pool = PoolDecoder(self.ledger, options, Primers.parse(primers), workers)
        self._stream = StreamDecoder(self.ledger, options, workers, self._pool.push)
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
                if piece is None:
                    yield from self._stream.drain()
                    continue
                data = memoryview(as_bytes(piece))
                while data and not (self._stream.found or self._pool.found):
                    yield from self._stream.push(data[:WINDOW_BYTES])
                    data = data[WINDOW_BYTES:]
                if self._stream.found:
                    yield from self._stream.push(data)
                else:
                    self._pool.push(data)

    def _finish(self) -> Iterator[Buffer]:
        with self._recording_failure():
            yield from self._stream.end_input()
            self._pool.end_file()
            if self._pool.found and self._stream.found:
                raise ParameterError("the input holds both a stream and a pool; decode them one at a time")
            if self._pool.found:
                yield from self._pool.finish()
            elif not self._stream.found and (reason := self._pool.why_not_found()):
                raise NoStreamError(reason)
            else:
                yield from self._stream.finish()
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
