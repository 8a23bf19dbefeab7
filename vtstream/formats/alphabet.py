"""How a stream's symbols are written as bytes: text, raw or packed."""

from functools import cache
from typing import Any, NamedTuple, TypeAlias

from vtstream.errors import ParameterError, require_between
from vtstream.formats import _symbols

Buffer: TypeAlias = bytes | memoryview

BASES = b"ACGT"
DIGITS = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
# NUL is the other half of UTF-16. Without its continuation bytes, a UTF-8 character is one symbol.
NOT_SYMBOLS = b"\0\t\n\v\f\r " + bytes(range(0x80, 0xC0))


def as_bytes(data: bytes | bytearray | memoryview) -> bytes:
    """A copy of anything that the caller could still change while threads read it."""
    return data if isinstance(data, bytes) else memoryview(data).tobytes()


def as_symbols(symbols: Any, q: int | None = None) -> bytes:
    """Bytes as they are, text as UTF-8, and any other array or sequence by its values.

    With `q`, the values must be below it; without, they are the bytes of a file.
    """
    if isinstance(symbols, str):
        return symbols.encode()
    if not isinstance(symbols, bytes):
        try:
            is_bytes = memoryview(symbols).format in ("B", "c", "1s", "b" if q is None else "B")
        except (TypeError, ValueError):
            is_bytes = False
        symbols = as_bytes(symbols) if is_bytes else _by_value(symbols, q or 256)
    if q is not None and (wrong := symbols.translate(None, bytes(range(q)))):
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


@cache
def _text(q: int, stray: int = 0) -> _symbols.Text:
    letters = BASES if q == 4 else DIGITS[:q]
    values = bytearray([stray]) * 256
    for symbol, letter in [*enumerate(letters), *enumerate(letters.lower())]:
        values[letter] = symbol
    if q == 4:
        values[ord("U")] = values[ord("u")] = 3
    for character in NOT_SYMBOLS:
        values[character] = 255
    return _symbols.Text(letters, bytes(values))


class Alphabet(NamedTuple):
    format: str
    q: int

    @staticmethod
    def choose(format: str | None, q: int) -> "Alphabet":
        """Check a user's choice. With no format, it is text where that is possible."""
        require_between("q", q, 2, 256)
        if format is None:
            format = "text" if q <= len(DIGITS) else "raw"
        if format not in ("text", "raw", "packed"):
            raise ParameterError(f"the format must be text, raw, packed, fasta or csv, not {format!r}")
        if format == "text" and q > len(DIGITS):
            raise ParameterError(f"the text format has {len(DIGITS)} letters; use the raw format for q = {q}")
        if format == "packed" and q & (q - 1):
            raise ParameterError(f"the packed format needs q a power of two; use the raw format for q = {q}")
        return Alphabet(format, q)

    @property
    def bits(self) -> int:
        """Bits of the file for each symbol."""
        return self.q.bit_length() - 1 if self.format == "packed" else 8

    @property
    def unit(self) -> int:
        """The fewest bytes that hold whole symbols."""
        return self.bits // (self.bits & -self.bits)

    @property
    def characters(self) -> bytes:
        """The bytes that are at home in a text or raw file."""
        if self.format != "text":
            return bytes(range(self.q))
        letters = BASES + b"UN" if self.q == 4 else DIGITS[: self.q]
        return letters + letters.lower() + b"\0\t\n\r "

    def read(self, data: Buffer, *, mark_strays: bool = False) -> memoryview:
        """A stray character reads as UNKNOWN or, unmarked, as symbol 0: one substitution at worst."""
        stray = _symbols.UNKNOWN if mark_strays else 0
        if self.format == "text":
            return _text(self.q, stray).parse(data)
        if self.q == 256:
            return memoryview(data)
        return (
            _symbols.clamp(data, self.q, stray) if self.format == "raw" else _symbols.unpack(data, self.bits)
        )

    def offset_of(self, data: Buffer, count: int) -> int:
        """The bytes taken up by the first `count` symbols, rounded down to a unit."""
        if self.format == "text":
            return _text(self.q).offset_of(data, count)
        return min(len(data), count * self.bits // 8 // self.unit * self.unit)

    def spell(self, symbols: memoryview) -> memoryview:
        """The part of writing that needs no state, so that any thread can do it. Works in place."""
        if self.format == "text":
            _text(self.q).spell_in_place(symbols)
        return symbols


class SymbolReader:
    """Reads pieces cut anywhere."""

    def __init__(self, alphabet: Alphabet) -> None:
        self._unit = alphabet.unit
        self.held = b""

    def whole_units(self, data: Buffer) -> Buffer:
        """What can be read now. The rest is held for the next piece, or for the end."""
        if self._unit == 1:
            return data
        data = self.held + data
        whole = len(data) - len(data) % self._unit
        self.held = data[whole:]
        return memoryview(data)[:whole]


class SymbolWriter:
    """Writes spelled symbols in pieces: it keeps the column of a line, or the bits of a byte."""

    def __init__(self, alphabet: Alphabet, wrap: int = 0) -> None:
        require_between("wrap", wrap, 0, 2**31)
        if wrap and alphabet.format != "text":
            raise ParameterError(f"only text can be wrapped, not the {alphabet.format} format")
        self._alphabet = alphabet
        self._wrap = wrap
        self._column = 0
        self._held = b""
        self._bytes_ahead = 0

    def write(self, symbols: Buffer) -> Buffer:
        if self._alphabet.bits < 8:
            return self._pack(symbols, partial_byte=False)
        column = self._column
        self._column += len(symbols)
        if not self._wrap:
            return symbols
        self._column %= self._wrap
        return _symbols.wrap(symbols, self._wrap, column)

    def finish(self) -> Buffer:
        if self._alphabet.bits < 8:
            return self._pack(b"", partial_byte=True)
        return b"\n" if self._alphabet.format == "text" and self._column else b""

    def _pack(self, symbols: Buffer, *, partial_byte: bool) -> Buffer:
        # Every whole byte goes out at once, for live pipes, so a part octet is packed again next time.
        bits, written = self._alphabet.bits, self._bytes_ahead
        symbols = self._held + symbols if self._held else symbols
        self._held = bytes(symbols[len(symbols) // 8 * 8 :])
        self._bytes_ahead = len(self._held) * bits // 8
        return _symbols.pack(symbols, bits)[written : None if partial_byte else len(symbols) * bits // 8]
