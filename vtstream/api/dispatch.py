"""Takes a decoder's input through to its end: as streams in their order, or as a pool's reads."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from vtstream.api.feed import Feed
from vtstream.api.identify import Kind
from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.dna.intake import PoolIntake
from vtstream.errors import DataLossError, ParameterError, SalvagedCompressionError, require_between
from vtstream.formats.alphabet import Buffer
from vtstream.formats.queue import Ending
from vtstream.frame.layout import MAX_EDITS
from vtstream.stream.decoder import StreamDecoder
from vtstream.workers import Workers


class Decoding(ABC):
    """Whatever interrupts it may have cost input or output, so it never succeeds after that."""

    def __init__(self, options: Options, threads: int | None) -> None:
        require_between("edits per frame", options.max_edits, 1, MAX_EDITS)
        require_between("the longest gap", options.max_gap, 0, 2**48, " bytes")
        self.ledger, self._options, self._workers = Ledger(options), options, Workers(threads)
        self._failure: Exception | None = None
        self._busy = False

    def pipe(self, inputs: Iterable[Iterable[Any]]) -> Iterator[Buffer]:
        """Take whole files, and finish."""
        with self._recording_failure():
            yield from self._pipe(list(inputs))
        self.ledger.finished = True

    def push(self, pieces: Iterable[Any]) -> Iterator[Buffer]:
        """A None is a pause in the input: all that can be output then is."""
        with self._recording_failure():
            yield from self._push(pieces)

    @property
    def has_end_mark(self) -> bool:
        """Whether the last group of a stream has come, though perhaps not all of its parity."""
        return False

    @abstractmethod
    def _pipe(self, inputs: list[Iterable[Any]]) -> Iterator[Buffer]: ...

    @abstractmethod
    def _push(self, pieces: Iterable[Any]) -> Iterator[Buffer]: ...

    @contextmanager
    def _recording_failure(self) -> Iterator[None]:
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


class Dispatcher(Decoding):
    def __init__(self, options: Options, primers: Sequence[str] | None, threads: int | None) -> None:
        super().__init__(options, threads)
        self._pool = PoolIntake(self.ledger, options, primers, self._workers)
        self._stream = StreamDecoder(self.ledger, options, self._workers)
        self._feed = Feed(self._stream, self._pool, self.ledger, stop_at_damage=not options.salvage)

    @property
    def has_end_mark(self) -> bool:
        return self._stream.has_end_mark

    def _push(self, pieces: Iterable[Any]) -> Iterator[Buffer]:
        return self._feed.push(pieces)

    def _pipe(self, inputs: list[Iterable[Any]]) -> Iterator[Buffer]:
        self.ledger.merge_may_help |= len(inputs) > 1
        for number, pieces in enumerate(inputs, 1):
            yield from self._feed.file(pieces, number)
        yield from self._feed.end(Ending.INPUT)
        identifier = self._feed.identifier
        kind, damage = identifier.verdict(), identifier.damage
        try:
            if kind is Kind.POOL:
                self.ledger.merge_may_help, self.ledger.likely_cause = False, None
                yield from self._pool.decoder().finish()
            else:
                yield from self._stream.finish(
                    open_ended=bool(damage) or kind is Kind.STREAM_ENDING_UNREADABLE
                )
        except DataLossError as loss:
            if not damage:
                raise
            if not self._options.salvage:
                raise self._feed.damage_error() from None
            raise SalvagedCompressionError(f"{damage}, so {self.ledger.losses()}; get a whole copy") from loss
        finally:
            self.ledger.warnings += identifier.warnings()
        if damage:
            self.ledger.warnings.append(f"{damage}, but the reads that came through were enough")
