"""Both ends of a link for short messages."""

import os
from collections import deque
from collections.abc import Iterator

from vtstream.api.arguments import Data, Format, Rate, Symbols
from vtstream.api.decoder import own_alphabet
from vtstream.api.settings import Settings
from vtstream.delivery.notices import Loss, Message
from vtstream.delivery.options import Options
from vtstream.delivery.report import Report
from vtstream.errors import DataLossError, ParameterError, flag
from vtstream.formats.alphabet import Buffer
from vtstream.formats.pieces import as_bytes
from vtstream.intake.decoding import Decoding


class Sender:
    """Turns the messages of one run into symbols. The arguments are those of `vtstream encode`."""

    def __init__(
        self,
        *,
        q: int | None = None,
        error_rate: Rate | None = None,
        format: Format | None = None,
        alphabet: str | None = None,
        model: str | os.PathLike[str] | None = None,
        run: int | None = None,
    ) -> None:
        self._writer = Settings.of(locals() | {"lines": True}).run_writer()

    @property
    def run(self) -> int:
        """The number that tells this run from others. It is random, unless one was given."""
        return self._writer.run

    def send(self, message: Data, *, last: bool = False) -> bytes:
        """The symbols of the next message, which may hold any bytes. The `last` one also ends the run."""
        return self._writer.send(as_bytes(message), is_last=flag("last", last))

    def finish(self) -> bytes:
        """The symbols that end the run, with the count and the digest of its messages."""
        return self._writer.end()


class Receiver:
    """Turns symbols, fed in pieces of any size, into whole messages and losses, in the order that they show.

    It finds the parameters by itself, can tune in late, and gives a repeated message once.
    """

    def __init__(self, *, alphabet: str | None = None) -> None:
        self._notices: list[Message | Loss] = []
        options = Options(alphabet=own_alphabet(alphabet), is_live=True, on_notice=self._notices.append)
        self._decoding = Decoding(options, threads=1)

    @property
    def report(self) -> Report:
        """After `finish`, its `ok` says whether the messages were whole runs, one after another."""
        return self._decoding.ledger.report()

    def feed(self, symbols: Symbols) -> list[Message | Loss]:
        return self._collect(self._decoding.push([symbols, None]))

    def finish(self) -> list[Message | Loss]:
        """What only the end of the input shows. Raises NoStreamError if there was no sign of a message."""
        return self._collect(self._decoding.pipe([]))

    def _collect(self, output: Iterator[Buffer]) -> list[Message | Loss]:
        ledger, loss = self._decoding.ledger, None
        try:
            deque(output, maxlen=0)
        except DataLossError as error:
            loss = error
        if ledger.streams or ledger.lost_ranges:
            raise ParameterError("the input holds a stream or a pool, which need a Decoder") from loss
        notices = self._notices.copy()
        self._notices.clear()
        return notices
