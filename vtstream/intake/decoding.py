"""Takes a decoder's input through to its end, in one capture or in several side by side.

One capture reads the files in their order. Only a merge ever needs more: when a long file has passed a group
that it cannot give, the next file is opened beside it, and catches up. So whole captures of any length need
memory only for the groups between them.
"""

from collections.abc import Iterable, Iterator, Sized
from contextlib import closing, contextmanager
from itertools import chain
from typing import Any

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.errors import DataLossError, ParameterError, require_between
from vtstream.formats.alphabet import Buffer
from vtstream.formats.queue import Ending, LeftOut
from vtstream.frame.layout import MAX_EDITS
from vtstream.intake.capture import Capture
from vtstream.intake.combining import Combination, Recording
from vtstream.intake.leftovers import Kind, Leftover
from vtstream.intake.reads import Reads
from vtstream.intake.second_looks import SecondLooks
from vtstream.intake.verdict import Verdict
from vtstream.messages.inbox import Inbox
from vtstream.stream.gathering.in_order import InOrderTable
from vtstream.stream.gathering.merge import MergeTable
from vtstream.workers import Workers

MOST_OPEN = 128
"""Each open capture holds a file and a few MB. Some systems allow a process only 256 open files."""
NumberedInput = tuple[int, Iterable[Any]]


