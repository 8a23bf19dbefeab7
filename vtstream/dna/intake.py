"""Stands in for the PoolDecoder until some input could be a read, so a stream never pays for its imports."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.formats.alphabet import Buffer
from vtstream.workers import Workers

if TYPE_CHECKING:
    from vtstream.dna.decoder import PoolDecoder

FEWEST_BYTES = 32
"""The markers at the ends of a stream are fewer, and any oligo has more."""


class PoolIntake:
    """Unless it `listens`, it takes no input at all."""

    def __init__(
        self,
        ledger: Ledger,
        options: Options,
        primers: Sequence[str] | None,
        workers: Workers,
        *,
        listens: bool = True,
    ) -> None:
        self._ledger, self._options, self._primers, self._workers = ledger, options, primers, workers
        self._listens = listens
        self._decoder: PoolDecoder | None = None
        self._held = b""
        self._files_ended = 0
        if primers is not None:  # so that bad ones are refused at once
            self.decoder()

    @property
    def found(self) -> bool:
        return bool(self._decoder and self._decoder.found)

    def decoder(self) -> "PoolDecoder":
        if self._decoder is None:
            from vtstream.dna.constraints import Primers
            from vtstream.dna.decoder import PoolDecoder

            self._decoder = PoolDecoder(
                self._ledger, self._options, Primers.parse(self._primers), self._workers
            )
            for _ in range(self._files_ended):
                self._decoder.end_file()
            self._decoder.push(self._held)
        return self._decoder

    def push(self, data: Buffer) -> list[bytes]:
        if self._decoder or (self._listens and len(self._held) + len(data) >= FEWEST_BYTES):
            return self.decoder().push(data)
        self._held += data if self._listens else b""
        return []

    def end_part(self) -> list[bytes]:
        self._held = b""
        return self._decoder.end_part() if self._decoder else []

    def end_file(self) -> None:
        self._files_ended += 1
        if self._decoder:
            self._decoder.end_file()


def has_clean_oligos(text: bytes) -> bool:
    from vtstream.dna._finder import Flanks, clean_oligos
    from vtstream.formats._reads import ReadSplitter

    return bool(clean_oligos(ReadSplitter().split(text, True), Flanks(b"", b"")))
