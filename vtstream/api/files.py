"""Encoded files that are read and written like plain ones, as with `gzip.open`."""

import builtins
import errno
import io
import os
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Any, BinaryIO, Literal, Self, TextIO, TypeAlias, Unpack, overload

from vtstream.api.arguments import DecoderSettings, EncoderSettings, checked, require_known
from vtstream.api.decoder import Decoder, own_alphabet
from vtstream.api.encoder import Encoder
from vtstream.delivery.report import Report
from vtstream.errors import ArgumentTypeError, DataLossError, ParameterError, text
from vtstream.formats.alphabet import Alphabet, Buffer, bytes_in
from vtstream.formats.records import POOL_FORMATS
from vtstream.intake.existing import Existing

PIECE_BYTES = 2**20


Path: TypeAlias = str | bytes | os.PathLike[Any]


class BinaryFile(BinaryIO):
    """What `open` gives, for a type checker."""

    report: Report

    def __enter__(self) -> Self:
        return self


class TextFile(TextIO):
    report: Report

    def __enter__(self) -> Self:
        return self


@overload
def open(
    file: Path | IO[bytes], mode: Literal["r", "rb"] = ..., **settings: Unpack[DecoderSettings]
) -> BinaryFile: ...
@overload
def open(
    file: Path | IO[bytes],
    mode: Literal["w", "wb", "x", "xb", "a", "ab"],
    **settings: Unpack[EncoderSettings],
) -> BinaryIO: ...
@overload
def open(
    file: Path | IO[bytes],
    mode: Literal["rt"],
    *,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
    **settings: Unpack[DecoderSettings],
) -> TextFile: ...
@overload
def open(
    file: Path | IO[bytes],
    mode: Literal["wt", "xt", "at"],
    *,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
    **settings: Unpack[EncoderSettings],
) -> TextIO: ...
@overload
def open(
    file: Path | IO[bytes],
    mode: str,
    *,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
) -> IO[Any]: ...
def open(
    file: Path | IO[bytes],
    mode: str = "rb",
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **settings: Any,
) -> IO[Any]:
    """Open a path or a binary file object. The settings are those of `Decoder` or `Encoder`.

    The mode is r, w, x or a, with b (the default) or t. A read gives only verified bytes, and raises at a
    loss or a missing end. Leaving a `with` block by an exception writes no end mark, so that the file is
    never taken for whole. A file object that was passed in is left open. One that is read has a `report`.
    """
    mode = text("the mode", mode)
    access, is_text = mode.replace("t" if "t" in mode else "b", "", 1), "t" in mode
    if access not in ("r", "w", "x", "a"):
        raise ParameterError(f"the mode must be r, w, x or a, with b or t, not {mode!r}")
    if not is_text and any(each is not None for each in (encoding, errors, newline)):
        raise ParameterError("encoding, errors and newline are for text; add t to the mode")
    require_known(
        settings,
        (DecoderSettings if access == "r" else EncoderSettings).__annotations__,
        f"the mode {access}",
    )
    if (settings := checked(settings)).get("salvage"):
        raise ParameterError("a file gives only verified bytes; use Decoder to salvage")
    # All that can be refused is tried before a file is emptied.
    try:
        io.TextIOWrapper(io.BytesIO(), "utf-8" if encoding is None else encoding, errors, newline)
    except (TypeError, ValueError, LookupError) as error:
        raise _BadTextArgument(f"the text cannot be read or written so: {error}") from None
    if access == "a":
        settings = _for_appending(
            file if isinstance(file, str | bytes | os.PathLike) else getattr(file, "name", None), settings
        )
    coder = Decoder(**settings) if access == "r" else Encoder(**settings)
    with ExitStack() as owned:
        if isinstance(file, str | bytes | os.PathLike):
            try:
                file = owned.enter_context(builtins.open(file, f"{access}b"))
            except ValueError as error:
                raise ParameterError(f"no file can have the name {file!r}: {error}") from None
        elif not hasattr(file, "read" if access == "r" else "write") or isinstance(file, io.TextIOBase):
            raise ArgumentTypeError("the file must be a path or a binary file object")
        binary: Any
        if isinstance(coder, Decoder):
            binary = _BufferedReader(_Reader(file, settings, owned.pop_all()))
        else:
            binary = _Writer(file, coder, settings.get("format") in POOL_FORMATS, owned.pop_all())
    return _Text(binary, io.text_encoding(encoding), errors, newline) if is_text else binary


class _BadTextArgument(ArgumentTypeError, LookupError):
    """`gzip.open` raises a LookupError for an encoding that does not exist."""


def _for_appending(path: object, settings: dict[str, Any]) -> dict[str, Any]:
    """With the format of what is there. Another that was asked for is refused."""
    if settings.get("format") in POOL_FORMATS:
        raise ParameterError("a pool holds one file, so nothing can be added to it; use the mode w")
    if not isinstance(path, str | bytes | os.PathLike):
        return settings
    existing = Existing.in_file(path, own_alphabet(settings.get("alphabet")))
    existing.require_room_for(is_pool=False)
    if existing.compression:
        raise ParameterError(
            f"the file is compressed with {existing.compression}; open it as such, and pass that in"
        )
    if (there := existing.alphabet) is None:
        return settings
    if not settings.keys() & {"q", "format", "alphabet"}:
        kept = (
            {"alphabet": there.letters.decode()}
            if there.own_letters
            else {"q": there.q, "format": there.format}
        )
        return settings | kept
    wanted = Alphabet.choose(settings.get("format"), settings.get("q"), settings.get("alphabet"))
    if there not in (wanted, wanted.narrowed(1 << (wanted.q.bit_length() - 1))):
        raise ParameterError(
            f"the file holds {there.format} with q = {there.q}; drop format, q and alphabet to keep that"
        )
    return settings