class Decoding:
    """Whatever interrupts it may have cost input or output, so it never succeeds after that."""

    def __init__(self, options: Options, threads: int | None, left_out: LeftOut | None = None) -> None:
        require_between("edits per frame", options.max_edits, 1, MAX_EDITS)
        require_between("the longest gap", options.max_gap, 0, 2**48, " bytes")
        if options.merge and (options.primers is not None or options.once):
            raise ParameterError("--merge reads all captures of one stream; drop --primers and --once")
        if options.merge and (options.file is not None or options.on_file):
            raise ParameterError("--merge is for streams, and the reads of a library need none; drop it")
        self.ledger, self.options, self.workers = Ledger(options, left_out), options, Workers(threads)
        self._table = (MergeTable if options.merge else InOrderTable)(self.ledger, options, self.workers)
        self._inbox = Inbox(self.ledger, self._table.outlet, options)
        self._reads = Reads(self.ledger, options, self.workers)
        self._second_looks = SecondLooks(self._table, self._second_capture, merges=options.merge)
        self._has_consensus = False
        self._recording = Recording() if options.merge else None
        self._captures: list[Capture] = []
        self._first = self._new_capture()
        self._failure: Exception | None = None
        self._busy = False

    @property
    def has_found_something(self) -> bool:
        return self.has_pool or self._has_frames

    @property
    def has_pool(self) -> bool:
        return self._reads.has_pool

    @property
    def _has_frames(self) -> bool:
        is_merged_late = self._has_consensus or (self.options.merge and self._second_looks.has_frames)
        return is_merged_late or any(capture.found for capture in self._captures)

    @property
    def has_messages(self) -> bool:
        return self._inbox.counts["runs"] > 0

    @property
    def has_end_mark(self) -> bool:
        """Whether the last group of a stream has come, though perhaps not all of its parity."""
        return self._first.stream.has_end_mark

    def push(self, pieces: Iterable[Any]) -> Iterator[Buffer]:
        """A None is a pause in the input: all that can be output then is."""
        with self._recording_failure():
            yield from self._allowed(self._with_leftovers(self._first, self._first.push(pieces)))

    def pipe(self, inputs: Iterable[Iterable[Any]]) -> Iterator[Buffer]:
        """Take whole files, and finish."""
        with self._recording_failure():
            if isinstance(inputs, Sized) and len(inputs) > 1:
                self.ledger.suggest_merge()
            yield from self._allowed(self._read_all(enumerate(inputs, 1)))
            self._second_looks.end()
            yield from self._combine()
            self._end_reads()
            yield from self._second_looks.take_output()
            verdict = Verdict(
                self._captures,
                self._table,
                self._inbox,
                self._reads,
                self.ledger,
                self.options,
                has_stream=self._has_frames,
                has_hidden_stream=self._second_looks.has_frames and not self.options.merge,
            )
            yield from self._allowed(verdict.settle())
        self.ledger.finished = True

    def _allowed(self, output: Iterable[Buffer | None]) -> Iterator[Buffer]:
        """That of streams and messages, which have no names."""
        wants_names = self.options.file is not None or self.options.on_file
        for piece in chain(output, [None]):
            if wants_names and self._has_frames:
                raise ParameterError(
                    "the input is a stream or messages, and has no files with names; give -o FILE, "
                    "and neither --file nor --list"
                )
            if piece:
                yield piece

    def _read_all(self, unread: Iterator[NumberedInput]) -> Iterator[Buffer]:
        running = {self._first: self._with_leftovers(self._first, _read_files(self._first, unread))}
        while running:
            behind = min(running, key=lambda each: (each.stream.is_in_long_file(), each.stream.place.index))
            if isinstance(self._table, MergeTable) and behind.stream.is_in_long_file():
                yield from self._table.passed(index := behind.stream.place.index)
                is_stuck = self._table.is_stuck_before(index) and len(running) < MOST_OPEN
                if is_stuck and (following := next(unread, None)):
                    behind = self._new_capture()
                    steps = _read_files(behind, chain([following], unread))
                    running[behind] = self._with_leftovers(behind, steps)
            # A step is never broken off, since the table is in the middle of a change while it gives output.
            for output in running[behind]:
                if output is None:
                    break
                yield output
            else:
                del running[behind]

    def _with_leftovers(self, capture: Capture, steps: Iterator[Buffer | None]) -> Iterator[Buffer | None]:
        for output in steps:
            while output is None and capture.leftovers:
                self._second_looks.look_at(capture.leftovers.popleft())
                yield from self._second_looks.take_output()
            yield output

    def _combine(self) -> Iterator[Buffer]:
        """If a merge still lacks frames, what its inputs say together is read as one more capture."""
        table, recording = self._table, self._recording
        if not (recording and isinstance(table, MergeTable)):
            return

        def is_done() -> bool:
            return table.is_whole and not self.options.exhaustive

        yield from self._second_looks.take_output()
        yield from table.mend_all()
        with closing(recording):
            if is_done() or self._inbox.holds_whole_runs or self._reads.has_pool:
                return
            files = [file for each in self._captures for file in each.files.all]
            contents = recording.contents(
                files, (lambda _: False) if self.options.exhaustive else table.has_verified
            )
        capture = self._second_capture(Kind.CONSENSUS)
        combination = Combination(contents, self.options.alphabet, lambda: capture.frames)
        for slab, ends_walk in combination.slabs():
            yield from filter(None, chain(capture.push([slab]), capture.end(Ending.INPUT)))
            yield from table.mend_all() if ends_walk else ()
            capture.leftovers.clear()
            if is_done():
                break
        if capture.frames:
            self._has_consensus = True
            combination.enter_in(self.ledger)
        if recording.problem:
            self.ledger.blame(f"the inputs were not decoded together, as {recording.problem}")

    def _second_capture(self, kind: Kind) -> Capture:
        """A merge takes frames in any order, so it can still use those that are found late."""
        options = self.options._replace(once=False, observer=None, on_notice=None, is_second_look=True)
        ledger, table, inbox = self.ledger, self._table, self._inbox
        if not options.merge:
            options = options._replace(read_to_end=True)  # Its losses are not those of the input.
            table = InOrderTable(ledger := Ledger(options), options, self.workers)
            inbox = Inbox(ledger, table.outlet, options)
        return Capture(table, inbox, self._reads, ledger, options, self.workers, leftover=kind)

    def _end_reads(self) -> None:
        """The leftovers may hide more reads, and the reads that a pool leaves may hide a stream."""
        if self._reads.has_any and self._has_frames:
            # Captures of a stream look like copies of a very noisy oligo, and would get the slowest search.
            if not (self.ledger.captures_combined and self._reads.are_all_long):
                self._reads.decoder.find_pool()
        elif self._reads.has_any:
            self._reads.decoder.end_input(lambda text: self._second_looks.look_at(Leftover(Kind.READS, text)))
            self._second_looks.end()

    def _new_capture(self) -> Capture:
        self._captures.append(
            Capture(
                self._table,
                self._inbox,
                self._reads,
                self.ledger,
                self.options,
                self.workers,
                recording=self._recording,
            )
        )
        return self._captures[-1]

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


def _read_files(capture: Capture, unread: Iterator[NumberedInput]) -> Iterator[Buffer | None]:
    """The next file is asked for only when it is needed, since it may not be there yet."""
    for number, pieces in unread:
        yield from capture.read_file(pieces, number)
        if capture.wants_no_more:
            break
    yield from capture.end(Ending.INPUT)
