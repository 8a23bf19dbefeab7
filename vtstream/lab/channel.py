"""Seeded channel models that insert, delete and substitute symbols."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from vtstream.api.arguments import name_or_path
from vtstream.errors import (
    ArgumentTypeError,
    ParameterError,
    items,
    real_number,
    require_between,
    text,
    whole_number,
)
from vtstream.formats.pieces import as_symbols
from vtstream.lab._channel import KINDS, MAX_RUN, Noise
from vtstream.plan.measured import measured_channel
from vtstream.plan.model import Outage


@dataclass(frozen=True, kw_only=True)
class ChannelModel:
    """Rates are per input symbol, and the models combine.

    `sticky` repeats a symbol. A burst starts at `burst_rate` and edits every symbol for a geometric
    length of mean `burst_length`. `run_growth` G multiplies the three plain rates by 1 + G (r - 1) at
    the r-th symbol of a run, up to r = 8. `segment` L allows one plain edit in each L symbols.
    `run_lengths` are the mean lengths in which plain deletions, insertions and substitutions come. In a pool,
    each read's plain rates are scaled by a factor of mean 1 and standard deviation `read_spread`.
    An `outage` of (length, every) deletes so many symbols in a row, once in every so many.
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
    run_lengths: tuple[float, float, float] = (1.0, 1.0, 1.0)
    read_spread: float = 0.0
    outage: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        for name in ("deletions", "insertions", "substitutions", "sticky", "burst_rate"):
            object.__setattr__(self, name, real_number(name, getattr(self, name)))
            require_between(name.replace("_", "-"), getattr(self, name), 0, 1)
        if self.outage is not None:
            object.__setattr__(self, "outage", Outage.of(self.outage))
        require_between("burst-length", self.burst_length, 1, 10**9)
        require_between("run-growth", self.run_growth, 0, 1000)
        require_between("segment", whole_number("segment", self.segment), 0, 10**9)
        if text("burst_kind", self.burst_kind) not in (*KINDS, "mixed"):
            raise ParameterError(f"burst-kind must be {', '.join(KINDS)} or mixed, not {self.burst_kind!r}")
        require_between("read_spread", self.read_spread, 0, 1)
        object.__setattr__(self, "run_lengths", tuple(items("run_lengths", self.run_lengths)))
        require_between("the number of run lengths", len(self.run_lengths), len(KINDS), len(KINDS))
        for length in self.run_lengths:
            require_between("a run length", length, 1, 10**9)
        if self.segment and (self.sticky or self.burst_rate or max(self.run_lengths) > 1):
            raise ParameterError(
                "a segment has at most one edit, so it cannot go with sticky or burst errors"
            )
        peak = self.plain_rate * (1 + self.run_growth * (MAX_RUN - 1)) * max(self.segment, 1)
        if peak > 1 + 1e-9:
            place = "segment" if self.segment else "symbol"
            raise ParameterError(f"the rates come to {peak:g} edits in a {place}; lower them to 1 or less")

    @staticmethod
    def named(name: str | os.PathLike[str], error_rate: float | str | None = None) -> "ChannelModel":
        """A measured channel, or a model's file. Its rates are scaled to add up to any `error_rate` given."""
        channel, scale = measured_channel(name_or_path("the model", name)), 1.0
        if error_rate is not None:
            scale = real_number("error_rate", error_rate) / (channel.error_rate or 1)
        deletions, insertions, substitutions = (rate * scale for rate in channel.rates)
        return ChannelModel(
            deletions=deletions,
            insertions=insertions,
            substitutions=substitutions,
            run_lengths=channel.run_lengths,
            read_spread=channel.read_spread,
            outage=channel.outage,
        )

    @property
    def plain_rate(self) -> float:
        return self.deletions + self.insertions + self.substitutions


def with_rates(
    model: ChannelModel, name: str | None, rate: float | None, mix: Sequence[float] = (1, 1, 1)
) -> ChannelModel:
    """The model with the plain edits of a measured channel or else of that mix, which add up to the rate."""
    rates = [(rate or 0) * share / sum(mix) for share in mix]
    if name is not None:
        named = ChannelModel.named(name, rate)
        model = replace(
            model,
            run_lengths=named.run_lengths,
            read_spread=named.read_spread,
            outage=model.outage or named.outage,
        )
        rates = [named.deletions, named.insertions, named.substitutions]
    return replace(model, deletions=rates[0], insertions=rates[1], substitutions=rates[2])


def draw_seed(seed: int | None) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(4))
    seed = whole_number("the seed", seed)
    require_between("the seed", seed, 0, 2**64 - 1)
    return seed


class Channel:
    """Applies a model to symbols from 0 to q - 1, as bytes, arrays or lists. Cuts never matter."""

    def __init__(self, model: ChannelModel, q: int, seed: int | None = None) -> None:
        if not isinstance(model, ChannelModel):
            raise ArgumentTypeError(f"the model must be a ChannelModel, not {model!r}")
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
        if not (log is None or type(log) is list):
            raise ArgumentTypeError(f"the log must be a list, not {log!r}")
        return self._noise.apply(as_symbols(symbols, self._q), log).tobytes()
