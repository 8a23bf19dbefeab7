"""Symbols to bytes."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from vtstream.api.dispatch import Dispatcher
from vtstream.delivery.options import DEFAULT_MAX_GAP, Options
from vtstream.delivery.report import Report
from vtstream.errors import DataLossError, whole_number
from vtstream.formats.alphabet import Buffer
from vtstream.frame.layout import MAX_EDITS


class Decoder:
    """Decodes a stream or a pool fed in pieces of any size, and finds its parameters by itself.

    Only verified bytes come out, and they are the whole data only once `finish` has returned. A loss
    raises DataLossError as soon as it is certain; with `read_to_end`, only from `finish`, so that the
    report is complete. With `salvage`, output goes on past losses, with zeros in their place (at most
    `max_gap` in a row), and `finish` still raises.
    """

    def __init__(
        self,
        *,
        salvage: bool = False,
        max_gap: int = DEFAULT_MAX_GAP,
        read_to_end: bool = False,
        max_edits: int = MAX_EDITS,
        primers: Sequence[str] | None = None,
        threads: int | None = None,
    ) -> None:
        max_gap, max_edits = whole_number("max_gap", max_gap), whole_number("max_edits", max_edits)
        self._dispatcher = Dispatcher(Options(salvage, max_gap, read_to_end, max_edits), primers, threads)

    @property
    def report(self) -> Report:
        """What has been found. It is complete after `finish`, or after an exception."""
        return self._dispatcher.ledger.report()

    def feed(self, symbols: Any) -> bytes:
        """The bytes of every group that can now be verified. Arrays and lists are taken by value."""
        return _joined(self._dispatcher.push([symbols, None]))

    def finish(self) -> bytes:
        """The remaining bytes. Raises DataLossError, NoStreamError or UnsupportedStreamError."""
        return _joined(self.pipe())

    def pipe(self, *inputs: Iterable[Any]) -> Iterator[Buffer]:
        """Feed the pieces of each input file, which may be compressed, and finish.

        Threads work ahead of the output, except at a None, which marks a pause in a live input.
        Warnings call an input by its `name`, if it has one.
        """
        return self._dispatcher.pipe(inputs)


def decode(symbols: Any, **settings: Any) -> bytes:
    """The exact bytes that were encoded, or an exception. The settings are those of `Decoder`."""
    return _joined(Decoder(**settings).pipe([symbols]))


def _joined(pieces: Iterable[Buffer]) -> bytes:
    output = []
    try:
        for piece in pieces:
            output.append(piece)
    except DataLossError as error:
        error.partial = b"".join(output)
        raise
    return b"".join(output)
