"""Encoded files that are read and written like plain ones, as with `gzip.open`."""

import builtins
import errno
import io
import os
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Any

from vtstream.api.decoder import Decoder
from vtstream.api.encoder import Encoder
from vtstream.errors import DataLossError, ParameterError
from vtstream.formats.alphabet import Buffer
from vtstream.formats.records import POOL_FORMATS

PIECE_BYTES = 2**20


def open(
    file: str | bytes | os.PathLike[Any] | IO[bytes],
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
    never taken for whole. A file object that was passed in is left open.
    """
    access, is_text = mode.replace("t" if "t" in mode else "b", "", 1), "t" in mode
    if access not in ("r", "w", "x", "a"):
        raise ParameterError(f"the mode must be r, w, x or a, with b or t, not {mode!r}")
    if not is_text and (encoding, errors, newline) != (None, None, None):
        raise ParameterError("encoding, errors and newline are for text; add t to the mode")
    if settings.get("salvage"):
        raise ParameterError("a file gives only verified bytes; use Decoder to salvage")
    # All that can be refused is tried before a file is emptied.
    io.TextIOWrapper(io.BytesIO(), encoding or "utf-8", errors, newline)
    coder = Decoder(**settings) if access == "r" else Encoder(**settings)
    if access == "a" and settings.get("format") in POOL_FORMATS:
        raise ParameterError("a pool holds one file, so nothing can be added to it; use the mode w")
    with ExitStack() as owned:
        if isinstance(file, str | bytes | os.PathLike):
            file = owned.enter_context(builtins.open(file, f"{access}b"))
        elif not hasattr(file, "read" if access == "r" else "write"):
            raise TypeError("the file must be a path or a binary file object")
        binary: Any
        if isinstance(coder, Decoder):
            binary = io.BufferedReader(_Reader(file, settings, owned.pop_all()))
        else:
            binary = _Writer(file, coder, settings.get("format") in POOL_FORMATS, owned.pop_all())
    return _Text(binary, io.text_encoding(encoding), errors, newline) if is_text else binary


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
        self._output = Decoder(**self._settings).pipe(self._input())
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

    def tell(self) -> int:
        return self._position

    def write(self, data: Any) -> int:
        if self.closed:
            raise ValueError("write to a closed file")
        size = (view := memoryview(data)).nbytes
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
    def close(self) -> None:
        """Closing flushes the text, which must not cost a group of its own."""
        if isinstance(self.buffer, _Writer):
            self.buffer.is_ending = True
        super().close()

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if isinstance(self.buffer, _Writer):
            self.buffer.is_abandoned |= kind is not None
        self.close()
