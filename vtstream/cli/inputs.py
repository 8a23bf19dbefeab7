"""Reading files, pipes and terminals in pieces."""

import contextlib
import errno
import fcntl
import os
import select
import stat
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import tee
from typing import BinaryIO

from vtstream.cli.display import Display
from vtstream.cli.memory import keep_freed_buffers
from vtstream.cli.terminals import is_own_terminal, warning_if_cooked
from vtstream.formats.containers.folder import worth_reading
from vtstream.workers import Line, Workers

PIECE_BYTES = 2**21
PIECES_AHEAD = 2
"""Measured: fewer leave a helper idle, and more only cost memory."""
PIPE_BYTES = 2**20
PAUSE_SECONDS, SILENCE_SECONDS = 0.02, 1.0


def widen_pipe(descriptor: int) -> None:
    """Larger pipe buffers mean far fewer switches between the stages of a pipe."""
    with contextlib.suppress(OSError, AttributeError):
        fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, PIPE_BYTES)


def _open_as_device(path: str, flags: int) -> int:
    """A serial line must not become the terminal of the process."""
    return os.open(path, flags | os.O_NOCTTY)


def _read_ahead(file: BinaryIO, size: int, workers: Workers) -> Iterator[bytes]:
    """A regular file's whole pieces, read by other threads. The file's position follows those taken."""
    line: Line[bytes] = Line(workers, PIECES_AHEAD)
    starts = range(file.tell(), size - PIECE_BYTES, PIECE_BYTES)
    try:
        for start in starts:
            line.add(partial(os.pread, file.fileno(), PIECE_BYTES, start))
            for piece in line.results(wait=start == starts[-1]):
                if len(piece) < PIECE_BYTES:  # Those after it would not join on to it.
                    return
                file.seek(PIECE_BYTES, os.SEEK_CUR)
                yield piece
    finally:
        line.cancel()


class Input:
    """A path, or "-" for standard input. It is checked at once, and opened when it is read.

    It `is_member` if it was not named itself, but its directory was.
    """

    def __init__(self, path: str, *, is_member: bool = False) -> None:
        self._path, self.is_member = path, is_member
        self.name = "standard input" if path == "-" else path
        self.status = os.fstat(0) if path == "-" else os.stat(path)
        if stat.S_ISDIR(self.status.st_mode):
            raise OSError(
                errno.EISDIR, "Is a directory; name a file, or pipe in an archive from tar", self.name
            )
        self.identity = self.status.st_dev, self.status.st_ino
        self.size = self.status.st_size if stat.S_ISREG(self.status.st_mode) else None
        self.patience: Callable[[], float | None] = lambda: None
        """After how many seconds of silence the input counts as ended, if at all."""
        self.tells_of_silence = False
        """Whether a silence gives a pause again every `SILENCE_SECONDS`."""

    def pieces(
        self, display: Display, pause: float | None = PAUSE_SECONDS, workers: Workers | None = None
    ) -> Iterator[bytes | None]:
        """The bytes, and a None whenever no more are ready and some have waited `pause` seconds."""
        return display.counting(self._read(display, pause, workers))

    def _read(self, display: Display, pause: float | None, workers: Workers | None) -> Iterator[bytes | None]:
        source = 0 if self._path == "-" else self._path
        with open(source, "rb", buffering=0, closefd=source != 0, opener=_open_as_device) as file:
            is_terminal = file.isatty()
            if is_terminal and (source == 0 or is_own_terminal(file.fileno())):
                display.note("reading from the terminal; press Ctrl-D to end, or name a file or use a pipe")
                display.drawing = False
            if warning := warning_if_cooked(file.fileno(), writing=False):
                display.note(warning)
            widen_pipe(file.fileno())
            if self.size is None or self.size > PIECE_BYTES:
                keep_freed_buffers()
            deadline = None
            ahead = _read_ahead(file, self.size, workers) if workers and self.size else iter(())
            while True:
                if self.size is None:
                    patience = self.patience()
                    timeout = patience or (SILENCE_SECONDS if self.tells_of_silence else None)
                    timeout = timeout if deadline is None else max(0, deadline - time.monotonic())
                    if not select.select([file], [], [], timeout)[0]:
                        if deadline is None and patience:
                            return
                        deadline = None
                        yield None
                        continue
                try:
                    piece = next(ahead, None) or file.read(PIECE_BYTES)
                except OSError as error:
                    if is_terminal and error.errno == errno.EIO:  # The line hung up.
                        return
                    raise OSError(error.errno, error.strerror, self.name) from None
                if piece == b"":
                    return
                if piece:
                    if deadline is None and pause is not None:
                        deadline = time.monotonic() + pause
                    yield piece


class NamedPieces:
    """An input as a decoder takes it, with a name for its warnings. It `keeps` them to give them twice."""

    def __init__(
        self, input: Input, display: Display, workers: Workers | None = None, *, keeps: bool = False
    ) -> None:
        self.name, self.is_member = input.name, input.is_member
        self._pieces = self._again = input.pieces(display, workers=workers)
        if keeps:
            self._pieces, self._again = tee(self._pieces)

    def __iter__(self) -> Iterator[bytes | None]:
        return worth_reading(self._pieces, self.name) if self.is_member else self._pieces

    def all_pieces(self) -> Iterator[bytes | None]:
        return worth_reading(self._again, self.name) if self.is_member else self._again


def total_size(inputs: list[Input]) -> int | None:
    sizes = [each.size for each in inputs if each.size is not None]
    return sum(sizes) if len(sizes) == len(inputs) else None
