"""The data of the streams in some input. It alternates between a search and a reader.

While `reading` is false, the caller feeds `search`, and calls `begin` with the first frame found. It then
calls `read` until `frames_stopped`, and `end_reading`. Both changes hand back input to be looked at again.
"""

from collections.abc import Iterator

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.delivery.sequencer import Sequencer
from vtstream.formats.alphabet import Buffer
from vtstream.group.label import SLOTS, GroupKey
from vtstream.stream.assembler import Assembler
from vtstream.stream.detect import FirstFrame
from vtstream.stream.diagnosis import UnreadableDiagnosis, diagnosis_for
from vtstream.stream.piece_scanner import PieceScanner
from vtstream.stream.reader import FrameReader, Pause, State, longest_gap
from vtstream.stream.scanner import Scanner
from vtstream.stream.search import StreamSearch
from vtstream.workers import Workers

TAIL_STRETCH = 1.05
"""Line breaks and insertions make the lost tail of a stream up to this much longer than was sent."""


class StreamDecoder:
    def __init__(self, ledger: Ledger, options: Options, workers: Workers) -> None:
        self._ledger, self._options, self._workers = ledger, options, workers
        self._sequencer = Sequencer(ledger, options)
        self._assembler = Assembler(self._sequencer, ledger)
        self._reader: FrameReader | None = None
        self._position = 0  # in symbols, of the start of the search
        self.search = StreamSearch()
        self.found = self._began_late = False
        self._earlier_frames = 0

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

    def begin(self, first: FirstFrame) -> bytes:
        """Start reading. Returns the input to be read first, from a little before that frame."""
        alphabet, codec = first.alphabet, first.codec
        if self._assembler.between_streams and self.search.passed_another_stream(first):
            self._sequencer.lose_unknown()
        start, data = self.search.input_before(first, longest_gap(codec) // 2)
        origin = self._position + start * 8 // alphabet.bits
        first_end = origin + len(alphabet.read(data[: first.end - start]))
        scanner = self._scanner_for(first, origin)
        self._reader = FrameReader(scanner, first_end, self._assembler, self._options, self._workers)
        if not self._assembler.has_groups:
            sent_before = first.label % SLOTS * (first.end - first.begin)
            self._began_late = bool(GroupKey.of(first.label).number) or sent_before > 2 * first.end
        self._ledger.diagnosis = diagnosis_for(self._ledger, alphabet, codec, late=self._began_late)
        self.found = True
        return data

    def _scanner_for(self, first: FirstFrame, origin: int) -> Scanner:
        if first.codec.version == 1:
            return PieceScanner(first.alphabet, first.codec, origin, self._workers)
        from vtstream.stream.block_scanner import BlockScanner

        self._assembler.expect_frames()
        return BlockScanner(first.alphabet, first.codec, origin, self._workers)

    def read(self, data: Buffer, pause: Pause | None) -> Iterator[Buffer]:
        assert self._reader
        if data:
            self._reader.scanner.push(data)
        return self._reader.advance(pause)

    @property
    def frames_stopped(self) -> bool:
        return self._reader is not None and self._reader.state is State.OVER

    def end_reading(self) -> tuple[bytes, list[Buffer]]:
        """Returns the last bytes that were read as a frame, and the input after them."""
        reader, group = self._reader, self._assembler.current
        assert reader
        self._reader, self._position, self._earlier_frames = None, reader.resume_at, self.frames
        tail = max(0, ((group and group.expected_end) or 0) - self._position)
        self.search = StreamSearch(skip=int(tail * reader.scanner.alphabet.bits // 8 * TAIL_STRETCH))
        return reader.last_read(), reader.scanner.bytes_from(self._position)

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
