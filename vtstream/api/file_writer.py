"""The file that `open` gives for writing."""

import errno
import io
import os
from contextlib import ExitStack
from typing import IO, Any

from vtstream.api.encoder import Encoder
from vtstream.formats.alphabet import Buffer
from vtstream.formats.pieces import bytes_in

PIECE_BYTES = 2**20


class FileWriter(io.BufferedIOBase):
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
