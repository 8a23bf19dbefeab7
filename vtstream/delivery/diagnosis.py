"""What the ledger asks of the decoder that has read the input."""

from typing import Any

from vtstream.delivery.advice import WHOLE_COPY, Advice
from vtstream.delivery.report import PoolReport


class Diagnosis:
    """What only the stream decoder or the pool decoder can tell. This one is for input that is neither."""

    parameters: dict[str, Any] | None = None
    format_version: int | None = None
    pool: PoolReport | None = None

    def error_rates(self) -> dict[str, float] | None:
        return None

    def errors_along(self) -> dict[str, list[float]] | None:
        """Of a pool: the rate of each kind of edit at each base of its oligos."""
        return None

    def suggested_error_rate(self) -> float | None:
        return None

    def warnings(self) -> list[str]:
        """For a decode that has succeeded."""
        return []

    def shortage(self) -> str | None:
        """What there was too little of."""
        return None

    def advice(self) -> Advice:
        return Advice("incomplete", "", WHOLE_COPY)
