"""Seeded channel models that insert, delete and substitute symbols."""

import os
from dataclasses import dataclass
from typing import Any

from vtstream.errors import ParameterError, require_between, whole_number
from vtstream.formats.alphabet import as_symbols
from vtstream.lab._channel import KINDS, MAX_RUN, Noise


@dataclass(frozen=True, kw_only=True)
class ChannelModel:
    """Rates are per input symbol, and the models combine.

    `sticky` repeats a symbol. A burst starts at `burst_rate` and edits every symbol for a geometric
    length of mean `burst_length`. `run_growth` G multiplies the three plain rates by 1 + G (r - 1) at
    the r-th symbol of a run, up to r = 8. `segment` L allows one plain edit in each L symbols.
    """

    deletions: float = 0.0
    insertions: float = 0.0
    substitutions: float = 0.0
    sticky: float = 0.0
    burst_rate: float = 0.0
    burst_length: float = 10.0
    burst_kind: str = "mixed"
    run_growth: float = 0.0
    segment: int = 0

    def __post_init__(self) -> None:
        for name in ("deletions", "insertions", "substitutions", "sticky", "burst_rate"):
            require_between(name.replace("_", "-"), getattr(self, name), 0, 1)
        require_between("burst-length", self.burst_length, 1, 10**9)
        require_between("run-growth", self.run_growth, 0, 1000)
        require_between("segment", whole_number("segment", self.segment), 0, 10**9)
        if self.burst_kind not in (*KINDS, "mixed"):
            raise ParameterError(f"burst-kind must be {', '.join(KINDS)} or mixed, not {self.burst_kind!r}")
        if self.segment and (self.sticky or self.burst_rate):
            raise ParameterError(
                "a segment has at most one edit, so it cannot go with sticky or burst errors"
            )
        peak = self.plain_rate * (1 + self.run_growth * (MAX_RUN - 1)) * max(self.segment, 1)
        if peak > 1 + 1e-9:
            place = "segment" if self.segment else "symbol"
            raise ParameterError(f"the rates come to {peak:g} edits in a {place}; lower them to 1 or less")

    @property
    def plain_rate(self) -> float:
        return self.deletions + self.insertions + self.substitutions


def draw_seed(seed: int | None) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(4))
    seed = whole_number("the seed", seed)
    require_between("the seed", seed, 0, 2**64 - 1)
    return seed


class Channel:
    """Applies a model to symbols from 0 to q - 1, as bytes, arrays or lists. Cuts never matter."""

    def __init__(self, model: ChannelModel, q: int, seed: int | None = None) -> None:
        self._q = q = whole_number("q", q)
        require_between("q", q, 2, 256)
        self.seed = draw_seed(seed)
        self._noise = Noise(model, q, self.seed)

    @property
    def counts(self) -> dict[str, int]:
        """Edits so far, by kind."""
        return self._noise.counts

    def feed(self, symbols: Any, log: list[tuple[int, str, int]] | None = None) -> bytes:
        """The symbols as received. `log` gets (input position, kind, symbol) for each edit.

        The symbol is the one deleted, the one inserted before that position, or the new one there.
        """
        return self._noise.apply(as_symbols(symbols, self._q), log).tobytes()
