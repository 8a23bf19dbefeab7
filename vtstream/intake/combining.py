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
from vtstream.formats.containers.unpack import members_of
from vtstream.intake.files import InputFile, member_name

if TYPE_CHECKING:
    from vtstream.stream.combining.consensus import Consensus
    from vtstream.stream.combining.strands import Strand

MOST_RECORDED = 2**28
"""In bytes, both as they came and unpacked. Decoding them together takes several times as much memory."""
IN_MEMORY = 2**22
SLAB_BYTES = 2**18 * LIKELIHOOD_BYTES
"""The consensus is decoded in pieces of this size, so that it can stop as soon as the stream is whole."""
FRUITLESS_SLABS = 4
"""A way of reading the inputs is given up if so many give no frame."""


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

    def files(self) -> Iterator[tuple[InputFile, str, bytes]]:
        """Each with its path within an archive, if it has one."""
        room = MOST_RECORDED
        for file, pieces in self._pieces.items():
            for path, contents in members_of(map(self._read, pieces), room):
                room -= len(contents)
                yield file, path, contents
        if room <= 0:
            self.problem = f"they unpack to over {MOST_RECORDED:,} bytes"

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()

    def _read(self, piece: tuple[int, int]) -> bytes:
        self._file.seek(piece[0])
        return self._file.read(piece[1])


class Combination:
    """`frames` says how many the slabs have given so far."""

    def __init__(self, recording: Recording, own: Alphabet | None, frames: Callable[[], int]) -> None:
        self._frames = frames
        self._files, self._own = sorted(recording.files(), key=lambda file: -len(file[2])), own
        self._consensus: Consensus | None = None
        self._names: dict[Strand, str | None] = {}

    def slabs(self) -> Iterator[tuple[bytes, bool]]:
        """Likelihoods, and whether a walk ends there. Each guess at the format is tried until one works."""
        from vtstream.stream.combining.strands import readers_for

        readers = [readers_for(contents, self._own) for _, _, contents in self._files]
        for guess in dict.fromkeys(guess for each in readers for guess in each):
            self._names = {
                strand: member_name(file.shown_name, path) if path else file.name
                for (file, path, contents), own in zip(self._files, readers, strict=True)
                for strand in (own[guess](contents) if guess in own else ())
            }
            size = 0
            for slab, ends_walk in self._slabs_for(guess.q):
                yield slab, ends_walk
                if (size := size + len(slab)) > FRUITLESS_SLABS * SLAB_BYTES and not self._frames():
                    break
            if self._frames():
                return

    def enter_in(self, ledger: Ledger, files: list[InputFile]) -> None:
        """A file that took part is explained as a whole."""
        assert self._consensus
        ledger.captures_combined = self._consensus.most_copies
        used = {name for strand, name in self._names.items() if self._consensus.has_used(strand)}
        for file in (file for file in files if file.name in used):
            ledger.account.move(file.unexplained, Sink.UNEXPLAINED, Sink.USED)
            file.stream_bytes, file.unexplained = file.size, 0

    def _slabs_for(self, q: int) -> Iterator[tuple[bytes, bool]]:
        """Nothing tells which of two strands is the stream. So a walk gives both, until frames tell."""
        from vtstream.stream.combining.consensus import OVERLAP, Consensus

        self._consensus = Consensus(list(self._names), q)
        others = {strand.other.is_backward for strand in self._names if strand.other}
        for walk in self._consensus.walks():
            turns = [None, *others]
            for slab, ends_walk in _in_slabs(walk, OVERLAP * LIKELIHOOD_BYTES):
                for backward in turns:
                    before = self._frames()
                    yield slab if backward is None else inverted(slab, q, backward), ends_walk
                    if self._frames() > before:
                        turns = [backward]
                        break


def _in_slabs(pieces: Iterator[bytes], overlap: int) -> Iterator[tuple[bytes, bool]]:
    slab = bytearray()
    for piece in pieces:
        if len(slab) >= SLAB_BYTES:
            yield bytes(slab), False
            del slab[:-overlap]
        slab += piece
    yield bytes(slab), True
