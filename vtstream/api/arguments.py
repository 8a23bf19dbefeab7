"""The arguments of the public functions: their types for a type checker, and their checks at run time."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, TypeVar

from vtstream.errors import ArgumentTypeError, flag, items, real_number, text, whole_number

if TYPE_CHECKING:
    from array import array

    from numpy.typing import NDArray

Data: TypeAlias = "bytes | bytearray | memoryview | array[Any] | NDArray[Any]"
Symbols: TypeAlias = "Data | str | Sequence[Any]"
T = TypeVar("T")
Rate: TypeAlias = float | str
Format: TypeAlias = Literal["text", "numbers", "raw", "packed", "fasta", "csv"]


class PoolSettings(TypedDict, total=False):
    """Those that a library takes too."""

    error_rate: Rate | None
    parity: Rate | None
    format: Format | None
    oligo_length: int | None
    dropout: Rate | None
    max_homopolymer: int | None
    gc: Sequence[float] | None
    gc_window: Sequence[float] | None
    avoid: Sequence[str]
    threads: int | None
    dense: bool
    burst_length: float | None
    format_version: int | None
    coverage: float | None
    model: str | os.PathLike[str] | None


class EncoderSettings(PoolSettings, total=False):
    q: int | None
    n: int | None
    k: int | None
    wrap: int
    primers: Sequence[str] | None
    alphabet: str | None
    message: bool
    lines: bool
    run: int | None
    noise: float
    captures: int
    max_repeat: int | None
    outage: Sequence[int] | None
    fast: bool


class DecoderSettings(TypedDict, total=False):
    salvage: bool
    max_gap: int
    read_to_end: bool
    max_edits: int
    primers: Sequence[str] | None
    threads: int | None
    merge: bool
    alphabet: str | None
    fill_gaps: bool


def _list_of(convert: Callable[[str, Any], Any]) -> Callable[[str, Any], Any]:
    return lambda name, values: tuple(convert(name, each) for each in items(name, values))


def _motifs(name: str, value: Any) -> Any:
    return _list_of(text)(name, [value] if isinstance(value, str) else value)


def name_or_path(name: str, value: Any) -> str:
    return text(name, os.fspath(value) if isinstance(value, os.PathLike) else value)


_KINDS: dict[Callable[[str, Any], Any], str] = {
    whole_number: "q n k oligo_length max_homopolymer max_repeat format_version run captures wrap edits "
    "threads max_gap max_edits",
    real_number: "error_rate parity dropout burst_length coverage noise",
    flag: "dense fast message lines salvage read_to_end merge fill_gaps",
    text: "format alphabet file",
    name_or_path: "model",
    _motifs: "avoid",
    _list_of(text): "primers",
    _list_of(_list_of(text)): "primer_table",
    _list_of(real_number): "gc gc_window",
    _list_of(whole_number): "outage",
}
_CONVERSIONS = {name: convert for convert, names in _KINDS.items() for name in names.split()}


def checked(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are settings and are not None, as Python's own types. NumPy's numbers would overflow."""
    given = ((name, value) for name, value in arguments.items() if name in _CONVERSIONS and value is not None)
    return {name: _CONVERSIONS[name](name, value) for name, value in given}


def iterable(name: str, pieces: Iterable[T]) -> Iterable[T]:
    if not isinstance(pieces, Iterable) or getattr(pieces, "ndim", 1) == 0:
        raise ArgumentTypeError(
            f"{name} must be a list or an iterator of pieces, not {type(pieces).__name__}"
        )
    return pieces


def require_known(settings: Iterable[str], known: Iterable[str], whose: str) -> None:
    if unknown := set(settings).difference(known):
        raise ArgumentTypeError(f"{whose} has no setting {min(unknown)!r}")
