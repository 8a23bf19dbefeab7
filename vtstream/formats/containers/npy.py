"""Reads NumPy's file of one array, as it comes."""

import math
import tempfile
from collections.abc import Generator
from io import BytesIO
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from vtstream.errors import ParameterError
from vtstream.formats.queue import ByteQueue, Contents, Damaged
from vtstream.formats.values.arrays import WHAT_TO_GIVE, ArrayReader

LONGEST_HEADER = 10_000
"""As NumPy has it."""
VALUES_AT_ONCE = 2**14
"""The first so many show whether they are analogue."""


def read_npy(source: ByteQueue) -> Contents:
    """What is not numbers may be text, and so is passed on as it is."""
    shape, is_by_columns, dtype = yield from _header(source)
    count = math.prod(shape)
    if dtype.hasobject:
        raise Damaged(f"holds Python objects; {WHAT_TO_GIVE}")
    if dtype.kind in "SU" or not count:
        yield from source.pieces(count * dtype.itemsize)
        return
    shape = tuple(length for length in shape if length > 1) or (1,)
    reader, row = ArrayReader(), count // shape[0]
    step = max(1, VALUES_AT_ONCE // row)
    try:
        if row <= VALUES_AT_ONCE and not (is_by_columns and row > 1):
            for start in range(0, shape[0], step):
                data = yield from source.read(min(step, shape[0] - start) * row * dtype.itemsize)
                yield reader.read(np.frombuffer(data, dtype).reshape(-1, *shape[1:]))
            return
        with tempfile.TemporaryFile() as file:
            for piece in source.pieces(count * dtype.itemsize):
                if piece is None:
                    yield None
                else:
                    file.write(piece)
            file.flush()
            array = np.memmap(file, dtype, "r", 0, shape, "F" if is_by_columns else "C")
            step = max(step, 2)  # One row by itself would pass for the right shape.
            yield from (reader.read(array[start : start + step]) for start in range(0, shape[0], step))
    except ParameterError:
        raise Damaged(f"is an array of {dtype} with the shape {shape}; {WHAT_TO_GIVE}") from None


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
