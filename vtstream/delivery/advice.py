"""Why data was lost, and what to do about it."""

import shlex
from typing import Any, NamedTuple

MEASURE = "measure the channel with inspect --sent"
WHOLE_COPY = "get a complete copy"


class Advice(NamedTuple):
    cause: str
    """A word for programs. docs/commands.md lists them."""
    evidence: str
    remedy: str
    options: tuple[str, ...] = ()
    """If the remedy is to encode again: the arguments of `encode`, which the planner has accepted."""
    more_reads: float | None = None
    """If it is to sequence more: how many times as many reads."""

    @staticmethod
    def to_encode(cause: str, evidence: str, options: list[str]) -> "Advice":
        return Advice(
            cause, evidence, f"encoding with {shlex.join(options)} would have been enough", (*options,)
        )

    def __str__(self) -> str:
        return ": ".join(filter(None, [self.evidence, self.remedy]))

    def as_dict(self) -> dict[str, Any]:
        return self._asdict() | {"options": list(self.options)}
