"""How a stream's symbols are written as bytes: text, numbers, raw or packed.

One more format is only read. Analogue values and the like are turned into it: see `_likelihoods.pyx`.
"""

import math
from functools import cache
from typing import NamedTuple, TypeAlias

from vtstream.errors import ParameterError, require_between
from vtstream.formats import _symbols
from vtstream.formats._likelihoods import LIKELIHOOD_BYTES, likeliest
from vtstream.formats.margins import Margins

Buffer: TypeAlias = bytes | memoryview

BASES = b"ACGT"
DIGITS = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
PAPER = b"ACDEFHKLMNPRTWXY"
"""Letters that OCR seldom confuses."""
FORMATS = ("text", "numbers", "raw", "packed")
LIKELIHOODS = "likelihoods"
LONGEST_HELD = 2**20
"""A line or a number that is longer is read in parts."""
_ALPHABETIC = DIGITS[10:] + DIGITS[10:].lower()
_AROUND_NUMBERS = b" \t\n\r,;"
# NUL is the other half of UTF-16. Without its continuation bytes, a UTF-8 character is one symbol.
NOT_SYMBOLS = b"\0\b\t\n\v\f\r\x1b " + bytes(range(0x80, 0xC0))


@cache
def _text(letters: bytes, stray: int = 0) -> _symbols.Text:
    """Case counts only if two letters differ in nothing else."""
    values = bytearray([stray]) * 256
    other_case = letters.swapcase() if len(set(letters.upper())) == len(letters) else b""
    for symbol, letter in [*enumerate(letters), *enumerate(other_case)]:
        values[letter] = symbol
    if letters == BASES:
        values[ord("U")] = values[ord("u")] = 3
    for character in NOT_SYMBOLS:
        values[character] = 255
    return _symbols.Text(letters, bytes(values), letters == BASES or DIGITS.startswith(letters))


def letters_of(name: str, q: int | None = None) -> bytes:
    """Of an alphabet that a user named or spelled out. Only `digits` needs q, and takes 4 without it."""
    if not isinstance(name, str):
        raise ParameterError(f"the alphabet must be a string of letters, not {name!r}")
    if name == "digits":
        require_between("q", q or 4, 2, len(DIGITS), " for the alphabet digits")
        return DIGITS[: q or 4]
    letters = PAPER if name == "paper" else name.encode(errors="replace")
    if not (
        name.isascii() and name.isprintable() and " " not in name and 2 <= len(set(letters)) == len(letters)
    ):
        raise ParameterError(
            "the alphabet must be digits, paper, or two or more different ASCII characters without spaces, "
            f"not {name!r}"
        )
    if q not in (None, len(letters)):
        raise ParameterError(f"the alphabet has {len(letters)} letters, and q is {q}; drop -q")
    return letters


def q_for(q: int | None, alphabet: str | None) -> int:
    return len(letters_of(alphabet, q)) if alphabet is not None else 4 if q is None else q


