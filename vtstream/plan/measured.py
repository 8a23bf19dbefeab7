"""Channels that were measured: by others, under a name, or by the user, in a file."""

import json
import os
from typing import Any, NamedTuple

from vtstream.errors import ParameterError, real_number, require_between
from vtstream.plan.model import DEFAULT_ERROR_RATE, LONGEST_RUN_LENGTH, USUAL_RUN_LENGTH, Outage, two_digits
from vtstream.plan.tuning import DROPOUT_MARGIN, LONG_RUNS, RATE_MARGIN, READ_SPREAD

DECAY, PHOTOLITHOGRAPHY = "challenge-decay", "challenge-photolithography"
CHALLENGE_LAYOUTS = {DECAY: (150, 0.17), PHOTOLITHOGRAPHY: (78, 0.05)}
"""The oligo length that carried most, and a dropout well above the share of oligos that was then lost."""
FILE_VERSION, LARGEST_FILE = 1, 2**16


class Measured(NamedTuple):
    """The fields are the keys of a model's file. The three `run_lengths` are in the order of the rates."""

    deletions: float
    insertions: float
    substitutions: float
    run_lengths: tuple[float, float, float] = (1, 1, 1)
    read_spread: float = 0
    outage: Outage | None = None
    coverage: float | None = None
    dropout: float | None = None

    @property
    def rates(self) -> tuple[float, float, float]:
        return self.deletions, self.insertions, self.substitutions

    @property
    def error_rate(self) -> float:
        return sum(self.rates)

    @property
    def run_length(self) -> float:
        runs = sum(rate / length for rate, length in zip(self.rates, self.run_lengths, strict=True))
        return self.error_rate / runs if runs else 1

    def to_json(self) -> str:
        outage = self.outage and self.outage._asdict()
        return (
            json.dumps({"vtstream_model": FILE_VERSION} | self._asdict() | {"outage": outage}, indent=2)
            + "\n"
        )

    def settings(self, *, is_pool: bool) -> dict[str, Any]:
        """Those with which to lay out for it. What they leave out keeps its default."""
        rate = two_digits(self.error_rate * RATE_MARGIN, up=True) if self.error_rate else DEFAULT_ERROR_RATE
        settings: dict[str, Any] = {"error_rate": max(rate, DEFAULT_ERROR_RATE)}
        if self.run_length > LONG_RUNS:
            settings["burst_length"] = min(two_digits(self.run_length, up=True), LONGEST_RUN_LENGTH)
        elif self.run_length > (1 + USUAL_RUN_LENGTH) / 2:
            settings["burst_length"] = USUAL_RUN_LENGTH
        if not is_pool:
            return settings | ({"outage": self.outage} if self.outage else {})
        if self.dropout is not None:
            settings["dropout"] = two_digits(self.dropout + DROPOUT_MARGIN, up=True)
        return settings | ({"coverage": self.coverage} if self.coverage else {})


def _named(percents: tuple[float, float, float], run_lengths: tuple[float, float, float]) -> Measured:
    deletions, insertions, substitutions = (percent / 100 for percent in percents)
    return Measured(deletions, insertions, substitutions, run_lengths, READ_SPREAD)


NAMED = {
    "nanopore": _named((2.19, 1.90, 1.68), (1.22, 1.24, 1.15)),
    "illumina": _named((0.04, 0.01, 0.05), (2.35, 1.12, 1.01)),
    "electrochemical": _named((0.43, 0.11, 0.91), (1.25, 1.0, 1.01)),
    "photolithographic": _named((5.8, 2.6, 3.6), (1.0, 1.0, 1.0)),
}
"""The manual has the sources."""


def measured_channel(name: str) -> Measured:
    """By its name, or from the file that `inspect --save-model` wrote."""
    if name in CHALLENGE_LAYOUTS:
        raise ParameterError(f"{name} turns a pool into reads; give it to `channel` or `simulate` by name")
    if name in NAMED:
        return NAMED[name]
    if not os.path.isfile(name):
        names = ", ".join(NAMED | CHALLENGE_LAYOUTS)
        raise ParameterError(f"the model must be one of {names} or a file, not {name!r}")
    with open(name, "rb") as file:
        text = file.read(LARGEST_FILE)
    try:
        return _from_fields(json.loads(text))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        problem = str(error) if isinstance(error, ParameterError) else "it is not such JSON"
        raise ParameterError(f"{name} is no model ({problem}); make one with inspect --save-model") from None


def planned_for(name: str, *, is_pool: bool) -> dict[str, Any]:
    """The settings with which to lay out for a channel."""
    if name in CHALLENGE_LAYOUTS:
        return dict(
            zip(("format", "oligo_length", "dropout"), ("fasta", *CHALLENGE_LAYOUTS[name]), strict=True)
        )
    channel = measured_channel(name)
    if name in NAMED:
        return {"error_rate": round(channel.error_rate, 6), "burst_length": round(channel.run_length, 2)}
    return channel.settings(is_pool=is_pool)


def _from_fields(fields: dict[str, Any]) -> Measured:
    if fields.pop("vtstream_model") != FILE_VERSION:
        raise ParameterError("it is of a newer vtstream")
    given = Measured(**fields)

    def number(name: str, value: Any, low: float, high: float) -> float:
        require_between(name, value := real_number(name, value), low, high)
        return float(value)

    deletions, insertions, substitutions = (number("a rate", rate, 0, 1) for rate in given.rates)
    first, second, third = (number("a run length", length, 1, 10**9) for length in given.run_lengths)
    return Measured(
        deletions,
        insertions,
        substitutions,
        (first, second, third),
        number("read_spread", given.read_spread, 0, 1),
        given.outage and Outage.of([fields["outage"][name] for name in Outage._fields]),
        given.coverage and number("coverage", given.coverage, 0, 10**9),
        given.dropout and number("dropout", given.dropout, 0, 1),
    )
