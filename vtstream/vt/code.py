"""The VT code without framing, for lists, bytes and NumPy arrays."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vtstream.arrays import checked_symbols, not_symbols
from vtstream.errors import ParameterError, UncorrectableError, items, whole_number
from vtstream.vt._code import Code
from vtstream.vt._words import Words
from vtstream.vt.shape import shape_of, smallest_n

Symbols: TypeAlias = Sequence[int] | bytes | NDArray[Any]
Array: TypeAlias = NDArray[np.uint8]


class Batch(NamedTuple):
    """One row of `values` per word given. Where `ok` is False the word failed, and its row is zeros."""

    values: Array
    ok: NDArray[np.bool_]


class Edit(NamedTuple):
    """What the channel did. `position` counts from 0; within a run of equal symbols it is the last."""

    kind: Literal["deletion", "insertion"]
    position: int
    symbol: int


class VTCode:
    """VT_{a,b}(n) over q symbols, or VT_a(n) for q = 2, with the paper's systematic encoder.

    `parity_positions` is for q = 2: "dyadic" (2^j), "negative" (-2^j modulo n + 1), or positions
    from 1 to n whose subsets reach every syndrome.
    """

    def __init__(
        self, n: int, q: int, a: int = 0, b: int = 0, *, parity_positions: str | Sequence[int] = "dyadic"
    ) -> None:
        n, q, a, b = map(whole_number, "nqab", (n, q, a, b))
        self._arguments = n, q, a, b
        self._parity = _parity_positions(parity_positions, n, q)
        self._words = Words(Code(n, q, a, b, self._parity))

    @staticmethod
    def smallest_n(k: int, q: int) -> int:
        """The shortest length whose code carries at least k bits."""
        return smallest_n(whole_number("k", k), whole_number("q", q))

    @property
    def n(self) -> int:
        return self._arguments[0]

    @property
    def q(self) -> int:
        return self._arguments[1]

    @property
    def a(self) -> int:
        return self._arguments[2]

    @property
    def b(self) -> int:
        return self._arguments[3]

    @property
    def k(self) -> int:
        """Message bits per codeword."""
        return self._words.k

    @property
    def rate(self) -> float:
        """Message bits per symbol."""
        return self.k / self.n

    @property
    def parity_positions(self) -> tuple[int, ...] | None:
        """For q = 2, the positions (from 1) that set the syndrome."""
        return self._parity

    def __repr__(self) -> str:
        return f"VTCode(n={self.n}, q={self.q}, a={self.a}, b={self.b})"

    def __getstate__(self) -> tuple[tuple[int, int, int, int], tuple[int, ...] | None]:
        return self._arguments, self._parity

    def __setstate__(self, state: tuple[tuple[int, int, int, int], tuple[int, ...] | None]) -> None:
        self._arguments, self._parity = state
        self._words = Words(Code(*self._arguments, self._parity))

    def __contains__(self, word: Symbols) -> bool:
        try:
            return self.syndrome(word) == (self.a, self.b)
        except ParameterError:
            return False

    def syndrome(self, word: Symbols) -> tuple[int, int]:
        """The (a, b) of the code that holds this word of n symbols; b is 0 for q = 2."""
        symbols, _ = _flatten([word], self.q, "symbols")
        if len(symbols) != self.n:
            raise ParameterError(f"the word must have n = {self.n} symbols, not {len(symbols)}")
        a, b = self._words.sums(symbols)
        return a, b if self.q > 2 else 0

    def encode(self, bits: Symbols) -> Array:
        """The codeword for a message of k bits."""
        return self.encode_batch([bits]).reshape(-1)

    def correct(self, word: Symbols) -> Array:
        """The codeword, from n - 1, n or n + 1 symbols. Raises UncorrectableError if there is none."""
        return self._correct_one(word)[0]

    def find_edit(self, word: Symbols) -> Edit | None:
        """The edit that `correct` undoes, or None for a codeword."""
        codeword, received, place = self._correct_one(word)
        if len(received) < self.n:
            return Edit("deletion", place, int(codeword[place]))
        return Edit("insertion", place, int(received[place])) if len(received) > self.n else None

    def decode(self, word: Symbols) -> Array:
        """The message bits, from n - 1, n or n + 1 symbols. Raises UncorrectableError if there are none."""
        messages, ok = self._extract(self.correct(word).reshape(1, -1))
        if not ok[0]:
            raise UncorrectableError("the word corrects to a codeword that the encoder gives to no message")
        return messages.reshape(-1)

    def encode_batch(self, messages: Iterable[Symbols]) -> Array:
        """One row of n symbols for each message."""
        bits, lengths = _flatten(messages, 2, "message bits")
        if (wrong := lengths[lengths != self.k]).size:
            raise ParameterError(f"a message must have k = {self.k} bits, not {wrong[0]}")
        return np.frombuffer(bytearray(self._words.encode(bits)), np.uint8).reshape(-1, self.n)

    def correct_batch(self, words: Iterable[Symbols]) -> Batch:
        """`correct` for many words of any lengths; a length other than n - 1, n or n + 1 fails."""
        codewords, places = self._correct(*_flatten(words, self.q, "symbols"))
        return Batch(codewords, places >= 0)

    def decode_batch(self, words: Iterable[Symbols]) -> Batch:
        """`decode` for many words of any lengths."""
        codewords, corrected = self.correct_batch(words)
        messages, emitted = self._extract(codewords)
        messages[~(corrected & emitted)] = 0
        return Batch(messages, corrected & emitted)

    def _correct(self, symbols: Array, lengths: NDArray[np.int64]) -> tuple[Array, NDArray[np.int32]]:
        codewords = np.zeros((len(lengths), self.n), np.uint8)
        places = np.empty(len(lengths), np.int32)
        self._words.correct(symbols, lengths, codewords, places)
        return codewords, places

    def _correct_one(self, word: Symbols) -> tuple[Array, Array, int]:
        symbols, lengths = _flatten([word], self.q, "symbols")
        if abs(len(symbols) - self.n) > 1:
            raise ParameterError(
                f"the word must have {self.n - 1}, {self.n} or {self.n + 1} symbols, not {len(symbols)}"
            )
        codewords, places = self._correct(symbols, lengths)
        if places[0] < 0:
            raise UncorrectableError(f"the word is not within one insertion or deletion of {self!r}")
        return codewords[0], symbols, int(places[0])

    def _extract(self, codewords: Array) -> Batch:
        messages = np.empty((len(codewords), self.k), np.uint8)
        emitted = np.empty(len(codewords), np.uint8)
        self._words.extract(codewords, messages, emitted)
        return Batch(messages, emitted.astype(np.bool_))


def _parity_positions(choice: str | Sequence[int], n: int, q: int) -> tuple[int, ...] | None:
    powers = [2**j for j in range(shape_of(n, q).t)]
    if q > 2:
        if isinstance(choice, str) and choice == "dyadic":
            return None
        raise ParameterError(f"parity positions can be chosen only for q = 2, not q = {q}")
    if not isinstance(choice, str):
        return tuple(
            whole_number("a parity position", position) for position in items("the parity positions", choice)
        )
    if choice not in ("dyadic", "negative"):
        raise ParameterError(f"parity positions must be dyadic, negative or a list, not {choice!r}")
    return tuple(powers if choice == "dyadic" else (n + 1 - power for power in powers))


def _flatten(rows: Iterable[Symbols], q: int, what: str) -> tuple[Array, NDArray[np.int64]]:
    """Rows of any kind as one checked array, and their lengths."""
    try:
        if isinstance(rows, np.ndarray) and rows.ndim == 2:
            flat, lengths = rows.reshape(-1), np.full(len(rows), rows.shape[1], np.int64)
        else:
            rows = list(rows)
            lengths = np.fromiter(map(len, rows), np.int64, len(rows))
            flat = _join(rows)
    except (TypeError, ValueError):
        raise not_symbols(what, q) from None
    if flat.shape != (lengths.sum(),):
        raise not_symbols(what, q)
    return checked_symbols(flat, q, what), lengths


def _join(rows: list[Any]) -> NDArray[Any]:
    kinds = set(map(type, rows))
    if kinds <= {bytes, bytearray}:
        return np.frombuffer(b"".join(rows), np.uint8)
    if kinds & {bytes, bytearray}:
        rows = [list(row) if isinstance(row, bytes) else row for row in rows]
    return np.concatenate(rows)
