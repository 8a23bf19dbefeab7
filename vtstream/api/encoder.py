"""Bytes to symbols."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias, Unpack

from vtstream.api.arguments import Data, EncoderSettings, Format, Rate, iterable, require_known
from vtstream.api.settings import Settings
from vtstream.errors import DataLossError, NoStreamError, ParameterError, whole_number
from vtstream.formats.alphabet import Buffer
from vtstream.formats.pieces import as_bytes
from vtstream.stream.encoding.encoder import LayoutChoice, StreamEncoder
from vtstream.workers import Workers

if TYPE_CHECKING:
    from vtstream.dna.encoding.encoder import PoolEncoder
    from vtstream.messages.sender import MessageEncoder

AnyEncoder: TypeAlias = "StreamEncoder | PoolEncoder | MessageEncoder"


def open_encoder(settings: Settings, wrap: int, threads: int | None) -> AnyEncoder:
    encoder = _new_encoder(settings, wrap, threads)
    if settings.has_rules and not settings.is_pool:
        _require_readable(settings)
    return encoder


def _require_readable(settings: Settings) -> None:
    """A rule may change every marker in the same way, and only a trial shows whether enough of it is left."""
    from vtstream.api.decoder import decode

    trial = _new_encoder(settings, 0, 1)
    try:
        decode(b"".join([*trial.push(b"trial\n"), *trial.finish()]), alphabet=settings.alphabet, threads=1)
    except (DataLossError, NoStreamError):
        raise ParameterError("the rules spoil every marker, so nothing could be read; relax one") from None


def _new_encoder(settings: Settings, wrap: int, threads: int | None) -> AnyEncoder:
    if settings.has_messages:
        from vtstream.messages.sender import MessageEncoder

        return MessageEncoder(settings.run_writer(), by_lines=settings.lines)
    if not settings.is_pool:
        layout, alphabet = settings.stream_layout()
        layouts = LayoutChoice(
            layout, lambda size: settings.stream_layout(size)[0], not settings.fixes_frames
        )
        return StreamEncoder(layouts, alphabet, wrap, Workers(threads), settings.rules(alphabet))
    from vtstream.dna.encoding.encoder import PoolEncoder

    if wrap:
        raise ParameterError(f"only text can be wrapped, not the {settings.format} format")
    return PoolEncoder(settings.pool_layout(), Workers(threads))


class Encoder:
    """Encodes bytes fed in pieces of any size. The output never depends on the cuts, or on `threads`.

    The arguments are those of `vtstream encode`; `gc` is (least, greatest) percent, `gc_window` is (bases,
    least, greatest), and `primers` is (forward, reverse). Raises ParameterError for any that cannot be met.
    """

    def __init__(
        self,
        *,
        q: int | None = None,
        n: int | None = None,
        k: int | None = None,
        error_rate: Rate | None = None,
        parity: Rate | None = None,
        format: Format | None = None,
        wrap: int = 0,
        oligo_length: int | None = None,
        dropout: Rate | None = None,
        max_homopolymer: int | None = None,
        gc: Sequence[float] | None = None,
        avoid: Sequence[str] = (),
        primers: Sequence[str] | None = None,
        threads: int | None = None,
        dense: bool = False,
        burst_length: float | None = None,
        format_version: int | None = None,
        coverage: float | None = None,
        alphabet: str | None = None,
        model: str | os.PathLike[str] | None = None,
        message: bool = False,
        lines: bool = False,
        run: int | None = None,
        noise: float = 0,
        captures: int = 1,
        gc_window: Sequence[float] | None = None,
        max_repeat: int | None = None,
        outage: Sequence[int] | None = None,
        fast: bool = False,
    ) -> None:
        self._settings = Settings.of(locals())
        self._encoder = open_encoder(self._settings, whole_number("wrap", wrap), threads)
        self._finished, self._size = False, 0

    @property
    def symbols(self) -> int:
        """How many symbols have been output, without primers."""
        return self._encoder.symbols

    @property
    def warnings(self) -> list[str]:
        """What the user should know: a primer that breaks a rule, or a fair chance that the input is lost."""
        settings, of_primers = self._settings, list(getattr(self._encoder, "warnings", []))
        is_judged = settings.message or settings.parity is not None  # The planner sizes all other parity.
        return of_primers + (settings.forecast(self._size).warnings() if is_judged else [])

    def feed(self, data: Data) -> bytes:
        """The output that is ready. Up to two groups are held back until `flush` or `finish`."""
        encoder = self._open()
        return b"".join([*self._push(data), *encoder.drain()])

    def flush(self) -> bytes:
        """Close a group early, so that a decoder can output all that was fed so far."""
        return b"".join(self._open().flush())

    def finish(self) -> bytes:
        """The rest of the output, with the end mark."""
        return b"".join(self.pipe([]))

    def pipe(self, pieces: "Iterable[Data | None]") -> Iterator[Buffer]:
        """Feed every piece and finish, with threads working ahead and no copies. A None flushes."""
        encoder = self._open()
        for piece in iterable("the pieces", pieces):
            yield from encoder.flush() if piece is None else self._push(piece)
        self._finished = True
        yield from encoder.finish()

    def _push(self, data: Data) -> Iterator[Buffer]:
        self._size += len(data := as_bytes(data))
        return self._encoder.push(data)

    def _open(self) -> AnyEncoder:
        if self._finished:
            raise ParameterError("the encoder has finished; make a new one")
        return self._encoder


def encode(data: Data, **settings: Unpack[EncoderSettings]) -> bytes:
    """The symbols for all of `data`. The settings are those of `Encoder`."""
    require_known(settings, EncoderSettings.__annotations__, "an encoder")
    return b"".join(Encoder(**settings).pipe([as_bytes(data)]))
