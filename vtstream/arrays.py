"""Taking symbols from NumPy arrays by value, whatever their type."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vtstream.errors import ParameterError


def not_symbols(what: str, q: int) -> ParameterError:
    return ParameterError(f"{what} must be whole numbers from 0 to {q - 1}, in flat rows")


def checked_symbols(flat: NDArray[Any], q: int, what: str) -> NDArray[np.uint8]:
    if flat.ndim != 1 or (flat.size and flat.dtype.kind not in "biuf"):
        raise not_symbols(what, q)
    if flat.dtype.kind == "f" and (flat != np.floor(flat)).any():
        raise not_symbols(what, q)
    if flat.size and not 0 <= flat.min() <= flat.max() < q:
        raise ParameterError(f"{what} must be from 0 to {q - 1}, not {flat[(flat < 0) | (flat >= q)][0]}")
    return np.ascontiguousarray(flat, np.uint8)
