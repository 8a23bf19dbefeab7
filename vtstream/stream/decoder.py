"""Any bytes to the data of the streams in them: search, read a session, and search again."""

from collections import deque
from collections.abc import Callable, Iterator

from vtstream.errors import NoStreamError
from vtstream.formats.alphabet import Buffer
from vtstream.stream.assembler import Assembler
from vtstream.stream.detect import Sighting, opens_like_a_stream
from vtstream.stream.options import Options
from vtstream.stream.report import Ledger
from vtstream.stream.scanner import Scanner
from vtstream.stream.search import WINDOW_BYTES, Search
from vtstream.stream.sequencer import Sequencer
from vtstream.stream.session import Session, longest_gap
from vtstream.workers import Workers


class StreamDecoder:
    """`on_searched` is shown the input that is searched for a stream, since that may be something else."""

    def __init__(
        self, ledger: Ledger, options: Options, workers: Workers, on_searched: Callable[[Buffer], None]
    ) -> None:
        self._on_searched = on_searched
        self._ledger, self._options, self._workers = ledger, options, workers
        self._sequencer = Sequencer(ledger, options)
        self._assembler = Assembler(self._sequencer, ledger)
        self._unread: deque[memoryview] = deque()
        self._search = Search()
        self._session: Session | None = None
        self._position = 0  # in symbols, of the start of the search
        self._head = b""
        self.found = False

    def push(self, data: Buffer) -> Iterator[Buffer]:
        self._head += data[: 10 - len(self._head)]
        self._unread.append(memoryview(data))
        return self._work(wait=False, final=False)

    def drain(self) -> Iterator[Buffer]:
        return self._work(wait=True, final=False)

    def end_input(self) -> Iterator[Buffer]:
        return self._work(wait=True, final=True)

    def finish(self) -> Iterator[Buffer]:
        """After `end_input`: settle the groups that never verified, and raise if anything is lost."""
        yield from self._assembler.finish()
        if self._search.unreadable is not None or (not self.found and opens_like_a_stream(self._head)):
            self._sequencer.lose_unknown()
        elif not self.found:
            raise NoStreamError(
                "no stream or pool was found in the input; check that it comes from `vtstream encode`, "
                "and that its channel was no noisier than planned"
            )
        self._sequencer.finish()

    def _work(self, *, wait: bool, final: bool) -> Iterator[Buffer]:
        while True:
            if session := self._session:
                if self._unread:
                    session.scanner.push(self._next(session.scanner.piece_bytes))
                idle = not self._unread
                yield from session.advance(wait=wait and idle, final=final and idle)
                if session.over:
                    self._search_after(session)
                    continue
            else:
                if self._unread:
                    data = self._next(WINDOW_BYTES)
                    self._search.push(data)
                    self._on_searched(data)
                if sighting := self._search.look(final=final and not self._unread):
                    self._begin(sighting)
                    continue
            if not self._unread:
                return

    def _next(self, limit: int) -> memoryview:
        data = self._unread.popleft()
        if len(data) > limit:
            self._unread.appendleft(data[limit:])
        return data[:limit]

    def _begin(self, sighting: Sighting) -> None:
        alphabet, codec = sighting.alphabet, sighting.codec
        if not self._sequencer.in_stream and self._search.passed_another_stream(sighting):
            self._sequencer.lose_unknown()
        start, data = self._search.lead_in(sighting, longest_gap(codec) // 2)
        origin = self._position + start * 8 // alphabet.bits
        sighted_end = origin + len(alphabet.read(data[: sighting.end - start]))
        scanner = Scanner(alphabet, codec, origin, self._workers)
        self._session = Session(
            scanner, sighted_end, self._assembler, self._sequencer, self._options, self._workers
        )
        self._unread.appendleft(memoryview(data))
        self._ledger.parameters = {"format": alphabet.format, "q": codec.q, "n": codec.n}
        self.found = True

    def _search_after(self, session: Session) -> None:
        scanner, group = session.scanner, self._assembler.current
        self._session, self._position = None, session.resume_at
        self._unread.extendleft(memoryview(data) for data in reversed(scanner.bytes_from(self._position)))
        tail = ((group and group.expected_end) or 0) - self._position
        self._search = Search(skip=max(0, tail * scanner.alphabet.bits // 8 * 21 // 20))