class _BufferedReader(io.BufferedReader):
    @property
    def report(self) -> Report:
        assert isinstance(self.raw, _Reader)
        return self.raw.decoder.report


class _Reader(io.RawIOBase):
    """It seeks as `gzip` does: forwards by reading, and backwards by starting again."""

    def __init__(self, file: IO[bytes], settings: dict[str, Any], owned: ExitStack) -> None:
        self._file, self._owned, self._settings = file, owned, settings
        self._start = file.tell() if getattr(file, "seekable", bool)() else None
        self._begin()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")
        data = self._take(len(target))
        target[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        pieces: list[Buffer] = []
        try:
            pieces.extend(iter(lambda: self._take(PIECE_BYTES), b""))
        except DataLossError as loss:
            loss.partial = b"".join(pieces)
            raise
        return b"".join(pieces)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        while whence == os.SEEK_END and self._take(PIECE_BYTES):
            pass
        target = offset + (0 if whence == os.SEEK_SET else self._position)
        if target < self._position:
            if self._start is None:
                raise io.UnsupportedOperation("the file cannot seek backwards")
            self._file.seek(self._start)
            self._begin()
        while self._position < target and self._take(target - self._position):
            pass
        return self._position

    def close(self) -> None:
        with self._owned:
            super().close()

    def _begin(self) -> None:
        self.decoder = Decoder(**self._settings)
        self._output = self.decoder.pipe(self._input())
        self._held, self._position = memoryview(b""), 0
        self._failure: BaseException | None = None

    def _input(self) -> Iterator[bytes | None]:
        """A short piece may be all that a live source has for now, so what it completes comes out at once."""
        read = getattr(self._file, "read1", self._file.read)
        while piece := read(PIECE_BYTES):
            yield from (piece, None) if len(piece) < PIECE_BYTES else (piece,)

    def _take(self, limit: int) -> memoryview:
        if self._failure:  # A second read must not look like the end.
            raise self._failure
        try:
            self._held = self._held or memoryview(next(self._output, b""))
        except BaseException as failure:
            self._failure = failure
            raise
        data, self._held = self._held[:limit], self._held[limit:]
        self._position += len(data)
        return data


class _Writer(io.BufferedIOBase):
    def __init__(self, file: IO[bytes], encoder: Encoder, is_pool: bool, owned: ExitStack) -> None:
        self._is_pool = is_pool
        self._file, self._encoder, self._owned = file, encoder, owned
        self._held, self._position = bytearray(), 0
        self.is_abandoned = self.is_ending = False

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        """Text gets its byte order mark only in a file that can tell that it is at its start."""
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        """As in `gzip`: only forwards, by writing zeros."""
        target = offset + (0 if whence == os.SEEK_SET else self._position)
        if target < self._position:
            raise io.UnsupportedOperation("a file that is written cannot seek backwards")
        while self._position < target:
            self.write(bytes(min(target - self._position, PIECE_BYTES)))
        return self._position

    def write(self, data: Any) -> int:
        if self.closed:
            raise ValueError("write to a closed file")
        size = (view := bytes_in(data)).nbytes
        view = view.cast("B") if view.c_contiguous and size else memoryview(view.tobytes())
        for start in range(0, size, PIECE_BYTES):
            self._held += view[start : start + PIECE_BYTES]
            if len(self._held) >= PIECE_BYTES:
                self._send(self._encoder.feed)
        self._position += size
        return size

    def flush(self) -> None:
        """All that was written can then be decoded. A pool cannot be flushed, and waits for its end."""
        if self.closed:
            raise ValueError("flush of a closed file")
        if not (self.is_abandoned or self.is_ending):
            self._send(
                lambda data: self._encoder.feed(data) + (b"" if self._is_pool else self._encoder.flush())
            )
        getattr(self._file, "flush", bool)()

    def close(self) -> None:
        if self.closed:
            return
        with self._owned:
            try:
                self.is_ending = True
                if not self.is_abandoned:
                    self._send(self._encoder.feed)
                    for symbols in self._encoder.pipe([]):
                        _write_all(self._file, symbols)
            finally:
                super().close()

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.is_abandoned |= kind is not None
        self.close()

    def _send(self, encode: Any) -> None:
        """A write that fails has left a hole, after which no end mark may follow."""
        data, was_abandoned, self.is_abandoned = bytes(self._held), self.is_abandoned, True
        self._held.clear()
        _write_all(self._file, encode(data))
        self.is_abandoned = was_abandoned


def _write_all(file: IO[bytes], data: Buffer) -> None:
    """A raw file may take only a part, and says how much. One that does not block says None for nothing."""
    while data:
        taken: int | None = file.write(data)
        if taken is None and not isinstance(file, io.RawIOBase):
            return  # Many a wrapper takes all, and says nothing.
        if not taken:
            raise BlockingIOError(errno.EAGAIN, "the file takes no more for now; give a file that blocks")
        data = memoryview(data)[taken:]


class _Text(io.TextIOWrapper):
    @property
    def report(self) -> Report:
        if not isinstance(self.buffer, _BufferedReader):
            raise AttributeError("only a file that is read has a report")
        return self.buffer.report

    def close(self) -> None:
        """Closing flushes the text, which must not cost a group of its own."""
        if isinstance(self.buffer, _Writer):
            self.buffer.is_ending = True
        super().close()

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if isinstance(self.buffer, _Writer):
            self.buffer.is_abandoned |= kind is not None
        self.close()
