"""Symbols to bytes."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Unpack

from vtstream.api.arguments import DecoderSettings, Symbols, checked, iterable, require_known
from vtstream.delivery.options import DEFAULT_MAX_GAP, Options
from vtstream.delivery.report import Report
from vtstream.errors import ArgumentTypeError, DataLossError
from vtstream.formats.alphabet import Alphabet, Buffer
from vtstream.frame.layout import MAX_EDITS
from vtstream.intake.decoding import Decoding


def own_alphabet(name: str | None) -> Alphabet | None:
    return None if name is None else Alphabet.choose(None, None, name)


class Decoder:
    """Decodes a stream or a pool fed in pieces of any size, and finds its parameters by itself.

    Only verified bytes come out, and they are the whole data only once `finish` has returned. A loss
    raises DataLossError as soon as it is certain; with `read_to_end`, only from `finish`, so that the
    report is complete. With `salvage`, output goes on past losses, with zeros in their place (at most
    `max_gap` in a row) unless `fill_gaps` is false, and `finish` still raises. Messages always go on past
    losses, with no zeros. With `merge`, the inputs of `pipe` are captures or pieces of one stream, in any
    order.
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
        merge: bool = False,
        alphabet: str | None = None,
        fill_gaps: bool = True,
    ) -> None:
        given = checked(locals())
        options = Options(
            alphabet=own_alphabet(given.get("alphabet")), fills_gaps=given.get("fill_gaps", False)
        )
        shared = {name: given[name] for name in given.keys() & set(Options._fields) - {"alphabet"}}
        self._decoding = Decoding(options._replace(**shared), threads)

    @property
    def report(self) -> Report:
        """What has been found. It is complete after `finish`, or after an exception."""
        return self._decoding.ledger.report()

    def feed(self, symbols: Symbols) -> bytes:
        """The bytes of every group that can now be verified. Arrays and lists are taken by value."""
        return _joined(self._decoding.push([symbols, None]))

    def finish(self) -> bytes:
        """The remaining bytes. Raises DataLossError, NoStreamError or UnsupportedStreamError."""
        return _joined(self.pipe())

    def pipe(self, *inputs: "Iterable[Symbols | None]") -> Iterator[Buffer]:
        """Feed the pieces of each input file, which may be compressed, and finish.

        Threads work ahead of the output, except at a None, which marks a pause in a live input.
        Warnings call an input by its `name`, if it has one.
        """
        return self._decoding.pipe([iterable("an input", each) for each in inputs])


def decode(symbols: Symbols, **settings: Unpack[DecoderSettings]) -> bytes:
    """The exact bytes that were encoded, or an exception. The settings are those of `Decoder`.

    With `merge`, the symbols may be a list of captures.
    """
    require_known(settings, DecoderSettings.__annotations__, "a decoder")
    decoder, captures = Decoder(**settings), list[Any]([symbols])
    if symbols is None:
        raise ArgumentTypeError("the symbols must be bytes, text, a list or an array, not None")
    if settings.get("merge") and isinstance(symbols, list | tuple) and all(map(_has_length, symbols)):
        captures = list(symbols)
    return _joined(decoder.pipe(*([each] for each in captures)))


def _has_length(value: Any) -> bool:
    return hasattr(value, "__len__")


def _joined(pieces: Iterable[Buffer]) -> bytes:
    output = []
    try:
        for piece in pieces:
            output.append(piece)
    except DataLossError as error:
        error.partial = b"".join(output)
        raise
    return b"".join(output)
