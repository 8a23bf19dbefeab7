"""Every exception that vtstream raises on purpose."""

import operator
from collections.abc import Iterator, Mapping, Sized
from contextlib import contextmanager, suppress
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from vtstream.delivery.report import Report


class VTStreamError(Exception):
    """The base of all vtstream exceptions. The message is one line, meant for the user."""


class ParameterError(VTStreamError, ValueError):
    """An argument is outside its allowed values, or the arguments cannot be met together."""


class ArgumentTypeError(ParameterError, TypeError):
    """An argument is of the wrong type, or has a name that does not exist."""


class UncorrectableError(VTStreamError):
    """A word is more than one insertion or deletion away from the code, or carries no message."""


class NoStreamError(VTStreamError):
    """The input holds neither a stream nor a pool."""


class UnsupportedStreamError(VTStreamError):
    """The input comes from a newer format version, or declares a size beyond the limits."""


class DataLossError(VTStreamError):
    """A stream or pool was found, but some of its bytes cannot be recovered.

    `partial` holds the output of the call that raised: verified bytes up to the loss or, when
    salvaging, all that could be placed. `report` is the decoder's `Report`. From `decode_library`,
    `files` has the files that are whole.
    """

    partial: bytes = b""
    report: "Report" = cast("Report", None)  # Every decoder sets it.
    files: Mapping[str, bytes] = MappingProxyType({})


class BadCompressionError(OSError):
    """Compressed input is damaged or cut short."""


class SalvagedCompressionError(DataLossError, BadCompressionError):
    """The same, once all that could be salvaged from it is out."""


@contextmanager
def temporary_space(what: str) -> Iterator[None]:
    """Around the writing of a temporary file, whose name would tell the user nothing."""
    try:
        yield
    except OSError as error:
        cause = f"{error.strerror} for a temporary copy of {what}; set TMPDIR to a directory with room"
        raise OSError(error.errno, cause) from None


def whole_number(name: str, value: int) -> int:
    """Any kind of integer, NumPy's included, as Python's own."""
    try:
        return operator.index(value)
    except TypeError:
        raise ArgumentTypeError(f"{name} must be a whole number, not {value!r}") from None


def require_between(name: str, value: float, low: float, high: float, context: str = "") -> None:
    """Raise a ParameterError that states the allowed values, unless low <= value <= high."""
    try:
        is_between = bool(low <= value <= high)
    except (TypeError, ValueError):
        raise ArgumentTypeError(f"{name} must be a number, not {value!r}") from None
    if not is_between:
        raise ParameterError(f"{name} must be from {low} to {high}{context}, not {value}")


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ArgumentTypeError(f"{name} must be a string, not {value!r}")
    return value


def flag(name: str, value: Any) -> bool:
    """Text would count as true whatever it says, and an array has no one truth."""
    if isinstance(value, Sized) and getattr(value, "ndim", None) != 0:
        raise ArgumentTypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def items(name: str, values: Any) -> list[Any]:
    """Those of a list, an array or the like. Text is not taken for a list of its characters."""
    if not isinstance(values, str | bytes):
        with suppress(TypeError):
            return list(values)
    raise ArgumentTypeError(f"{name} must be a list, not {values!r}")


def real_number(name: str, value: Any) -> float:
    """Any kind of number, or text such as 0.01 or 1%, as a float."""
    try:
        if isinstance(value, str) and value.rstrip().endswith("%"):
            return float(f"{float(value.rstrip()[:-1]) / 100:.15g}")  # so 0.7% is the same as 0.007
        return float(str(value)) if hasattr(value, "dtype") else float(value)  # float32's 0.1 stays 0.1
    except (TypeError, ValueError, OverflowError):
        raise ParameterError(f"{name} must be a number, as in 0.01 or 1%, not {value!r}") from None