class Alphabet(NamedTuple):
    """`own_letters` are those of text, unless they are the usual ones. `margins` are left out in reading."""

    format: str
    q: int
    own_letters: bytes = b""
    margins: Margins | None = None

    @staticmethod
    def choose(format: str | None, q: int | None, name: str | None = None) -> "Alphabet":
        """Check a user's choice. With no format, it is text where that is possible."""
        if name is not None:
            if format not in (None, "text"):
                raise ParameterError(
                    f"an alphabet is for text, not for the {format} format; drop one of them"
                )
            return Alphabet.of_letters(letters_of(name, q))
        require_between("q", q := q_for(q, None), 2, 256)
        if format is None:
            format = "text" if q <= len(DIGITS) else "raw"
        if format not in FORMATS:
            raise ParameterError(f"the format must be {', '.join(FORMATS)}, fasta or csv, not {format!r}")
        if format == "text" and q > len(DIGITS):
            raise ParameterError(f"the text format has {len(DIGITS)} letters; use the raw format for q = {q}")
        if format == "packed" and q & (q - 1):
            raise ParameterError(f"the packed format needs q a power of two; use the raw format for q = {q}")
        return Alphabet(format, q)

    @staticmethod
    def of_letters(letters: bytes) -> "Alphabet":
        usual = Alphabet("text", len(letters))
        return usual if usual.letters == letters else usual._replace(own_letters=letters)

    @property
    def letters(self) -> bytes:
        return self.own_letters or (BASES if self.q == 4 else DIGITS[: self.q])

    @property
    def has_lines(self) -> bool:
        return self.format in ("text", "numbers")

    @property
    def is_open_ended(self) -> bool:
        """Whether, as a way of reading, it also serves every smaller q."""
        return self.letters == DIGITS if self.format == "text" else self.q == 256

    def narrowed(self, q: int) -> "Alphabet":
        """Its first q symbols."""
        if self.format != "text":
            return self._replace(q=q)
        return Alphabet.of_letters(self.letters[:q])._replace(margins=self.margins)

    @property
    def word_characters(self) -> bytes:
        """What a word of symbols may hold, damaged ones included."""
        own = DIGITS + b".+-" if self.format == "numbers" else self.letters
        has_digits = own.translate(None, DIGITS[:10]) != own
        return bytes(sorted({*own, *_ALPHABETIC, *(DIGITS[:10] if has_digits else b"")}))

    @property
    def bits(self) -> int:
        """Bits of the file for each symbol."""
        if self.format == LIKELIHOODS:
            return 8 * LIKELIHOOD_BYTES
        return self.q.bit_length() - 1 if self.format == "packed" else 8

    @property
    def unit(self) -> int:
        """The fewest bytes that hold whole symbols."""
        return math.lcm(self.bits, 8) // 8

    @property
    def symbols_per_unit(self) -> int:
        return 8 * self.unit // self.bits

    @property
    def characters(self) -> bytes:
        """The bytes that are at home in a file that is not packed."""
        if self.format == "numbers":
            return DIGITS[:10] + b".+-eE\0" + _AROUND_NUMBERS
        if self.format != "text":
            return bytes(range(self.q))
        letters = BASES + b"UN" if self.letters == BASES else self.letters
        return letters + letters.swapcase() + b"\0\t\n\r "

    def bytes_for(self, symbols: int) -> int:
        """Without wrapping. For numbers, it is what random symbols take on average."""
        if self.format == "numbers":
            return symbols * sum(len(f"{symbol} ") for symbol in range(self.q)) // self.q + 1
        return -(-symbols * self.bits // 8) + self.has_lines

    def read(self, data: Buffer, *, mark_strays: bool = False) -> memoryview:
        """A stray character reads as UNKNOWN or, unmarked, as symbol 0: one substitution at worst."""
        stray = _symbols.UNKNOWN if mark_strays else 0
        if self.format == "text":
            return _text(self.letters, stray).parse(self.body(data))
        if self.format == "numbers":
            return _symbols.read_numbers(self.body(data), self.q, stray, len(data))[0]
        if self.format == LIKELIHOODS:
            return likeliest(data, self.q, stray)
        if self.q == 256:
            return memoryview(data)
        return (
            _symbols.clamp(data, self.q, stray) if self.format == "raw" else _symbols.unpack(data, self.bits)
        )

    def likelihoods_in(self, data: Buffer, start: int, stop: int) -> Buffer:
        """Those of the symbols from `start` to `stop`, if the format has any."""
        unit = LIKELIHOOD_BYTES if self.format == LIKELIHOODS else 0
        return memoryview(data)[start * unit : stop * unit]

    def read_exactly(self, data: Buffer) -> memoryview:
        """The symbols of text that is nothing but its letters, so that `spell` gives it back; else none."""
        is_plain_text = self.format == "text" and not self.margins
        return _text(self.letters).parse(data, exactly=True) if is_plain_text else memoryview(b"")

    def offset_of(self, data: Buffer, count: int) -> int:
        """The bytes taken up by the first `count` symbols, rounded down to a unit."""
        if self.format == "text":
            return _text(self.letters).offset_of(self.body(data), count)
        if self.format == "numbers":
            return _symbols.read_numbers(self.body(data), self.q, 0, count)[1]
        return min(len(data), count * self.bits // 8 // self.unit * self.unit)

    def spell(self, symbols: memoryview) -> memoryview:
        """The part of writing that needs no state, so that any thread can do it. Works in place."""
        if self.format == "text":
            _text(self.letters).spell_in_place(symbols)
        return symbols

    def body(self, data: Buffer) -> Buffer:
        """The text with spaces in place of its margins."""
        return _symbols.blank_margins(data, self.word_characters, *self.margins) if self.margins else data


class SymbolReader:
    """Reads pieces cut anywhere."""

    def __init__(self, alphabet: Alphabet) -> None:
        self._unit = alphabet.unit
        self._ends = b"\n\r" if alphabet.margins else _AROUND_NUMBERS if alphabet.format == "numbers" else b""
        self.held = b""

    def whole_units(self, data: Buffer, *, final: bool = False) -> Buffer:
        """What can be read now: whole lines, numbers or bytes of symbols. The rest is held."""
        if self._unit == 1 and not self._ends:
            return data
        data = self.held + data
        whole = 1 + max(map(data.rfind, self._ends)) if self._ends else len(data) - len(data) % self._unit
        if final or len(data) - whole > LONGEST_HELD:
            whole = len(data)
        self.held = data[whole:]
        return memoryview(data)[:whole]


class SymbolWriter:
    """Writes spelled symbols in pieces: it keeps the column of a line, or the bits of a byte."""

    def __init__(self, alphabet: Alphabet, wrap: int = 0) -> None:
        require_between("wrap", wrap, 0, 2**31)
        if wrap and not alphabet.has_lines:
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
        if self._wrap:
            self._column %= self._wrap
        if self._alphabet.format == "numbers":
            return _symbols.write_numbers(symbols, self._wrap, column)
        return _symbols.wrap(symbols, self._wrap, column) if self._wrap else symbols

    def finish(self) -> Buffer:
        if self._alphabet.bits < 8:
            return self._pack(b"", partial_byte=True)
        column, self._column = self._column, 0
        return b"\n" if self._alphabet.has_lines and column else b""

    def _pack(self, symbols: Buffer, *, partial_byte: bool) -> Buffer:
        # Every whole byte goes out at once, for live pipes, so a part octet is packed again next time.
        bits, written = self._alphabet.bits, self._bytes_ahead
        symbols = self._held + symbols if self._held else symbols
        self._held = bytes(symbols[len(symbols) // 8 * 8 :])
        self._bytes_ahead = len(self._held) * bits // 8
        return _symbols.pack(symbols, bits)[written : None if partial_byte else len(symbols) * bits // 8]
