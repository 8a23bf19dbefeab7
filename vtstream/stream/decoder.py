"""The data of the streams in some input. It alternates between a search and a reader.

While `reading` is false, the caller feeds `search`, and calls `begin` with the first frame found. It then
calls `read` until `frames_stopped`, and `end_reading`. Both changes hand back input to be looked at again.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, TypeVar

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.sequencer import Sequencer
from vtstream.formats.alphabet import Buffer
from vtstream.group.label import SLOTS, GroupKey
from vtstream.stream.assembler import Assembler
from vtstream.stream.detect import FirstFrame
from vtstream.stream.diagnosis import UnreadableDiagnosis, diagnosis_for
from vtstream.stream.piece_scanner import PieceScanner
from vtstream.stream.reader import FrameReader, Pause, Reader, State, longest_gap
from vtstream.stream.scanner import Scanner
from vtstream.stream.search import StreamSearch
from vtstream.workers import Workers

TAIL_STRETCH = 1.05
"""Line breaks and insertions make the lost tail of a stream up to this much longer than was sent."""


R = TypeVar("R", bound=Reader)
T = TypeVar("T")


class Alternation(ABC, Generic[R, T]):
    """Search and reader in turn. Reading gives values of T."""

    def __init__(self, options: Options, workers: Workers, search: StreamSearch) -> None:
        self._options, self._workers = options, workers
        self._reader: R | None = None
        self._position = 0  # in symbols, of the start of the search
        self._earlier_frames = 0
        self._bytes_per_symbol = 1.0
        self.search = search
        self.found = False

    @property
    def reading(self) -> bool:
        return self._reader is not None

    @property
    def frames(self) -> int:
        """How many the scans have found so far."""
        return self._earlier_frames + (self._reader.frames if self._reader else 0)

    @property
    def piece_bytes(self) -> int:
        """The most that `read` takes at once."""
        assert self._reader
        return self._reader.scanner.piece_bytes

    @property
    def frames_stopped(self) -> bool:
        return self._reader is not None and self._reader.state is State.OVER

    @property
    def wants_no_more(self) -> bool:
        return False

    def begin(self, first: FirstFrame) -> bytes:
        """Start reading. Returns the input to be read first, from a little before that frame."""
        alphabet, codec, self._bytes_per_symbol = first.alphabet, first.codec, first.bytes_per_symbol
        start, data = self.search.input_before(first, longest_gap(codec) // 2)
        origin = self._position + int(start / self._bytes_per_symbol)
        scanner: Scanner
        if codec.version == 1:
            scanner = PieceScanner(alphabet, codec, origin, self._workers)
        else:
            from vtstream.stream.block_scanner import BlockScanner

            scanner = BlockScanner(alphabet, codec, origin, self._workers)
        self._reader = self._open(first, scanner, origin + len(alphabet.read(data[: first.end - start])))
        self.found = True
        return data

    def read(self, data: Buffer, pause: Pause | None) -> Iterator[T]:
        assert self._reader
        if data:
            self._reader.scanner.push(data)
        return self._advance(self._reader, pause)

    def end_reading(self) -> tuple[bytes, list[Buffer]]:
        """Returns the last bytes that were read as a frame, and the input after them."""
        reader = self._reader
        assert reader
        self._reader, self._position, self._earlier_frames = None, reader.resume_at, self.frames
        tail = max(0, self._expected_end - self._position) * self._bytes_per_symbol
        self.search = StreamSearch(self._options.alphabet, skip=int(tail * TAIL_STRETCH))
        return reader.last_read(), reader.scanner.bytes_from(self._position)

    @property
    def _expected_end(self) -> int:
        return 0

    @abstractmethod
    def _open(self, first: FirstFrame, scanner: Scanner, first_end: int) -> R: ...

    @abstractmethod
    def _advance(self, reader: R, pause: Pause | None) -> Iterator[T]: ...


class StreamDecoder(Alternation[FrameReader, Buffer]):
    def __init__(self, ledger: Ledger, options: Options, workers: Workers) -> None:
        super().__init__(options, workers, StreamSearch(options.alphabet))
        self._ledger = ledger
        self._sequencer = Sequencer(ledger, options)
        self._assembler = Assembler(self._sequencer, ledger)
        self._began_late = False

    @property
    def has_end_mark(self) -> bool:
        return bool(self._assembler.current and self._assembler.current.ends_stream)

    @property
    def wants_no_more(self) -> bool:
        return self._options.once and not self.reading and self.has_end_mark

    @property
    def _expected_end(self) -> int:
        return (self._assembler.current and self._assembler.current.expected_end) or 0

    def _open(self, first: FirstFrame, scanner: Scanner, first_end: int) -> FrameReader:
        if self._assembler.between_streams and self.search.passed_another_stream(first):
            self._sequencer.lose_unknown()
        if first.codec.version > 1:
            self._assembler.expect_frames()
        if not self._assembler.has_groups:
            sent_before = first.label % SLOTS * (first.end - first.begin)
            self._began_late = bool(GroupKey.of(first.label).number) or sent_before > 2 * first.end
        self._ledger.diagnosis = diagnosis_for(
            self._ledger, first.alphabet, first.codec, late=self._began_late
        )
        return FrameReader(scanner, first_end, self._assembler, self._options, self._workers)

    def _advance(self, reader: FrameReader, pause: Pause | None) -> Iterator[Buffer]:
        return reader.advance(pause)

    def finish(self, *, open_ended: bool) -> Iterator[Buffer]:
        """Settle the groups that never verified, and raise if anything is lost.

        `open_ended` says that the input also held a stream that could not be read, or may have.
        """
        yield from self._assembler.finish()
        if not self.found:
            self._ledger.diagnosis = UnreadableDiagnosis()
        if open_ended:
            self._sequencer.lose_unknown()
        self._sequencer.finish()
