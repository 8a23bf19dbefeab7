"""The last resort of a merge: its inputs are read once more, and decoded together.

That needs them all at once, and a pipe can be read only once. So a `Recording` keeps them in a temporary
file, which is not looked at unless the frames that they gave alone are too few.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from vtstream.delivery.account import Sink
from vtstream.delivery.ledger import Ledger
from vtstream.formats._likelihoods import LIKELIHOOD_BYTES, inverted
from vtstream.formats.alphabet import Alphabet
from vtstream.formats.containers.plain import members_of
from vtstream.intake.files import InputFile, member_name
from vtstream.intake.tuning import FRUITLESS_SLABS, SPAN_MARGIN

if TYPE_CHECKING:
    from vtstream.stream.combining.consensus import Consensus
    from vtstream.stream.combining.strands import Strand

MOST_RECORDED = 2**28
"""In bytes, both as they came and unpacked. Decoding them together takes several times as much memory."""
IN_MEMORY = 2**22
WHOLE_SYMBOLS = 3 * 5 * 7
"""So many bytes hold whole symbols, however they are packed."""
SLAB_BYTES = 2**18 * LIKELIHOOD_BYTES
"""The consensus is decoded in pieces of this size, so that it can stop as soon as the stream is whole."""


class Recording:
    def __init__(self) -> None:
        import tempfile

        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115, since `close` does that
        self._pieces: dict[InputFile, list[tuple[int, int]]] = {}
        self.problem: str | None = None
        """Why it does not have all."""

    def add(self, file: InputFile, data: bytes) -> None:
        try:
            if not self.problem and (start := self._file.tell()) + len(data) <= MOST_RECORDED:
                self._file.write(data)
                self._file.flush()
                self._pieces.setdefault(file, []).append((start, len(data)))
            else:
                self.problem = self.problem or f"they have over {MOST_RECORDED:,} bytes"
        except OSError as error:
            self.problem = f"they could not be kept in a temporary file ({error.strerror})"

    def contents(self, files: list[InputFile], has_group: Callable[[int], bool]) -> dict[InputFile, bytes]:
        """Of the inputs, and of those `files` that are within one, without the groups that are not needed."""
        room, by_name = MOST_RECORDED, {file.name: file for file in files}
        contents: dict[InputFile, bytes] = {}
        for given, pieces in self._pieces.items():
            for path, data in members_of(map(self._read, pieces), room):
                file = by_name.get(member_name(given.shown_name, path), given) if path else given
                room -= len(data)
                spans = [(start, stop) for start, stop, group in file.visits if has_group(group)]
                contents[file] = contents.get(file, b"") + _without(data, spans)
        if room <= 0 and not self.problem:
            self.problem = f"they unpack to over {MOST_RECORDED:,} bytes"
        return contents

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()

    def _read(self, piece: tuple[int, int]) -> bytes:
        self._file.seek(piece[0])
        return self._file.read(piece[1])


class Combination:
    """`frames` says how many the slabs have given so far."""

    def __init__(
        self, contents: dict[InputFile, bytes], own: Alphabet | None, frames: Callable[[], int]
    ) -> None:
        self._contents = dict(sorted(contents.items(), key=lambda each: -len(each[1])))
        self._own, self._frames = own, frames
        self._consensus: Consensus | None = None
        self._files: dict[Strand, InputFile] = {}

    def slabs(self) -> Iterator[tuple[bytes, bool]]:
        """Likelihoods, and whether a walk ends there. Each guess at the format is tried until one works."""
        from vtstream.stream.combining.strands import readers_for

        readers = {file: readers_for(contents, self._own) for file, contents in self._contents.items()}
        for guess in dict.fromkeys(guess for each in readers.values() for guess in each):
            self._files = {
                strand: file
                for file, own in readers.items()
                for strand in (own[guess](self._contents[file]) if guess in own else ())
            }
            size = 0
            for slab, ends_walk in self._slabs_for(guess.q):
                yield slab, ends_walk
                if (size := size + len(slab)) > FRUITLESS_SLABS * SLAB_BYTES and not self._frames():
                    break
            if self._frames():
                return

    def enter_in(self, ledger: Ledger) -> None:
        """A file that took part is explained as a whole."""
        assert self._consensus
        ledger.captures_combined = self._consensus.most_copies
        for file in {file for strand, file in self._files.items() if self._consensus.has_used(strand)}:
            ledger.account.move(file.unexplained, Sink.UNEXPLAINED, Sink.USED)
            file.stream_bytes, file.unexplained = file.size, 0

    def _slabs_for(self, q: int) -> Iterator[tuple[bytes, bool]]:
        """Nothing tells which of two strands is the stream. So a walk gives both, until frames tell."""
        from vtstream.stream.combining.consensus import OVERLAP, Consensus

        self._consensus = Consensus(list(self._files), q)
        others = {strand.other.is_backward for strand in self._files if strand.other}
        for walk in self._consensus.walks():
            turns = [None, *others]
            for slab, ends_walk in _in_slabs(walk, OVERLAP * LIKELIHOOD_BYTES):
                for backward in turns:
                    before = self._frames()
                    yield slab if backward is None else inverted(slab, q, backward), ends_walk
                    if self._frames() > before:
                        turns = [backward]
                        break


def _without(data: bytes, spans: list[tuple[int, int]]) -> bytes:
    kept, done = [], 0
    for start, stop in spans:
        start, stop = max(start + SPAN_MARGIN, done), stop - SPAN_MARGIN
        if start < stop:
            kept.append(data[done:start])
            done = stop - (stop - start) % WHOLE_SYMBOLS
    return b"".join([*kept, data[done:]])


def _in_slabs(pieces: Iterator[bytes], overlap: int) -> Iterator[tuple[bytes, bool]]:
    slab = bytearray()
    for piece in pieces:
        if len(slab) >= SLAB_BYTES:
            yield bytes(slab), False
            del slab[:-overlap]
        slab += piece
    yield bytes(slab), True
