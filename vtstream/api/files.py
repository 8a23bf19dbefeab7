"""Encoded files that are read and written like plain ones, as with `gzip.open`."""

import builtins
import io
import os
from contextlib import ExitStack
from typing import IO, Any, BinaryIO, Literal, Self, TextIO, TypeAlias, Unpack, overload

from vtstream.api.arguments import DecoderSettings, EncoderSettings, checked, require_known
from vtstream.api.decoder import Decoder, own_alphabet
from vtstream.api.encoder import Encoder
from vtstream.api.file_reader import BufferedFileReader, FileReader
from vtstream.api.file_writer import FileWriter
from vtstream.delivery.report import Report
from vtstream.errors import ArgumentTypeError, ParameterError, text
from vtstream.formats.alphabet import Alphabet
from vtstream.formats.records import POOL_FORMATS
from vtstream.intake.existing import Existing
from vtstream.schemes.messages.sizes import usable_q

Path: TypeAlias = str | bytes | os.PathLike[Any]


class BinaryFile(BinaryIO):
    """What `open` gives, for a type checker."""

    report: Report

    def __enter__(self) -> Self:
        return self


class TextFile(TextIO):
    report: Report

    def __enter__(self) -> Self:
        return self


@overload
def open(
    file: Path | IO[bytes], mode: Literal["r", "rb"] = ..., **settings: Unpack[DecoderSettings]
) -> BinaryFile: ...
@overload
def open(
    file: Path | IO[bytes],
    mode: Literal["w", "wb", "x", "xb", "a", "ab"],
    **settings: Unpack[EncoderSettings],
) -> BinaryIO: ...
@overload
def open(
    file: Path | IO[bytes],
    mode: Literal["rt"],
    *,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
    **settings: Unpack[DecoderSettings],
) -> TextFile: ...
@overload
def open(
    file: Path | IO[bytes],
    mode: Literal["wt", "xt", "at"],
    *,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
    **settings: Unpack[EncoderSettings],
) -> TextIO: ...
@overload
def open(
    file: Path | IO[bytes],
    mode: str,
    *,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
) -> IO[Any]: ...
def open(
    file: Path | IO[bytes],
    mode: str = "rb",
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **settings: Any,
) -> IO[Any]:
    """Open a path or a binary file object. The settings are those of `Decoder` or `Encoder`.

    The mode is r, w, x or a, with b (the default) or t. A read gives only verified bytes, and raises at a
    loss or a missing end. Leaving a `with` block by an exception writes no end mark, so that the file is
    never taken for whole. A file object that was passed in is left open. One that is read has a `report`.
    """
    mode = text("the mode", mode)
    access, is_text = mode.replace("t" if "t" in mode else "b", "", 1), "t" in mode
    if access not in ("r", "w", "x", "a"):
        raise ParameterError(f"the mode must be r, w, x or a, with b or t, not {mode!r}")
    if not is_text and any(each is not None for each in (encoding, errors, newline)):
        raise ParameterError("encoding, errors and newline are for text; add t to the mode")
    require_known(
        settings,
        (DecoderSettings if access == "r" else EncoderSettings).__annotations__,
        f"the mode {access}",
    )
    if (settings := checked(settings)).get("salvage"):
        raise ParameterError("a file gives only verified bytes; use Decoder to salvage")
    # All that can be refused is tried before a file is emptied.
    try:
        io.TextIOWrapper(io.BytesIO(), "utf-8" if encoding is None else encoding, errors, newline)
    except (TypeError, ValueError, LookupError) as error:
        raise _BadTextArgument(f"the text cannot be read or written so: {error}") from None
    if access == "a":
        settings = _for_appending(
            file if isinstance(file, str | bytes | os.PathLike) else getattr(file, "name", None), settings
        )
    coder = Decoder(**settings) if access == "r" else Encoder(**settings)
    with ExitStack() as owned:
        if isinstance(file, str | bytes | os.PathLike):
            try:
                file = owned.enter_context(builtins.open(file, f"{access}b"))
            except ValueError as error:
                raise ParameterError(f"no file can have the name {file!r}: {error}") from None
        elif not hasattr(file, "read" if access == "r" else "write") or isinstance(file, io.TextIOBase):
            raise ArgumentTypeError("the file must be a path or a binary file object")
        binary: Any
        if isinstance(coder, Decoder):
            binary = BufferedFileReader(FileReader(file, settings, owned.pop_all()))
        else:
            binary = FileWriter(file, coder, settings.get("format") in POOL_FORMATS, owned.pop_all())
    return _Text(binary, io.text_encoding(encoding), errors, newline) if is_text else binary


class _BadTextArgument(ArgumentTypeError, LookupError):
    """`gzip.open` raises a LookupError for an encoding that does not exist."""


def _for_appending(path: object, settings: dict[str, Any]) -> dict[str, Any]:
    """With the format of what is there. Another that was asked for is refused."""
    if settings.get("format") in POOL_FORMATS:
        raise ParameterError("a pool holds one file, so nothing can be added to it; use the mode w")
    if not isinstance(path, str | bytes | os.PathLike):
        return settings
    existing = Existing.in_file(path, own_alphabet(settings.get("alphabet")))
    existing.require_room_for(is_pool=False)
    if existing.compression:
        raise ParameterError(
            f"the file is compressed with {existing.compression}; open it as such, and pass that in"
        )
    if (there := existing.alphabet) is None:
        return settings
    if not settings.keys() & {"q", "format", "alphabet"}:
        kept = (
            {"alphabet": there.letters.decode()}
            if there.own_letters
            else {"q": there.q, "format": there.format}
        )
        return settings | kept
    wanted = Alphabet.choose(settings.get("format"), settings.get("q"), settings.get("alphabet"))
    if there not in (wanted, wanted.narrowed(usable_q(wanted.q))):
        raise ParameterError(
            f"the file holds {there.format} with q = {there.q}; drop format, q and alphabet to keep that"
        )
    return settings


class _Text(io.TextIOWrapper):
    @property
    def report(self) -> Report:
        if not isinstance(self.buffer, BufferedFileReader):
            raise AttributeError("only a file that is read has a report")
        return self.buffer.report

    def close(self) -> None:
        """Closing flushes the text, which must not cost a group of its own."""
        if isinstance(self.buffer, FileWriter):
            self.buffer.is_ending = True
        super().close()

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if isinstance(self.buffer, FileWriter):
            self.buffer.is_abandoned |= kind is not None
        self.close()
