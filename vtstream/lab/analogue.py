"""The last step of a channel that gives analogue values: Gaussian noise on each symbol's level."""

import numpy as np

from vtstream.errors import require_between
from vtstream.formats.alphabet import Buffer


class ValueWriter:
    """Symbol s has the level s. Each line gets `wrap` values, or else one."""

    def __init__(self, noise: float, seed: int, wrap: int) -> None:
        require_between("the noise", noise, 0, 10)
        require_between("wrap", wrap, 0, 2**31)
        self._noise, self._wrap, self._column = noise, wrap or 1, 0
        self._random = np.random.default_rng(seed)

    def write(self, symbols: Buffer) -> bytes:
        values = self._random.normal(np.frombuffer(symbols, np.uint8), self._noise).tolist()
        fields = [b"%.3f "] * len(values)
        ends = slice(self._wrap - 1 - self._column, None, self._wrap)
        fields[ends] = [b"%.3f\n"] * len(fields[ends])
        self._column = (self._column + len(values)) % self._wrap
        return b"".join(fields) % tuple(values)

    def finish(self) -> bytes:
        column, self._column = self._column, 0
        return b"\n" if column else b""
