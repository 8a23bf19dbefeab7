"""What a receiver of messages says as it goes."""

from dataclasses import dataclass, field

from vtstream.frame.layout import EditCounts


@dataclass(frozen=True)
class Message:
    """It has been verified. Numbers count from 0 in each run, and `edits` were undone in its frames."""

    run: int
    number: int
    data: bytes
    edits: EditCounts = field(default=EditCounts(), compare=False, repr=False)


@dataclass(frozen=True)
class Loss:
    """The messages from `first` to `last` of a run are missing. Whatever is not known is None."""

    run: int | None
    first: int | None
    last: int | None
    reason: str = field(default="", compare=False, repr=False)
    """One line for the user."""
