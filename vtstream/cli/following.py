"""The files of a folder that a sequencer is still writing.

A file is read up to its present end. It then stays the current one, as under `tail -f`, until another has
something new. What it gains after that is read later, as one more input.
"""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from vtstream.cli.directories import Disk
from vtstream.cli.display import Display
from vtstream.cli.inputs import PIECE_BYTES, SILENCE_SECONDS
from vtstream.cli.outputs import identity_of
from vtstream.formats.containers.folder import list_files, worth_reading

POLL_SECONDS = 0.1
SETTLED_SECONDS = 1.0
"""A file that was written to more lately than this may be in the middle of a record, so it is not left."""


class FollowedFile:
    is_member = True

    def __init__(self, name: str, pieces: Iterator[bytes | None]) -> None:
        self.name, self._pieces = name, pieces

    def __iter__(self) -> Iterator[bytes | None]:
        return self._pieces


class Follower:
    """It never ends by itself. The `outputs`, and all beneath them, are passed over."""

    def __init__(self, folder: str, outputs: list[str], display: Display) -> None:
        self._folder, self._display = folder, display
        self._outputs = [os.path.realpath(path) + "/" for path in outputs]
        self._taken: dict[object, float] = {}  # the bytes of each file, which keeps them when it is renamed
        self._waiting: list[str] = []

    def __iter__(self) -> Iterator[FollowedFile]:
        while True:
            while not self._has_news():
                time.sleep(POLL_SECONDS)
            yield FollowedFile(path := self._waiting.pop(0), self._pieces(path))

    def _has_news(self) -> bool:
        if not self._waiting:
            with suppress(FileNotFoundError):  # A file may go at any time, and the next look will tell.
                self._waiting = [
                    path
                    for path, real in list_files(Disk(), self._folder).files.items()
                    if os.path.getsize(real) > self._taken.get(identity_of(real), 0)
                    and not f"{real}/".startswith(tuple(self._outputs))
                ]
        return bool(self._waiting)

    def _pieces(self, path: str) -> Iterator[bytes | None]:
        with suppress(FileNotFoundError), open(path, "rb", buffering=0) as file:
            status = os.fstat(file.fileno())
            identity = status.st_dev, status.st_ino
            file.seek(int(self._taken.get(identity, 0)))
            self._taken[identity] = float("inf")  # It stays so for a file that is not worth reading.
            yield from self._display.counting(worth_reading(self._tail(file, identity), path))

    def _tail(self, file: BinaryIO, identity: object) -> Iterator[bytes | None]:
        next_pause = 0.0
        while True:
            is_settled = not 0 <= time.time() - os.fstat(file.fileno()).st_mtime < SETTLED_SECONDS
            if piece := file.read(PIECE_BYTES):
                next_pause = 0
                yield piece
            elif is_settled and self._has_news():
                self._taken[identity] = file.tell()
                return
            elif time.monotonic() >= next_pause:
                yield None
                next_pause = time.monotonic() + SILENCE_SECONDS
            else:
                time.sleep(POLL_SECONDS)
