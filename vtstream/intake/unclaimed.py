"""What becomes of input that no stream has claimed: it is offered to the pool, and else it is unexplained."""

import heapq
from typing import TYPE_CHECKING, NamedTuple

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.errors import ParameterError
from vtstream.formats.alphabet import Buffer
from vtstream.intake.files import InputFile
from vtstream.intake.watch import Watch
from vtstream.workers import Workers

if TYPE_CHECKING:
    from vtstream.dna.decoder import PoolDecoder

FEWEST_BYTES = 64
"""The markers at the ends of a stream have fewer bytes, and any oligo has more."""
PLACES_NAMED = 3


class Stretch(NamedTuple):
    size: int
    start: int
    """Within its file."""
    file: str


class Unclaimed:
    """The pool's decoder is made only once some input could be a read, so a stream never pays for it."""

    def __init__(self, ledger: Ledger, options: Options, workers: Workers) -> None:
        self._ledger, self._options, self._workers = ledger, options, workers
        self._decoder: PoolDecoder | None = None
        self._file: InputFile | None = None
        self._numbers: dict[InputFile, int] = {}
        self._held = b""
        self._watch = Watch(options.alphabet, both_strands=True)
        self.may_hide_a_pool = False
        self.largest: list[Stretch] = []
        """Of the stretches that are unexplained, unless they turn out to be a pool."""
        if options.primers is not None:  # Bad ones are refused at once.
            self.pool()

    @property
    def has_pool(self) -> bool:
        return bool(self._decoder and self._decoder.found)

    @property
    def has_reads(self) -> bool:
        return self._decoder is not None

    @property
    def files(self) -> list[InputFile]:
        """By the numbers under which the pool knows them."""
        return list(self._numbers)

    def pool(self) -> "PoolDecoder":
        if self._decoder is None:
            from vtstream.dna.decoder import PoolDecoder

            self._decoder = PoolDecoder(self._ledger, self._options, self._workers)
        return self._decoder

    def push(self, file: InputFile, data: Buffer) -> None:
        if file is not self._file:
            self.end_part()
        self._file = file
        if not self._decoder and len(self._held) + len(data) < FEWEST_BYTES:
            self._held += data
            return
        number = self._numbers.setdefault(file, len(self._numbers))
        data, self._held = self._held + data if self._held else data, b""
        self._look_through(self.pool().push(number, data), final=False)

    def end_part(self) -> None:
        """No record runs on past this point."""
        self._held = b""
        if self._decoder and self._file:
            self._look_through(self._decoder.end_part(), final=True)
        self._file = None

    def note_unexplained(self, file: InputFile, start: int, stop: int) -> None:
        stretch = Stretch(stop - start, start - file.start, file.name or "the input")
        self.largest = heapq.nlargest(PLACES_NAMED, [*self.largest, stretch])

    def _look_through(self, pieces: list[bytes], *, final: bool) -> None:
        """Once there is a pool, only what is not plainly its reads is searched for a stream."""
        for number, piece in enumerate([*pieces, b""]):
            if self._watch.sees_a_frame(piece, final=final and number == len(pieces)):
                raise both_kinds(self._options)
        if self._file and self._watch.search.unreadable is not None:
            self._file.has_unreadable_stream = True
        if final and self._watch.search.size:
            self._watch = Watch(self._options.alphabet, both_strands=True)


def both_kinds(options: Options) -> ParameterError:
    if options.merge:
        return ParameterError(
            "--merge is for streams, and an input holds a pool, whose reads need no --merge"
        )
    return ParameterError("the input holds both a stream and a pool; decode them one at a time")
