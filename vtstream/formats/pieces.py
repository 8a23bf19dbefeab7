"""What a caller may give as data or as symbols: bytes, text, or any array or list."""

import re
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from vtstream.errors import ArgumentTypeError, require_between

if TYPE_CHECKING:
    from vtstream.formats.values.arrays import ArrayReader


def as_bytes(data: Any) -> bytes:
    """A copy of anything that the caller could still change while threads read it."""
    if isinstance(data, bytes):
        return data
    return bytes_in(data).tobytes()


def bytes_in(data: Any) -> memoryview:
    """An array of objects holds only their addresses, which mean nothing later."""
    with suppress(TypeError, ValueError):
        if "O" not in re.sub(":[^:]*:", "", (view := memoryview(data)).format):
            return view
    kind = f"an array of {data.dtype}" if hasattr(data, "dtype") else type(data).__name__
    raise ArgumentTypeError(f"the data must be bytes or an array of numbers, not {kind}")


def as_symbols(symbols: Any, q: int) -> bytes:
    """Bytes as they are, text as UTF-8, and any other array or sequence by its values, all below q."""
    if isinstance(symbols, str):
        return symbols.encode(errors="replace")
    try:
        is_bytes = memoryview(symbols).format in ("B", "c", "1s")
    except (TypeError, ValueError):
        is_bytes = False
    symbols = as_bytes(symbols) if is_bytes else _by_value(symbols, q)
    if wrong := symbols.translate(None, bytes(range(q))):
        require_between("symbols", wrong[0], 0, q - 1)
    return bytes(symbols)


def _by_value(symbols: Any, q: int) -> bytes:
    import numpy as np

    from vtstream.arrays import checked_symbols

    try:
        values = np.asarray(symbols)
    except ValueError:
        values = np.asarray(None)
    return checked_symbols(values.reshape(-1) if values.ndim else values, q, "symbols").tobytes()


class PieceReader:
    """For one file of a decoder. It copies whatever the caller could still change while threads read it."""

    def read(self, piece: Any) -> bytes:
        if isinstance(piece, str):
            return piece.encode(errors="replace")  # A lone surrogate is one damaged symbol.
        try:
            view = memoryview(piece)
        except (TypeError, ValueError):
            return self._arrays.read(piece)
        if view.format in ("c", "1s") or (view.format in ("B", "b") and view.ndim < 2):
            return piece if isinstance(piece, bytes) else view.tobytes()
        return self._arrays.read(piece)

    @cached_property
    def _arrays(self) -> "ArrayReader":
        from vtstream.formats.values.arrays import ArrayReader

        return ArrayReader()
