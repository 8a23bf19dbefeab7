"""The file that `open` gives for reading."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Any

from vtstream.api.decoder import Decoder
from vtstream.delivery.report import Report
from vtstream.errors import DataLossError
from vtstream.formats.alphabet import Buffer

PIECE_BYTES = 2**20


class BufferedFileReader(io.BufferedReader):
    @property
    def report(self) -> Report:
        assert isinstance(self.raw, FileReader)
        return self.raw.decoder.report


class FileReader(io.RawIOBase):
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
