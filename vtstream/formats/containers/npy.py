"""Reads NumPy's file of one array, as it comes."""

import math
import tempfile
from collections.abc import Generator
from io import BytesIO
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from vtstream.errors import temporary_space
from vtstream.formats.containers.compression import HEAD_BYTES, find_container
from vtstream.formats.queue import ByteQueue, Contents, Damaged
from vtstream.formats.terminal import TEXT_BYTES
from vtstream.formats.values.arrays import MOST_COLUMNS, ArrayReader

LONGEST_HEADER = 10_000
"""As NumPy has it."""
VALUES_AT_ONCE = 2**14
"""The first so many show whether they are analogue."""
LAST_VALUES, LAST_BYTES = 4, 16
"""Other data hardly ever passes for so many values, and values hardly ever for so many bytes of text."""


class _Tail:
    """Tells whether an array ends in something else than its own values.

    Nothing checks the length in the header. So an array that is cut short takes the start of a file that was
    joined to it for values, and that file could be lost without a sign. Such values show by a most
    significant byte that the array's first half does not have, or by being text.
    """

    def __init__(self, dtype: np.dtype[Any], size: int) -> None:
        self._width, self._half, self._offset = dtype.itemsize, size // 2, 0
        self._top = 0 if dtype.str.startswith(">") else dtype.itemsize - 1
        self._usual_tops = self._last_tops = self._last_bytes = b""

    def note(self, piece: bytes) -> None:
        tops = piece[(self._top - self._offset) % self._width :: self._width]
        early = tops[: max(0, self._half - self._offset) // self._width]
        self._usual_tops += bytes(set(early.translate(None, self._usual_tops)))
        self._last_tops = (self._last_tops + tops)[-LAST_VALUES:]
        self._last_bytes = (self._last_bytes + piece[-LAST_BYTES:])[-LAST_BYTES:]
        self._offset += len(piece)

    def check(self, source: ByteQueue) -> Generator[None, None, None]:
        """The end of the file, or a container, shows that the length was right."""
        is_text = self._width > 1 and not self._last_bytes.translate(None, TEXT_BYTES)
        if is_text or self._last_tops.translate(None, self._usual_tops):
            following = yield from source.wait_for(HEAD_BYTES)
            if following and find_container(following) != 0:
                raise Damaged("seems to be cut short, as it runs into other data")


def read_npy(source: ByteQueue) -> Contents:
    """An array of another type or shape is passed on as it is, behind a line that `foreign_kind` knows."""
    shape, is_by_columns, dtype = yield from _header(source)
    rows, *columns = [length for length in shape if length != 1] or [1]
    size, row = math.prod(shape) * dtype.itemsize, math.prod(columns)
    if dtype.kind not in "biuf" or len(columns) > 1 or row > MOST_COLUMNS or not size:
        yield f"NumPy array of {dtype.name} with the shape {shape}\n".encode()
        yield from source.pieces(0 if dtype.hasobject else size)
        return
    reader, tail, step = ArrayReader(), _Tail(dtype, size), VALUES_AT_ONCE // row
    if not (is_by_columns and columns):
        for start in range(0, rows, step):
            wanted = min(step, rows - start) * row * dtype.itemsize
            # What has come is passed on first, since a file that is cut short may still hold a stream.
            data = yield from source.wait_for(wanted)
            if count := len(data) // (row * dtype.itemsize):
                yield reader.read(np.frombuffer(data, dtype, count * row).reshape(-1, *columns))
            tail.note((yield from source.read(wanted)))
    else:
        with temporary_space("an array"), tempfile.TemporaryFile() as file:
            for piece in source.pieces(size):
                if piece is None:
                    yield None
                else:
                    file.write(piece)
                    tail.note(bytes(piece))
            file.flush()
            table = np.memmap(file, dtype, "r", 0, (rows, row), "F")
            yield from (reader.read(table[start : start + step]) for start in range(0, rows, step))
    yield from tail.check(source)


def _header(source: ByteQueue) -> Generator[None, None, tuple[tuple[int, ...], bool, np.dtype[Any]]]:
    is_first_version = (yield from source.read(npy.MAGIC_LEN))[-2] == 1
    length = yield from source.read(2 if is_first_version else 4)
    text = yield from source.read(min(int.from_bytes(length, "little"), LONGEST_HEADER))
    try:
        read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, is_by_columns, dtype = read(BytesIO(length + text))
    except (ValueError, TypeError, SyntaxError, TokenError):
        raise Damaged("has a damaged header") from None
    if min(shape, default=0) < 0 or not dtype.itemsize:
        raise Damaged("has a damaged header")
    return shape, is_by_columns, dtype
