"""What a decoder found."""

import dataclasses
from dataclasses import dataclass
from typing import Any, TypedDict

OUTCOMES = ("clean", "repaired", "rebuilt", "dropped", "lost")


class PoolReport(TypedDict):
    reads: int
    pairs_joined: int
    reads_used: int
    pieces_assembled: int
    oligos: int | None
    oligos_found: int
    oligos_missing: int | None
    reads_per_oligo: dict[str, int]


@dataclass(frozen=True)
class Report:
    """The fields are the keys of `decode --report`."""

    ok: bool
    bytes: int
    lost_ranges: list[list[int]]
    truncated: bool
    parameters: dict[str, Any] | None
    streams: int
    groups: int
    frames: dict[str, int]
    edits: dict[str, int]
    error_rate: float | None
    error_rates: dict[str, float] | None
    parity_used: float | None
    suggested_error_rate: float | None
    pool: PoolReport | None
    warnings: list[str]
    error: str | None
    overruled_frames: int = 0
    format_version: int | None = None
    skipped: dict[str, int] | None = None
    input_bytes: int = 0
    sinks: dict[str, int] | None = None
    undone: list[str] = dataclasses.field(default_factory=list)
    sinks_estimated: bool = False
    messages: dict[str, Any] | None = None
    values: dict[str, Any] | None = None
    captures_combined: int = 0
    files: list[dict[str, Any]] | None = None
    advice: dict[str, Any] | None = None

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)
