"""What a caller may give a decoder as a piece of input: bytes, text, or any array or list."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vtstream.formats.values.arrays import ArrayReader


class PieceReader:
    """For the pieces of one file. It copies whatever the caller could still change while threads read it."""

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
