"""Turns NumPy arrays into input for a decoder, in a form that it tells by itself."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vtstream.errors import ParameterError
from vtstream.formats._likelihoods import from_table
from vtstream.formats.foreign import WHAT_TO_GIVE

MOST_COLUMNS = 256


class ArrayReader:
    """Single bytes, and whole numbers from 0 to 255, are the bytes of a file. All else is analogue values.

    Once a piece has shown which, the later ones are taken alike.
    """

    def __init__(self) -> None:
        self._has_values = False

    def read(self, given: Any) -> bytes:
        try:
            array: NDArray[Any] = np.asarray(given)
        except ValueError:
            raise ParameterError(f"the rows of the input differ in length; {WHAT_TO_GIVE}") from None
        if array.size and (not array.ndim or array.dtype.kind not in "biuf"):
            raise ParameterError(f"the input is {type(given).__name__} of {array.dtype}; {WHAT_TO_GIVE}")
        is_table = array.ndim == 2 and 2 <= array.shape[1] <= MOST_COLUMNS
        with np.errstate(all="ignore"):
            as_bytes = array.astype(np.uint8)
            # Symbols never come one to a row, as they do in a table that is sure of each.
            self._has_values |= bool(is_table and array.size and (array.sum(1) == 1).all())
            self._has_values |= array.itemsize > 1 and bool((as_bytes != array).any())
            if not self._has_values:
                return as_bytes.tobytes()
            if is_table:
                return from_table(memoryview(array.astype(np.float64).tobytes()).cast("d"), array.shape[1])
            if sum(length > 1 for length in array.shape) > 1:
                raise ParameterError(f"the values have the shape {array.shape}; {WHAT_TO_GIVE}")
            return array.astype("<f4").tobytes()
